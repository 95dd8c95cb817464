package scan

import (
	"math"
	"slices"
)

// A tail is the distribution of one level's statistic without a change. It is read from the simulated values as far
// as they can be trusted, and extended from there.
type tail struct {
	sorted  []float32
	trusted float64 // the least probability that is read from the values
	shape   float64 // of a gamma distribution with the values' mean and variance
	mean    float64
}

// newTail sorts values and keeps them.
func newTail(values []float32, trusted float64) tail {
	slices.Sort(values)
	t := tail{sorted: values, trusted: min(trusted, 0.2), shape: 1}
	var sum, squares float64
	for _, x := range values {
		sum, squares = sum+float64(x), squares+float64(x)*float64(x)
	}
	t.mean = sum / float64(len(values))
	if variance := squares/float64(len(values)) - t.mean*t.mean; variance > 0 {
		t.shape = max(0.5, t.mean*t.mean/variance)
	}
	return t
}

// observed returns the least value that at most a share p of the values exceed.
func (t tail) observed(p float64) float64 {
	return float64(t.sorted[len(t.sorted)-1-int(p*float64(len(t.sorted)))])
}

// quantile returns a value that is exceeded with probability p. Beyond the trusted part it follows a gamma tail,
// which suits a sum of squares.
func (t tail) quantile(p float64) float64 {
	base := t.observed(max(p, t.trusted))
	if p >= t.trusted || base == 0 {
		return t.observed(p)
	}
	from := min(gammaScore(base/t.mean, t.shape), 8)
	to := normalScore(normalTail(from) * p / t.trusted)
	gamma := ratioQuantile(to, t.shape, math.Inf(1)) / ratioQuantile(from, t.shape, math.Inf(1))
	return max(t.observed(p), base*gamma)
}

// doubt returns the factor by which a quantile rises when the statistic's size is known from only so many independent
// windows: what Student's t is to the normal distribution.
func (t tail) doubt(p, windows float64) float64 {
	z := max(0, normalScore(p))
	// Paulson's formula has a pole where too few windows are left; the floor keeps clear of it.
	known := max(t.shape*windows, z*z/4+1)
	return ratioQuantile(z, t.shape, known) / ratioQuantile(z, t.shape, math.Inf(1))
}

// gammaScore is the normal score of x in a gamma distribution of mean 1 (Wilson and Hilferty), or 0 below its median.
func gammaScore(x, shape float64) float64 {
	a := 1 / (9 * shape)
	return max(0, (math.Cbrt(x)-1+a)/math.Sqrt(a))
}

// ratioQuantile is the quantile, at normal score z, of the ratio of two gamma variables of mean 1: an F distribution,
// by Paulson's approximation. With an infinite lower shape it is the inverse of gammaScore.
func ratioQuantile(z, upperShape, lowerShape float64) float64 {
	a, b := 1/(9*upperShape), 1/(9*lowerShape)
	lead := (1-b)*(1-b) - z*z*b
	root := ((1-a)*(1-b) + z*math.Sqrt(a*lead+b*(1-a)*(1-a))) / lead
	return root * root * root
}

func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// normalScore inverts normalTail. math.Erfcinv loses all precision for small p.
func normalScore(p float64) float64 {
	low, high := -10.0, 30.0
	for range 40 {
		if middle := (low + high) / 2; normalTail(middle) > p {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
