package scan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/quantile"
)

// series draws a cloud whose lanes are independent AR(1) series of variance 1.
func series(seed uint64, n, width int, phi float64) Cloud {
	rng := rand.New(rand.NewPCG(seed, 0))
	c := Cloud{Width: width, Points: make([]float32, n*width)}
	for i := range c.Points {
		if c.Points[i] = float32(rng.NormFloat64()); i >= width {
			c.Points[i] = float32(phi)*c.Points[i-width] + float32(math.Sqrt(1-phi*phi))*c.Points[i]
		}
	}
	return c
}

func lane(c Cloud, l, from, to int) (values []float64) {
	for i := from; i < to; i++ {
		values = append(values, float64(c.at(i)[l]))
	}
	return values
}

func TestShortWindowsGiveTheWassersteinDistanceLessAConstant(t *testing.T) {
	reference, stream := series(1, 203, 2*lanes, 0), series(2, 96, 2*lanes, 0)
	goal := targets(reference, exactLevels, rand.New(rand.NewPCG(1, 1)))
	for _, p := range []overlap{plainOverlap, denseOverlap} {
		for level, values := range runTrial(replayed(stream, 0), goal, p) {
			w, constant := 1<<level, 0.0
			for i, value := range values[:min(len(values), 8)] {
				exact, start := 0.0, i<<p.strideShift(level)
				for l := range stream.Width {
					a, _ := quantile.FromSample(lane(reference, l, 0, reference.Len()), nil)
					b, _ := quantile.FromSample(lane(stream, l, start, start+w), nil)
					exact += math.Pow(quantile.Wasserstein(a, b, 2), 2)
				}
				if gap := exact - float64(value)/float64(w); i == 0 {
					constant = gap
				} else if math.Abs(gap-constant) > 1e-4 || gap < 0 {
					t.Errorf("window of %d from row %d: %g short of exact, but the first was %g short", w, start, gap, constant)
				}
			}
		}
	}
}

func TestLongWindowsHoldExactlyTheirRows(t *testing.T) {
	stream, windows := series(3, 3072, lanes, 0), newWindows(lanes, 11, plainOverlap)
	for point := range replayed(stream, 0) {
		windows.push(point)
	}
	for level := exactLevels; level < len(windows.Rings); level++ {
		summary := lane(Cloud{lanes, windows.latest(level)}, 5, 0, items(level))
		got, _ := quantile.FromSample(summary, nil)
		want, _ := quantile.FromSample(lane(stream, 5, 3072-1<<level, 3072), nil)
		if math.Abs(got.Mean()-want.Mean()) > 1e-6 || quantile.Wasserstein(got, want, 1) > 0.08 || !slices.IsSorted(summary) {
			t.Errorf("level %d: mean %g, want %g; distance %g", level, got.Mean(), want.Mean(), quantile.Wasserstein(got, want, 1))
		}
	}
}

func TestTrialsCountAlarmsAsAScannerRaisesThem(t *testing.T) {
	const levels = 8
	stream := series(4, 4000, lanes, 0.6)
	goal := targets(stream, levels, rand.New(rand.NewPCG(1, 1)))
	for _, d := range []Dependence{{Time: 1}, {Found: true, Time: 7.5}} {
		s := Scanner{Windows: newWindows(lanes, levels, d.overlap()), Targets: goal, Ratios: make([]float64, levels), Dependence: d}
		s.Shrink = Shrink{Cusum: Cusum{Threshold: 1}, Evidence: []float64{0}}
		trial := runTrial(replayed(stream, 0), goal, d.overlap())
		for _, values := range trial {
			s.Thresholds = append(s.Thresholds, newTail(slices.Clone(values), 0.01).observed(0.01))
		}
		raised := 0
		for point := range replayed(stream, 0) {
			if ratio, _ := s.Push(point); ratio > 1 {
				raised++
				s.Clear()
			}
		}
		if counted := trial.alarms(s.Thresholds, d); raised < 20 || counted != raised {
			t.Errorf("%+v: counted %d alarms, and the scanner raised %d", d, counted, raised)
		}
	}
}

func TestDependence(t *testing.T) {
	hidden, volatile := series(5, 8000, 4, 0), series(6, 8000, 4, 0)
	for i, slow := range series(7, 8000, 1, 0.99).Points {
		for l := range 4 {
			hidden.at(i)[l] += 0.1 * slow
			volatile.at(i)[l] *= float32(math.Exp(0.3 * float64(slow)))
		}
	}
	for name, c := range map[string]struct {
		cloud       Cloud
		least, most float64
	}{
		"AR(1) 0.5, whose time is 3":   {series(8, 8000, 4, 0.5), 2.5, 4},
		"AR(1) 0.95, whose time is 39": {series(9, 8000, 4, 0.95), 30, 55},
		"a slow wander under noise":    {hidden, 1.5, 5},
		"quiet and wild spells":        {volatile, 10, 200},
	} {
		if d := MeasureDependence(c.cloud); !d.Found || d.Time < c.least || d.Time > c.most {
			t.Errorf("%s: %+v", name, d)
		}
	}
	for seed := range uint64(30) {
		if d := MeasureDependence(series(seed, 200, 1<<(seed%8), 0)); d != (Dependence{Time: 1}) {
			t.Errorf("independent rows, seed %d: %+v", seed, d)
		}
	}
}

func TestTailsAgainstTabulatedQuantiles(t *testing.T) {
	near := func(name string, got, want, tolerance float64) {
		if !(math.Abs(got/want-1) < tolerance) {
			t.Errorf("%s is %g, want %g", name, got, want)
		}
	}
	near("the normal score of 1e-12", normalScore(1e-12), 7.034484, 1e-6)
	near("F(10, 30) at 0.001", ratioQuantile(normalScore(0.001), 5, 15), 4.24, 0.02)

	var values []float32
	origin := make([]float32, lanes)
	for point := range replayed(series(10, 20000, lanes, 0), 0) {
		values = append(values, kernel.SquaredDistance(point, origin))
	}
	chiSquared := newTail(values, 0.01)
	near("χ²(16) at 0.05", chiSquared.quantile(0.05), 26.30, 0.02)
	near("χ²(16) at 1e-6, extended", chiSquared.quantile(1e-6), 58.32, 0.04)
	if doubt := chiSquared.doubt(1e-12, 0.1); !(doubt > 1 && doubt < 1e6) {
		t.Errorf("with next to no windows the doubt is %g", doubt)
	}
}

func TestPoolKeepsRunsFromAllOfALongReference(t *testing.T) {
	var p Pool
	const rows = 1_000_003
	for i := range rows {
		if p.Add([]float64{float64(i)}, 1, false); i%9973 == 0 && p.Check(1) != nil {
			t.Fatalf("after %d rows the pool fails its own check", i+1)
		}
	}
	breaks := 0
	for i := 1; i < len(p.Rows); i++ {
		if p.Rows[i] != p.Rows[i-1]+1 {
			breaks++
		}
	}
	median := p.Rows[len(p.Rows)/2]
	if len(p.Rows) > PoolRows(1) || !slices.IsSorted(p.Rows) || breaks >= poolSegments || math.Abs(median/rows-0.5) > 0.25 {
		t.Errorf("%d rows in %d runs, with median %g", len(p.Rows), breaks+1, median)
	}
}
