package streamsw

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// changedRows are normal rows, and the same rows after a change, so that the change is all that tells them apart.
func changedRows(rows, dim int, change func(row []float64)) (x, y []float64) {
	x = normal(seeded(1), rows, dim)
	y = slices.Clone(x)
	for row := range slices.Chunk(y, dim) {
		change(row)
	}
	return x, y
}

func powerMean(values []float64, p float64) (mean float64) {
	for _, v := range values {
		mean += math.Pow(v, p) / float64(len(values))
	}
	return math.Pow(mean, 1/p)
}

func TestMomentsBringTheDistanceCloser(t *testing.T) {
	shift, widen := func(row []float64) { row[0] += 2 }, func(row []float64) { row[0] *= 3 }
	correlate := func(row []float64) { row[1] = 0.8*row[0] + 0.6*row[1] }
	for _, test := range []struct {
		name    string
		dim     int
		scheme  Scheme
		change  func([]float64)
		p, gain float64
	}{
		{"shift", 100, Spread, func(row []float64) { shift(row); row[1] *= 1.2 }, 2, 10},
		{"shift, p = 1", 100, Spread, func(row []float64) { shift(row); row[1] *= 1.2 }, 1, 5},
		{"wider", 40, Spread, widen, 2, 2},
		{"wider, one Hadamard frame", 256, Hadamard, widen, 2, 1.5},
		{"correlated", 10, Spread, correlate, 2, 2},
	} {
		const seeds = 16
		x, y := changedRows(300, test.dim, test.change)
		many, err := NewDirections(test.dim, 100*256/test.dim*test.dim, Hadamard, 99)
		must(t, err)
		want, err := ExactDistance(Cloud[float64]{Points: x}, Cloud[float64]{Points: y}, many, ExactOptions{Order: test.p})
		must(t, err)
		var misses, plainMisses, stated []float64
		for seed := range uint64(seeds) {
			opts := Options{Method: Exact, Scheme: test.scheme, Seed: seed}
			got := mustDistance(t, sketchOf(t, x, test.dim, opts), sketchOf(t, y, test.dim, opts), test.p)
			misses, stated = append(misses, math.Abs(got.Distance-want)), append(stated, got.StdErr)
			plainMisses = append(plainMisses, math.Abs(powerMean(got.ByDirection, test.p)-want))
		}
		miss, plain := powerMean(misses, 2), powerMean(plainMisses, 2)
		t.Logf("%s: %.3g%% against %.3g%%, stated %.3g%%", test.name, 100*miss/want, 100*plain/want, 100*powerMean(stated, 1)/want)
		if miss > plain/test.gain+0.001*want || powerMean(stated, 1) > 3*miss || powerMean(stated, 1) < miss/3-0.001*want {
			t.Errorf("%s: off by %g, with a stated error of %g; the plain mean by %g", test.name, miss, powerMean(stated, 1), plain)
		}
	}
}

func TestAShiftIsExactAndHasNoStandardError(t *testing.T) {
	const dim = 256
	x, y := changedRows(50, dim, func(row []float64) { row[3] += 8 })
	for _, opts := range []Options{{Scheme: Hadamard}, {Projections: 16}} {
		got := mustDistance(t, sketchOf(t, x, dim, opts), sketchOf(t, y, dim, opts), 2)
		if !near(got.Distance, 0.5, 1e-5) || got.StdErr > 1e-5 {
			t.Errorf("%+v: %v ± %v, want 0.5", opts, got.Distance, got.StdErr)
		}
	}
}

func TestEveryFormOfTheSameRowsGetsTheSameCorrection(t *testing.T) {
	for _, dim := range []int{6, 40} {
		r := seeded(2)
		x, y := shifted(normal(r, 3000, dim), 1000), mapped(normal(r, 2000, dim), func(v float64) float64 { return 999 + math.Exp(v/2) })
		want := mustDistance(t, sketchOf(t, x, dim, Options{Method: Exact}), sketchOf(t, y, dim, Options{Method: Exact}), 2)
		merged := sketchOf(t, y[:dim*500], dim, Options{})
		must(t, merged.Merge(reloaded(t, sketchOf(t, y[dim*500:], dim, Options{}))))
		heldX, heldY := sketchOf(t, x, dim, Options{}), sketchOf(t, y, dim, Options{})
		heldX.stream().End()
		heldY.stream().End()
		for name, pair := range map[string][2]*Sketch{"held": {heldX, heldY}, "merged": {sketchOf(t, x, dim, Options{}), merged}} {
			got := mustDistance(t, pair[0], pair[1], 2)
			if !near(got.Distance, want.Distance, 1e-3) || !(got.Lower <= want.Distance && want.Distance <= got.Upper) || !near(got.Chance, want.Chance, 0.05) {
				t.Errorf("%d columns, %s: %v in [%v, %v] with chance %v, want %v with %v", dim, name, got.Distance, got.Lower, got.Upper, got.Chance, want.Distance, want.Chance)
			}
		}
	}
}

func TestChanceIsTheDistanceBetweenSamplesOfOneSource(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) float64{
		"normal":  (*rand.Rand).NormFloat64,
		"uniform": (*rand.Rand).Float64,
		"skewed":  (*rand.Rand).ExpFloat64,
		"counts":  func(r *rand.Rand) float64 { return float64(r.IntN(4)) },
	} {
		for _, size := range [][3]int{{1, 2000, 2000}, {1, 3000, 30}, {5, 200, 200}, {5, 1000, 30}} {
			for _, p := range []float64{1, 2} {
				r, dim, opts := seeded(3), size[0], Options{Method: Exact, Projections: 32}
				sample := func(rows int) *Sketch {
					return sketchOf(t, generate(rows, dim, func(int) float64 { return draw(r) }), dim, opts)
				}
				var distances, chances []float64
				for range 60 {
					got := mustDistance(t, sample(size[1]), sample(size[2]), p)
					distances, chances = append(distances, got.Distance), append(chances, got.Chance)
				}
				if ratio := powerMean(chances, p) / powerMean(distances, p); ratio < 0.8 || ratio > 1.25 {
					t.Errorf("%s, %v, p = %v: chance is %.2f times the distance", name, size, p, ratio)
				}
			}
		}
	}
}
