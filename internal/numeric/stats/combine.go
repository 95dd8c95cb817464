package stats

import (
	"math"
	"slices"
)

// Combine joins p-values, which may depend on each other in any way, by a weighted sum of their Cauchy quantiles (Liu
// and Xie, 2020). A small result is about the weighted harmonic mean. Weights need not sum to 1. A NaN, which stands
// for a test that could not be made, is left out, and nothing at all gives NaN.
func Combine(pValues, weights []float64) float64 {
	// A discrete test often gives 1, whose quantile would outweigh any evidence.
	const highest, lowest = 0.9, 1e-300
	sum, total, least := 0.0, 0.0, math.Inf(1)
	for i, p := range pValues {
		if weight := weights[i]; weight > 0 && !math.IsNaN(p) {
			sum += weight / math.Tan(math.Pi*min(max(p, lowest), highest))
			total, least = total+weight, min(least, p)
		}
	}
	if total == 0 {
		return math.NaN()
	}
	return max(math.Atan2(total, sum)/math.Pi, least)
}

// CombineEqually is [Combine] with equal weights.
func CombineEqually(pValues []float64) float64 {
	return Combine(pValues, slices.Repeat([]float64{1}, len(pValues)))
}

// Simes combines positively related p-values into one (Simes, 1986).
func Simes(values []float64) float64 {
	p := 1.0
	for i, value := range slices.Sorted(slices.Values(values)) {
		p = min(p, value*float64(len(values))/float64(i+1))
	}
	return p
}

// TwoSided is the chance that a standard normal value is further from 0 than z.
func TwoSided(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }

// A Mean is what one sample says about the mean of some quantity.
type Mean struct {
	Value, Variance float64 // of the quantity
	Rows            float64 // independent rows of equal weight that would tell as much
	// Inflation multiplies the variance of Value, beyond what Rows allows for. It is at least 1.
	Inflation float64
}

// CompareMeans returns a two-sided p-value that needs no bound on the quantity. The pooled variance is too small when
// an extreme row falls in the smaller sample, and Welch's when that sample lacks one, so both tests must agree.
func CompareMeans(a, b Mean) float64 {
	gap, rows := a.Value-b.Value, a.Rows+b.Rows
	if min(a.Rows, b.Rows) <= 1 || gap == 0 {
		return 1
	}
	pooled := (a.Variance*a.Rows + b.Variance*b.Rows + gap*gap*a.Rows*b.Rows/rows) / (rows - 1)
	squared := gap * gap / (pooled * (a.Inflation/a.Rows + b.Inflation/b.Rows))
	if first, second := a.Variance*a.Inflation/(a.Rows-1), b.Variance*b.Inflation/(b.Rows-1); first+second > 0 {
		share := first / (first + second)
		freedom := 1 / (share*share/(a.Rows-1) + (1-share)*(1-share)/(b.Rows-1))
		// Student's t as a normal score (Wallace, 1959).
		squared = min(squared, max(freedom-0.5, freedom/2)*math.Log1p(gap*gap/(first+second)/freedom))
	}
	return TwoSided(math.Sqrt(squared))
}
