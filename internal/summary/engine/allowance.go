package engine

import "math"

// An allowance bounds what float64 arithmetic can add to, or take from, a one-dimensional distance between two
// sketches. docs/accuracy.md derives each term.
type allowance struct {
	p float64
	// values bounds the error of any projection.
	values float64
	// weights bounds the relative error of a sum of weights, and so the error of a rank.
	weights float64
	// lengths bounds the relative error of the length between two ranks. It is +Inf where ranks may be too close.
	lengths float64
}

func newAllowance(a, b *Stream, p float64) allowance {
	o, viewA, viewB := &a.Config, a.settled(), b.settled()
	reach := o.reach(viewA.columns, viewA.origin) + o.reach(viewB.columns, viewB.origin) + o.reach(viewB.columns, viewA.origin)
	const denormals = 0x1p-1020
	result := allowance{p: p, values: 4*o.roundoff(0x1p-53)*reach + min(reach, denormals), lengths: math.Inf(1)}
	if max(a.whole, b.whole) >= 1<<53 {
		result.weights = (float64(a.rows) + float64(b.rows) + 4) * 0x1p-51
		return result
	}
	// Sums of whole weights are exact, and distinct ranks are at least one over the totals' least common multiple apart,
	// unless one side is rotated.
	result.weights = 0x1p-51
	if multiple := a.weight / float64(gcd(a.whole, b.whole)) * b.weight; multiple < 0x1p48 && !o.isSpherical() {
		result.lengths = multiple * 0x1p-51
	}
	return result
}

// around is the allowance for the computed distance between two step functions, given their ranges' and lengths' sums.
func (a allowance) around(distance, span float64, steps int) float64 {
	ranks := span * math.Pow(a.weights, 1/a.p)
	if !math.IsInf(a.lengths, 0) {
		ranks = min(ranks, distance*a.lengths)
	}
	return a.values + ranks + distance*float64(steps+16)*0x1p-52
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
