package history

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianIsThatOfTheSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		values := make([]float64, 1+trial%11)
		for i := range values {
			values[i] = float64(random.IntN(9)-4) * 1e300
		}
		sorted := slices.Sorted(slices.Values(values))
		if got, want := median(values), sorted[(len(values)-1)/2]/2+sorted[len(values)/2]/2; got != want {
			t.Fatalf("the median of %v is %g, not %g", sorted, want, got)
		}
	}
}

func TestUsualMissIsThatOfTheLatestSizes(t *testing.T) {
	for _, zeros := range []float64{0, 0.9} {
		random := rand.New(rand.NewPCG(3, 4))
		var m misses
		var all []float64
		for i := range 2000 {
			if i == 1000 {
				m.scale(2)
				for j := range all {
					all[j] *= 2
				}
			}
			size := float64(random.IntN(50))
			if random.Float64() < zeros {
				size = 0
			}
			m.add(size)
			all = append(all, size)
			latest := slices.Sorted(slices.Values(all[max(len(all)-keptMisses, 0):]))
			if want := latest[len(latest)-1-len(latest)/10]; m.stale == 0 && m.usual != want {
				t.Fatalf("after %d sizes the usual one is %g, not %g", len(all), want, m.usual)
			}
		}
	}
}
