package knn

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// binMeans are a cloud's means over a few equal bins of rank, along every direction. Averaging never widens a gap
// (Jensen's inequality), so the distance between two clouds' means is a lower bound on that between the clouds, at a
// small part of the cost.
type binMeans struct {
	means []float64 // [direction][bin]
	size  float64   // no projected value is further from zero
}

const (
	bins = 16
	// meanRounding, times the size of the values, is more than the rounding error of a mean.
	meanRounding = 0x1p-42
)

// setMeans gives the projector's cloud its means. If kept is not empty, it receives each direction's projection.
func (p *projector) setMeans(kept []slice.Projection) {
	directions := p.directions.Len()
	b := binMeans{means: make([]float64, directions*bins)}
	for l := range directions {
		projection := p.along(l)
		if len(kept) > 0 {
			kept[l].Set(projection)
		}
		f := projection.Function()
		slice.Means(b.means[l*bins:][:bins], f)
		b.size = max(b.size, -f[0].Low, f[len(f)-1].High)
	}
	p.cloud.binMeans = b
}

// lowerBound returns a number that is at most the distance of order p between two clouds, over the directions from
// first up to last. Distances grow with p, so order 1 or 2 serves for all and no power need be taken.
func lowerBound(a, b *entry, first, last int, p float64) float64 {
	bound, _ := transport.Matched(a.means[first*bins:last*bins], b.means[first*bins:last*bins], min(math.Floor(p), 2), nil, nil)
	return max(0, bound-meanRounding*max(a.size, b.size))
}

// prepare makes what only a search needs, so that loading and appending stay cheap.
func (x *Index) prepare() {
	x.preparing.Lock()
	defer x.preparing.Unlock()
	pending := x.clouds[x.prepared:]
	projectors := slices.Repeat([]projector{x.newProjector()}, parallel.Workers(x.opts.Threads, len(pending)))
	parallel.For(len(projectors), len(pending), func(worker, i int) {
		projectors[worker].reset(pending[i])
		projectors[worker].setMeans(nil)
	})
	x.prepared = len(x.clouds)
}
