package engine

import (
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// An exactSummary is the rows themselves. A block never changes once it is here, so copies share them.
type exactSummary struct{ blocks []block }

func (s *exactSummary) plan(w *workspace) (tasks int) {
	s.blocks = append(s.blocks, w.block.clone())
	return 0
}

func (s *exactSummary) task(int, *workspace, *worker) {}

func (s *exactSummary) settle(w *workspace) summary {
	settled := s.clone()
	if w.block.count > 0 {
		w.addTo(settled)
	}
	return settled
}

func (s *exactSummary) rebase([]float64, *workspace) {}

func (s *exactSummary) merge(other summary, _ []float64, _ *workspace) {
	s.blocks = append(s.blocks, other.(*exactSummary).blocks...)
}

func (s *exactSummary) clone() summary { return &exactSummary{slices.Clone(s.blocks)} }

func (s *exactSummary) projection(of *state, o *Config, direction int, r *reading) {
	r.setSample(s.sorted(of.origin, o.sliceDirections(), direction, r))
}

func (s *exactSummary) column(of *state, column int, r *reading) {
	r.setSample(s.sorted(nil, slice.Directions{Dim: len(of.origin)}, column, r))
}

// sorted projects the rows, less origin, on one of the directions.
func (s *exactSummary) sorted(origin []float64, directions slice.Directions, l int, r *reading) *slice.Projection {
	if batch := max(1, r.batch); l%batch == 0 {
		r.slicer.Reset(s.cloud(origin), directions, batch)
	}
	return r.slicer.Sorted(l)
}

func (s *exactSummary) cloud(origin []float64) slice.Cloud[float64] {
	cloud, weighted := slice.Cloud[float64]{Origin: origin}, s.isWeighted()
	for _, b := range s.blocks {
		cloud.Blocks = append(cloud.Blocks, b.values)
		if weighted {
			b.padWeights()
			cloud.Weights = append(cloud.Weights, b.weights...)
		}
	}
	return cloud
}

// ExactRows returns a copy of the rows, with their weights unless those are all 1. The method must be Exact.
func (s *Stream) ExactRows() (rows, weights []float64) {
	if s.rows == 0 {
		return nil, nil
	}
	cloud := s.settled().summary.(*exactSummary).cloud(nil)
	return slices.Concat(cloud.Blocks...), cloud.Weights
}

func (s *exactSummary) isWeighted() bool {
	return slices.ContainsFunc(s.blocks, func(b block) bool { return len(b.weights) > 0 })
}

func (s *exactSummary) encode(w *wire.Writer, _ *Config, _ int64) {
	weighted := s.isWeighted()
	w.Bool(weighted)
	for _, b := range s.blocks {
		w.Float64(b.values...)
	}
	for _, b := range s.blocks {
		if weighted {
			b.padWeights()
			w.Float64(b.weights...)
		}
	}
}

func decodeExactSummary(r *wire.Reader, of *state, t totals) summary {
	weighted, dim := r.Bool(), len(of.columns)
	if !r.Holds(uint64(t.rows), 8*dim) {
		return nil
	}
	b := block{count: int(t.rows), values: r.Floats64(int(t.rows) * dim)}
	for i, v := range b.values {
		r.Require(v >= of.columns[i%dim].Min && v <= of.columns[i%dim].Max, "a value lies outside its column's range")
	}
	if weighted {
		b.weights = r.Floats64(b.count)
	}
	for _, weight := range b.weights {
		r.Require(weight >= minWeight, "a weight is out of range")
	}
	requireWeight(r, b.weight(), t.weight)
	return &exactSummary{[]block{b}}
}
