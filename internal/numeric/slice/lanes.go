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
	return c.Order == 2 && c.sides[0].Weights == nil && c.sides[1].Weights == nil && suitsNetwork(max(c.sides[0].n, c.sides[1].n), c.wantsGradient()) &&
		c.Directions != nil && !c.Slicing.Spherical && !c.wantsPotentials() && len(c.distances) >= keyLanes/2
}

// compareInLanes does a batch, and reports whether it could.
func (c *Comparer[T]) compareInLanes(w *worker[T], first, last int) bool {
	lanes := kernel.Lanes[T]()
	for i := range c.clouds() {
		w.slicers[i].projectItems(first, last-first)
	}
	for l := first; l < last; l += lanes {
		var sorted, slopes [2][]T
		var costs, residuals, factors [kernel.PanelWidth]float64
		count := min(lanes, last-l)
		for i := range c.clouds() {
			sorted[i] = w.slicers[i].group((l - first) / lanes)
			if c.sides[i].Gradient == nil {
				kernel.Sort(sorted[i])
			} else if slopes[i], sorted[i] = sorted[i], w.slicers[i].orderItems(sorted[i]); sorted[i] == nil {
				return false
			}
		}
		if c.Target != nil {
			sorted[1] = c.targetItems(w, l, residuals[:count])
		}
		factor := transport.Squares(costs[:lanes], sorted[0], sorted[1], slopes[0], slopes[1])
		for lane, cost := range costs[:count] {
			if !(cost > 1e-25 && cost < 1e25) {
				return false // the squares may have left the range of T
			}
			distance := math.Hypot(math.Sqrt(cost), residuals[lane])
			c.distances[l+lane] = distance
			factors[lane] = c.share(l+lane) * factor / distance
		}
		for i := range c.clouds() {
			if slopes[i] != nil {
				w.slicers[i].scatterItems(c.batchSlopes(i, first)[l-first:], last-first, slopes[i], factors[:count])
			}
		}
	}
	return true
}

// targetItems lays the target's means side by side, for the directions from first.
func (c *Comparer[T]) targetItems(w *worker[T], first int, residuals []float64) []T {
	n, lanes := c.sides[0].n, kernel.Lanes[T]()
	items := reuse.Resize(&w.scratch, n*lanes)
	for lane := range residuals {
		var means []float64
		means, residuals[lane] = c.Target.match(first+lane, n, &w.means)
		for r, mean := range means {
			items[r*lanes+lane] = T(mean)
		}
	}
	return items
}

// projectItems fills the groups for so many directions from first.
func (s *Slicer[T]) projectItems(first, count int) {
	lanes, width, terms := kernel.Lanes[T](), s.pack(first, count), s.directions.terms()
	reuse.Resize(&s.items, s.n*width)
	s.eachChunk(func(rows []T, start, count int) {
		if width == lanes || terms <= 32 { // wider rows gain more from a wide product than its copy costs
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
		tagItems(keys, items[lane:], s.mask())
		kernel.Sort(keys)
		if !gatherItems(sorted[lane:], keys, items[lane:], s.mask()) {
			return nil
		}
	}
	return sorted
}

//go:noinline
func tagItems[T kernel.Float](keys []float64, items []T, mask uint64) {
	for i := range len(keys) / keyLanes {
		to, from := (*[keyLanes]float64)(keys[i*keyLanes:]), (*[keyLanes]T)(items[i*kernel.Lanes[T]():])
		for lane := 0; lane < keyLanes; lane += 4 {
			to[lane], to[lane+1] = keyOf(float64(from[lane]), i, mask), keyOf(float64(from[lane+1]), i, mask)
			to[lane+2], to[lane+3] = keyOf(float64(from[lane+2]), i, mask), keyOf(float64(from[lane+3]), i, mask)
		}
	}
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
			if to[lane] = items[positionOf(from[lane], mask)*keyLanes+lane]; to[lane] < below[lane] {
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
				dst[positionOf(keys[lane], mask)*stride+lane] = values[lane] * factor
			}
		}
	}
}
