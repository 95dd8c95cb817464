package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	lanes = kernel.PanelWidth
	// Larger clouds leave a key too few bits for the projection, and their keys do not stay in cache.
	maxLanePoints = 1 << 13
	// movesPerPoint is the work that insertion may take before sorting afresh is cheaper.
	movesPerPoint = 4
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
// The vector kernels put a small cloud nearly in order along 16 directions at once, in float32, and insertion then
// puts the float64 projections right. The result is the same as that of sorting them directly.
type Slicer struct {
	columns, directions []float64
	dim, n              int
	inLanes             bool

	first       int       // the first direction of the batch in keys, or -1
	ball        []float32 // the points, row-major, moved into the unit ball; empty until needed
	rows, panel []float32 // the batch's directions
	keys        []float32 // [rank][direction]
	mask        uint32    // of a point's position in a key

	order   []uint32
	entries []keysort.Entry
	sorter  keysort.Sorter
}

// Reset sets the cloud, as Columns lays it out, and the row-major directions of length 1. Neither is copied.
func (s *Slicer) Reset(columns, directions []float64, dim int) {
	s.columns, s.directions, s.dim, s.n = columns, directions, dim, len(columns)/dim
	s.first, s.ball, s.inLanes = -1, s.ball[:0], Batch(s.n) > 1 && len(directions) > dim
}

// Sort fills projected with each point's projection on direction l, and returns the points' positions in rising
// order of that, ties by position. The order is valid until the next call.
func (s *Slicer) Sort(projected []float64, l int) (order []uint32) {
	reuse.Resize(&s.order, s.n)
	if keys := s.project(projected, l); keys != nil && orderByKeys(s.order, projected, keys, s.mask) {
		return s.order
	}
	return s.sortDirectly(projected)
}

// sortDirectly orders the points without the keys.
func (s *Slicer) sortDirectly(projected []float64) (order []uint32) {
	reuse.Resize(&s.order, s.n)
	reuse.Resize(&s.entries, s.n)
	for i, v := range projected {
		s.entries[i] = keysort.Entry{Key: v, Payload: float64(i)}
	}
	s.sorter.Sort(s.entries)
	for r, e := range s.entries {
		s.order[r] = uint32(e.Payload)
	}
	return s.order
}

// project fills projected, and returns the direction's keys, which lie lanes apart, or nil if there are none.
func (s *Slicer) project(projected []float64, l int) (keys []float32) {
	clear(projected)
	kernel.Combine(projected, s.columns, s.n, s.directions[l*s.dim:][:s.dim])
	if !s.inLanes {
		return nil
	}
	if first := l - l%lanes; first != s.first {
		s.sortKeys(first)
	}
	return s.keys[l%lanes:]
}

// orderByKeys gives up if the keys are too coarse to help, as when an outlier leaves the other points one key.
func orderByKeys(order []uint32, projected []float64, keys []float32, mask uint32) (done bool) {
	moves := movesPerPoint * len(order)
	for r, top := 0, math.Inf(-1); r < len(order); r++ {
		if r += takeRising(order[r:], projected, keys[r*lanes:], mask, top); r == len(order) {
			break
		}
		i, at := order[r], r
		for ; at > 0 && !precedes(order[at-1], i, projected); at-- {
			order[at] = order[at-1]
		}
		if order[at], moves = i, moves-(r-at); moves < 0 {
			return false
		}
		top = projected[order[r]]
	}
	return true
}

// precedes orders points by their projections, and ties by position.
func precedes(a, b uint32, projected []float64) bool {
	return projected[a] < projected[b] || projected[a] == projected[b] && a < b
}

// takeRising copies positions from keys to order, up to and including the first whose projection does not rise
// above the one before, and returns the number that did. It is not inlined, so that all it needs stays in registers.
//
//go:noinline
func takeRising(order []uint32, projected []float64, keys []float32, mask uint32, top float64) int {
	for r := range order {
		i := math.Float32bits(keys[r*lanes]) & mask
		order[r] = i
		if !(projected[i] > top) {
			return r
		}
		top = projected[i]
	}
	return len(order)
}

// sortKeys sorts the keys of the batch of directions that begins at first.
func (s *Slicer) sortKeys(first int) {
	if len(s.ball) == 0 {
		s.fillBall()
	}
	batch := s.directions[first*s.dim : min((first+lanes)*s.dim, len(s.directions))]
	reuse.Resize(&s.rows, len(batch))
	reuse.Resize(&s.panel, lanes*s.dim)
	reuse.Resize(&s.keys, lanes*s.n)
	for i, v := range batch {
		s.rows[i] = float32(v)
	}
	kernel.Pack(s.panel, s.rows, s.dim)
	kernel.Project(s.keys, s.ball, s.panel, s.dim)
	s.first, s.mask = first, kernel.Tag(s.keys)
	kernel.Sort(s.keys)
}

func (s *Slicer) fillBall() {
	// Measured from the first point, no other is further than the diagonal of the box around them.
	radius := 0x1p-1000
	for j := range s.dim {
		column, reach := s.columns[j*s.n:][:s.n], 0.0
		for _, v := range column {
			if gap := math.Abs(v - column[0]); gap > reach {
				reach = gap
			}
		}
		radius = math.Hypot(radius, reach)
	}
	reuse.Resize(&s.ball, len(s.columns))
	factor := 0.99 / radius // with room for rounding
	for j := range s.dim {
		column := s.columns[j*s.n:][:s.n]
		for i, v := range column {
			s.ball[i*s.dim+j] = float32((v - column[0]) * factor)
		}
	}
}
