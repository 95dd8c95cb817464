package streamsw

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/internal/summary/rank"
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
	seen := s.stream().Moments()
	stats, unknown := make([]ColumnStats, s.Dim()), math.NaN()
	for j := range stats {
		m := engine.Moments{Mean: unknown, Deviation: unknown, Min: unknown, Max: unknown}
		if s.Rows() > 0 {
			m = seen[j]
		}
		stats[j] = ColumnStats{Missing: s.inner().Missing(j), Mean: m.Mean, StdDev: m.Deviation, Min: m.Min, Max: m.Max}
		if s.stream().Columns != nil {
			stats[j].Name = s.stream().Columns[j]
		}
	}
	return stats
}

// EffectiveRows is the number of equally weighted rows that would give a mean as precise as these rows do:
// (Σw)² / Σw². Without weights it is Rows.
func (s *Sketch) EffectiveRows() float64 { return s.stream().EffectiveRows() }

// Column returns the distribution of column j, counted from 0, in the column's own units. It needs
// [Options.ColumnSummaries]. The ranks 0 and 1 give the exact extremes, with every method. If the sketch was read from
// a table, the column has all its filled cells, also those in rows that were skipped for a blank elsewhere.
func (s *Sketch) Column(j int) (quantile.Func, error) {
	if s.Dim() == 0 {
		return quantile.Func{}, fmt.Errorf("%w in the sketch", ErrEmpty)
	}
	if !s.stream().ColumnSummaries {
		return quantile.Func{}, ErrNoColumnSummaries
	}
	complete, err := s.stream().Column(j)
	partial := s.inner().Profile().At(j)
	if partial == nil || partial.Numbers.Rows == 0 {
		return complete, err
	}
	if s.Rows() == 0 {
		return quantile.New(partial.Values.AppendPieces(nil))
	} else if err != nil {
		return complete, err
	}
	return quantile.New(rank.Mixture(complete, s.Weight(), &partial.Values))
}

// Projection returns the distribution of the scaled rows along direction l, counted from 0.
func (s *Sketch) Projection(l int) (quantile.Func, error) { return s.stream().Projection(l) }
