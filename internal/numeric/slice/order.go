package slice

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// To learn the order of values, each one's last few bits are replaced with its position, and these keys are sorted.
// Only values that differ in those bits alone can then be out of place.

const keyLanes = kernel.PanelWidth / 2

// order fills sorted with the values of the batch's direction at index, and order with their positions. Ties go by position.
func (s *Slicer[T]) order(sorted []float64, order []uint32, index int) {
	values, mask := s.values[index*s.n:][:s.n], s.mask()
	if !s.inNetwork(keyLanes) {
		tag(reuse.Resize(&s.keys, s.n), 1, values, mask)
		s.sorter.SortKeys(s.keys)
		untag(sorted, order, s.keys, 1, values, mask)
		return
	}
	if first := index - index%keyLanes; first != s.keyed {
		reuse.Resize(&s.keys, s.n*keyLanes)
		for lane := range min(keyLanes, s.count-first) {
			tag(s.keys[lane:], keyLanes, s.values[(first+lane)*s.n:][:s.n], mask)
		}
		kernel.Sort(s.keys)
		s.keyed = first
	}
	untag(sorted, order, s.keys[index%keyLanes:], keyLanes, values, mask)
}

// mask covers a position. None fills it, or a negative key could become −0 and tie with +0.
func (s *Slicer[T]) mask() uint64 { return 1<<bits.Len(uint(s.n)) - 1 }

//go:noinline
func tag(keys []float64, stride int, values []float64, mask uint64) {
	for i, v := range values {
		keys[i*stride] = kernel.Key(v, i, mask)
	}
}

func untag(sorted []float64, order []uint32, keys []float64, stride int, values []float64, mask uint64) {
	if gather(sorted, order, keys, stride, values, mask) {
		return
	}
	class := func(r int) uint64 { return math.Float64bits(keys[r*stride]) &^ mask }
	for r := 1; r < len(sorted); r++ {
		if sorted[r] >= sorted[r-1] {
			continue
		}
		start, end := r, r
		for start > 0 && class(start-1) == class(r) {
			start--
		}
		for end < len(sorted) && class(end) == class(r) {
			end++
		}
		slices.SortFunc(order[start:end], func(a, b uint32) int { return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(a, b)) })
		slices.Sort(sorted[start:end])
	}
}

// gather reads the values in the order of their keys, and reports whether they rise.
//
//go:noinline
func gather(sorted []float64, order []uint32, keys []float64, stride int, values []float64, mask uint64) bool {
	rising, top := true, math.Inf(-1)
	order = order[:len(sorted)]
	for r := range sorted {
		i := kernel.Position(keys[r*stride], mask)
		v := values[i]
		if v < top {
			rising = false
		}
		sorted[r], order[r], top = v, uint32(i), v
	}
	return rising
}
