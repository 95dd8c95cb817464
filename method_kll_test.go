package streamsw

import (
	"math"
	"testing"

	"github.com/streamsw/streamsw/quantile"
)

func greatestRankError(got, want quantile.Func) float64 {
	greatest := 0.0
	for i := range want.Len() {
		p := want.Piece(i)
		greatest = max(greatest, math.Abs(got.CDF(p.Low)-p.Rank))
	}
	return greatest
}

// The paper bounds the rank error by a constant over k. Its capacities give a standard deviation of about 1.4/k at
// one point; the greatest error over all points is held to 3/k here.
func TestKLLKeepsWeightRankErrorAndSize(t *testing.T) {
	for seed := range uint64(60) {
		r := seeded(seed)
		of, k := shapes[int(seed)%len(shapes)], pick(r, 2, 8, 30, 100, 300)
		s := stream{dim: 1, rows: of.draw(r, 1+r.IntN(40_000), 1)}
		if seed%3 == 0 {
			s.weights = generate(s.len(), 1, func(int) float64 { return float64(1 + r.Int64N(1<<r.IntN(40))) })
		}
		opts := Options{Method: KLL, K: k, Seed: seed}
		shards := make([]*Sketch, min(s.len(), pick(r, 1, 1, 5, 64)))
		for i := range shards {
			shards[i] = s.slice(i*s.len()/len(shards), (i+1)*s.len()/len(shards)).addTo(t, mustNew(t, 1, opts))
		}
		for ; len(shards) > 1; shards = shards[1:] {
			must(t, shards[1+r.IntN(len(shards)-1)].Merge(shards[0]))
		}
		// Decoding fails unless the items' weights sum to the total, which is checked against the rows' here.
		sketch, total := reloaded(t, shards[0]), uint64(s.len())
		for _, w := range s.weights {
			total += uint64(w) - 1
		}
		kept, err := sketch.Projection(0)
		must(t, err)
		bound := 3*float64(k) + 2*(math.Log2(max(1, 1.5*float64(total)/float64(k)))+2)
		got, err := sketch.Column(0)
		must(t, err)
		want, err := quantile.FromSample(s.rows, s.weights)
		must(t, err)
		if worst := greatestRankError(got, want); worst > 3/float64(k) || sketch.Weight() != float64(total) || float64(kept.Len()) > bound {
			t.Errorf("seed %d, %s, k=%d: rank error %.2f/k, weight %g of %d, %d items of %.0f",
				seed, of.name, k, worst*float64(k), sketch.Weight(), total, kept.Len(), bound)
		}
	}
}

// With fair, independent coins the errors of many directions cancel, even where all see the same stream.
func TestKLLRanksAreUnbiased(t *testing.T) {
	const count, k = 320, 8
	same, err := CustomDirections(1, generate(count, 1, func(int) float64 { return 1 }))
	must(t, err)
	rows := normal(seeded(1), 50_000, 1)
	s := sketchOf(t, rows, 1, Options{Method: KLL, K: k, Directions: same})
	want, err := quantile.FromSample(rows, nil)
	must(t, err)
	for _, x := range []float64{-1, 0, 1.5} {
		errors := mustNew(t, 1, Options{})
		for l := range count {
			f, err := s.Projection(l)
			must(t, err)
			must(t, errors.Add([]float64{f.CDF(x) - want.CDF(x)}))
		}
		if e := errors.Columns()[0]; e.StdDev == 0 || e.StdDev > 1.4/k || math.Abs(e.Mean) > 4*e.StdDev/math.Sqrt(count) {
			t.Errorf("rank errors at %g: %+v", x, e)
		}
	}
}

// A sketch that gives up heavy items while it still holds light ones errs by half as much again.
func TestKLLMakesTheMostOfItsRoom(t *testing.T) {
	const k = 100
	r := seeded(2)
	values := generate(7000, 1, func(int) float64 { return r.Float64() })
	same, err := CustomDirections(1, generate(64, 1, func(int) float64 { return 1 }))
	must(t, err)
	got := mustDistance(t, sketchOf(t, values, 1, Options{Method: KLL, K: k, Directions: same}),
		sketchOf(t, values, 1, Options{Method: Exact, Directions: same}), 1)
	if got.Distance > 0.26/k {
		t.Errorf("the mean rank error is %.2f/k", got.Distance*k)
	}
}
