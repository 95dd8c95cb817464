package streamsw

import (
	"errors"
	"math"
	"testing"
)

func vectorDistance(t *testing.T, a, b *Sketch, bands int) float64 {
	t.Helper()
	x, err := a.Vector(bands)
	must(t, err)
	y, err := b.Vector(bands)
	must(t, err)
	sum := 0.0
	for i := range x {
		sum += (x[i] - y[i]) * (x[i] - y[i])
	}
	return math.Sqrt(sum)
}

func TestVectorsKeepDistances(t *testing.T) {
	const dim = 6
	x := shifted(normal(seeded(1), 700, dim), 1e6)
	y := mapped(normal(seeded(2), 1100, dim), func(v float64) float64 { return 1e6 + math.Exp(v) })
	for _, opts := range []Options{{}, {Method: Exact}, {Method: KLL}, {Scheme: Random}, {Scale: []float64{1, 2, 3, 4, 5, 6}}} {
		a, b := sketchOf(t, x, dim, opts), sketchOf(t, y, dim, opts)
		want := mustDistance(t, a, b, 2).Distance
		for name, pair := range map[string][2]*Sketch{"held": {a, b}, "stored": {reloaded(t, a), reloaded(t, b)}, "mixed": {a, reloaded(t, b)}} {
			if got := vectorDistance(t, pair[0], pair[1], 0); !near(got, want, 0.01) {
				t.Errorf("%+v, %s: the vectors are %v apart, and the sketches %v", opts, name, got, want)
			}
		}
	}
}

func TestVectorsHoldAShiftExactly(t *testing.T) {
	const dim = 300 // more than the directions, which alone would miss by several percent
	x := normal(seeded(1), 50, dim)
	if got := vectorDistance(t, sketchOf(t, x, dim, Options{}), sketchOf(t, shifted(x, 3), dim, Options{}), 8); !near(got, 3, 1e-9) {
		t.Errorf("a shift of 3 in every column gives %v", got)
	}
}

func TestVectorRefusals(t *testing.T) {
	rows := normal(seeded(1), 10, 3)
	for name, test := range map[string]struct {
		sketch *Sketch
		bands  int
		want   error
	}{
		"no rows":   {mustNew(t, 3, Options{}), 0, ErrEmpty},
		"bands":     {sketchOf(t, rows, 3, Options{}), -1, ErrOption},
		"spherical": {sketchOf(t, rows, 3, Options{Slicing: Spherical}), 0, ErrOption},
	} {
		if _, err := test.sketch.Vector(test.bands); !errors.Is(err, test.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
