package quantile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func made(f Func, err error) Func {
	if err != nil {
		panic(err)
	}
	return f
}

func TestQueriesOnStepsAndRamps(t *testing.T) {
	steps := made(FromSample([]float64{4, 0, 9, 4}, []float64{1, 2, 0, 1}))
	ramps := made(New([]Piece{{0.5, 0, 2}, {0.75, 2, 2}, {1, 6, 10}}))
	for i, c := range [][2]float64{
		{steps.At(0), 0}, {steps.At(0.5), 0}, {steps.At(0.51), 4}, {steps.At(1), 4}, {steps.Mean(), 2}, {float64(steps.Len()), 2},
		{steps.CDF(-1), 0}, {steps.CDF(0), 0.5}, {steps.CDF(3.9), 0.5}, {steps.CDF(4), 1}, {steps.CDF(math.Inf(1)), 1},
		{ramps.At(0.25), 1}, {ramps.At(0.6), 2}, {ramps.At(0.875), 8}, {ramps.Mean(), 3},
		{ramps.CDF(1), 0.25}, {ramps.CDF(2), 0.75}, {ramps.CDF(5), 0.75}, {ramps.CDF(7), 0.8125},
		{Map(steps, ramps, 0), 2}, {Map(steps, ramps, -5), 0}, {Map(ramps, steps, 1.9), 0}, {Map(ramps, steps, 2), 4},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: %v, want %v", i, c[0], c[1])
		}
	}
	for i, got := range []float64{
		steps.At(-0.1), steps.At(math.NaN()), steps.CDF(math.NaN()), Func{}.At(0.5), Func{}.CDF(0), Func{}.Mean(),
		Wasserstein(steps, Func{}, 1), Wasserstein(steps, ramps, 0.9), Wasserstein(steps, ramps, math.Inf(1)),
	} {
		if !math.IsNaN(got) {
			t.Errorf("undefined case %d gives %v", i, got)
		}
	}
}

func TestWassersteinMatchesNumericalIntegration(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	const cells = 20_000
	draw := func(unit float64) Func {
		var pieces []Piece
		for rank, value := 0, -2.0; rank < 20; {
			rank = min(20, rank+r.IntN(6))
			low := value + r.Float64()*float64(r.IntN(2))
			value = low + r.Float64()*float64(r.IntN(2))
			pieces = append(pieces, Piece{float64(rank) / 20, low * unit, value * unit})
		}
		return made(New(pieces))
	}
	for _, unit := range []float64{1, 1e-200, 1e200} {
		for _, p := range []float64{1, 1.3, 2, 3, 25} {
			a, b, sum := draw(unit), draw(unit), 0.0
			for i := range cells {
				rank := (float64(i) + 0.5) / cells
				sum += math.Pow(math.Abs(a.At(rank)-b.At(rank))/unit, p) / cells
			}
			if got, want := Wasserstein(a, b, p)/unit, math.Pow(sum, 1/p); !(math.Abs(got-want) < 1e-5*want) || Wasserstein(a, a, p) != 0 {
				t.Errorf("unit %g, p=%g: %v, want %v", unit, p, got, want)
			}
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	nan := math.NaN()
	for _, pieces := range [][]Piece{nil, {{0.9, 0, 1}}, {{1, 1, 0}}, {{0.5, 0, 2}, {1, 1, 3}}, {{2, 0, 0}, {1, 1, 1}}, {{1, nan, 1}}} {
		if _, err := New(pieces); err == nil {
			t.Errorf("%v was accepted", pieces)
		}
	}
	for _, c := range [][2][]float64{{nil, nil}, {{nan}, nil}, {{1}, {-1}}, {{1}, {0}}, {{1}, {1, 2}}, {{1, 2}, {1e308, 1e308}}} {
		if _, err := FromSample(c[0], c[1]); err == nil {
			t.Errorf("%v was accepted", c)
		}
	}
}

func TestAMapperIsMapForEachValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(count int) Func {
		var pieces []Piece
		for i, high := 0, -3.0; i < count; i++ {
			low := high + float64(random.IntN(2))
			high = low + float64(random.IntN(2))
			pieces = append(pieces, Piece{Rank: float64(i+1) / float64(count), Low: low, High: high})
		}
		f, _ := New(pieces) // empty for no pieces
		return f
	}
	for count := range 40 {
		from, to, values := draw(count), draw(random.IntN(40)), []float64{math.NaN(), math.Inf(1), math.Inf(-1)}
		for i := range 300 {
			values = append(values, float64(i)/4-5)
		}
		mapped := slices.Clone(values)
		Mapper(from, to)(mapped)
		for i, x := range values {
			if want := Map(from, to, x); math.Float64bits(mapped[i]) != math.Float64bits(want) {
				t.Fatalf("%d pieces: %v goes to %v, not %v", count, x, mapped[i], want)
			}
		}
	}
}
