package table

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/schema"
)

func TestNumbersAreJudgedByHowTheyBehave(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	shuffled := random.Perm(20_000)
	between := func(low, high float64) func(int) float64 {
		return func(int) float64 { return math.Round(low + (high-low)*random.Float64()) }
	}
	sorted := func(value func(int) float64) func(int) float64 {
		values := make([]float64, 2*SampleRows)
		for i := range values {
			values[i] = value(i)
		}
		slices.Sort(values)
		return func(i int) float64 { return values[i] }
	}
	for _, c := range []struct {
		name  string
		want  schema.Reason
		value func(i int) float64
	}{
		{"Unix seconds of half a year", schema.Times, between(1.70e9, 1.715e9)},
		{"Unix nanoseconds", schema.Times, between(1.70e18, 1.715e18)},
		{"Unix milliseconds in order", schema.Times, sorted(between(1.0e12, 1.7e12))},
		{"days", schema.Times, func(i int) float64 { return float64(20250101 + i%12*100 + i%28) }},
		{"hours", schema.Times, func(i int) float64 { return float64(2025010100 + i%24) }},
		{"rows", schema.Counter, func(i int) float64 { return float64(i) }},
		{"rows, newest first", schema.Counter, func(i int) float64 { return float64(5000 - i) }},
		{"tenths of a second", schema.Counter, func(i int) float64 { return float64(i) / 10 }},
		{"shuffled rows", schema.Counter, func(i int) float64 { return float64(5000 + shuffled[i]) }},
		{"orders of three lines", schema.Counter, func(i int) float64 { return float64(i / 3) }},
		{"invoices with gaps", schema.Counter, func(i int) float64 { return float64(536_365 + i/15*2 + i/40) }},
		{"bytes", schema.Compared, between(1.5e9, 1.75e9)},
		{"sums of money", schema.Compared, between(20250101, 20251231)},
		{"hours of the day", schema.Compared, func(i int) float64 { return float64(i % 24) }},
		{"sorted ages", schema.Compared, sorted(between(18, 90))},
		{"sorted salaries", schema.Compared, sorted(between(20_000, 60_000))},
		{"sorted prices", schema.Compared, sorted(func(int) float64 { return 100 + random.NormFloat64() })},
		{"a few long codes", schema.Compared, func(i int) float64 { return float64(1<<62 + i%3) }},
	} {
		var trend Trend
		for i := range SampleRows {
			trend.Follow(c.value(i))
		}
		if got := trend.reason(); got != c.want {
			t.Errorf("%s: the reason is %q, want %q", c.name, got, c.want)
		}
	}
}

func TestSortedWholeMeasurementsAreNoCounter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	counters := func(next func() []float64) (count int) {
		for range 100 {
			var trend Trend
			values := next()
			for _, v := range values[:min(len(values), SampleRows)] {
				trend.Follow(v)
			}
			if trend.reason() == schema.Counter {
				count++
			}
		}
		return count
	}
	for _, c := range []struct {
		rows            int
		mean, deviation float64
	}{{1000, 3400, 50}, {2000, 3400, 100}, {3000, 500, -60}, {500, 101_325, 50}, {5000, 101_325, 300}, {20_000, 101_325, 10}} {
		if count := counters(func() []float64 {
			values := make([]float64, c.rows)
			for i := range values {
				values[i] = math.Round(c.mean + c.deviation*random.NormFloat64())
			}
			slices.Sort(values)
			if c.deviation < 0 {
				slices.Reverse(values)
			}
			return values
		}); count > 1 {
			t.Errorf("%+v: %d of 100 are counters", c, count)
		}
	}
	for name, lines := range map[string]func() int{
		"a few lines":       func() int { return 1 + random.IntN(5) },
		"some large orders": func() int { return 1 + int(math.Exp(2+random.NormFloat64())) },
		"a selection":       func() int { return random.IntN(3) / 2 * (1 + random.IntN(3)) },
	} {
		for _, rows := range []int{400, SampleRows} {
			if count := counters(func() (values []float64) {
				for order := 536_365.0; len(values) < rows; order++ {
					values = append(values, slices.Repeat([]float64{order}, lines())...)
				}
				return values
			}); count < 99 {
				t.Errorf("%d rows of orders with %s: %d of 100 are counters", rows, name, count)
			}
		}
	}
}
