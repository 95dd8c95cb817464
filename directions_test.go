package streamsw

import (
	"errors"
	"math"
	"testing"
)

func TestCustomDirectionsRefuseBadVectors(t *testing.T) {
	for want, vectors := range map[error][]float64{
		ErrOption: {1, 1, 0, 0}, ErrNonFinite: {1, math.Inf(1)}, ErrWidth: {1, 2, 3},
	} {
		if _, err := CustomDirections(2, vectors); !errors.Is(err, want) {
			t.Errorf("%v: %v, want %v", vectors, err, want)
		}
	}
}

func TestOneColumnHasOneDirectionWhateverTheSeed(t *testing.T) {
	a := sketchOf(t, []float64{0, 1, 2}, 1, Options{Seed: 1})
	b := sketchOf(t, []float64{0, 3}, 1, Options{Seed: 2, Scheme: Random, Projections: 9})
	if got := mustDistance(t, a, b, 1); len(got.ByDirection) != 1 || !near(got.Distance, 5.0/6, 1e-12) || got.StdErr != 0 {
		t.Errorf("%+v", got)
	}
}

func TestHadamardSketchesAgreeWithTheExactDistance(t *testing.T) {
	const dim = 100
	x, y := normal(seeded(1), 3000, dim), shifted(normal(seeded(2), 2000, dim), 0.5)
	distance := func(method Method, threads int) Result {
		opts := Options{Method: method, Scheme: Hadamard, Projections: 40, Threads: threads}
		return mustDistance(t, reloaded(t, sketchOf(t, x, dim, opts)), sketchOf(t, y, dim, opts), 2)
	}
	want := distance(Exact, 1).Distance
	for method, tolerance := range map[Method]float64{Centroid: 0.001, KLL: 0.02} {
		got := distance(method, 1)
		if math.Abs(got.Distance/want-1) > tolerance || got.Lower > want || got.Upper < want || distance(method, 3).Distance != got.Distance {
			t.Errorf("%s: %g in [%g, %g], want %g on any threads", method, got.Distance, got.Lower, got.Upper, want)
		}
	}
}
