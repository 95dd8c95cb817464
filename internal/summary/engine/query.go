package engine

import (
	"fmt"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/quantile"
)

// Rows is the number of rows added.
func (s *Stream) Rows() int64 { return s.rows }

// Weight is the sum of their weights.
func (s *Stream) Weight() float64 { return s.weight }

// Moments describes each column, if there are rows.
func (s *Stream) Moments() []Moments { return s.measured().columns }

// EffectiveRows is (Σw)² / Σw².
func (s *Stream) EffectiveRows() float64 {
	if s.whole == uint64(s.rows) {
		return float64(s.rows)
	}
	return min(max(1/s.measured().concentration, 1), float64(s.rows))
}

// measured is the state with the pending rows but without a summary, which is far less work than settling.
func (s *Stream) measured() *state {
	seen := &state{weight: s.state.weight, concentration: s.state.concentration, columns: slices.Clone(s.state.columns)}
	if s.pending.count > 0 {
		w := borrowWorkspace(seen, &s.Config)
		defer w.release()
		w.take(s.pending)
		seen.combine(w.moments, w.weight, w.block.concentration(w.weight))
	}
	return seen
}

// Column returns the distribution of a column that has a summary.
func (s *Stream) Column(j int) (quantile.Func, error) {
	return s.read("column", j, s.Dim(), func(view *state, r *reading) {
		view.summary.column(view, j, r)
		r.extendTo(view.columns[j].Min, view.columns[j].Max)
	})
}

// Projection returns the distribution of the scaled rows along a direction.
func (s *Stream) Projection(l int) (quantile.Func, error) {
	return s.read("direction", l, s.Projections, func(view *state, r *reading) {
		view.summary.projection(view, &s.Config, l, r)
		origin := s.displacement(nil, make([]float64, s.Dim()), view.origin)
		r.shift(s.Directions.Along(l, origin))
	})
}

var readings = sync.Pool{New: func() any { return new(reading) }}

func (s *Stream) read(kind string, index, count int, fill func(view *state, r *reading)) (quantile.Func, error) {
	if s.rows == 0 {
		return quantile.Func{}, fmt.Errorf("%w in the sketch", fault.ErrEmpty)
	}
	if index < 0 || index >= count {
		return quantile.Func{}, fmt.Errorf("%w: %s %d is not from 0 to %d", option.ErrInvalid, kind, index, count-1)
	}
	r := readings.Get().(*reading)
	defer readings.Put(r)
	defer r.slicer.Release()
	fill(s.settled(), r)
	return function(slices.Clone(r.pieces))
}
