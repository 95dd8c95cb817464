package knn

import (
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// A projector gives one cloud's distribution along each direction in turn.
type projector struct {
	directions slice.Directions
	cloud      *entry
	block      [1][]float64
	slicer     slice.Slicer[float64]
	unpacked   slice.Projection
}

func (x *Index) newProjector() projector {
	vectors := (*project.Directions)(x.opts.Directions).Vectors()
	return projector{directions: slice.Directions{Dim: x.Dim(), Vectors: vectors}}
}

func (p *projector) reset(cloud *entry) {
	p.cloud, p.block[0] = cloud, cloud.points
	p.slicer.Reset(slice.Cloud[float64]{Blocks: p.block[:], Weights: cloud.weights}, p.directions, slice.Batch[float64](p.directions))
}

// along is valid until the next call.
func (p *projector) along(l int) *slice.Projection {
	if p.cloud.packed == nil {
		return p.slicer.Sorted(l)
	}
	p.unpacked.Pieces = unpack(p.unpacked.Pieces, p.cloud.packed[l])
	return &p.unpacked
}
