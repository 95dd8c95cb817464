package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// An exactSummary is the rows themselves. A block never changes once it is here, so copies share them.
type exactSummary struct{ blocks []block }

func (s *exactSummary) add(w *workspace) { s.blocks = append(s.blocks, w.block.clone()) }

func (s *exactSummary) settle(w *workspace) summary {
	settled := s.clone()
	if w.block.count > 0 {
		settled.add(w)
	}
	return settled
}

func (s *exactSummary) rebase([]float64, *workspace) {}

func (s *exactSummary) merge(other summary, _ []float64, _ *workspace) {
	s.blocks = append(s.blocks, other.(*exactSummary).blocks...)
}

func (s *exactSummary) rows() int {
	rows := 0
	for _, b := range s.blocks {
		rows += b.count
	}
	return rows
}

func (s *exactSummary) clone() summary { return &exactSummary{slices.Clone(s.blocks)} }

func (s *exactSummary) projection(of *state, o *Config, direction int, r *reading) {
	rows := s.rows()
	if r.together > 1 {
		if direction%r.together == 0 {
			s.projectTogether(of, o, direction, r)
		}
		s.read(r.projected[direction%r.together*rows:][:rows], r)
		return
	}
	vector := reuse.Resize(&r.vectors, o.Dim())
	for j, v := range o.Directions.Vector(direction) {
		vector[j] = v / o.Divisor(j)
	}
	rest := reuse.Resize(&r.projected, rows)
	for _, b := range s.blocks {
		projectExactly(rest[:b.count], b.values, of.origin, vector)
		rest = rest[b.count:]
	}
	s.read(r.projected, r)
}

const exactPanel = kernel.PanelWidth / 2

// exactTogether is how many directions to project at once. Wide rows then make a matrix product, whose result is
// smaller than they are.
func exactTogether(dim int) int { return max(1, min(32, dim/(2*exactPanel)*exactPanel)) }

// projectTogether sets r.projected to the projections on r.together directions from first, one after another.
func (s *exactSummary) projectTogether(of *state, o *Config, first int, r *reading) {
	dim, rows := o.Dim(), s.rows()
	panels := reuse.Resize(&r.vectors, r.together*dim)
	clear(panels)
	for l := range min(r.together, o.Projections-first) {
		for j, v := range o.Directions.Vector(first + l) {
			panels[(l/exactPanel*dim+j)*exactPanel+l%exactPanel] = v / o.Divisor(j)
		}
	}
	const chunkRows = 24
	projected, done := reuse.Resize(&r.projected, r.together*rows), 0
	for _, b := range s.blocks {
		for chunk := range slices.Chunk(b.values, chunkRows*dim) {
			centred, count := reuse.Resize(&r.centred, len(chunk)), len(chunk)/dim
			for start := 0; start < len(chunk); start += dim {
				from, to := chunk[start:][:dim], centred[start:][:dim]
				for j, origin := range of.origin[:dim] {
					to[j] = from[j] - origin
				}
			}
			product := reuse.Resize(&r.product, count*r.together)
			kernel.Project64(product, centred, panels, dim)
			for i := range count {
				for l, v := range product[i*r.together:][:r.together] {
					projected[l*rows+done+i] = v
				}
			}
			done += count
		}
	}
}

// projectExactly sets each key to vector·(row − origin). It takes a column at a time of rows that stay in cache.
func projectExactly(keys, values, origin, vector []float64) {
	const band = 256
	dim := len(vector)
	for part := range slices.Chunk(keys, band) {
		clear(part)
		for j, v := range vector {
			centre, at := origin[j], j
			for i := range part {
				part[i] += (values[at] - centre) * v
				at += dim
			}
		}
		values = values[len(part)*dim:]
	}
}

func (s *exactSummary) column(of *state, column int, r *reading) {
	rest := reuse.Resize(&r.projected, s.rows())
	for _, b := range s.blocks {
		b.copyColumns(rest, column, column+1, len(of.origin))
		rest = rest[b.count:]
	}
	s.read(r.projected, r)
}

func (s *exactSummary) isWeighted() bool {
	return slices.ContainsFunc(s.blocks, func(b block) bool { return len(b.weights) > 0 })
}

// read gives r the exact distribution of keys, one for each row, and may reorder them.
func (s *exactSummary) read(keys []float64, r *reading) {
	if !s.isWeighted() {
		r.sortIntoEqualSteps(keys)
		return
	}
	rest := reuse.Resize(&r.entries, len(keys))
	for i, key := range keys {
		rest[i] = keysort.Entry{Key: key, Payload: 1}
	}
	for _, b := range s.blocks {
		for i, weight := range b.weights {
			rest[i].Payload = weight
		}
		rest = rest[b.count:]
	}
	r.sortIntoSteps(math.Inf(1))
}

func (s *exactSummary) encode(w *wire.Writer, _ *Config) {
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
