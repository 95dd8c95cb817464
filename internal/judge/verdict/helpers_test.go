package verdict

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw"
)

// A source alters a row of standard normal values. before is the row that it gave last.
type source func(r *rand.Rand, row, before []float64)

func normal(*rand.Rand, []float64, []float64) {}

func each(alter func(x float64) float64) source {
	return func(_ *rand.Rand, row, _ []float64) {
		for j, x := range row {
			row[j] = alter(x)
		}
	}
}

// carried is a first-order autoregression with a deviation of 1.
func carried(phi float64) source {
	return func(_ *rand.Rand, row, before []float64) {
		for j, x := range row {
			row[j] = phi*before[j] + math.Sqrt(1-phi*phi)*x
		}
	}
}

func (s source) draw(r *rand.Rand, count, dim int) []float64 {
	rows := make([]float64, (count+1)*dim)
	for i := range rows {
		rows[i] = r.NormFloat64()
	}
	for i := range count {
		s(r, rows[(i+1)*dim:][:dim], rows[i*dim:][:dim])
	}
	return rows[dim:]
}

func shifted(rows []float64, dim int, by float64) []float64 {
	for i := 0; i < len(rows); i += dim {
		rows[i] += by
	}
	return rows
}

var fewDirections = streamsw.Options{Projections: 4, ColumnSummaries: true, Threads: 1}

func sketchOf(t *testing.T, options streamsw.Options, dim int, rows, weights []float64) *streamsw.Sketch {
	t.Helper()
	sketch, err := streamsw.New(dim, options)
	if err == nil {
		err = sketch.AddWeighted(rows, weights)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sketch
}

func mustCompare(t *testing.T, ref, cur *streamsw.Sketch, opts Options) *Result {
	t.Helper()
	result, err := Compare(ref, cur, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func compareRows(t *testing.T, options streamsw.Options, dim int, ref, cur []float64) *Result {
	t.Helper()
	return mustCompare(t, sketchOf(t, options, dim, ref, nil), sketchOf(t, options, dim, cur, nil), Options{})
}

// count says in how many trials something holds.
func count(trials int, holds func() bool) (times int) {
	for range trials {
		if holds() {
			times++
		}
	}
	return times
}
