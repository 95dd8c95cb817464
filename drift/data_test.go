package drift

import (
	"math"
	"math/rand/v2"
)

// drawn is rows with optional weights.
type drawn struct {
	Dim           int
	Rows, Weights []float64
}

// drawRows gives Gaussian rows and lets alter, if given, change each.
func drawRows(r *rand.Rand, n, dim int, alter func(row []float64)) drawn {
	table := drawn{Dim: dim, Rows: make([]float64, n*dim)}
	for i := range table.Rows {
		table.Rows[i] = r.NormFloat64()
		if alter != nil && i%dim == dim-1 {
			alter(table.Rows[i+1-dim : i+1])
		}
	}
	return table
}

// eachValue returns an alteration that changes every value of a row.
func eachValue(change func(float64) float64) func([]float64) {
	return func(row []float64) {
		for j := range row {
			row[j] = change(row[j])
		}
	}
}

// carriedOver turns Gaussian rows into a stationary AR(1) series in their first column.
func carriedOver(phi float64) func([]float64) {
	last := math.NaN()
	return func(row []float64) {
		if !math.IsNaN(last) {
			row[0] = phi*last + math.Sqrt(1-phi*phi)*row[0]
		}
		last = row[0]
	}
}
