package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/synth"
	"github.com/streamsw/streamsw/internal/numeric/serial"
)

func TestPermutationMatchesEnumeration(t *testing.T) {
	// Of the 20 ways to split six values in two, 2 are as extreme as this one.
	result := compareTables(t, synth.Table{Dim: 1, Rows: []float64{1, 2, 3}}, synth.Table{Dim: 1, Rows: []float64{4, 5, 6}}, Options{})
	if want := 0.1; math.Abs(result.LeastPValue-want) > 1e-9 || result.PValue < 0.8*want || result.PValue > 0.35 {
		t.Errorf("p = %v, least %v", result.PValue, result.LeastPValue)
	}
}

// A coarse summary of many rows errs by far more than sampling does, which must not pass for drift.
func TestSummaryErrorIsNotDrift(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for name, alter := range map[string]func([]float64){
		"Gaussian":    nil,
		"heavy tails": synth.EachValue(func(x float64) float64 { return math.Exp(2 * x) }),
		"ties":        synth.EachValue(func(x float64) float64 { return 1.7e9 + 0.1*math.Round(x) }),
		"zeros":       synth.EachValue(func(x float64) float64 { return max(x-0.5, 0) }),
	} {
		ref, cur := synth.Draw(r, 50_000, 2, alter), synth.Draw(r, 30_000, 2, alter)
		for _, method := range []streamsw.Method{streamsw.Centroid, streamsw.KLL} {
			result := compareStored(t, ref, cur, streamsw.Options{Method: method, K: 20, Projections: 16, ColumnSummaries: true})
			if result.Drift || result.Calibration != Summary {
				t.Errorf("%s, %s: p = %v by %s", name, method, result.PValue, result.Calibration)
			}
		}
	}
}

func TestStoredWeightsCountByTheirEffectiveSize(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	ref, cur := synth.Draw(r, 5000, 1, nil), synth.Draw(r, 5000, 1, nil)
	for range ref.Rows {
		ref.Weights = append(ref.Weights, math.Exp(4*r.NormFloat64()))
	}
	if result := compareStored(t, ref, cur, streamsw.Options{}); result.Drift {
		t.Errorf("p = %v", result.PValue)
	}
}

func TestStoredImportanceWeightsAreNotDrift(t *testing.T) {
	const trials = 100
	r, rejected := rand.New(rand.NewPCG(3, 2)), map[float64]int{}
	for range trials {
		ref := synth.Draw(r, 1000, 1, shiftedBy(0, 1))
		for _, x := range ref.Rows {
			ref.Weights = append(ref.Weights, math.Exp(-x))
		}
		for _, shift := range []float64{0, 1} {
			if compareStored(t, ref, synth.Draw(r, 3000, 1, shiftedBy(0, shift)), streamsw.Options{}).Drift {
				rejected[shift]++
			}
		}
	}
	if rejected[0] > trials/20 || rejected[1] < trials*9/10 {
		t.Errorf("of %d pairs, by their shift, %v were rejected", trials, rejected)
	}
}

func TestSerialDependenceIsNoticed(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	if span := serial.Span(synth.Draw(r, 8000, 3, synth.CarriedOver(0.8)).Rows, 3); span < 7 || span > 13 {
		t.Errorf("span %v, want about (1+0.8)/(1-0.8) = 9", span)
	}
	for range 20 {
		sparse := synth.EachValue(func(x float64) float64 { return math.Floor(math.Abs(x) / 2.5) })
		for _, alter := range []func([]float64){nil, sparse} {
			if span := serial.Span(synth.Draw(r, 200, 20, alter).Rows, 20); span != 1 {
				t.Errorf("span %v for independent rows", span)
			}
		}
	}
	ref, cur := synth.Draw(r, 300, 1, nil), synth.Draw(r, 20_000, 1, synth.CarriedOver(0.8))
	block := compareTables(t, ref, cur, Options{}).SuggestedBlock
	if block < 100 || block > 300 {
		t.Fatalf("suggested block %d, want about 200", block)
	}
	if again := compareTables(t, ref, cur, Options{Block: block}).SuggestedBlock; again != 0 {
		t.Errorf("block %d is still found too short: %d", block, again)
	}
}

// A few far rows must not make the summaries of two samples of one source differ in their bulk.
func TestStoredCauchyRowsKeepTheLevel(t *testing.T) {
	const trials = 40
	r, rejected := rand.New(rand.NewPCG(5, 1)), 0
	cauchy := synth.EachValue(func(x float64) float64 { return x / r.NormFloat64() })
	for range trials {
		var sketches [2]*streamsw.Sketch
		for i := range sketches {
			sketches[i] = orFatal(streamsw.New(3, streamsw.Options{Projections: 24, ColumnSummaries: true}))(t)
			if err := sketches[i].Add(synth.Draw(r, 20_000, 3, cauchy).Rows); err != nil {
				t.Fatal(err)
			}
		}
		if orFatal(orFatal(NewComparison(sketches[0], sketches[1], Options{}))(t).Result())(t).Drift {
			rejected++
		}
	}
	if rejected > trials/8 {
		t.Errorf("%d of %d pairs were rejected", rejected, trials)
	}
}
