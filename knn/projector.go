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
	return projector{directions: slice.Of((*project.Directions)(x.opts.Directions), nil)}
}

func (p *projector) reset(cloud *entry) {
	p.cloud, p.block[0] = cloud, cloud.points(p.block[0], p.directions.Dim)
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
