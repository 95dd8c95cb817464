package keysort

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortMatchesAStableSort(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var sorter Sorter
	for name, key := range map[string]func() float64{
		"normal":     r.NormFloat64,
		"tied":       func() float64 { return float64(r.IntN(7)) },
		"magnitudes": func() float64 { return math.Ldexp(r.NormFloat64(), r.IntN(2000)-1000) },
		"clumped":    func() float64 { return r.Float64() * float64(min(1, r.IntN(30))) },
		"denormal":   func() float64 { return 5e-324 * float64(r.IntN(100)) },
		"widest":     func() float64 { return math.MaxFloat64 * (2*r.Float64() - 1) },
	} {
		for _, n := range []int{0, 1, smallRun, smallRun + 1, 1000, 30_000} {
			entries := make([]Entry, n)
			for i := range entries {
				entries[i] = Entry{key(), float64(i)}
			}
			keys := make([]float64, n)
			for i, e := range entries {
				keys[i] = e.Key
			}
			want := slices.SortedStableFunc(slices.Values(entries), func(a, b Entry) int { return cmp.Compare(a.Key, b.Key) })
			if sorter.Sort(entries); !slices.Equal(entries, want) {
				t.Errorf("%s, %d entries", name, n)
			}
			if sorter.SortKeys(keys); !slices.EqualFunc(keys, want, func(key float64, e Entry) bool { return key == e.Key }) {
				t.Errorf("%s, %d keys", name, n)
			}
		}
	}
}

func BenchmarkSortKeys(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	for name, key := range map[string]func() float64{"normal": r.NormFloat64, "lognormal": func() float64 { return math.Exp(r.NormFloat64()) }} {
		for _, n := range []int{1000, 10_000, 100_000, 1_000_000} {
			keys, work, sorter := make([]float64, max(n, 100_000)), make([]float64, n), new(Sorter)
			for i := range keys {
				keys[i] = key()
			}
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					copy(work, keys[i*n%len(keys):])
					sorter.SortKeys(work)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/key")
			})
		}
	}
}
