package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// The commonest job is p = 2 on small clouds with equal weights. Its directions stay side by side, in the lanes of
// items, from the projection through the sort to the gradient.

func (c *Comparer[T]) fitsLanes() bool {
	return c.Order == 2 && c.sides[0].Weights == nil && c.sides[1].Weights == nil && suitsNetwork[T](max(c.sides[0].n, c.sides[1].n), c.wantsGradient()) &&
		c.Directions != nil && !c.Slicing.Spherical && !c.wantsPotentials() && len(c.distances) >= keyLanes/2 &&
		(c.Target == nil || c.wantsGradient() && kernel.Lanes[T]() == keyLanes)
}

// compareInLanes does a batch, and reports whether it could.
func (c *Comparer[T]) compareInLanes(w *worker[T], first, last int) bool {
	lanes := kernel.Lanes[T]()
	for l := first; l < last; l += lanes {
		var matched, slopes [2][]T
		var costs, residuals, factors [kernel.PanelWidth]float64
		count := min(lanes, last-l)
		for i := range c.clouds() {
			if l == first { // only now, so that a side is sorted while it is still in the cache
				w.slicers[i].projectItems(first, last-first)
			}
			items := w.slicers[i].group((l - first) / lanes)
			if squares := c.sides[i].Squares; squares != nil {
				transport.MeanSquares(costs[:lanes], items)
				copy(squares[l:], costs[:count])
			}
			matched[i] = items
			switch {
			case c.Target != nil:
				slopes[0], matched[1] = items, c.matchTarget(w, items, l, residuals[:count])
			case c.sides[i].Gradient == nil:
				kernel.Sort(items)
				c.visitLanes(w, i, l, count, items)
			default:
				slopes[i], matched[i] = items, w.slicers[i].orderItems(items)
			}
		}
		if matched[0] == nil || matched[1] == nil {
			return false
		}
		factor := transport.Squares(costs[:lanes], matched[0], matched[1], slopes[0], slopes[1])
		for lane, cost := range costs[:count] {
			if !(cost > 1e-25 && cost < 1e25) {
				return false // the squares may have left the range of T
			}
			distance := math.Hypot(math.Sqrt(cost), residuals[lane])
			c.distances[l+lane] = distance
			factors[lane] = c.share(l+lane) * factor / distance
		}
		for i := range c.clouds() {
			if c.Target != nil {
				scaleItems(c.batchSlopes(i, first)[l-first:], last-first, slopes[i], factors[:count])
			} else if slopes[i] != nil {
				w.slicers[i].scatterItems(c.batchSlopes(i, first)[l-first:], last-first, slopes[i], factors[:count])
			}
		}
	}
	return true
}

// visitLanes serves Visit from a side's sorted items, which hold so many directions from first.
func (c *Comparer[T]) visitLanes(w *worker[T], side, first, count int, items []T) {
	lanes := kernel.Lanes[T]()
	for lane := range count {
		if c.Visit == nil || !c.Visits(first+lane) {
			continue
		}
		values := reuse.Resize(&w.slopes[side], len(items)/lanes)
		for r := range values {
			values[r] = float64(items[r*lanes+lane])
		}
		c.Visit(side, first+lane, &Projection{Values: values})
	}
}

// matchTarget returns the target's mean at each point's rank, for the directions from first. So the points can stay in
// their order. It returns nil if values are too close for the keys to tell.
func (c *Comparer[T]) matchTarget(w *worker[T], items []T, first int, residuals []float64) []T {
	s := &w.slicers[0]
	keys, matched, mask := reuse.Resize(&s.keys, len(items)), reuse.Resize(&w.scratch, len(items)), s.mask()
	kernel.Tag(keys, items, mask)
	kernel.Sort(keys)
	doubt := false
	for lane := range residuals {
		var means []float64
		means, residuals[lane] = c.Target.match(first+lane, s.n, &w.means)
		doubt = placeMeans(matched[lane:], keys[lane:], means, mask) || doubt
	}
	if doubt && !gatherItems(reuse.Resize(&s.tile, len(items)), keys, items, mask) {
		return nil
	}
	return matched
}

// placeMeans does one lane, and reports whether any neighbouring keys differ in their positions alone.
//
//go:noinline
func placeMeans[T kernel.Float](matched []T, keys, means []float64, mask uint64) bool {
	below, nearest := math.Float64bits(math.Inf(1)), ^uint64(0)
	for r, mean := range means {
		key := keys[r*keyLanes]
		matched[kernel.Position(key, mask)*keyLanes] = T(mean)
		nearest, below = min(nearest, math.Float64bits(key)^below), math.Float64bits(key)
	}
	return nearest <= mask
}

