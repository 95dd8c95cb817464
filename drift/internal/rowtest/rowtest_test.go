package rowtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/drift/internal/synth"
	"github.com/streamsw/streamsw/internal/stats"
)

func (t *Test) fill(ref, cur synth.Table) *Test {
	t.Add(t.Ref, ref.Rows, ref.Weights)
	t.Add(t.Cur, cur.Rows, cur.Weights)
	return t
}

// Under no change p-values are uniform, which shows in few trials: too small and too large ones both fail.
func TestPValuesAreUniformWhenNothingChanged(t *testing.T) {
	const trials = 100
	r := rand.New(rand.NewPCG(1, 1))
	heavy := synth.EachValue(func(x float64) float64 { return math.Exp(2 * x) })
	pair := func(n, m, dim int, alter func([]float64)) func() (ref, cur synth.Table) {
		return func() (ref, cur synth.Table) { return synth.Draw(r, n, dim, alter), synth.Draw(r, m, dim, alter) }
	}
	for _, c := range []struct {
		name        string
		draw        func() (ref, cur synth.Table)
		block, held int
		calibration string
	}{
		{"heavy tails, unequal sizes", pair(300, 8, 2, heavy), 1, 0, permutation},
		{"ties", pair(150, 100, 1, synth.EachValue(math.Round)), 1, 0, permutation},
		{"more rows than are held", pair(3000, 2000, 1, heavy), 1, 300, scaled},
		{"few rows against more than are held", pair(3000, 10, 1, nil), 1, 300, scaled},
		{"importance weights", func() (ref, cur synth.Table) {
			ref = synth.Draw(r, 600, 1, func(row []float64) { row[0] += 0.7 })
			for _, x := range ref.Rows {
				ref.Weights = append(ref.Weights, 1e6*math.Exp(-0.7*x))
			}
			return ref, synth.Draw(r, 200, 1, nil)
		}, 1, 300, multiplier},
		{"blocks", func() (ref, cur synth.Table) {
			return synth.Draw(r, 1000, 1, synth.CarriedOver(0.7)), synth.Draw(r, 730, 1, synth.CarriedOver(0.7))
		}, 60, 0, permutation},
		{"thinned blocks", func() (ref, cur synth.Table) {
			return synth.Draw(r, 3000, 1, synth.CarriedOver(0.9)), synth.Draw(r, 3000, 1, synth.CarriedOver(0.9))
		}, 300, 0, permutation},
	} {
		mean, rejected := 0.0, 0
		for range trials {
			ref, cur := c.draw()
			comparison := New(ref.Dim, c.block, 1)
			if c.held > 0 {
				comparison.Ref.held.capacity, comparison.Cur.held.capacity = c.held, c.held
			}
			found := comparison.fill(ref, cur).Run(0.05)
			if found.Calibration != c.calibration {
				t.Fatalf("%s: calibration %s, want %s", c.name, found.Calibration, c.calibration)
			}
			mean += found.P / trials
			if found.P <= 0.05 {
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
		c := New(dim, 1, 1)
		c.Ref.held.capacity = 300
		c.fill(synth.Draw(r, 400, dim, nil), synth.Draw(r, 2000, dim, nil))
		for _, pair := range c.slice(pooledRows(c.Ref, c.Cur))[dim:][:c.slicer.pairs] {
			mean += math.Pow(stats.Dot(pair.spread, pair.gaps), 2) / float64(trials*c.slicer.pairs)
		}
	}
	if math.Abs(mean-1) > 0.25 {
		t.Errorf("the pairs' spread scores have mean %.2f, want 1", mean)
	}
}

func TestBinsRiseWithTheirValues(t *testing.T) {
	widest := float32(farthest * math.Sqrt(mixWidth) * 1.001)
	values := []float32{-widest, -3, -0.01, -1e-6, 0, 1e-6, 0.01, 3, widest}
	for i, x := range values[1:] {
		if low, high := binOf(values[i]), binOf(x); low >= high || high >= sliceBins {
			t.Errorf("%v is in bin %d, %v in bin %d", values[i], low, x, high)
		}
	}
}
