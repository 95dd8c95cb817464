package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// EncodeTotals writes the rows and their weight.
func (s *Stream) EncodeTotals(w *wire.Writer) {
	w.Uint64(uint64(s.rows))
	w.Float64(s.weight)
	w.Uint64(s.whole)
}

// DecodeTotals reads them.
func (s *Stream) DecodeTotals(r *wire.Reader) {
	s.totals = totals{int64(r.Uint64()), r.Float64(), r.Uint64()}
	r.Require(s.totals == totals{} || s.rows > 0 && s.weight >= minWeight && s.weight <= maxWeight, "the weight does not fit the rows")
	r.Require(s.whole == inexact || s.whole <= math.MaxInt64 && float64(s.whole) == s.weight, "the two forms of the weight differ")
}

// EncodeState writes the columns' moments and the summaries, if there are rows.
func (s *Stream) EncodeState(w *wire.Writer) {
	if s.rows > 0 {
		view := s.settled()
		w.Float64(view.concentration)
		for j, m := range view.columns {
			w.Float64(m.Mean, m.Deviation, m.Min, m.Max, view.origin[j])
		}
		view.summary.encode(w, &s.Config, s.rows)
	}
}

// DecodeState reads them, after DecodeTotals.
func (s *Stream) DecodeState(r *wire.Reader) {
	o := &s.Config
	if s.rows == 0 || r.Err() != nil || !r.Holds(uint64(o.Dim()), 5*8) {
		return
	}
	st := &s.state
	s.view = new(view)
	*st = state{weight: s.weight, columns: make([]Moments, o.Dim()), origin: make([]float64, o.Dim()), isSettled: true}
	st.concentration = r.Float64()
	r.Require(st.concentration >= 0 && st.concentration < 2, "the sum of squared shares is out of range")
	for j := range st.columns {
		m, origin := Moments{r.Float64(), r.Float64(), r.Float64(), r.Float64()}, r.Float64()
		centred := o.isLinear() && m.Min <= origin && origin <= m.Max || !o.isLinear() && origin == 0
		inOrder := centred && m.Min <= m.Mean && m.Mean <= m.Max && m.Deviation >= 0
		r.Require(inOrder && max(m.reach(0), m.Deviation/2) <= MaxValue*min(1, o.Divisor(j)), "a column's statistics are out of range")
		st.columns[j], st.origin[j] = m, origin
	}
	if r.Err() != nil {
		return
	}
	switch o.Method {
	case Centroid:
		st.summary = decodeColumns(r, decodeCentroidSummary(r, o, s.weight), st, o)
	case KLL:
		st.summary = decodeKLLSummary(r, st, o, s.whole)
	case Exact:
		st.summary = decodeExactSummary(r, st, s.totals)
	}
}

// requireWeight allows for fractional weights having been summed in another order.
func requireWeight(r *wire.Reader, found, total float64) {
	r.Require(math.Abs(found-total) <= 1e-3*total, "a summary's weight is not the total")
}
