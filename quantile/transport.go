package quantile

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// Map sends x through the monotone transport map between two distributions: to.At(from.CDF(x)).
func Map(from, to Func, x float64) float64 {
	return to.At(from.CDF(x))
}

// Wasserstein returns the distance of order p, with the root taken: (∫ |a(q) − b(q)|^p dq)^(1/p). The integral is
// in closed form. It is NaN if either function is empty, or if p is not a finite number of 1 or more.
func Wasserstein(a, b Func, p float64) float64 {
	if len(a.pieces) == 0 || len(b.pieces) == 0 || !(p >= 1) || math.IsInf(p, 0) {
		return math.NaN()
	}
	distance, _ := transport.Between(a.pieces, b.pieces, p, nil, nil)
	return distance
}
