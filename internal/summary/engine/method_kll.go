package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/kll"
)

// Lanes of one kll.Sketch: float32 for directions, and float64 for columns, whose quantiles users see.
const (
	directionLanes = kernel.PanelWidth
	columnLanes    = directionLanes / 2
)

type kllSummary struct {
	directions []kll.Sketch[float32] // relative to the origin, and divided by 2^exponent
	slices     []kll.Sketch[float64] // in their place, if the slicing is not linear
	columns    []kll.Sketch[float64]
	exponent   int
}

// kllTile is the rows sorted at once. Each tile adds an error of its own, so it is long unless rows are very wide. It
// grows with k, so that merging it into a level costs no more than sorting it.
func kllTile(o *Config) int {
	shortest := 1024
	if o.Dim() > 1024 {
		shortest = 256
	}
	return min(reuse.RoundUp(o.K, shortest), 1<<14)
}

func newKLLSummary(o *Config) *kllSummary {
	s := new(kllSummary)
	// Each group's coins start far from the others' and from the directions' random numbers.
	seed := func() uint64 {
		return o.Seed ^ uint64(len(s.directions)+len(s.slices)+len(s.columns)+1)*0xd1b54a32d192ed03
	}
	for l := 0; l < o.Projections && o.isLinear(); l += directionLanes {
		s.directions = append(s.directions, kll.New[float32](o.K, seed()))
	}
	for l := 0; l < o.Projections && !o.isLinear(); l += columnLanes {
		s.slices = append(s.slices, kll.New[float64](o.K, seed()))
	}
	for j := 0; j < o.summarisedColumns(); j += columnLanes {
		s.columns = append(s.columns, kll.New[float64](o.K, seed()))
	}
	return s
}

func (s *kllSummary) plan(w *workspace) (tasks int) {
	if !w.config.isLinear() {
		return len(s.columns) + directionTasks(w.config)
	}
	if exponent := s.fitExponent(w); exponent != s.exponent {
		w.finishEarlierBlocks()
		s.transform(exponent, nil, w.config)
	}
	w.load(w.state.origin, s.exponent, project.ByRow)
	each := s.groupsPerTask(w.config)
	return len(s.columns) + reuse.RoundUp(len(s.directions), each)/each
}

// groupsPerTask lets wide rows be projected on as many groups as the kernel holds in registers, unless that would
// leave threads idle. It changes no result.
func (s *kllSummary) groupsPerTask(o *Config) int {
	if o.Dim() >= 64 && len(s.directions) >= 4*parallel.Workers(o.Threads, len(s.directions)) {
		return 4
	}
	return 1
}

func (s *kllSummary) task(index int, w *workspace, own *worker) {
	if index >= len(s.columns) && !w.config.isLinear() {
		s.addSlices((index-len(s.columns))*w.config.together(), w, own)
		return
	}
	each, rows := s.groupsPerTask(w.config), kllTile(w.config)
	for start := 0; start < w.block.count; start += rows {
		end := min(start+rows, w.block.count)
		if index < len(s.columns) {
			s.addColumns(index, start, end, w, own)
		} else {
			first := (index - len(s.columns)) * each
			w.rows.Lanes(first, min(first+each, len(s.directions)), start, end, &own.projecting, func(group int, items []float32) {
				s.directions[group].Add(items, w.block.weightsOf(start, end), &own.kll32)
			})
		}
	}
}

func (s *kllSummary) addColumns(group, start, end int, w *workspace, own *worker) {
	dim, tile := w.config.Dim(), reuse.Resize(&own.tile64, (end-start)*columnLanes)
	clear(tile)
	for i := start; i < end; i++ {
		copy(tile[(i-start)*columnLanes:][:columnLanes], w.block.values[i*dim+group*columnLanes:(i+1)*dim])
	}
	s.columns[group].Add(tile, w.block.weightsOf(start, end), &own.kll64)
}

func (s *kllSummary) settle(w *workspace) summary {
	settled := s.clone()
	if w.block.count > 0 {
		w.addTo(settled)
	}
	return settled
}

func (s *kllSummary) fitExponent(w *workspace) int {
	return w.config.fitExponent(s.exponent, w.config.reach(w.state.columns, w.state.origin))
}

