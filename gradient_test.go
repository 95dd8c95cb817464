package streamsw_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

func gradientCloud(seed uint64, values int, shift, size float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 5))
	cloud := make([]float64, values)
	for i := range cloud {
		cloud[i] = (rng.NormFloat64() + shift) * size
	}
	return cloud
}

func gradientTo(t testing.TB, rows []float64, opts streamsw.Options, p float64) (*streamsw.Sketch, *streamsw.Gradient) {
	t.Helper()
	target, err := streamsw.New(3, opts)
	if err != nil {
		t.Fatal(err)
	}
	if err := target.Add(rows); err != nil {
		t.Fatal(err)
	}
	g, err := streamsw.NewGradient(target, p)
	if err != nil {
		t.Fatal(err)
	}
	return target, g
}

func computeGradient(t testing.TB, g *streamsw.Gradient, points, weights []float64) (float64, []float64) {
	t.Helper()
	derivatives := make([]float64, len(points))
	distance, err := g.Compute(derivatives, points, weights)
	if err != nil {
		t.Fatal(err)
	}
	return distance, derivatives
}

// The differences are taken of Distance, which shares no code with the gradient.
func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for _, method := range []streamsw.Method{streamsw.Exact, streamsw.KLL, streamsw.Centroid} {
		for _, p := range []float64{1, 1.5, 2, 3.5} {
			for _, weights := range [][]float64{nil, {3, 0.25, 0, 1, 7, 2, 0.5}} {
				t.Run(fmt.Sprint(method, " p=", p, " weights=", weights != nil), func(t *testing.T) {
					opts := streamsw.Options{Method: method, K: 12, Projections: 7, Scale: []float64{1, 2, 0.5}}
					target, g := gradientTo(t, gradientCloud(1, 3*200, 0.3, 1), opts, p)
					points := gradientCloud(2, 3*7, 0, 1)
					distance, derivatives := computeGradient(t, g, points, weights)
					if want := oneSided(t, points, weights, target, p); !(math.Abs(distance/want-1) < 1e-9) {
						t.Errorf("distance %v, want %v", distance, want)
					}
					const h = 1e-6
					for i, got := range derivatives {
						up, down := slices.Clone(points), slices.Clone(points)
						up[i], down[i] = up[i]+h, down[i]-h
						want := (oneSided(t, up, weights, target, p) - oneSided(t, down, weights, target, p)) / (2 * h)
						if !(math.Abs(got-want) < 1e-7) {
							t.Errorf("derivative %d is %v, want %v", i, got, want)
						}
					}
				})
			}
		}
	}
}

func oneSided(t *testing.T, points, weights []float64, target *streamsw.Sketch, p float64) float64 {
	t.Helper()
	opts := target.Options()
	opts.Method = streamsw.Exact
	whole, err := streamsw.New(target.Dim(), opts)
	if err != nil {
		t.Fatal(err)
	}
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(points)/target.Dim())
	}
	if err := whole.AddWeighted(points, weights); err != nil {
		t.Fatal(err)
	}
	result, err := streamsw.Distance(whole, target, p)
	if err != nil {
		t.Fatal(err)
	}
	return result.Distance
}

func TestGradientDoesNotDependOnUnits(t *testing.T) {
	for _, p := range []float64{1, 2, 3, 400} {
		at := func(size float64) (float64, []float64) {
			_, g := gradientTo(t, gradientCloud(1, 90, 0.1, size), streamsw.Options{Method: streamsw.Exact, Projections: 5}, p)
			return computeGradient(t, g, gradientCloud(2, 60, 0, size), nil)
		}
		wantDistance, want := at(1)
		for _, size := range []float64{1e-250, 1e250} {
			distance, got := at(size)
			near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
			if !near(distance/size/wantDistance, 1) || !slices.EqualFunc(got, want, near) {
				t.Errorf("p=%v, unit %v: distance %v, want %v; gradient %v, want %v", p, size, distance/size, wantDistance, got[:3], want[:3])
			}
		}
	}
}

