package slice

import (
	"math"
	"sync"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// BandMoments sets dst[2r] and dst[2r+1] to the mean and the standard deviation of a quantile function over band r.
func BandMoments(dst []float64, f []quantile.Piece, bands Bands) {
	unit := max(f[len(f)-1].High-f[0].Low, 0x1p-1000)
	i, start, from, perUnit := 0, 0.0, 0.0, 1/unit
	for r, end := range bands {
		for f[i].Rank <= from {
			start, i = f[i].Rank, i+1
		}
		first := transport.At(f[i], start, from)
		var sum, squares float64 // about first, and in units of the range
		for low := first; ; {
			to, high := f[i].Rank, f[i].High
			if to > end {
				to, high = end, transport.At(f[i], start, end)
			}
			centre, rise := ((low+high)/2-first)*perUnit, (high-low)*perUnit
			sum += (to - from) * centre
			squares += (to - from) * (centre*centre + rise*rise*(1.0/12))
			from = to
			if to == end {
				break
			}
			start, i = to, i+1
			low = f[i].Low
		}
		mean := sum / bands.Width(r)
		dst[2*r], dst[2*r+1] = first+unit*mean, unit*math.Sqrt(max(0, squares/bands.Width(r)-mean*mean))
	}
}

// A sortedBand is the sorted values that a band touches: from first on, each with its share of the band.
type sortedBand struct {
	first  int
	shares []float32
}

var bandSlicers = sync.Pool{New: func() any { return new(Slicer[float32]) }}

// CloudBandMoments is [BandMoments] along each linear direction in turn, for up to some thousand points that lie about
// zero. The directions stay side by side throughout.
func CloudBandMoments(dst []float64, points []float32, directions Directions, bands Bands) {
	const lanes = kernel.PanelWidth
	s := bandSlicers.Get().(*Slicer[float32])
	defer bandSlicers.Put(s)
	defer s.Release()
	s.Reset(Cloud[float32]{Blocks: [][]float32{points}}, directions, Batch[float32](directions))
	sorted, from := make([]sortedBand, len(bands)), 0.0
	for r, rank := range bands {
		to := rank * float64(s.n)
		sorted[r].first = int(from)
		for i := math.Floor(from); i < to; i++ {
			sorted[r].shares = append(sorted[r].shares, float32((min(i+1, to)-max(i, from))/(to-from)))
		}
		from = to
	}
	for first := 0; first < directions.Len(); first += s.batch {
		count := min(s.batch, directions.Len()-first)
		s.projectItems(first, count)
		for l := 0; l < count; l += lanes {
			items := s.group(l / lanes)
			kernel.Sort(items)
			for r, band := range sorted {
				means, variances := band.moments(items, &s.tile)
				for lane := range min(lanes, count-l) {
					at := 2 * ((first+l+lane)*len(bands) + r)
					dst[at], dst[at+1] = float64(means[lane]), math.Sqrt(max(0, float64(variances[lane])))
				}
			}
		}
	}
}

// moments takes sorted items.
func (b sortedBand) moments(items []float32, scratch *[]float32) (means, variances [kernel.PanelWidth]float32) {
	const lanes = kernel.PanelWidth
	count := len(b.shares)
	items = items[b.first*lanes:][:count*lanes]
	kernel.Project(means[:], b.shares, items, count)
	if count == 1 {
		return means, variances
	}
	// All values but the first and the last have the same share.
	repeated := reuse.Resize(scratch, len(items))
	for filled := copy(repeated, means[:]); filled < len(repeated); {
		filled += copy(repeated[filled:], repeated[:filled])
	}
	inner := items[lanes : len(items)-lanes]
	kernel.SquaredDistances(variances[:], inner, repeated[:len(inner)])
	for lane, mean := range means {
		low, high := items[lane]-mean, items[len(items)-lanes+lane]-mean
		variances[lane] = b.shares[1]*variances[lane] + b.shares[0]*low*low + b.shares[count-1]*high*high
	}
	return means, variances
}
