package stats

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// GaussianDecileRange is the distance between the outer deciles of the standard normal distribution.
const GaussianDecileRange = 2.563

// A Column is what standardising needs to know of some values. Both spreads are 0 only for equal values.
type Column struct {
	Median, Deviation float64
	// Spread is the deviation too if the values are Gaussian, but a few extreme ones do not change it.
	Spread float64
}

// A Describer keeps its buffers from one column to the next.
type Describer struct {
	sorter keysort.Sorter
	sorted []float64
}

// Describe describes one or more values.
func (d *Describer) Describe(values []float64) Column {
	d.sorted = append(d.sorted[:0], values...)
	sorted, rows := d.sorted, len(values)
	d.sorter.SortKeys(sorted)
	median, span := sorted[rows/2], sorted[rows-1]-sorted[0]
	var sum, squares float64 // in units of the span, so that they neither overflow nor underflow
	for _, x := range sorted {
		x = (x - median) / cmp.Or(span, 1)
		sum, squares = sum+x, squares+x*x
	}
	n, deciles := float64(rows), sorted[rows-1-rows/10]-sorted[rows/10]
	return Column{median, span * math.Sqrt(max(0, squares/n-sum*sum/n/n)), cmp.Or(deciles/GaussianDecileRange, span/4)}
}

// Describe describes each of dim columns, of which value gives the cells in so many rows.
func Describe(rows, dim, threads int, value func(row, column int) float64) []Column {
	columns, describers := make([]Column, dim), make([]Describer, parallel.Workers(threads, dim))
	parallel.For(threads, dim, func(worker, j int) {
		values := make([]float64, rows)
		for i := range values {
			values[i] = value(i, j)
		}
		columns[j] = describers[worker].Describe(values)
	})
	return columns
}

// StandardScale returns divisors that give each column a deviation of 1. Constant columns, and those whose name is
// exempt, stay as they are.
func StandardScale(columns []streamsw.ColumnStats, exempt func(name string) bool) []float64 {
	scale := make([]float64, len(columns))
	for j, column := range columns {
		scale[j] = 1
		if column.Min < column.Max && column.StdDev > 0 && !exempt(column.Name) {
			scale[j] = column.StdDev
		}
	}
	return scale
}
