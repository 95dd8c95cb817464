package streamsw

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/keysort"
	"github.com/streamsw/streamsw/internal/wire"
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

func (s *exactSummary) projection(of *state, o *Options, direction int, r *reading) {
	if r.together > 1 {
		if direction%r.together == 0 {
			s.projectTogether(of, o, direction, r)
		}
		keys := r.projected[direction%r.together*s.rows():]
		s.read(r, func(entries []keysort.Entry, _ []float64) {
			for i := range entries {
				entries[i].Key = keys[i]
			}
			keys = keys[len(entries):]
		})
		return
	}
	vector := resize(&r.vectors, o.dim())
	for j, v := range o.Directions.vector(direction) {
		vector[j] = v / o.scale(j)
	}
	s.read(r, func(entries []keysort.Entry, values []float64) { projectExactly(entries, values, of.origin, vector) })
}

const exactPanel = kernel.PanelWidth / 2

// exactTogether is how many directions to project at once. Wide rows then make a matrix product, whose result is
// smaller than they are.
func exactTogether(dim int) int { return max(1, min(32, dim/(2*exactPanel)*exactPanel)) }

// projectTogether sets r.projected to the projections on r.together directions from first, one after another.
func (s *exactSummary) projectTogether(of *state, o *Options, first int, r *reading) {
	dim, rows := o.dim(), s.rows()
	panels := resize(&r.vectors, r.together*dim)
	clear(panels)
	for l := range min(r.together, o.Projections-first) {
		for j, v := range o.Directions.vector(first + l) {
			panels[(l/exactPanel*dim+j)*exactPanel+l%exactPanel] = v / o.scale(j)
		}
	}
	const chunkRows = 24
	projected, done := resize(&r.projected, r.together*rows), 0
	for _, b := range s.blocks {
		for chunk := range slices.Chunk(b.values, chunkRows*dim) {
			centred, count := resize(&r.centred, len(chunk)), len(chunk)/dim
			for start := 0; start < len(chunk); start += dim {
				from, to := chunk[start:][:dim], centred[start:][:dim]
				for j, origin := range of.origin[:dim] {
					to[j] = from[j] - origin
				}
			}
			product := resize(&r.product, count*r.together)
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

// projectExactly sets each entry's key to vector·(row − origin). Four rows at a time keep the adder busy.
func projectExactly(entries []keysort.Entry, values, origin, vector []float64) {
	dim, last := len(vector), len(entries)-1
	origin = origin[:dim]
	for i := 0; i <= last; i += 4 {
		i1, i2, i3 := min(i+1, last), min(i+2, last), min(i+3, last)
		row0, row1, row2, row3 := values[i*dim:][:dim], values[i1*dim:][:dim], values[i2*dim:][:dim], values[i3*dim:][:dim]
		var sum0, sum1, sum2, sum3 float64
		for j, v := range vector {
			sum0 += (row0[j] - origin[j]) * v
			sum1 += (row1[j] - origin[j]) * v
			sum2 += (row2[j] - origin[j]) * v
			sum3 += (row3[j] - origin[j]) * v
		}
		entries[i].Key, entries[i1].Key, entries[i2].Key, entries[i3].Key = sum0, sum1, sum2, sum3
	}
}

func (s *exactSummary) column(of *state, column int, r *reading) {
	s.read(r, func(entries []keysort.Entry, values []float64) {
		for i := range entries {
			entries[i].Key = values[i*len(of.origin)+column]
		}
	})
}

// read gives r the exact distribution of the keys that setKeys finds for each block.
func (s *exactSummary) read(r *reading, setKeys func(entries []keysort.Entry, values []float64)) {
	rest := resize(&r.entries, s.rows())
	for _, b := range s.blocks {
		entries := rest[:b.count]
		rest = rest[b.count:]
		setKeys(entries, b.values)
		for i := range entries {
			entries[i].Payload = 1
		}
		for i, weight := range b.weights {
			entries[i].Payload = weight
		}
	}
	r.sortIntoSteps(math.Inf(1))
}

func (s *exactSummary) encode(w *wire.Writer, _ *Options) {
	weighted := slices.ContainsFunc(s.blocks, func(b block) bool { return len(b.weights) > 0 })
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
		r.Require(v >= of.columns[i%dim].min && v <= of.columns[i%dim].max, "a value lies outside its column's range")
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
