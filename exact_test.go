package streamsw_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

func narrowed(values []float64) []float32 {
	narrow := make([]float32, len(values))
	for i, v := range values {
		narrow[i] = float32(v)
	}
	return narrow
}

func TestExactDistanceInFloat32KeepsItsDigits(t *testing.T) {
	directions, _ := streamsw.NewDirections(3, 20, "", 1)
	for _, units := range [][2]float64{{0, 1}, {1e5, 1}, {0, 1e-25}, {0, 1e25}} {
		for _, p := range []float64{1, 2, 50} {
			x, y := narrowed(gradientCloud(1, 3*70, units[0], units[1])), narrowed(gradientCloud(2, 3*70, units[0], units[1]))
			var wide [2]streamsw.Cloud[float64]
			for i := range x {
				wide[0].Points, wide[1].Points = append(wide[0].Points, float64(x[i])), append(wide[1].Points, float64(y[i]))
			}
			want, errWide := streamsw.ExactDistance(wide[0], wide[1], directions, streamsw.ExactOptions{Order: p})
			got, err := streamsw.ExactDistance(streamsw.Cloud[float32]{Points: x}, streamsw.Cloud[float32]{Points: y}, directions, streamsw.ExactOptions{Order: p})
			if err = errors.Join(err, errWide); err != nil || !(math.Abs(got/want-1) < 2e-6) {
				t.Errorf("units %v, p=%v: got %v, want %v; %v", units, p, got, want, err)
			}
		}
	}
}

func TestExactDistanceRefusesBadInput(t *testing.T) {
	type cloud = streamsw.Cloud[float32]
	directions, _ := streamsw.NewDirections(2, 4, "", 1)
	good := cloud{Points: []float32{1, 2}}
	for name, c := range map[string]struct {
		cloud      cloud
		directions *streamsw.Directions
		opts       streamsw.ExactOptions
		want       error
	}{
		"no points":       {cloud{}, directions, streamsw.ExactOptions{}, streamsw.ErrEmpty},
		"NaN":             {cloud{Points: []float32{1, float32(math.NaN())}}, directions, streamsw.ExactOptions{}, streamsw.ErrNonFinite},
		"too large":       {cloud{Points: []float32{1, 3e38}}, directions, streamsw.ExactOptions{}, streamsw.ErrNonFinite},
		"short gradient":  {cloud{Points: good.Points, Gradient: []float32{0}}, directions, streamsw.ExactOptions{}, streamsw.ErrWidth},
		"short result":    {good, directions, streamsw.ExactOptions{ByDirection: []float64{0}}, streamsw.ErrWidth},
		"order":           {good, directions, streamsw.ExactOptions{Order: 0.5}, streamsw.ErrOption},
		"nil directions":  {good, nil, streamsw.ExactOptions{}, streamsw.ErrOption},
		"zero directions": {good, new(streamsw.Directions), streamsw.ExactOptions{}, streamsw.ErrOption},
	} {
		if _, err := streamsw.ExactDistance(good, c.cloud, c.directions, c.opts); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	if _, err := new(streamsw.Gradient).Compute(nil, nil, nil); !errors.Is(err, streamsw.ErrOption) {
		t.Errorf("zero Gradient: got %v", err)
	}
}

func BenchmarkClouds(b *testing.B) {
	for _, size := range [][3]int{{100, 3, 50}, {1000, 3, 50}, {2048, 3, 256}, {10_000, 3, 64}, {100, 128, 256}, {10_000, 128, 64}, {100_000, 16, 16}} {
		n, dim, count := size[0], size[1], size[2]
		directions, _ := streamsw.NewDirections(dim, count, streamsw.Random, 1)
		x, y := gradientCloud(1, n*dim, 0, 1), gradientCloud(2, n*dim, 0, 1)
		benchmarkExact(b, fmt.Sprintf("float32/%dx%d", n, dim), narrowed(x), narrowed(y), directions)
		benchmarkExact(b, fmt.Sprintf("float64/%dx%d", n, dim), x, y, directions)
	}
}

func benchmarkExact[T float32 | float64](b *testing.B, name string, x, y []T, directions *streamsw.Directions) {
	for i, gradient := range [][]T{nil, slices.Clone(x)} {
		run := func() {
			_, _ = streamsw.ExactDistance(streamsw.Cloud[T]{Points: x, Gradient: gradient}, streamsw.Cloud[T]{Points: y}, directions, streamsw.ExactOptions{Threads: 1})
		}
		b.Run(name+[...]string{"/distance", "/gradient"}[i], func(b *testing.B) {
			run()
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*2*len(x)/directions.Dim()*directions.Len()), "ns/value")
		})
	}
}

func ExampleExactDistance() {
	directions, _ := streamsw.CustomDirections(2, []float64{1, 0, 0, 1})
	moving := streamsw.Cloud[float32]{Points: []float32{0, 0, 1, 1}, Gradient: make([]float32, 4)}
	fixed := streamsw.Cloud[float32]{Points: []float32{4, 1, 3, 0}}

	distance, _ := streamsw.ExactDistance(moving, fixed, directions, streamsw.ExactOptions{})
	fmt.Printf("%.3f %.3f\n", distance, moving.Gradient)
	// Output: 2.121 [-0.354 0.000 -0.354 0.000]
}
