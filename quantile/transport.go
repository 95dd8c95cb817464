package quantile

import "math"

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
	if p == 2 {
		if sum := integrateSquare(a, b); sum > 1e-280 && sum < 1e280 {
			return math.Sqrt(sum)
		}
	}
	// Powers of gaps relative to the widest one neither overflow nor all vanish.
	widest := 0.0
	walk(a, b, func(_, first, last float64) { widest = max(widest, math.Abs(first), math.Abs(last)) })
	if widest == 0 {
		return 0
	}
	sum := 0.0
	walk(a, b, func(length, first, last float64) { sum += length * meanPower(first/widest, last/widest, p) })
	return widest * math.Pow(sum, 1/p)
}

func integrateSquare(a, b Func) float64 {
	sum := 0.0
	walk(a, b, func(length, first, last float64) { sum += length * (first*first + first*last + last*last) })
	return sum / 3
}

// walk visits each stretch of ranks on which both functions are linear, with the gap between them at its ends.
func walk(a, b Func, visit func(length, first, last float64)) {
	var startA, startB, from float64
	for i, j := 0, 0; i < len(a.pieces) && j < len(b.pieces); {
		pa, pb := &a.pieces[i], &b.pieces[j]
		to := pa.Rank
		if pb.Rank < to {
			to = pb.Rank
		}
		if to > from {
			visit(to-from, pa.at(startA, from)-pb.at(startB, from), pa.at(startA, to)-pb.at(startB, to))
			from = to
		}
		if pa.Rank == to {
			startA, i = to, i+1
		}
		if pb.Rank == to {
			startB, j = to, j+1
		}
	}
}

// meanPower is the mean of |g|^p while g runs linearly from first to last.
func meanPower(first, last, p float64) float64 {
	small, large := math.Abs(first), math.Abs(last)
	if small > large {
		small, large = large, small
	}
	switch {
	case first == last:
		return math.Pow(large, p)
	case (first < 0) != (last < 0):
		return (math.Pow(small, p+1) + math.Pow(large, p+1)) / ((p + 1) * (small + large))
	case p == 1:
		return (small + large) / 2
	}
	// (large^(p+1) − small^(p+1)) / ((p+1)(large − small)), without its cancellation.
	drop := (large - small) / large
	return math.Pow(large, p) * -math.Expm1((p+1)*math.Log1p(-drop)) / ((p + 1) * drop)
}