// transform changes the exponent, and adds the projection of shift unless it is nil.
func (s *kllSummary) transform(exponent int, shift []float64, o *Config) {
	if exponent == s.exponent && shift == nil {
		return
	}
	for g := range s.directions {
		var shifts []float64
		for l := g * directionLanes; shift != nil && l < min((g+1)*directionLanes, o.Projections); l++ {
			shifts = append(shifts, math.Ldexp(o.Directions.Along(l, shift), -exponent))
		}
		s.directions[g].Transform(s.exponent-exponent, shifts)
	}
	s.exponent = exponent
}

func (s *kllSummary) rebase(shift []float64, w *workspace) {
	s.transform(s.fitExponent(w), shift, w.config)
}

func (s *kllSummary) merge(other summary, shift []float64, w *workspace) {
	s.transform(s.fitExponent(w), nil, w.config)
	moved, own := other.clone().(*kllSummary), workers.Get().(*worker)
	defer workers.Put(own)
	moved.transform(s.exponent, shift, w.config)
	for g := range s.directions {
		s.directions[g].Merge(&moved.directions[g], &own.kll32)
	}
	for g := range s.slices {
		s.slices[g].Merge(&moved.slices[g], &own.kll64)
	}
	for g := range s.columns {
		s.columns[g].Merge(&moved.columns[g], &own.kll64)
	}
}

func (s *kllSummary) clone() summary {
	return &kllSummary{cloneGroups(s.directions), cloneGroups(s.slices), cloneGroups(s.columns), s.exponent}
}

func cloneGroups[T kernel.Float](groups []kll.Sketch[T]) []kll.Sketch[T] {
	clones := make([]kll.Sketch[T], len(groups))
	for g := range groups {
		clones[g] = groups[g].Clone()
	}
	return clones
}

func (s *kllSummary) projection(_ *state, _ *Config, direction int, r *reading) {
	if len(s.slices) > 0 {
		r.entries = s.slices[direction/columnLanes].AppendLane(r.entries[:0], direction%columnLanes, 1)
	} else {
		r.entries = s.directions[direction/directionLanes].AppendLane(r.entries[:0], direction%directionLanes, math.Ldexp(1, s.exponent))
	}
	r.sortIntoSteps(0)
}

func (s *kllSummary) column(_ *state, column int, r *reading) {
	r.entries = s.columns[column/columnLanes].AppendLane(r.entries[:0], column%columnLanes, 1)
	r.sortIntoSteps(0)
}

func (s *kllSummary) encode(w *wire.Writer, o *Config, _ int64) {
	w.Uint32(uint32(int32(s.exponent)))
	for g := range s.directions {
		s.directions[g].Encode(w, min(directionLanes, o.Projections-g*directionLanes))
	}
	for g := range s.slices {
		s.slices[g].Encode(w, min(columnLanes, o.Projections-g*columnLanes))
	}
	for g := range s.columns {
		s.columns[g].Encode(w, min(columnLanes, o.Dim()-g*columnLanes))
	}
}

func decodeKLLSummary(r *wire.Reader, of *state, o *Config, weight uint64) summary {
	s := &kllSummary{exponent: int(int32(r.Uint32()))}
	_, scale := math.Frexp(min(1, o.leastScale()))
	r.Require(s.exponent >= -1000-scale && s.exponent <= 1000, "the KLL exponent is out of range")
	// Rescaling trusts the columns' extremes to bound the items.
	limit := min(0x1p110, math.Ldexp(4*o.reach(of.columns, of.origin), -s.exponent)+0x1p-100)
	if o.isLinear() {
		s.directions = decodeGroups[float32](r, o.K, o.Projections, limit, weight)
	} else {
		s.slices = decodeGroups[float64](r, o.K, o.Projections, maxProjection, weight)
	}
	s.columns = decodeGroups[float64](r, o.K, o.summarisedColumns(), MaxValue, weight)
	return s
}

func decodeGroups[T kernel.Float](r *wire.Reader, k, streams int, limit float64, weight uint64) []kll.Sketch[T] {
	var groups []kll.Sketch[T]
	for ; streams > 0 && r.Err() == nil; streams -= kernel.Lanes[T]() {
		group := kll.Decode[T](r, k, min(streams, kernel.Lanes[T]()), limit)
		r.Require(group.Weight() == weight, "a KLL sketch's weight is not the total")
		groups = append(groups, group)
	}
	return groups
}
