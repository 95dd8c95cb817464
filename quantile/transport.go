package quantile

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// Map sends x through the monotone transport map between two distributions: to.At(from.CDF(x)).
func Map(from, to Func, x float64) float64 {
	return to.At(from.CDF(x))
}

// Mapper returns a function that replaces each of many values as [Map] would, several times as fast. Goroutines may share it.
func Mapper(from, to Func) func(values []float64) {
	var passed, reached []float64 // for each piece, the last value and the last rank that it answers for
	for _, p := range from.pieces {
		passed = append(passed, math.Nextafter(p.High, math.Inf(-1)))
	}
	for _, p := range to.pieces {
		reached = append(reached, p.Rank)
	}
	return func(values []float64) {
		var buffer [256]int
		for some := range slices.Chunk(values, len(buffer)) {
			places := buffer[:len(some)]
			countBelow(places, passed, some)
			for i, x := range some {
				some[i] = from.cdfIn(places[i], x)
			}
			countBelow(places, reached, some)
			for i, rank := range some {
				some[i] = to.atIn(places[i], rank)
			}
		}
	}
}

// countBelow counts the sorted keys below each value. The binary searches advance in step and without branches, so that
// none waits for another.
func countBelow(counts []int, keys, values []float64) {
	clear(counts)
	values = values[:len(counts)]
	for left := len(keys); left > 0; left /= 2 {
		middle, step := keys[(left-1)/2:], (left+1)/2
		for i, count := range counts {
			isBelow := 0
			if middle[count] < values[i] {
				isBelow = 1
			}
			counts[i] = count + step&-isBelow
		}
	}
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
