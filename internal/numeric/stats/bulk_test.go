package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/quantile"
)

func TestWildValuesDoNotSetTheDeviation(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	zero, skewed := func() float64 { return 0 }, func() float64 { return math.Exp(r.NormFloat64()) }
	for name, c := range map[string]struct {
		rows      int
		draw      func() float64
		others    []float64
		deviation float64
		wild      bool
	}{
		"normal":                    {2000, r.NormFloat64, nil, 1, false},
		"log-normal":                {20000, skewed, nil, 2.16, false},
		"a rare flag":               {2000, zero, []float64{1, 1, 1, 1, 1}, 0.05, false},
		"rare amounts":              {2000, zero, []float64{1, 20, 30, 40, 50}, 1.64, false},
		"one sentinel":              {2000, r.NormFloat64, []float64{-9999}, 1, true},
		"one among few rows":        {60, r.NormFloat64, []float64{-9999}, 1, true},
		"several, on both sides":    {2000, r.NormFloat64, []float64{-9999, -9999, 1e300, -9999}, 1, true},
		"one in a constant column":  {2000, zero, []float64{-9999}, 0, true},
		"markers in a tenth":        {2000, r.NormFloat64, slices.Repeat([]float64{-9999}, 200), 1, true},
		"markers in most rows":      {2000, r.NormFloat64, slices.Repeat([]float64{-9999}, 1500), 1, true},
		"three markers":             {2000, r.NormFloat64, slices.Repeat([]float64{-9999, -999, 9999}, 100), 1, true},
		"a marker among ratings":    {2000, func() float64 { return float64(r.IntN(5)) }, slices.Repeat([]float64{99}, 300), 1.41, true},
		"a common flag":             {2000, zero, slices.Repeat([]float64{1}, 600), 0.46, false},
		"two clusters":              {2000, func() float64 { return r.NormFloat64() + 100*float64(r.IntN(2)) }, nil, 50, false},
		"too few rows to be called": {4, zero, []float64{4}, 1.73, false},
	} {
		values := c.others
		for len(values) < c.rows {
			values = append(values, c.draw())
		}
		f, err := quantile.FromSample(values, nil)
		if err != nil {
			t.Fatal(err)
		}
		if b := BulkOf(f, int64(c.rows)); math.Abs(b.Deviation-c.deviation) > 0.2*c.deviation || b.HasWild() != c.wild {
			t.Errorf("%s: %+v", name, b)
		}
	}
}
