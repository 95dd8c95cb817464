package streamsw

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

// pairedDistance is the textbook formula for two samples of one size, and shares no code with Distance.
func pairedDistance(x, y []float64, directions *Directions, p float64) float64 {
	dim, sum := directions.Dim(), 0.0
	for l := range directions.Len() {
		vector := directions.Vector(l)
		project := func(rows []float64) []float64 {
			values := make([]float64, len(rows)/dim)
			for i, v := range rows {
				values[i/dim] += v * vector[i%dim]
			}
			slices.Sort(values)
			return values
		}
		a, b := project(x), project(y)
		for i := range a {
			sum += math.Pow(math.Abs(a[i]-b[i]), p) / float64(len(a)*directions.Len())
		}
	}
	return math.Pow(sum, 1/p)
}

func TestEveryPairOfMethodsIsExactOnFewRows(t *testing.T) {
	r := seeded(1)
	x, y := normal(r, 150, 5), shifted(normal(r, 150, 5), 0.3)
	for _, first := range methods {
		for _, second := range methods {
			a := sketchOf(t, x, 5, Options{Method: first, Projections: 19, Scheme: Random})
			b := reloaded(t, sketchOf(t, y, 5, Options{Method: second, Projections: 19, Scheme: Random, K: 170}))
			tolerance := 1e-6
			if first == Exact && second == Exact {
				tolerance = 1e-12
			}
			for _, p := range []float64{1, 2, 3.5} {
				got, want := mustDistance(t, a, b, p), pairedDistance(x, y, a.Options().Directions, p)
				if !near(got.Distance, want, tolerance) || got.Max != slices.Max(got.ByDirection) || len(got.ByDirection) != 19 {
					t.Errorf("%s against %s, p=%g: %v, want %v", first, second, p, got.Distance, want)
				}
			}
		}
	}
}

func TestExactDistanceOnWideRows(t *testing.T) {
	for _, dim := range []int{16, 37, 300} {
		r, opts := seeded(2), Options{Method: Exact, Projections: 43, Scheme: Random, Scale: slices.Repeat([]float64{2}, dim)}
		x, y := normal(r, 1001, dim), shifted(normal(r, 1001, dim), 0.3)
		a, b := sketchOf(t, x, dim, opts), sketchOf(t, y, dim, opts)
		if got, want := mustDistance(t, a, b, 2).Distance, pairedDistance(x, y, a.Options().Directions, 2)/2; !near(got, want, 1e-12) {
			t.Errorf("%d columns: %v, want %v", dim, got, want)
		}
	}
}

func TestCentroidsAreAccurateOnNearData(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			r, opts := seeded(3), Options{Projections: 4}
			x, y := shape.draw(r, 40_000, 2), shape.draw(r, 40_000, 2)
			whole, shards := sketchOf(t, x, 2, opts), mustNew(t, 2, opts)
			for part := range slices.Chunk(x, 2*800) {
				must(t, shards.Merge(reloaded(t, sketchOf(t, part, 2, opts))))
			}
			y = shifted(y, 0.05*whole.Columns()[0].StdDev)
			other := sketchOf(t, y, 2, opts)
			opts.Method = Exact
			want := mustDistance(t, sketchOf(t, x, 2, opts), sketchOf(t, y, 2, opts), 2).Distance
			got, merged := mustDistance(t, whole, other, 2).Distance, mustDistance(t, shards, other, 2).Distance
			if !near(got, want, 0.005) || !near(merged, want, 0.01) {
				t.Errorf("%v, and %v from 50 shards; exact %v", got, merged, want)
			}
		})
	}
}

func TestUnitsAndOffsetsCostNoAccuracy(t *testing.T) {
	x := normal(seeded(4), 10_000, 2)
	y := shifted(x, 0.5)
	for _, method := range methods {
		for _, c := range []struct{ unit, offset float64 }{{1, 1.7e9}, {1, -1.7e12}, {1e-300, 0}, {1e-42, 0}, {1e42, 0}, {1e299, 0}} {
			convert := func(v float64) float64 { return v*c.unit + c.offset }
			opts := Options{Method: method, Projections: 8}
			a, b := sketchOf(t, mapped(x, convert), 2, opts), reloaded(t, sketchOf(t, mapped(y, convert), 2, opts))
			tolerance := map[Method]float64{Centroid: 1e-4, KLL: 0.02, Exact: 1e-4}[method]
			if got := mustDistance(t, a, b, 2).Distance / c.unit; !near(got, 0.5, tolerance) {
				t.Errorf("%s, %+v: %v, want 0.5", method, c, got)
			}
			if stats := b.Columns()[1]; !near(stats.StdDev/c.unit, 1, 0.03) || !near((stats.Mean-c.offset)/c.unit, 0.5, 0.06) {
				t.Errorf("%s, %+v: %+v", method, c, stats)
			}
		}
	}
}

func TestAWildRowOnBothSidesDoesNotHideTheRest(t *testing.T) {
	x := normal(seeded(5), 20_000, 2)
	y := shifted(x, 0.5)
	x[0], y[0] = 1e4, 1e4
	opts := Options{Projections: 8}
	if got := mustDistance(t, sketchOf(t, x, 2, opts), sketchOf(t, y, 2, opts), 2); !near(got.Distance, 0.5, 1e-3) || got.Lower < 0.47 {
		t.Errorf("%+v, want 0.5", got)
	}
}

