package engine

import (
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

// A state is all that is kept of the rows summarised so far. The zero value has none.
type state struct {
	weight float64
	// concentration is the sum of the squares of the rows' shares of the weight.
	concentration float64
	columns       []Moments
	// origin is a point among the data. Projections are kept relative to it, so that offsets cost no digits.
	origin    []float64
	summary   summary
	isSettled bool
}

// A summary is one Method's record of the projections, and of the columns if the options ask for them.
type summary interface {
	// plan and the tasks that it counts take w's block, which w.state already counts. Between them w.rows is loaded.
	// The next block may be planned before the tasks have run, so they must not look at what plans change.
	plan(w *workspace) (tasks int)
	job
	// settle returns, in its final form, a copy that has also taken w's block. The block may be empty.
	settle(w *workspace) summary
	// rebase follows a move of the origin, and merge adds a settled summary of the same type. In both, shift is the
	// old or the other origin relative to w.state's, after scaling, and w.state's columns cover all rows involved.
	rebase(shift []float64, w *workspace)
	merge(other summary, shift []float64, w *workspace)
	clone() summary

	// The rest are for settled summaries.

	// projection reads one direction, relative to the origin, into r.
	projection(of *state, o *Config, direction int, r *reading)
	column(of *state, column int, r *reading)
	// clusters returns those of a direction, or nil if the method keeps values themselves.
	clusters(direction int) *centroid.Summary
	encode(w *wire.Writer, o *Config, rows int64)
}

func newSummary(o *Config) summary {
	switch o.Method {
	case KLL:
		return newKLLSummary(o)
	case Exact:
		return new(exactSummary)
	}
	return withColumns(newCentroidSummary(o), o)
}

func (s *state) add(b block, o *Config) {
	w := borrowWorkspace(s, o)
	defer w.release()
	s.count(b, w)
	w.addTo(s.summary)
	s.isSettled = false
}

// count takes b into everything but the summary, and makes it w's block.
func (s *state) count(b block, w *workspace) {
	w.take(b)
	if s.summary == nil {
		s.origin, s.summary = make([]float64, w.config.Dim()), newSummary(w.config)
		if w.config.isLinear() {
			b.median(s.origin)
		}
	}
	s.combine(w.moments, w.weight, w.block.concentration(w.weight))
}

func (s *state) combine(columns []Moments, weight, concentration float64) {
	total := s.weight + weight
	share, otherShare := s.weight/total, weight/total
	s.concentration = s.concentration*share*share + concentration*otherShare*otherShare
	for j := range s.columns {
		s.columns[j].combine(columns[j], share, otherShare)
	}
	if s.columns == nil {
		s.columns = slices.Clone(columns)
	}
	s.weight = total
}

// settle returns the final form of s and the pending rows, and changes neither.
func (s *state) settle(pending block, o *Config) *state {
	if pending.count == 0 && (s.isSettled || s.summary == nil) {
		return s
	}
	settled := &state{s.weight, s.concentration, slices.Clone(s.columns), s.origin, s.summary, true}
	w := borrowWorkspace(settled, o)
	defer w.release()
	if pending.count > 0 {
		settled.count(pending, w)
	}
	settled.summary = settled.summary.settle(w)
	return settled
}

// merge adds a settled state that has rows.
func (s *state) merge(other *state, o *Config) {
	w := borrowWorkspace(s, o)
	defer w.release()
	lighter := s.weight < other.weight
	s.combine(other.columns, other.weight, other.concentration)
	if s.summary == nil {
		s.origin, s.summary = other.origin, newSummary(o)
	} else if lighter {
		// The heavier side's origin is the one more likely to lie among the data.
		shift := o.displacement(nil, other.origin, s.origin)
		s.origin = other.origin
		s.summary.rebase(shift, w)
	}
	s.summary.merge(other.summary, o.displacement(nil, s.origin, other.origin), w)
	s.isSettled = false
}

func (s *state) clone() *state {
	c := *s
	if s.summary != nil {
		c.columns, c.summary = slices.Clone(s.columns), s.summary.clone()
	}
	return &c
}
