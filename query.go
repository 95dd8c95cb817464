package streamsw

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/quantile"
)

// ColumnStats describe one column in its own units, whatever [Options.Scale] is. They come from the rows, not from
// a summary. Without rows the numbers are NaN.
type ColumnStats struct {
	// Name is empty if the columns have no names.
	Name string
	// Missing is the number of cells reported to [Sketch.Skip].
	Missing int64
	// Mean and StdDev are weighted. StdDev divides by the total weight, not by one less.
	Mean, StdDev float64
	Min, Max     float64
}

// Columns describes each column.
func (s *Sketch) Columns() []ColumnStats {
	seen := s.measured()
	stats, unknown := make([]ColumnStats, s.Dim()), math.NaN()
	for j := range stats {
		m := moments{unknown, unknown, unknown, unknown}
		if s.rows > 0 {
			m = seen.columns[j]
		}
		stats[j] = ColumnStats{Missing: s.missing[j], Mean: m.mean, StdDev: m.deviation, Min: m.min, Max: m.max}
		if s.options.Columns != nil {
			stats[j].Name = s.options.Columns[j]
		}
	}
	return stats
}

// EffectiveRows is the number of equally weighted rows that would give a mean as precise as these rows do:
// (Σw)² / Σw². Without weights it is Rows.
func (s *Sketch) EffectiveRows() float64 {
	if s.whole == uint64(s.rows) {
		return float64(s.rows)
	}
	return min(max(1/s.measured().concentration, 1), float64(s.rows))
}

// measured is the state with the pending rows but without a summary, which is far less work than settling.
func (s *Sketch) measured() *state {
	seen := &state{weight: s.state.weight, concentration: s.state.concentration, columns: slices.Clone(s.state.columns)}
	if s.pending.count > 0 {
		w := borrowWorkspace(seen, &s.options)
		defer w.release()
		w.take(s.pending)
		seen.combine(w.moments, w.weight, w.block.concentration(w.weight))
	}
	return seen
}

// Column returns the distribution of column j, counted from 0, in the column's own units. It needs
// [Options.ColumnSummaries]. The ranks 0 and 1 give the exact extremes, with every method.
func (s *Sketch) Column(j int) (quantile.Func, error) {
	if s.Dim() > 0 && !s.options.ColumnSummaries {
		return quantile.Func{}, ErrNoColumnSummaries
	}
	return s.read("column", j, s.Dim(), func(view *state, r *reading) {
		view.summary.column(view, j, r)
		r.extendTo(view.columns[j].min, view.columns[j].max)
	})
}

// Projection returns the distribution of the scaled rows along direction l, counted from 0.
func (s *Sketch) Projection(l int) (quantile.Func, error) {
	return s.read("direction", l, s.options.Projections, func(view *state, r *reading) {
		view.summary.projection(view, &s.options, l, r)
		origin := s.options.displacement(nil, make([]float64, s.Dim()), view.origin)
		r.shift(s.options.Directions.along(l, origin))
	})
}

var readings = sync.Pool{New: func() any { return new(reading) }}

func (s *Sketch) read(kind string, index, count int, fill func(view *state, r *reading)) (quantile.Func, error) {
	if s.rows == 0 {
		return quantile.Func{}, fmt.Errorf("%w in the sketch", ErrEmpty)
	}
	if index < 0 || index >= count {
		return quantile.Func{}, fmt.Errorf("%w: %s %d is not from 0 to %d", ErrOption, kind, index, count-1)
	}
	r := readings.Get().(*reading)
	defer readings.Put(r)
	fill(s.settled(), r)
	return function(slices.Clone(r.pieces))
}