// scaleItems puts items, times a factor for each lane in use, in the rows of dst.
//
//go:noinline
func scaleItems[T kernel.Float](dst []T, stride int, items []T, factors []float64) {
	var f [keyLanes]T
	for lane, factor := range factors {
		f[lane] = T(factor)
	}
	for r := range len(items) / keyLanes {
		from := (*[keyLanes]T)(items[r*keyLanes:])
		if len(factors) < keyLanes {
			for lane := range factors {
				dst[r*stride+lane] = from[lane] * f[lane]
			}
			continue
		}
		to := (*[keyLanes]T)(dst[r*stride:])
		to[0], to[1], to[2], to[3] = from[0]*f[0], from[1]*f[1], from[2]*f[2], from[3]*f[3]
		to[4], to[5], to[6], to[7] = from[4]*f[4], from[5]*f[5], from[6]*f[6], from[7]*f[7]
	}
}

// Rows of more than narrowTerms gain more from a wide product than its copy costs.
const narrowTerms = 32

// projectItems fills the groups for so many directions from first.
func (s *Slicer[T]) projectItems(first, count int) {
	lanes, width, terms := kernel.Lanes[T](), s.pack(first, count), s.directions.terms()
	reuse.Resize(&s.items, s.n*width)
	s.eachChunk(func(rows []T, start, count int) {
		if width == lanes || terms <= narrowTerms {
			for g := range width / lanes {
				kernel.Project(s.group(g)[start*lanes:], rows, s.panels[g*lanes*terms:][:lanes*terms], terms)
			}
			return
		}
		kernel.Project(reuse.Resize(&s.tile, count*width), rows, s.panels, terms)
		for g := range width / lanes {
			group := s.group(g)[start*lanes:]
			for i := range count {
				copy(group[i*lanes:][:lanes], s.tile[i*width+g*lanes:])
			}
		}
	})
}

// group is each point's item of projections on some of those directions.
func (s *Slicer[T]) group(g int) []T {
	size := s.n * kernel.Lanes[T]()
	return s.items[g*size:][:size]
}

// orderItems returns a sorted copy of items, and leaves their order in the keys. It returns nil if values are too
// close for the keys to tell.
func (s *Slicer[T]) orderItems(items []T) []T {
	sorted := reuse.Resize(&s.tile, len(items))
	reuse.Resize(&s.keys, len(items))
	for lane := 0; lane < kernel.Lanes[T](); lane += keyLanes {
		keys := s.keys[lane*s.n:][:keyLanes*s.n]
		kernel.Tag(keys, items[lane:], s.mask())
		kernel.Sort(keys)
		if !gatherItems(sorted[lane:], keys, items[lane:], s.mask()) {
			return nil
		}
	}
	return sorted
}

// gatherItems reports whether the values rise. A key has room for a whole float32.
//
//go:noinline
func gatherItems[T kernel.Float](sorted []T, keys []float64, items []T, mask uint64) bool {
	lanes := kernel.Lanes[T]()
	for r := range len(keys) / keyLanes {
		to, from := (*[keyLanes]T)(sorted[r*lanes:]), (*[keyLanes]float64)(keys[r*keyLanes:])
		if lanes != keyLanes {
			to[0], to[1], to[2], to[3], to[4], to[5], to[6], to[7] = T(from[0]), T(from[1]), T(from[2]), T(from[3]), T(from[4]), T(from[5]), T(from[6]), T(from[7])
			continue
		}
		below := (*[keyLanes]T)(sorted[max(r-1, 0)*lanes:])
		for lane := range to {
			if to[lane] = items[kernel.Position(from[lane], mask)*keyLanes+lane]; to[lane] < below[lane] {
				return false
			}
		}
	}
	return true
}

// scatterItems puts sorted items, times a factor for each lane in use, in their points' rows of dst.
//
//go:noinline
func (s *Slicer[T]) scatterItems(dst []T, stride int, items []T, factors []float64) {
	lanes, mask := kernel.Lanes[T](), s.mask()
	for first := 0; first < len(factors); first += keyLanes {
		var narrow [keyLanes]T
		count := min(keyLanes, len(factors)-first)
		for lane := range count {
			narrow[lane] = T(factors[first+lane])
		}
		keys, dst := s.keys[first*s.n:], dst[first:]
		for r := range s.n {
			keys, values := (*[keyLanes]float64)(keys[r*keyLanes:]), (*[keyLanes]T)(items[r*lanes+first:])
			for lane, factor := range narrow[:count] {
				dst[kernel.Position(keys[lane], mask)*stride+lane] = values[lane] * factor
			}
		}
	}
}
