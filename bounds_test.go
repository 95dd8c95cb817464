package streamsw

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A stream is rows with optional weights.
type stream struct {
	dim           int
	rows, weights []float64
}

func (s stream) len() int { return len(s.rows) / s.dim }

func (s stream) slice(start, end int) stream {
	part := stream{dim: s.dim, rows: s.rows[start*s.dim : end*s.dim]}
	if s.weights != nil {
		part.weights = s.weights[start:end]
	}
	return part
}

func (s stream) addTo(t testing.TB, sketch *Sketch) *Sketch {
	t.Helper()
	if s.weights == nil {
		must(t, sketch.Add(s.rows))
	} else {
		must(t, sketch.AddWeighted(s.rows, s.weights))
	}
	return sketch
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// awkwardStream draws a shape, and may then spoil it with wild rows, jumps and weights.
func awkwardStream(r *rand.Rand, of shape, dim int, unit float64) stream {
	n := pick(r, 1, 2, 3+r.IntN(300), 1+r.IntN(3000), 8000+r.IntN(12000))
	s := stream{dim: dim, rows: mapped(of.draw(r, n, dim), func(v float64) float64 { return v * unit })}
	wild := min(unit*pick(r, 1e3, 1e9, 1e30, 1e200), 1e300)
	switch r.IntN(8) {
	case 0:
		s.rows[0] = wild
	case 1:
		s.rows[r.IntN(len(s.rows))] = -wild
	case 2:
		for i := range r.IntN(len(s.rows)) {
			s.rows[i] = min(s.rows[i]+wild, 1e300)
		}
	case 3:
		slices.Reverse(s.rows)
	}
	weigh := pick(r, nil, nil, nil,
		func(int) float64 { return float64(1 + r.IntN(9)) },
		func(int) float64 { return float64(1 + r.Int64N(1<<r.IntN(50))) },
		func(int) float64 { return 0.1 + r.Float64() },
		func(int) float64 { return math.Exp(30 * r.NormFloat64()) },
		func(int) float64 { return 1e-290 * (1 + r.Float64()) },
		func(int) float64 { return 1e280 * (1 + r.Float64()) })
	if weigh != nil {
		s.weights = generate(n, 1, weigh)
	}
	return s
}

// sketchInPieces reaches a sketch of s by a random tree of adds, merges, saves and loads, with varying k.
func sketchInPieces(t testing.TB, r *rand.Rand, s stream, opts Options, depth int) *Sketch {
	if depth == 0 || s.len() < 2 {
		return s.addTo(t, mustNew(t, s.dim, opts))
	}
	cut := 1 + r.IntN(s.len()-1)
	first, rest := sketchInPieces(t, r, s.slice(0, cut), opts, depth-1), s.slice(cut, s.len())
	if r.IntN(2) == 0 {
		first = reloaded(t, first)
	}
	if r.IntN(3) == 0 {
		return rest.addTo(t, first)
	}
	opts.K = pick(r, opts.K, opts.K, 2+r.IntN(300))
	second := sketchInPieces(t, r, rest, opts, depth-1)
	if r.IntN(2) == 0 {
		first, second = second, first
	}
	must(t, first.Merge(second))
	return first
}

func checkBounds(t *testing.T, seed uint64) {
	r := seeded(seed)
	dim, of, unit := pick(r, 1, 2, 2, 3, 7), pick(r, shapes...), pick(r, 1, 1, 1, 1e-305, 1e-150, 1e-30, 1e38, 1e160, 1e280)
	x := awkwardStream(r, of, dim, unit)
	y := pick(r, x, awkwardStream(r, of, dim, unit), awkwardStream(r, pick(r, shapes...), dim, unit))
	opts := Options{K: pick(r, 2, 3, 10, 50, 200), Projections: 1 + r.IntN(7), Seed: seed, Threads: 1}
	if r.IntN(4) == 0 {
		opts.Scale = generate(dim, 1, func(int) float64 { return max(1, unit) * pick(r, 1, 3, 1e8) })
	}
	t.Logf("%s in units of %g, %d and %d rows of %d columns, k=%d", of.name, unit, x.len(), y.len(), dim, opts.K)
	a, b := sketchInPieces(t, r, x, opts, r.IntN(5)), sketchInPieces(t, r, y, opts, r.IntN(5))
	opts.Method = Exact
	exactA, exactB := x.addTo(t, mustNew(t, dim, opts)), y.addTo(t, mustNew(t, dim, opts))
	p := pick(r, 1, 1.5, 2, 2)
	want := mustDistance(t, exactA, exactB, p).Distance
	for name, got := range map[string]Result{
		"two-sided": mustDistance(t, a, b, p), "one-sided": mustDistance(t, exactA, reloaded(t, b), p),
	} {
		if !(got.Lower <= want && want <= got.Upper && got.Lower <= got.Distance && got.Distance <= got.Upper) || math.IsInf(got.Upper, 0) {
			t.Errorf("%s, p=%g: exact %g, estimate %g in [%g, %g]", name, p, want, got.Distance, got.Lower, got.Upper)
		}
	}
}

// KLL promises no bound, but must survive the same streams, and stay within the data's range.
func checkKLLSurvives(t *testing.T, seed uint64) {
	r := seeded(seed)
	dim, unit := pick(r, 1, 2, 9), pick(r, 1, 1e-315, 1e-150, 1e-42, 1e38, 1e280)
	x := awkwardStream(r, pick(r, shapes...), dim, unit)
	for i, w := range x.weights {
		x.weights[i] = math.Ceil(min(w, 1e14))
	}
	opts := Options{Method: KLL, K: pick(r, 2, 10, 200), Projections: 1 + r.IntN(20), ColumnSummaries: true, Threads: 1}
	s := reloaded(t, sketchInPieces(t, r, x, opts, r.IntN(5)))
	opts.Method, opts.Projections = Exact, s.Options().Projections
	diameter := 0.0
	for _, column := range s.Columns() {
		diameter = math.Hypot(diameter, column.Max-column.Min)
	}
	if got := mustDistance(t, s, sketchOf(t, x.rows[:dim], dim, opts), 3); !(got.Max <= 1.001*diameter) {
		t.Errorf("%g from the first row, in data of diameter %g", got.Max, diameter)
	}
}

func FuzzKLLSurvivesAwkwardStreams(f *testing.F) {
	for seed := range uint64(60) {
		f.Add(seed)
	}
	f.Fuzz(checkKLLSurvives)
}

func FuzzBoundsContainExactDistance(f *testing.F) {
	for seed := range uint64(200) {
		f.Add(seed)
	}
	f.Fuzz(checkBounds)
}

func TestBoundsAreUnknownWhereNoneIsProved(t *testing.T) {
	rows := normal(seeded(1), 100, 2)
	for _, c := range []struct {
		a, b  Method
		p     float64
		known bool
	}{
		{Centroid, Centroid, 2, true}, {Centroid, Exact, 1, true}, {Exact, Exact, 7, true},
		{Centroid, Exact, 2.5, false}, {KLL, KLL, 1, false}, {Exact, KLL, 2, false},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			got := mustDistance(t, sketchOf(t, rows, 2, Options{Method: c.a}), sketchOf(t, shifted(rows, 1), 2, Options{Method: c.b}), c.p)
			if math.IsNaN(got.Lower) == c.known || math.IsNaN(got.Upper) == c.known {
				t.Errorf("bounds [%g, %g]", got.Lower, got.Upper)
			}
		})
	}
}

func TestBoundsAreNarrow(t *testing.T) {
	r := seeded(2)
	x, y := normal(r, 50_000, 2), shifted(normal(r, 50_000, 2), 1)
	for method, most := range map[Method]float64{Centroid: 0.04, Exact: 1e-9} {
		opts := Options{Method: method, Projections: 8}
		if got := mustDistance(t, sketchOf(t, x, 2, opts), sketchOf(t, y, 2, opts), 2); !(got.Upper-got.Lower < most) {
			t.Errorf("%s: bounds [%g, %g]", method, got.Lower, got.Upper)
		}
	}
}
