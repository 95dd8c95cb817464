package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw"
)

// Under no change p-values are uniform, which shows in few trials: too small and too large ones both fail.
func TestPValuesAreUniformWhenNothingChanged(t *testing.T) {
	const trials = 100
	r := rand.New(rand.NewPCG(1, 1))
	heavy := eachValue(func(x float64) float64 { return math.Exp(2 * x) })
	pair := func(n, m, dim int, alter func([]float64)) func() (ref, cur sampleTable) {
		return func() (ref, cur sampleTable) { return drawTable(r, n, dim, alter), drawTable(r, m, dim, alter) }
	}
	for _, c := range []struct {
		name        string
		draw        func() (ref, cur sampleTable)
		block, held int
		calibration Calibration
	}{
		{"heavy tails, unequal sizes", pair(300, 8, 2, heavy), 1, 0, Permutation},
		{"ties", pair(150, 100, 1, eachValue(math.Round)), 1, 0, Permutation},
		{"more rows than are held", pair(3000, 2000, 1, heavy), 1, 300, Scaled},
		{"few rows against more than are held", pair(3000, 10, 1, nil), 1, 300, Scaled},
		{"importance weights", func() (ref, cur sampleTable) {
			ref = drawTable(r, 600, 1, func(row []float64) { row[0] += 0.7 })
			for _, x := range ref.rows {
				ref.weights = append(ref.weights, 1e6*math.Exp(-0.7*x))
			}
			return ref, drawTable(r, 200, 1, nil)
		}, 1, 300, Multiplier},
		{"blocks", func() (ref, cur sampleTable) {
			return drawTable(r, 1000, 1, carriedOver(0.7)), drawTable(r, 730, 1, carriedOver(0.7))
		}, 60, 0, Permutation},
		{"thinned blocks", func() (ref, cur sampleTable) {
			return drawTable(r, 3000, 1, carriedOver(0.9)), drawTable(r, 3000, 1, carriedOver(0.9))
		}, 300, 0, Permutation},
	} {
		mean, rejected := 0.0, 0
		for range trials {
			ref, cur := c.draw()
			comparison := emptyComparison(t, ref.dim, fewDirections, Options{Block: c.block})
			if c.held > 0 {
				comparison.ref.held.capacity, comparison.cur.held.capacity = c.held, c.held
			}
			found := comparison.fill(t, ref, cur).testRows()
			if found.calibration != c.calibration {
				t.Fatalf("%s: calibration %s, want %s", c.name, found.calibration, c.calibration)
			}
			mean += found.p / trials
			if found.p <= 0.05 {
				rejected++
			}
		}
		if math.Abs(mean-0.51) > 0.09 || rejected > 12 {
			t.Errorf("%s: mean p-value %.2f, %d of %d rejected", c.name, mean, rejected, trials)
		}
	}
}

// Among many columns some pairs are correlated by chance, and only in the rows that were used to choose them.
func TestChoosingPairsDoesNotInventDrift(t *testing.T) {
	const trials, dim = 4, 60
	r := rand.New(rand.NewPCG(5, 1))
	mean := 0.0
	for range trials {
		c := emptyComparison(t, dim, streamsw.Options{Projections: 1}, Options{})
		c.ref.held.capacity = 300
		c.fill(t, drawTable(r, 400, dim, nil), drawTable(r, 2000, dim, nil))
		for _, pair := range c.slice(pooledRows(c.ref, c.cur))[dim:][:c.slicer.pairs] {
			mean += math.Pow(dotProduct(pair.spread, pair.gaps), 2) / float64(trials*c.slicer.pairs)
		}
	}
	if math.Abs(mean-1) > 0.25 {
		t.Errorf("the pairs' spread scores have mean %.2f, want 1", mean)
	}
}

func TestPermutationMatchesEnumeration(t *testing.T) {
	// Of the 20 ways to split six values in two, 2 are as extreme as this one.
	result := compareTables(t, sampleTable{dim: 1, rows: []float64{1, 2, 3}}, sampleTable{dim: 1, rows: []float64{4, 5, 6}}, Options{})
	if want := 0.1 / (1 - boundShare); math.Abs(result.LeastPValue-want) > 1e-9 || result.PValue < 0.8*want || result.PValue > 0.35 {
		t.Errorf("p = %v, least %v", result.PValue, result.LeastPValue)
	}
}