func TestGradientAtTheTargetIsZero(t *testing.T) {
	for _, points := range [][]float64{gradientCloud(1, 3*49, 0, 1), gradientCloud(1, 3*49, 1.7e9, 1), make([]float64, 6)} {
		for _, p := range []float64{1, 2, 5} {
			_, g := gradientTo(t, points, streamsw.Options{Method: streamsw.Exact, Projections: 9}, p)
			distance, got := computeGradient(t, g, points, nil)
			if distance != 0 || !slices.Equal(got, make([]float64, len(points))) {
				t.Errorf("p=%v: distance %v, gradient %v", p, distance, got[:3])
			}
		}
	}
}

func TestGradientIsTheSameOnAnyThreadsAndAfterOtherCalls(t *testing.T) {
	rows, points := gradientCloud(1, 3*100, 1, 1), gradientCloud(2, 3*6000, 0, 1)
	_, fresh := gradientTo(t, rows, streamsw.Options{Method: streamsw.Exact, Projections: 140, Threads: 1}, 2)
	_, used := gradientTo(t, rows, streamsw.Options{Method: streamsw.Exact, Projections: 140, Threads: 3}, 2)
	computeGradient(t, used, points[:30], nil)
	wantDistance, want := computeGradient(t, fresh, points, nil)
	if distance, got := computeGradient(t, used, points, nil); distance != wantDistance || !slices.Equal(got, want) {
		t.Errorf("distance %v, want %v, or the gradients differ", distance, wantDistance)
	}
	if allocations := testing.AllocsPerRun(2, func() { _, _ = fresh.Compute(want, points, nil) }); allocations > 0 {
		t.Errorf("a repeated call allocates %v times", allocations)
	}
}

func TestGradientRefusesBadInput(t *testing.T) {
	target, g := gradientTo(t, gradientCloud(1, 30, 0, 1), streamsw.Options{Method: streamsw.Exact, Projections: 4}, 2)
	for name, c := range map[string]struct {
		room            int
		points, weights []float64
		want            error
	}{
		"no points":       {0, nil, nil, streamsw.ErrEmpty},
		"part of a row":   {2, []float64{1, 2}, nil, streamsw.ErrWidth},
		"short result":    {2, []float64{1, 2, 3}, nil, streamsw.ErrWidth},
		"NaN":             {3, []float64{1, math.NaN(), 3}, nil, streamsw.ErrNonFinite},
		"too large":       {3, []float64{1, 1e308, 3}, nil, streamsw.ErrNonFinite},
		"negative weight": {3, []float64{1, 2, 3}, []float64{-1}, streamsw.ErrWeight},
		"extra weight":    {3, []float64{1, 2, 3}, []float64{1, 1}, streamsw.ErrWeight},
		"no weight":       {3, []float64{1, 2, 3}, []float64{0}, streamsw.ErrEmpty},
	} {
		if _, err := g.Compute(make([]float64, c.room), c.points, c.weights); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	for _, p := range []float64{0.5, math.NaN(), math.Inf(1)} {
		if _, err := streamsw.NewGradient(target, p); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("p=%v: got %v", p, err)
		}
	}
	target.Reset()
	if _, err := streamsw.NewGradient(target, 2); !errors.Is(err, streamsw.ErrEmpty) {
		t.Errorf("empty target: got %v", err)
	}
}

func BenchmarkGradient(b *testing.B) {
	points := gradientCloud(2, 3*2048, 0, 1)
	derivatives := make([]float64, len(points))
	for _, p := range []float64{2, 1, 3} {
		_, g := gradientTo(b, gradientCloud(1, 3*2048, 1, 1), streamsw.Options{Method: streamsw.Exact, Projections: 100, Threads: 1}, p)
		b.Run(fmt.Sprint("p=", p), func(b *testing.B) {
			for b.Loop() {
				_, _ = g.Compute(derivatives, points, nil)
			}
		})
	}
}

func ExampleGradient() {
	target, _ := streamsw.New(1, streamsw.Options{Method: streamsw.Exact})
	_ = target.Add([]float64{3, 14})

	gradient, _ := streamsw.NewGradient(target, 2)
	points, derivatives := []float64{0, 10}, make([]float64, 2)
	distance, _ := gradient.Compute(derivatives, points, nil)
	fmt.Printf("%.3f %.3f\n", distance, derivatives)
	// Output: 3.536 [-0.424 -0.566]
}
