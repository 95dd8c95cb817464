package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw"
)

// sampleTable is rows with optional weights.
type sampleTable struct {
	dim           int
	rows, weights []float64
}

// drawTable draws Gaussian rows and lets alter, if given, change each.
func drawTable(r *rand.Rand, n, dim int, alter func(row []float64)) sampleTable {
	table := sampleTable{dim: dim, rows: make([]float64, n*dim)}
	for i := range table.rows {
		table.rows[i] = r.NormFloat64()
		if alter != nil && i%dim == dim-1 {
			alter(table.rows[i+1-dim : i+1])
		}
	}
	return table
}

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

func orFatal[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

var fewDirections = streamsw.Options{Projections: 4, ColumnSummaries: true}

func emptyComparison(t *testing.T, dim int, sketching streamsw.Options, opts Options) *Comparison {
	t.Helper()
	ref := orFatal(streamsw.New(dim, sketching))(t)
	return orFatal(NewComparison(ref, ref.Clone(), opts))(t)
}

func (c *Comparison) fill(t *testing.T, ref, cur sampleTable) *Comparison {
	t.Helper()
	if err := c.AddReference(ref.rows, ref.weights); err != nil {
		t.Fatal(err)
	}
	if err := c.AddCurrent(cur.rows, cur.weights); err != nil {
		t.Fatal(err)
	}
	return c
}

func compareTables(t *testing.T, ref, cur sampleTable, opts Options) Result {
	t.Helper()
	return orFatal(emptyComparison(t, ref.dim, fewDirections, opts).fill(t, ref, cur).Result())(t)
}

// compareStored compares sketches that were filled beforehand.
func compareStored(t *testing.T, ref, cur sampleTable, sketching streamsw.Options) Result {
	t.Helper()
	filled := emptyComparison(t, ref.dim, sketching, Options{}).fill(t, ref, cur)
	return orFatal(orFatal(NewComparison(filled.ref.sketch, filled.cur.sketch, Options{}))(t).Result())(t)
}
