package streamsw

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var methods = []Method{Centroid, KLL, Exact}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustNew(t testing.TB, dim int, opts Options) *Sketch {
	t.Helper()
	s, err := New(dim, opts)
	must(t, err)
	return s
}

func sketchOf(t testing.TB, rows []float64, dim int, opts Options) *Sketch {
	t.Helper()
	s := mustNew(t, dim, opts)
	must(t, s.Add(rows))
	return s
}

func mustDistance(t testing.TB, a, b *Sketch, p float64) Result {
	t.Helper()
	result, err := Distance(a, b, p)
	must(t, err)
	return result
}

func encoded(t testing.TB, s *Sketch) []byte {
	t.Helper()
	data, err := s.MarshalBinary()
	must(t, err)
	return data
}

func reloaded(t testing.TB, s *Sketch) *Sketch {
	t.Helper()
	loaded := new(Sketch)
	must(t, loaded.UnmarshalBinary(encoded(t, s)))
	return loaded
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func generate(n, dim int, value func(row int) float64) []float64 {
	rows := make([]float64, n*dim)
	for i := range rows {
		rows[i] = value(i / dim)
	}
	return rows
}

func normal(r *rand.Rand, n, dim int) []float64 {
	return generate(n, dim, func(int) float64 { return r.NormFloat64() })
}

func mapped(rows []float64, f func(float64) float64) []float64 {
	return generate(len(rows), 1, func(i int) float64 { return f(rows[i]) })
}

func shifted(rows []float64, by float64) []float64 {
	return mapped(rows, func(v float64) float64 { return v + by })
}

type shape struct {
	name string
	draw func(r *rand.Rand, n, dim int) []float64
}

// cellwise makes a shape from a rule for one value, which is told how far the stream has come, from 0 to 1.
func cellwise(name string, value func(r *rand.Rand, progress float64) float64) shape {
	return shape{name, func(r *rand.Rand, n, dim int) []float64 {
		return generate(n, dim, func(row int) float64 { return value(r, float64(row)/float64(n)) })
	}}
}

var shapes = []shape{
	{"normal", normal},
	{"sorted", func(r *rand.Rand, n, dim int) []float64 {
		rows := slices.Collect(slices.Chunk(normal(r, n, dim), dim))
		slices.SortFunc(rows, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
		return slices.Concat(rows...)
	}},
	cellwise("drifting", func(r *rand.Rand, t float64) float64 { return 1000*t + r.NormFloat64() }),
	cellwise("lognormal", func(r *rand.Rand, _ float64) float64 { return math.Exp(2 * r.NormFloat64()) }),
	cellwise("cauchy", func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() / r.NormFloat64() }),
	cellwise("growing", func(r *rand.Rand, t float64) float64 { return r.NormFloat64() * math.Pow(10, 12*t) }),
	cellwise("shrinking", func(r *rand.Rand, t float64) float64 { return r.NormFloat64() * math.Pow(10, -12*t) }),
	cellwise("tied", func(r *rand.Rand, _ float64) float64 { return float64(r.IntN(5)) }),
	cellwise("mostly zero", func(r *rand.Rand, _ float64) float64 { return max(0, r.NormFloat64()-0.5) }),
	cellwise("clusters", func(r *rand.Rand, _ float64) float64 { return 5*float64(r.IntN(3)) + 0.2*r.NormFloat64() }),
	cellwise("tight clusters", func(r *rand.Rand, _ float64) float64 { return 5*float64(r.IntN(3)) + 0.001*r.NormFloat64() }),
	cellwise("offset", func(r *rand.Rand, _ float64) float64 { return 1.7e9 + r.NormFloat64() }),
}
