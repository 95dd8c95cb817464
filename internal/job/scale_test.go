package job

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/source"
)

func TestWildValuesDoNotSetTheStandardScale(t *testing.T) {
	scaleWith := func(rows int, value float64) []float64 {
		r, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 2*rows)
		for i := range values {
			values[i] = 3 * r.NormFloat64()
		}
		for i := 20; i < len(values); i += 2 * 150 {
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
	for _, rows := range []int{50, 20000} {
		plain := scaleWith(rows, 0)
		for _, wild := range []float64{-9999, 9.97e36} {
			if got := scaleWith(rows, wild); math.Abs(got[0]/plain[0]-1) > 0.1 || got[1] != plain[1] {
				t.Errorf("%d rows with %g: scales %v, and %v without", rows, wild, got, plain)
			}
		}
	}
}
