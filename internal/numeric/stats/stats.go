// Package stats holds the statistics that the tests, the detector and the analyses share.
package stats

import (
	"cmp"
	"math"
	"slices"
)

// Descending returns the numbers below n, those with the largest keys first.
func Descending(n int, key func(int) float64) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(b), key(a)) })
	return order
}

// ScaleToUnit gives vector length 1, and reports whether that was possible.
func ScaleToUnit(vector []float64) bool {
	largest := max(slices.Max(vector), -slices.Min(vector))
	squares := 0.0
	for _, value := range vector {
		squares += (value / largest) * (value / largest)
	}
	if math.IsNaN(squares) {
		return false
	}
	for j := range vector {
		vector[j] = vector[j] / largest / math.Sqrt(squares)
	}
	return true
}

// Dot is the dot product of b with the start of a.
func Dot[T float32 | float64](a, b []T) float64 {
	sum := 0.0
	for i, x := range b {
		sum += float64(a[i]) * float64(x)
	}
	return sum
}
