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
