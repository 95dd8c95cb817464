package flow

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

var methods = []streamsw.Method{streamsw.Exact, streamsw.KLL, streamsw.Centroid}

func normal(seed uint64, values int, mean, deviation float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	cloud := make([]float64, values)
	for i := range cloud {
		cloud[i] = mean + deviation*rng.NormFloat64()
	}
	return cloud
}

func start(t *testing.T, dim int, source, rows []float64, settings streamsw.Options, opts Options) *Flow {
	t.Helper()
	target, err := streamsw.New(dim, settings)
	if err == nil {
		err = target.Add(rows)
	}
	if err != nil {
		t.Fatal(err)
	}
	f, err := New(source, target, opts)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func step(t *testing.T, f *Flow) bool {
	t.Helper()
	moved, err := f.Step()
	if err != nil {
		t.Fatal(err)
	}
	return moved
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestEulerStepByHand(t *testing.T) {
	// The gaps are 1 and 7, so the distance is 5, and each point moves by the step size times its gap over 5.
	f := start(t, 1, []float64{0, 10}, []float64{1, 17}, streamsw.Options{Method: streamsw.Exact}, Options{StepSize: 0.5})
	step(t, f)
	if got := f.Points(); !slices.EqualFunc(got, []float64{0.1, 10.7}, near) || !near(f.Distance(), 4.5) {
		t.Errorf("points %v at distance %v", got, f.Distance())
	}
}

func TestOneAutomaticStepUndoesAShift(t *testing.T) {
	rows, weights := normal(1, 40, 0, 1), slices.Repeat([]float64{3}, 21)
	source := append(slices.Clone(rows), 8, 9)
	for i := range rows {
		source[i] += []float64{3, -2000}[i%2]
	}
	weights[20] = 0
	settings := streamsw.Options{Method: streamsw.Exact, Projections: 8, Scale: []float64{0.5, 1000}}
	f := start(t, 2, source, rows, settings, Options{Weights: weights})
	step(t, f)
	if got := f.Points(); !slices.EqualFunc(got, append(rows, 8, 9), near) {
		t.Errorf("got %v, want %v and the weightless point where it was", got, rows)
	}
}

func TestAutomaticStepsAlwaysDescend(t *testing.T) {
	for _, method := range methods {
		for _, p := range []float64{1, 2, 4} {
			// With few directions the usual step overshoots; a collapsed source has only ties.
			for _, projections := range []int{3, 16} {
				settings := streamsw.Options{Method: method, K: 50, Projections: projections, Scheme: streamsw.Random}
				f := start(t, 3, make([]float64, 3*60), normal(2, 3*240, 5, 2), settings, Options{Order: p})
				first := f.Distance()
				for range 40 {
					before := f.Distance()
					if moved := step(t, f); moved != (f.Distance() < before) || f.Distance() > before {
						t.Fatalf("%s, p=%v: from %v to %v, moved: %v", method, p, before, f.Distance(), moved)
					}
				}
				if !(f.Distance() < first/8) { // 60 points cannot match 240 much better
					t.Errorf("%s, p=%v, %d directions: only from %v to %v", method, p, projections, first, f.Distance())
				}
			}
		}
	}
}

func TestASourceAtItsTargetStaysPut(t *testing.T) {
	for _, method := range methods {
		for _, stepSize := range []float64{0, 0.01} {
			for _, rows := range [][]float64{normal(3, 2*700, 0, 1), normal(3, 2*700, 1.7e9, 1), {0, 0}, {4, 2, 4, 2}} {
				source := slices.Concat(rows[len(rows)/4*2:], rows[:len(rows)/4*2])
				f := start(t, 2, source, rows, streamsw.Options{Method: method, K: 20, Projections: 8}, Options{StepSize: stepSize})
				if step(t, f) || !slices.Equal(f.Points(), source) || math.IsNaN(f.Distance()) {
					t.Errorf("%s, step size %v, %d values: moved, to distance %v", method, stepSize, len(rows), f.Distance())
				}
			}
		}
	}
}

func TestEqualColumnsAreNotAnEqualCloud(t *testing.T) {
	var rising, falling []float64
	for i := range 300 {
		rising, falling = append(rising, float64(i), float64(i)), append(falling, float64(i), float64(299-i))
	}
	if f := start(t, 2, rising, falling, streamsw.Options{K: 20, Projections: 8}, Options{}); !step(t, f) {
		t.Error("the flow did not start")
	}
}

func TestFractionalWeightsFlowToAKLLSketch(t *testing.T) {
	f := start(t, 1, []float64{0, 1}, []float64{4, 8, 8, 8}, streamsw.Options{Method: streamsw.KLL}, Options{Weights: []float64{0.25, 0.75}})
	if step(t, f); !slices.EqualFunc(f.Points(), []float64{4, 8}, near) {
		t.Errorf("got %v", f.Points())
	}
}

func TestBadInput(t *testing.T) {
	f := start(t, 1, []float64{0}, []float64{1}, streamsw.Options{}, Options{StepSize: 1e305})
	if moved, err := f.Step(); moved || !errors.Is(err, streamsw.ErrNonFinite) || f.Points()[0] != 0 {
		t.Errorf("a huge step: moved %v to %v with error %v", moved, f.Points(), err)
	}
	target, _ := streamsw.New(2, streamsw.Options{Projections: 4})
	if _, err := New([]float64{1, 2}, target, Options{}); !errors.Is(err, streamsw.ErrEmpty) {
		t.Errorf("empty target: got %v", err)
	}
	_ = target.Add([]float64{1, 2})
	for name, c := range map[string]struct {
		source []float64
		opts   Options
		want   error
	}{
		"empty source":  {nil, Options{}, streamsw.ErrEmpty},
		"width":         {[]float64{1, 2, 3}, Options{}, streamsw.ErrWidth},
		"negative step": {[]float64{1, 2}, Options{StepSize: -1}, streamsw.ErrOption},
		"order":         {[]float64{1, 2}, Options{Order: 0.5}, streamsw.ErrOption},
		"weights":       {[]float64{1, 2}, Options{Weights: []float64{1, 1}}, streamsw.ErrWeight},
	} {
		if _, err := New(c.source, target, c.opts); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestTheZeroFlowStaysPut(t *testing.T) {
	var f Flow
	if moved, err := f.Step(); moved || err != nil || f.Distance() != 0 || len(f.Points()) != 0 {
		t.Errorf("moved %v, error %v", moved, err)
	}
}

func TestFreshDirectionsArriveInManyColumns(t *testing.T) {
	const dim = 40
	source, rows := normal(1, 30*dim, 0, 1), normal(2, 30*dim, 1, 0.3)
	others, _ := streamsw.NewDirections(dim, 200, "", 99)
	left := func(points []float64) float64 {
		distance, _ := streamsw.ExactDistance(streamsw.Cloud[float64]{Points: points}, streamsw.Cloud[float64]{Points: rows}, others, streamsw.ExactOptions{})
		return distance / 1.2
	}
	for _, p := range []float64{1, 2, 3} {
		f := start(t, dim, source, rows, streamsw.Options{Method: streamsw.Exact, Projections: 16}, Options{Order: p})
		for range 60 {
			step(t, f)
		}
		if got := left(f.Points()); !(got < 0.15) || f.Distance() < got/3 {
			t.Errorf("p=%v: %v of the way is left, and the flow says %v", p, got, f.Distance())
		}
	}
}
