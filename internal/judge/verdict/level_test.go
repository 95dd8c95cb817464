package verdict

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

func TestSixRowsCannotTell(t *testing.T) {
	// Of the 20 ways to split six values in two, 2 are as extreme as this one.
	result := compareRows(t, fewDirections, 1, []float64{1, 2, 3}, []float64{4, 5, 6})
	if result.PValue < 0.1 || result.PValue > 0.4 || !result.CannotTell {
		t.Errorf("%+v", result)
	}
}

// The normal law gives p-values far too small for a skewed score and a small side. Here the exact ones are known.
func TestRareValuesFollowTheHypergeometricTail(t *testing.T) {
	const n, m, ones = 2000, 40, 20
	choose := func(n, k float64) float64 { return 2 / rarestSplit(k, n-k) }
	for inSmall := 2.0; inSmall <= 6; inSmall++ {
		exact := 0.0
		for k := inSmall; k < ones; k++ {
			exact += choose(ones, k) * choose(n+m-ones, m-k) / choose(n+m, m)
		}
		side := func(ones, rows float64) summary {
			f, _ := quantile.FromSample([]float64{0, 1}, []float64{rows - ones, ones})
			return fromFunc(f, size{rows: rows}, new([]engine.Cluster))
		}
		if got := new(tester).column(side(ones-inSmall, n), side(inSmall, m)); got < exact/1.5 || got > 8*exact {
			t.Errorf("%v ones on the small side: p = %.2g, exactly %.2g", inSmall, got, exact)
		}
	}
}

// Three log-normal values all exceed 6.4 once in 30,000 times. Binning once made that seem impossible.
func TestThreeHighRowsProveNoMoreThanTheirChance(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		if result := compareRows(t, fewDirections, 1, each(math.Exp).draw(r, 1000, 1), []float64{16.3, 6.45, 8.4}); result.PValue < 1e-5 {
			t.Fatalf("p = %.2g", result.PValue)
		}
	}
}

// A coarse summary of many rows errs by far more than sampling does, which must not pass for drift.
func TestSummaryErrorIsNotDrift(t *testing.T) {
	for name, rows := range map[string]source{
		"Gaussian":    normal,
		"heavy tails": each(func(x float64) float64 { return math.Exp(2 * x) }),
		"Cauchy":      func(r *rand.Rand, row, _ []float64) { row[0], row[1] = row[0]/r.NormFloat64(), row[1]/r.NormFloat64() },
		"ties":        each(func(x float64) float64 { return 1.7e9 + 0.1*math.Round(x) }),
		"zeros":       each(func(x float64) float64 { return max(x-0.5, 0) }),
	} {
		r := rand.New(rand.NewPCG(2, uint64(len(name))))
		ref, cur := rows.draw(r, 50_000, 2), rows.draw(r, 30_000, 2)
		for _, method := range []streamsw.Method{streamsw.Centroid, streamsw.KLL} {
			if result := compareRows(t, streamsw.Options{Method: method, K: 20, Projections: 16, ColumnSummaries: true}, 2, ref, cur); result.PValue < 0.01 {
				t.Errorf("%s, %s: p = %v", name, method, result.PValue)
			}
		}
	}
}

func TestWeightsCountByTheirEffectiveSize(t *testing.T) {
	r, options := rand.New(rand.NewPCG(3, 1)), streamsw.Options{}
	weights := each(func(x float64) float64 { return math.Exp(4 * x) }).draw(r, 5000, 1)
	ref, cur := sketchOf(t, options, 1, source(normal).draw(r, 5000, 1), weights), sketchOf(t, options, 1, source(normal).draw(r, 5000, 1), nil)
	if result := mustCompare(t, ref, cur, Options{}); result.Drift {
		t.Errorf("p = %v", result.PValue)
	}
}

func TestImportanceWeightsAreNotDrift(t *testing.T) {
	const trials = 100
	r := rand.New(rand.NewPCG(3, 2))
	drifts := func(shift float64) func() bool {
		return func() bool {
			rows := shifted(source(normal).draw(r, 1000, 1), 1, 1)
			weights := slices.Clone(rows)
			each(func(x float64) float64 { return math.Exp(-x) })(r, weights, nil)
			cur := shifted(source(normal).draw(r, 3000, 1), 1, shift)
			return mustCompare(t, sketchOf(t, fewDirections, 1, rows, weights), sketchOf(t, fewDirections, 1, cur, nil), Options{}).Drift
		}
	}
	if equal, apart := count(trials, drifts(0)), count(trials, drifts(1)); equal > trials/20 || apart < trials*9/10 {
		t.Errorf("of %d pairs, %d equal and %d shifted ones were rejected", trials, equal, apart)
	}
}

// Rare values once raised false alarms if the sides differed in size, or if their names told the side.
func TestManyRareValuesHoldTheLevel(t *testing.T) {
	const trials = 300
	r := rand.New(rand.NewPCG(1, 1))
	rejected := count(trials, func() bool {
		p := &pair{valueSpan: known(1)}
		for side := range p.sides {
			c := &feature.Column{Categories: new(category.Counts), Texts: category.Ones(int64(400 + side))}
			for row := range c.Texts.Rows {
				value := fmt.Sprint(int(math.Pow(200, r.Float64())))
				if r.IntN(4) == 0 {
					value = fmt.Sprint("id ", side, " ", row)
				}
				c.Categories.Add([]byte(value), 1)
			}
			p.sides[side] = c
		}
		return testCategories(p).p <= 0.05
	})
	if rejected < 4 || rejected > 25 {
		t.Errorf("%d of %d equal pairs were rejected at 5%%", rejected, trials)
	}
}

// Version 1 made the file, with k = 20, of 200,000 rows like those drawn here. It knows of most rows only that they lie
// in a wide range, and in truth they crowd at its low end.
func TestAHeavyRampVouchesForNoShape(t *testing.T) {
	old := new(streamsw.Sketch)
	content, err := os.ReadFile("testdata/zipf.v1.sws")
	if err := errors.Join(err, old.UnmarshalBinary(content)); err != nil {
		t.Fatal(err)
	}
	r := rand.New(rand.NewPCG(5, 1))
	zipf := rand.NewZipf(r, 1.5, 1, 1<<50)
	rows := source(func(_ *rand.Rand, row, _ []float64) { row[0] = min(float64(zipf.Uint64()+1), 1e6) }).draw(r, 50_000, 2)
	if result := mustCompare(t, old, sketchOf(t, old.Options(), 2, rows, nil), Options{}); result.Drift {
		t.Errorf("p = %.2g: %v", result.PValue, result.Findings[0].Description)
	}
}
