package job

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/source"
)

func TestWildValuesDoNotSetTheStandardScale(t *testing.T) {
	scaleWith := func(rows, every int, value float64) []float64 {
		r, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*rows)
		for i := range values {
			values[i] = 3 * r.NormFloat64()
		}
		for i := 20; i < len(values); i += 2 * every {
			values[i] = value
		}
		run, err := Begin(t.Context(), source.Options{Scale: source.Standard})
		if err != nil {
			t.Fatal(err)
		}
		defer run.Close()
		in, err := run.Open(source.Rows(values, 2))
		if err != nil {
			t.Fatal(err)
		}
		options, err := run.Plan(in)
		if err != nil {
			t.Fatal(err)
		}
		return options.Scale
	}
	for _, c := range []struct{ rows, every int }{{50, 150}, {20000, 150}, {20000, 9000}, {20000, 20}, {20000, 2}, {300, 10}} {
		plain := scaleWith(c.rows, c.rows, 0)
		for _, wild := range []float64{-9999, 9.97e36} {
			if got := scaleWith(c.rows, c.every, wild); math.Abs(got[0]/plain[0]-1) > 0.1 || got[1] != plain[1] {
				t.Errorf("%+v with %g: scales %v, and %v without", c, wild, got, plain)
			}
		}
	}
}
