package comoment

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
)

const dim = 3

// skewed returns correlated rows with long tails, far from 0.
func skewed(r *rand.Rand, count int, shift float64) (rows, weights []float64) {
	for range count {
		x := r.ExpFloat64()
		rows = append(rows, 1e6+shift+x, 1e-3*(x*x+r.NormFloat64()), shift*r.Float64()-x)
		weights = append(weights, 0.5+r.Float64())
	}
	return rows, weights
}

func mean(rows, weights []float64, of func(row []float64) float64) float64 {
	var sum, total float64
	for i, weight := range weights {
		sum, total = sum+weight*of(rows[i*dim:][:dim]), total+weight
	}
	return sum / total
}

func momentsOf(rows, weights []float64) *Moments {
	m, total := new(Moments), 0.0
	for _, weight := range weights {
		total += weight
	}
	m.Add(rows, dim, weights, total)
	return m
}

func TestProductsMatchTheRowsAfterMergingAndSaving(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	first, firstWeights := skewed(r, 700, 0)
	second, secondWeights := skewed(r, 300, 2)
	other, otherWeights := skewed(r, 500, -1)
	merged := momentsOf(first, firstWeights)
	merged.Merge(momentsOf(second, secondWeights))
	format := wire.Format{Magic: "comoment", Version: 1}
	reader, _ := format.Open(format.Append(nil, merged.Encode))
	saved := Decode(reader, dim, 1e300)
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}

	rows, weights := append(first, second...), append(firstWeights, secondWeights...)
	both := Align(&saved, momentsOf(other, otherWeights), 0.25)
	centred := func(row []float64, j int) float64 {
		return (row[j] - centre(rows, weights, other, otherWeights, j)) / both.Unit(j)
	}
	for i := range dim {
		for j := range i + 1 {
			offsets := [2]float64{centred(rows, i) - rows[i]/both.Unit(i), centred(rows, j) - rows[j]/both.Unit(j)}
			product := func(row []float64) float64 {
				return (row[i]/both.Unit(i) + offsets[0]) * (row[j]/both.Unit(j) + offsets[1])
			}
			want := mean(rows, weights, product)
			variance := mean(rows, weights, func(row []float64) float64 { return math.Pow(product(row)-want, 2) })
			if got, _ := both.At(i, j); math.Abs(got.Mean/want-1) > 1e-3 || math.Abs(got.Variance/variance-1) > 1e-3 {
				t.Errorf("columns %d and %d: %+v, want %g and %g", i, j, got, want, variance)
			}
		}
	}
}

// centre lies a quarter of the way from the mean of a column in a to that in b.
func centre(a, aWeights, b, bWeights []float64, j int) float64 {
	column := func(row []float64) float64 { return row[j] }
	return 0.75*mean(a, aWeights, column) + 0.25*mean(b, bWeights, column)
}

func TestCorrelationAndEffectiveRows(t *testing.T) {
	m := momentsOf([]float64{1, 6, 5, 2, 4, 5, 3, 2, 5}, []float64{1, 1, 2})
	if r := m.Correlation(0, 1); math.Abs(r+1) > 1e-6 || !math.IsNaN(m.Correlation(0, 2)) || math.Abs(m.EffectiveRows()-16.0/6) > 1e-12 {
		t.Errorf("correlations %v and %v, %v effective rows", r, m.Correlation(0, 2), m.EffectiveRows())
	}
}