func TestShareTestFollowsFishersExactTest(t *testing.T) {
	// Twice the smaller hypergeometric tail, in exact arithmetic. Tiny counts may give more, never much less.
	for _, c := range []struct{ a, n, b, m, want float64 }{
		{0, 1000, 10, 1000, 0.00191},
		{30, 2000, 5, 20, 2.99e-05},
		{500, 1000, 570, 1000, 0.00197},
		{2, 20000, 2, 20, 1.14e-05},
		{1400, 20000, 0, 100, 0.00144},
	} {
		got := shareTest{c.n, c.m}.region(shareRange{c.a / c.n, c.a / c.n}, shareRange{c.b / c.m, c.b / c.m})
		if ratio := got / c.want; ratio < 0.7 || ratio > 1.2 && c.b > 5 || ratio > 10 {
			t.Errorf("%v of %v against %v of %v: p = %v, want about %v", c.a, c.n, c.b, c.m, got, c.want)
		}
	}
}

// A coarse summary of many rows errs by far more than sampling does, which must not pass for drift.
func TestSummaryErrorIsNotDrift(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for name, alter := range map[string]func([]float64){
		"Gaussian":    nil,
		"heavy tails": eachValue(func(x float64) float64 { return math.Exp(2 * x) }),
		"ties":        eachValue(func(x float64) float64 { return 1.7e9 + 0.1*math.Round(x) }),
		"zeros":       eachValue(func(x float64) float64 { return max(x-0.5, 0) }),
	} {
		ref, cur := drawTable(r, 50_000, 2, alter), drawTable(r, 30_000, 2, alter)
		for _, method := range []streamsw.Method{streamsw.Centroid, streamsw.KLL} {
			result := compareStored(t, ref, cur, streamsw.Options{Method: method, K: 20, Projections: 16, ColumnSummaries: true})
			if result.Drift || result.Calibration != Bound {
				t.Errorf("%s, %s: p = %v by %s", name, method, result.PValue, result.Calibration)
			}
		}
	}
}

func TestStoredWeightsCountByTheirEffectiveSize(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	ref, cur := drawTable(r, 5000, 1, nil), drawTable(r, 5000, 1, nil)
	for range ref.rows {
		ref.weights = append(ref.weights, math.Exp(4*r.NormFloat64()))
	}
	if result := compareStored(t, ref, cur, streamsw.Options{}); result.Drift {
		t.Errorf("p = %v", result.PValue)
	}
}

func TestStoredImportanceWeightsAreNotDrift(t *testing.T) {
	const trials = 100
	r, rejected := rand.New(rand.NewPCG(3, 2)), map[float64]int{}
	for range trials {
		ref := drawTable(r, 1000, 1, shiftedBy(0, 1))
		for _, x := range ref.rows {
			ref.weights = append(ref.weights, math.Exp(-x))
		}
		for _, shift := range []float64{0, 1} {
			if compareStored(t, ref, drawTable(r, 3000, 1, shiftedBy(0, shift)), streamsw.Options{}).Drift {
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
	if span := serialSpan(drawTable(r, 8000, 3, carriedOver(0.8)).rows, 3); span < 7 || span > 11 {
		t.Errorf("span %v, want about (1+0.8)/(1-0.8) = 9", span)
	}
	for range 20 {
		sparse := eachValue(func(x float64) float64 { return math.Floor(math.Abs(x) / 2.5) })
		for _, alter := range []func([]float64){nil, sparse} {
			if span := serialSpan(drawTable(r, 200, 20, alter).rows, 20); span != 1 {
				t.Errorf("span %v for independent rows", span)
			}
		}
	}
	ref, cur := drawTable(r, 300, 1, nil), drawTable(r, 20_000, 1, carriedOver(0.8))
	block := compareTables(t, ref, cur, Options{}).SuggestedBlock
	if block < 100 || block > 300 {
		t.Fatalf("suggested block %d, want about 200", block)
	}
	if again := compareTables(t, ref, cur, Options{Block: block}).SuggestedBlock; again != 0 {
		t.Errorf("block %d is still found too short: %d", block, again)
	}
}
