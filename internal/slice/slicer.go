package slice

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/keysort"
)

// A Ranked point has its projection as Key and its position in the cloud as Payload.
type Ranked = keysort.Entry

const (
	lanes = 16
	// A point's position and its rounded projection share 30 bits of a float32 lane. Adding leastNormal keeps the
	// pattern an ordinary positive number, and those sort as their bits do.
	keyBits     = 30
	leastNormal = 1 << 23
	// Larger clouds leave too few bits for the projection, and their lanes do not stay in cache.
	maxLanePoints = 1 << 13
)

// Batch returns how many consecutive directions a Slicer sorts at once for a cloud of n points.
func Batch(n int) int {
	if n > maxLanePoints || kernel.Name() == "go" {
		return 1
	}
	return lanes
}

// A Slicer sorts a cloud along one direction after another. Its zero value is ready for Reset.
//
// Small clouds are put nearly in order along 16 directions at once by the vector kernel, on rounded projections;
// the few points that rounding ties are then put right. The result is the same either way.
type Slicer struct {
	columns, directions []float64
	dim, n, batch       int

	first     int       // the first direction of the batch in projected and keys, or -1
	projected []float64 // [direction][point]
	keys      []float32 // [rank][direction]
	sorted    []Ranked
	sorter    keysort.Sorter
}

// Reset sets the cloud, as Columns lays it out, and the row-major directions. Neither is copied.
func (s *Slicer) Reset(columns, directions []float64, dim int) {
	s.columns, s.directions, s.dim, s.n, s.first = columns, directions, dim, len(columns)/dim, -1
	s.batch = min(Batch(s.n), len(directions)/dim)
}

// Sorted returns the points in rising order along direction l, ties by position. It is valid until the next call.
func (s *Slicer) Sorted(l int) []Ranked {
	if first := l - l%s.batch; first != s.first {
		s.first = first
		s.project()
	}
	s.sorted = Resize(s.sorted, s.n)
	lane := l - s.first
	sorted, projected := s.sorted, s.projected[lane*s.n:][:s.n]
	if s.batch == 1 {
		for i, v := range projected {
			sorted[i] = Ranked{Key: v, Payload: float64(i)}
		}
		s.sorter.Sort(sorted)
		return sorted
	}

	keys, mask := s.keys[lane:], uint32(1)<<s.positionBits()-1
	for r := range sorted {
		i := int(math.Float32bits(keys[r*lanes]) & mask)
		sorted[r] = Ranked{Key: projected[i], Payload: float64(i)}
	}
	rounded := func(r int) uint32 { return math.Float32bits(keys[r*lanes]) &^ mask }
	for r := 1; r < len(sorted); r++ {
		if sorted[r].Key < sorted[r-1].Key {
			start, end := r-1, r+1
			for start > 0 && rounded(start-1) == rounded(r) {
				start--
			}
			for end < len(sorted) && rounded(end) == rounded(r) {
				end++
			}
			s.sorter.Sort(sorted[start:end])
			r = end
		}
	}
	return sorted
}

func (s *Slicer) positionBits() int { return bits.Len(uint(s.n - 1)) }

// project fills projected for the batch and, if that has several directions, sorts their keys.
func (s *Slicer) project() {
	count := min(s.batch, len(s.directions)/s.dim-s.first)
	s.projected = Resize(s.projected, count*s.n)
	if s.batch > 1 {
		s.keys = Resize(s.keys, lanes*s.n)
	}
	for lane := range count {
		projected := s.projected[lane*s.n:][:s.n]
		clear(projected)
		AddCombination(projected, s.columns, s.n, s.directions[(s.first+lane)*s.dim:][:s.dim])
		if s.batch > 1 {
			fillKeys(s.keys[lane:], projected, s.positionBits())
		}
	}
	if s.batch > 1 {
		kernel.Sort(s.keys)
	}
}

func fillKeys(keys []float32, projected []float64, positionBits int) {
	low, high := extremes(projected)
	perUnit := min(float64(int(1)<<(keyBits-positionBits)-1)/(high-low), math.MaxFloat64)
	shift := uint(positionBits) & 31
	for i, v := range projected {
		keys[i*lanes] = math.Float32frombits(uint32(int32((v-low)*perUnit))<<shift + uint32(i) + leastNormal)
	}
}

func extremes(values []float64) (low, high float64) {
	low, high = values[0], values[0]
	for _, v := range values {
		// Rarely taken branches are faster here than min and max, which must look for NaN.
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}
