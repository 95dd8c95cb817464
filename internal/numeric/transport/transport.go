// Package transport is the cost of optimal transport in one dimension, and its derivatives.
//
// Each function returns a distance, with the p-th root taken. Where the caller gives room for slopes, one for each
// piece or value, slope·factor is the derivative of the distance with respect to moving that piece or value.
package transport

import (
	"math"

	"github.com/streamsw/streamsw/internal/kernel"
)

// A Piece is a quantile.Piece. That package imports this one.
type Piece = struct{ Rank, Low, High float64 }

// A sum of powers between these has lost nothing to underflow or overflow, and leaves room for a factor.
const leastCost, mostCost = 1e-100, 1e100

// Between compares two quantile functions that end at the same rank: (∫ |a(q) − b(q)|^p dq)^(1/p), in closed form.
func Between[P ~Piece](a, b []P, p float64, slopesA, slopesB []float64) (distance, factor float64) {
	span := max(Piece(a[len(a)-1]).High-Piece(b[0]).Low, Piece(b[len(b)-1]).High-Piece(a[0]).Low)
	return inUnits(span, p, func(perUnit float64) (cost, widest float64) { return integrate(a, b, p, perUnit, slopesA, slopesB) })
}

// Matched is Between for two sorted samples of the same size with equal weights.
func Matched(a, b []float64, p float64, slopesA, slopesB []float64) (distance, factor float64) {
	n := float64(len(a))
	if p == 2 {
		if distance, factor = Euclidean(a, b, slopesA, slopesB); distance > 0 {
			return distance, factor
		}
	}
	distance, factor = inUnits(max(a[len(a)-1]-b[0], b[len(b)-1]-a[0]), p, func(perUnit float64) (cost, widest float64) {
		for i := range a {
			gap := a[i] - b[i]
			if math.Abs(gap) > widest {
				widest = math.Abs(gap)
			}
			slope := signedPower(gap*perUnit, p-1)
			cost += slope * (gap * perUnit)
			if slopesA != nil {
				slopesA[i] = slope
			}
			if slopesB != nil {
				slopesB[i] = -slope
			}
		}
		return cost / n, widest
	})
	return distance, factor / n
}

// inUnits measures gaps in a power of two above span, so that their powers do not overflow; and if those vanish, in
// the widest gap.
func inUnits(span, p float64, sum func(perUnit float64) (cost, widest float64)) (distance, factor float64) {
	const leastUnit, mostUnit = 0x1p-1022, 0x1p1023
	unit := max(leastUnit, min(mostUnit, 2*math.Float64frombits(math.Float64bits(span)&(0x7ff<<52))))
	cost, widest := sum(1 / unit)
	if widest > 0 && !(cost > leastCost && cost < mostCost) {
		unit = max(leastUnit, widest)
		cost, _ = sum(1 / unit)
	}
	if cost == 0 {
		return 0, 0
	}
	root := Power(cost, 1/p)
	return root * unit, root / cost
}

// integrate visits each stretch of ranks on which both functions are linear.
func integrate[P ~Piece](a, b []P, p, perUnit float64, slopesA, slopesB []float64) (cost, widest float64) {
	clear(slopesA)
	clear(slopesB)
	var startA, startB, from float64
	pa, pb := Piece(a[0]), Piece(b[0])
	fromA, fromB := pa.Low, pb.Low // the functions' values at from
	for i, j := 0, 0; ; {
		to, toA, toB := pa.Rank, pa.High, pb.High
		if pb.Rank < to {
			to, toA = pb.Rank, At(pa, startA, pb.Rank)
		} else {
			toB = At(pb, startB, to)
		}
		if to > from {
			first, last := fromA-fromB, toA-toB
			if math.Abs(first) > widest || math.Abs(last) > widest {
				widest = max(math.Abs(first), math.Abs(last))
			}
			first, last = first*perUnit, last*perUnit
			power, slope := (first*first+first*last+last*last)*(1.0/3), (first+last)/2
			if p != 2 {
				power, slope = meanPowers(first, last, p)
			}
			cost += (to - from) * power
			if slopesA != nil {
				slopesA[i] += (to - from) * slope
			}
			if slopesB != nil {
				slopesB[j] -= (to - from) * slope
			}
			from = to
		}
		fromA, fromB = toA, toB
		if pa.Rank == to {
			if i++; i == len(a) {
				return cost, widest
			}
			startA, pa = to, Piece(a[i])
			fromA = pa.Low
		}
		if pb.Rank == to {
			if j++; j == len(b) {
				return cost, widest
			}
			startB, pb = to, Piece(b[j])
			fromB = pb.Low
		}
	}
}

// At is the value at rank of a piece that begins at start.
func At(p Piece, start, rank float64) float64 {
	if p.Low == p.High || rank == p.Rank {
		return p.High
	}
	return p.Low + (p.High-p.Low)*((rank-start)/(p.Rank-start))
}

// meanPowers returns the means of |g|^p and of sign(g)·|g|^(p−1) while g runs linearly from first to last.
func meanPowers(first, last, p float64) (power, slope float64) {
	small, large := first, last
	if math.Abs(small) > math.Abs(large) {
		small, large = large, small
	}
	slope = signedPower(large, p-1)
	power = slope * large
	if small == large {
		return power, slope
	}
	// With r = small/large, the means are (1 − r·|r|^p)/((p+1)(1−r)) and (1 − |r|^p)/(p(1−r)) times those at large.
	ratio, drop := small/large, (large-small)/large
	var fall float64 // 1 − |r|^p, without its cancellation
	switch {
	case ratio <= 0:
		fall = 1 - Power(-ratio, p)
	case p == 1:
		fall = drop
	default:
		fall = -math.Expm1(p * math.Log1p(-drop))
	}
	return power * (drop + ratio*fall) / ((p + 1) * drop), slope * fall / (p * drop)
}

// signedPower is sign(x)·|x|^p, and 0 at 0.
func signedPower(x, p float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(Power(math.Abs(x), p), x)
}

// Power is x^p for x ≥ 0, several times as fast as math.Pow.
func Power(x, p float64) float64 {
	switch p {
	case 0:
		return 1
	case 0.5:
		return math.Sqrt(x)
	case 1:
		return x
	case 2:
		return x * x
	case 3:
		return x * x * x
	}
	return math.Exp(p * math.Log(x))
}

// PowerMean is the p-th root of the mean p-th power of distances. It is NaN if one of them is.
func PowerMean(distances []float64, p float64) float64 {
	largest, sum := kernel.MaxAbs(distances), 0.0
	if !(largest > 0) {
		return largest
	}
	for _, d := range distances {
		sum += Power(d/largest, p)
	}
	return largest * Power(sum/float64(len(distances)), 1/p)
}
