package knn

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// An outline is a cloud's mean over each of a few equal intervals of rank, along every direction. Averaging never
// widens a gap (Jensen's inequality), so the distance between two outlines is a lower bound on that between their
// clouds, at a small part of the cost.
type outline struct {
	means []float64 // [direction][interval]
	size  float64   // no projected value is further from zero, and it is not 0
}

const (
	intervals = 16
	// outlineRounding, times the size of the values, is more than the rounding error of a mean.
	outlineRounding = 0x1p-42
)

// trace gives the cutter's cloud its outline. If sections is not empty, it receives the section of each direction.
func (c *cutter) trace(sections []section) {
	directions := len(c.directions) / c.dim
	o := outline{means: make([]float64, directions*intervals), size: 0x1p-1000}
	for l := range directions {
		s := &c.section
		if len(sections) > 0 {
			s = &sections[l]
		}
		f := c.cut(s, l).function()
		c.ranks = slice.Means(o.means[l*intervals:][:intervals], c.ranks, f)
		o.size = max(o.size, -f.Piece(0).Low, f.Piece(f.Len()-1).High)
	}
	c.cloud.outline = o
}

// lowerBound returns a number that is at most the distance of order p between two clouds, over the directions from
// first up to last. Distances grow with p, so order 1 or 2 serves for all and no power need be taken.
func lowerBound(a, b *outline, first, last int, p float64) float64 {
	x, y := a.means[first*intervals:last*intervals], b.means[first*intervals:last*intervals]
	size := max(a.size, b.size)
	var mean float64
	if p >= 2 {
		mean = math.Sqrt(sumSquares(x, y, 1/size) / float64(len(x)))
	} else {
		factor := 1 / size / float64(len(x))
		for i := range x {
			mean += math.Abs(x[i]-y[i]) * factor
		}
	}
	return max(0, mean-outlineRounding) * size
}

// prepare makes what only a search needs, so that loading and appending stay cheap.
func (x *Index) prepare() {
	x.outlining.Lock()
	defer x.outlining.Unlock()
	for l := len(x.directions) / x.Dim(); l < x.opts.Directions.Len(); l++ {
		x.directions = append(x.directions, x.opts.Directions.Vector(l)...)
	}
	pending := x.clouds[x.outlined:]
	cutters := slices.Repeat([]cutter{x.newCutter()}, parallel.Workers(x.opts.Threads, len(pending)))
	parallel.For(len(cutters), len(pending), func(worker, i int) {
		cutters[worker].reset(pending[i])
		cutters[worker].trace(nil)
	})
	x.outlined = len(x.clouds)
}

func (x *Index) newCutter() cutter { return cutter{directions: x.directions, dim: x.Dim()} }
