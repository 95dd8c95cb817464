package knn

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// An outline is a few means along every direction. Averaging never widens a gap (Jensen's inequality), so the distance
// between two clouds' outlines is a lower bound on that between the clouds, at a small part of the cost.
//
// On the line they are the means over equal bins of rank. Ranks on the circle depend on the rotation, so there they
// are the mean distances from two fixed points.
type outline struct {
	means []float32 // [direction][mean], less the index's origins
	slack float64   // is more than their rounding error
}

const lineMeans, circleMeans = 8, 2

func (p *projector) meansPerDirection() int {
	if p.directions.Slicing.Spherical {
		return circleMeans
	}
	return lineMeans
}

// setOutline gives the projector's cloud its outline. If kept is not empty, it receives each direction's projection.
func (p *projector) setOutline(origins []float64, kept []slice.Projection) {
	var buffer [lineMeans]float64
	means := buffer[:p.meansPerDirection()]
	o, size := outline{means: make([]float32, 0, len(origins)*len(means))}, 0.0
	for l, origin := range origins {
		projection := p.along(l)
		if len(kept) > 0 {
			kept[l].Set(projection)
		}
		if p.directions.Slicing.Spherical {
			means[0], means[1], size = meanArc(projection.Function(), 0), meanArc(projection.Function(), 0.25), 1
		} else {
			size = max(size, projection.Means(means, nil))
		}
		for _, mean := range means {
			o.means = append(o.means, float32(min(max(mean-origin, -math.MaxFloat32), math.MaxFloat32)))
		}
	}
	o.slack = 0x1p-42*size + 0x1p-23*float64(kernel.MaxAbs(o.means)) + 0x1p-149
	p.cloud.outline = o
}

// meanArc is the mean distance around the circle from an angle below a half, less a constant.
func meanArc(f []quantile.Piece, from float64) float64 {
	sum, start := 0.0, 0.0
	for _, piece := range f {
		arc := meanGap(piece, from) - meanGap(piece, from+0.5) - (piece.Low+piece.High)/2
		sum, start = sum+(piece.Rank-start)*arc, piece.Rank
	}
	return sum
}

func meanGap(piece quantile.Piece, from float64) float64 {
	below, above := from-piece.Low, piece.High-from
	if below > 0 && above > 0 {
		return (below*below + above*above) / (2 * (below + above))
	}
	return math.Abs(above-below) / 2
}

// widen returns the means in dst's memory.
func (o *outline) widen(dst []float64) []float64 {
	kernel.Widen(reuse.Resize(&dst, len(o.means)), o.means)
	return dst
}

// lowerBound returns a number that is at most the distance of order p behind two runs of means. Distances grow with p,
// so order 1 or 2 serves for all and no power need be taken.
func lowerBound(a, b []float64, slack, p float64) float64 {
	bound, _ := transport.Matched(a, b, min(math.Floor(p), 2), nil, nil)
	return max(0, bound-slack)
}

// prepare makes what only a search needs, so that loading and appending stay cheap.
func (x *Index) prepare() {
	x.preparing.Lock()
	defer x.preparing.Unlock()
	pending := x.clouds[x.prepared:]
	projectors := slices.Repeat([]projector{x.newProjector()}, parallel.Workers(x.opts.Threads, len(pending)))
	if x.prepared == 0 {
		x.origins = make([]float64, x.opts.Projections)
		projectors[0].reset(x.clouds[0])
		for l := range x.origins {
			projectors[0].along(l).Means(x.origins[l:l+1], nil)
		}
	}
	parallel.For(len(projectors), len(pending), func(worker, i int) {
		projectors[worker].reset(pending[i])
		projectors[worker].setOutline(x.origins, nil)
	})
	x.prepared = len(x.clouds)
}
