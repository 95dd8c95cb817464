package verdict

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// A point is a standardised score and the share of the rows that have it.
type point struct{ score, share float64 }

// tail returns the two-sided chance that shuffling n and m rows moves the second side's mean score, of those in
// t.values, by z deviations. It follows the score's own distribution, so it holds far out and for few rows.
func (t *tester) tail(z, n, m, lowest, highest float64) float64 {
	const bins = 48
	var binned [bins + 1]point
	perBin := bins / (highest - lowest)
	for i, value := range t.values {
		bin, share := &binned[int((value-lowest)*perBin)], t.pooled[i/2].share/2
		bin.score, bin.share = bin.score+share*value, bin.share+share
	}
	points, variance := binned[:0], 0.0
	for _, bin := range binned {
		if bin.share > 0 {
			points = append(points, point{bin.score / bin.share, bin.share})
			variance += bin.score * bin.score / bin.share
		}
	}
	for i := range points {
		points[i].score /= math.Sqrt(variance)
	}
	if m > n {
		n, m, z = m, n, -z
	}
	rows := n + m
	// Binning may lower the few furthest scores. A sum that the side truly has would then seem out of reach.
	const furthestRows = 2
	sum := max(math.Abs(z)*math.Sqrt(n*m/(rows-1))-furthestRows/perBin/math.Sqrt(variance), 0)
	exponent := rows * divergence(points, m/rows, math.Copysign(sum, z)/rows)
	// With a handful of rows the splits themselves are few.
	return min(math.Erfc(math.Sqrt(exponent))+rarestSplit(n, m), stats.TwoSided(normalReach))
}

// divergence is the saddlepoint exponent, for each row, of a split in which the smaller side has the given share of
// the rows and sum of scores. It is the gain in likelihood of a logistic fit of the side on the score, which Newton's
// method approaches from below: stopping early can only raise a p-value.
func divergence(points []point, share, sum float64) float64 {
	const mostSteps, enough = 30, 1e-4
	var a, b, best float64
	var gradient [2]float64
	var hessian [3]float64
	improves := func(da, db float64) (gain float64) {
		value, g, h := (a+da)*share+(b+db)*sum, [2]float64{share, sum}, [3]float64{}
		for _, p := range points {
			growth := math.Expm1(min(a+da+(b+db)*p.score, 700))
			chance := share * (growth + 1) / (1 + share*growth)
			value -= p.share * math.Log1p(share*growth)
			mass := p.share * chance
			curve := mass * (1 - chance)
			g[0], g[1] = g[0]-mass, g[1]-mass*p.score
			h[0], h[1], h[2] = h[0]+curve, h[1]+curve*p.score, h[2]+curve*p.score*p.score
		}
		gain = value - best
		if gain > 0 {
			a, b, best, gradient, hessian = a+da, b+db, value, g, h
		}
		return gain
	}
	gradient, hessian = [2]float64{0, sum}, [3]float64{share * (1 - share), 0, share * (1 - share)}
	for step, length := 0, 1.0; step < mostSteps; step++ {
		determinant := hessian[0]*hessian[2] - hessian[1]*hessian[1]
		da := (hessian[2]*gradient[0] - hessian[1]*gradient[1]) / determinant
		db := (hessian[0]*gradient[1] - hessian[1]*gradient[0]) / determinant
		if !(determinant > 0) || da*gradient[0]+db*gradient[1] < enough*best {
			break
		}
		if improves(da*length, db*length) > 0 {
			length = min(3*length, 1)
		} else {
			length /= 4
		}
	}
	return best
}