func TestWeightsActAsRepeatedRows(t *testing.T) {
	r := seeded(6)
	x, y := normal(r, 12_000, 2), shifted(normal(r, 5000, 2), 1)
	weights := generate(12_000, 1, func(i int) float64 { return math.Floor(math.Abs(2*x[2*i] + 1)) })
	var repeated []float64
	for i, w := range weights {
		repeated = append(repeated, slices.Repeat(x[2*i:2*i+2], int(w))...)
	}
	opts := Options{Method: Exact, Projections: 8}
	plain, other := sketchOf(t, repeated, 2, opts), sketchOf(t, y, 2, opts)
	want := mustDistance(t, plain, other, 2).Distance
	for method, tolerance := range map[Method]float64{Centroid: 1e-4, KLL: 0.02, Exact: 1e-12} {
		opts.Method = method
		s := stream{2, x, weights}.addTo(t, mustNew(t, 2, opts))
		if got := mustDistance(t, s, other, 2).Distance; !near(got, want, tolerance) || s.Weight() != plain.Weight() {
			t.Errorf("%s: %v with weight %v, want %v with %v", method, got, s.Weight(), want, plain.Weight())
		}
		if got, want := s.Columns()[0], plain.Columns()[0]; !near(got.Mean, want.Mean, 1e-12) || !near(got.StdDev, want.StdDev, 1e-12) {
			t.Errorf("%s: %+v, want %+v", method, got, want)
		}
	}
}

func TestScaleDividesColumns(t *testing.T) {
	for _, method := range methods {
		axes, err := CustomDirections(2, []float64{5, 0, 0, 1e-200})
		must(t, err)
		opts := Options{Method: method, Directions: axes, Scale: []float64{2, 1e-3}}
		a, b := sketchOf(t, []float64{10, 1}, 2, opts), sketchOf(t, []float64{16, 1.004}, 2, opts)
		f, err := b.Projection(0)
		must(t, err)
		if got := mustDistance(t, a, b, 2); !near(got.ByDirection[0], 3, 1e-9) || !near(got.ByDirection[1], 4, 1e-9) || f.At(1) != 8 {
			t.Errorf("%s: %+v, projection %v", method, got, f.At(1))
		}
	}
}

func TestErrorFallsAsKGrows(t *testing.T) {
	x := normal(seeded(7), 30_000, 2)
	exact := sketchOf(t, x, 2, Options{Method: Exact, Projections: 16})
	for _, method := range []Method{Centroid, KLL} {
		previous := math.Inf(1)
		for _, k := range []int{10, 50, 250, 1250} {
			got := mustDistance(t, sketchOf(t, x, 2, Options{Method: method, K: k, Projections: 16}), exact, 1).Distance
			if !(got < previous/2) {
				t.Errorf("%s: error %g at k=%d, after %g", method, got, k, previous)
			}
			previous = got
		}
	}
}

func TestStandardErrorMatchesTheSpreadOverSeeds(t *testing.T) {
	for _, scheme := range []Scheme{Spread, Random} {
		for _, dim := range []int{2, 3, 6, 80} {
			t.Run(fmt.Sprint(scheme, dim), func(t *testing.T) {
				r := seeded(8)
				x, y := normal(r, 30, dim), mapped(normal(r, 30, dim), math.Exp)
				const seeds = 60
				distances, claimed := mustNew(t, 1, Options{}), 0.0
				for seed := range uint64(seeds) {
					opts := Options{Method: Exact, Scheme: scheme, Projections: 64, Seed: seed, Threads: 1}
					got := mustDistance(t, sketchOf(t, x, dim, opts), sketchOf(t, y, dim, opts), 2)
					must(t, distances.Add([]float64{got.Distance}))
					claimed += got.StdErr * got.StdErr / seeds
				}
				most := map[Scheme]float64{Spread: 8, Random: 1.3}[scheme]
				if ratio := math.Sqrt(claimed) / distances.Columns()[0].StdDev; !(ratio > 0.75 && ratio < most) {
					t.Errorf("the standard error is %.2f times the spread", ratio)
				}
			})
		}
	}
}

func TestDistanceRefusesWhatItCannotMeasure(t *testing.T) {
	row := []float64{1, 2}
	a := sketchOf(t, row, 2, Options{Columns: []string{"x", "y"}})
	for name, c := range map[string]struct {
		b    *Sketch
		p    float64
		want error
	}{
		"empty":       {mustNew(t, 2, Options{}), 2, ErrEmpty},
		"zero value":  {new(Sketch), 2, ErrOption},
		"nil":         {nil, 2, ErrOption},
		"low order":   {a, 0.5, ErrOption},
		"NaN order":   {a, math.NaN(), ErrOption},
		"width":       {sketchOf(t, row, 1, Options{}), 2, ErrIncompatible},
		"seed":        {sketchOf(t, row, 2, Options{Seed: 1}), 2, ErrIncompatible},
		"scheme":      {sketchOf(t, row, 2, Options{Scheme: Random}), 2, ErrIncompatible},
		"projections": {sketchOf(t, row, 2, Options{Projections: 3}), 2, ErrIncompatible},
		"names":       {sketchOf(t, row, 2, Options{Columns: []string{"y", "x"}}), 2, ErrIncompatible},
		"scale":       {sketchOf(t, row, 2, Options{Scale: []float64{1, 2}}), 2, ErrIncompatible},
		"same names":  {sketchOf(t, row, 2, Options{Columns: []string{" X", "Y "}, Scale: []float64{1, 1}}), 2, nil},
	} {
		if _, err := Distance(a, c.b, c.p); !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		}
	}
}
