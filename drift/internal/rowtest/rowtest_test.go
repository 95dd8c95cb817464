package rowtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/drift/internal/synth"
	"github.com/streamsw/streamsw/internal/judge/stats"
)

func (t *Test) fill(ref, cur synth.Table) *Pool {
	Add(t.Ref, ref.Rows, ref.Weights)
	Add(t.Cur, cur.Rows, cur.Weights)
	return t.Pool()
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
	}{
		{"heavy tails, unequal sizes", pair(300, 8, 2, heavy), 1, 0},
		{"ties", pair(150, 100, 1, synth.EachValue(math.Round)), 1, 0},
		{"more rows than are held", pair(3000, 2000, 1, heavy), 1, 300},
		{"few rows against more than are held", pair(3000, 10, 1, nil), 1, 300},
		{"importance weights", func() (ref, cur synth.Table) {
			ref = synth.Draw(r, 600, 1, func(row []float64) { row[0] += 0.7 })
			for _, x := range ref.Rows {
				ref.Weights = append(ref.Weights, 1e6*math.Exp(-0.7*x))
			}
			return ref, synth.Draw(r, 200, 1, nil)
		}, 1, 300},
		{"blocks", func() (ref, cur synth.Table) {
			return synth.Draw(r, 1000, 1, synth.CarriedOver(0.7)), synth.Draw(r, 730, 1, synth.CarriedOver(0.7))
		}, 60, 0},
		{"thinned blocks", func() (ref, cur synth.Table) {
			return synth.Draw(r, 3000, 1, synth.CarriedOver(0.9)), synth.Draw(r, 3000, 1, synth.CarriedOver(0.9))
		}, 300, 0},
	} {
		mean, rejected := 0.0, 0
		for range trials {
			ref, cur := c.draw()
			comparison := New(ref.Dim, c.block, nil, 1)
			if c.held > 0 {
				comparison.Ref.capacity, comparison.Cur.capacity = c.held, c.held
			}
			found := comparison.fill(ref, cur).Permute(0.05, 0.25)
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

// Among many columns some pairs are correlated by chance, and alike on both sides.
func TestChoosingPairsDoesNotInventDrift(t *testing.T) {
	const trials, dim = 4, 60
	r := rand.New(rand.NewPCG(5, 1))
	mean := 0.0
	for range trials {
		pool := New(dim, 1, nil, 1).fill(synth.Draw(r, 300, dim, nil), synth.Draw(r, 2000, dim, nil))
		for _, pair := range pool.slice()[dim:][:dim-1] {
			mean += math.Pow(stats.Dot(pair.spread, pair.gaps), 2) / (trials * (dim - 1))
		}
	}
	if math.Abs(mean-1) > 0.25 {
		t.Errorf("the pairs' spread scores have mean %.2f, want 1", mean)
	}
}

func TestHeldValuesDoNotGrowWithWidthOrBlock(t *testing.T) {
	for _, dim := range []int{1, 768, 20_000} {
		for _, block := range []int{1, 7, 256, 100_000} {
			if s := newSide(dim, block, nil); s.capacity*s.blockRows*dim > 2*heldValues || s.capacity < leastBlocks {
				t.Errorf("%d columns in blocks of %d: %d blocks of %d rows are held", dim, block, s.capacity, s.blockRows)
			}
		}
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
