package table

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestWhatColumnsResemble(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shuffled := random.Perm(20_000)
	between := func(low, high float64) func(int) float64 {
		return func(int) float64 { return math.Round(low + (high-low)*random.Float64()) }
	}
	for _, c := range []struct {
		name, want string
		value      func(i int) float64
	}{
		{"created", "a clock", between(1.70e9, 1.75e9)},
		{"seen", "a clock", between(1.70e18, 1.75e18)},
		{"bornAt", "a clock", between(1.0e12, 1.7e12)},
		{"d", "a clock", func(i int) float64 { return float64(20250101 + i%12*100 + i%28) }},
		{"order", "an id", func(i int) float64 { return float64(5000 + shuffled[i]) }},
		{"invoice_no", "an id", func(i int) float64 { return float64(i*1000 + i%7) }},
		{"", "an id", func(i int) float64 { return float64(i) }},
		{"bytes", "", between(1.70e9, 1.75e9)},
		{"x", "", between(1e9, 2e9)},
		{"x", "", between(1.7e9, 1.7e12)},
		{"x", "", between(20250101, 20251231)},
		{"salary", "", between(20_000, 60_000)},
		{"odometer", "", func(i int) float64 { return float64(i*1000 + i%7) }},
		{"code", "", func(i int) float64 { return float64(1<<62 + i%3) }},
	} {
		var trend Trend
		for i := range SampleRows {
			trend.Follow(c.value(i))
		}
		if got := trend.suspect(c.name); got != c.want {
			t.Errorf("%q from %g to %g resembles %q, want %q", c.name, trend.least, trend.most, got, c.want)
		}
	}
}
