package transport

import (
	"math"
	"sort"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// On a circle of length 1, the cost is the least over θ of ∫ |a(q) − b(q+θ)|^p dq, where b(q+1) = b(q) + 1. That is
// convex in θ (Delon, Salomon and Sobolevski, 2010).

// circleTolerance is the share by which a cost on the circle may be above the least, rounding aside.
const circleTolerance = 1e-13

// A Circle compares distributions with values from 0 to 1, of which the ends meet. It keeps its memory.
type Circle[P ~Piece] struct {
	rotated          []P
	slopes, unrolled []float64
}

// A probe is the distance at one θ, and the derivative of its p-th power relative to that power.
type probe struct{ theta, distance, growth float64 }

// Between is the package's Between, on the circle.
func (c *Circle[P]) Between(a, b []P, p float64, slopesA, slopesB []float64) (distance, factor float64) {
	slopes := reuse.Resize(&c.slopes, len(b)+1)
	theta := minimise(mean(a)-mean(b), 0, p, func(theta float64) probe {
		c.rotate(b, theta)
		distance, factor := Between(a, c.rotated, p, nil, slopes)
		return probe{theta, distance, growth(a, c.rotated, slopes, factor, distance, p)}
	})
	first := c.rotate(b, theta)
	distance, factor = Between(a, c.rotated, p, slopesA, slopes)
	unrotate(slopesB, slopes, first)
	return distance, factor
}

// Matched is the package's Matched, on the circle. The best θ is then a whole number of steps.
func (c *Circle[P]) Matched(a, b []float64, p float64, slopesA, slopesB []float64) (distance, factor float64) {
	n, gap := len(a), 0.0
	unrolled := reuse.Resize(&c.unrolled, 3*n+1)
	for i, v := range b {
		unrolled[i], unrolled[n+i], unrolled[2*n+i], gap = v-1, v, v+1, gap+(a[i]-v)
	}
	unrolled[3*n] = b[0] + 2
	position := func(theta float64) int { return n + int(math.Round(theta*float64(n))) }
	at := position(minimise(gap/float64(n), 1/float64(n), p, func(theta float64) probe {
		here, _ := Matched(a, unrolled[position(theta):][:n], p, nil, nil)
		next, _ := Matched(a, unrolled[position(theta)+1:][:n], p, nil, nil)
		return probe{theta, here, (Power(next/here, p) - 1) * float64(n)}
	}))
	slopes := reuse.Resize(&c.slopes, len(slopesB))
	if slopesB == nil {
		slopes = nil
	}
	distance, factor = Matched(a, unrolled[at:][:n], p, slopesA, slopes)
	unrotate(slopesB, slopes, at%n)
	return distance, factor
}

// minimise returns the best θ, which is a multiple of step unless that is 0. At balance the two means are equal. No mass
// need go more than half a turn, so the best is within a half of that.
func minimise(balance, step, p float64, try func(theta float64) probe) float64 {
	snap := func(theta float64) float64 {
		theta = max(-1, min(1, theta))
		if step > 0 {
			return math.Round(theta/step) * step
		}
		return theta
	}
	best := try(snap(balance))
	if best.distance == 0 || best.growth == 0 {
		return best.theta
	}
	low, high := best, try(snap(balance-math.Copysign(0.5+2*step+1e-9, best.growth)))
	if high.theta < low.theta {
		low, high = high, low
	}
	// The secant of the derivative suits a smooth stretch, with its stale end damped (the Illinois rule). The crossing
	// of the tangents finds a corner, and bounds the least cost.
	dampLow, dampHigh := 1.0, 1.0
	for round := 0; ; round++ {
		for _, end := range [...]probe{low, high} {
			if end.distance < best.distance {
				best = end
			}
		}
		costLow, costHigh := Power(low.distance/best.distance, p), Power(high.distance/best.distance, p)
		slopeLow, slopeHigh, width := low.growth*costLow, high.growth*costHigh, high.theta-low.theta
		move := (costLow - costHigh + slopeHigh*width) / (slopeHigh - slopeLow)
		if best.distance == 0 || !(low.growth < 0 && high.growth > 0) || width < max(1.5*step, 0x1p-51) ||
			costLow+slopeLow*move >= 1-circleTolerance && max(costLow, costHigh) < 100 {
			return best.theta
		}
		if round%3 != 2 {
			move = width * dampLow * slopeLow / (dampLow*slopeLow - dampHigh*slopeHigh)
		}
		if !(move > 0 && move < width) || round%6 == 5 && round > 12 {
			move = width / 2
		}
		if next := try(snap(low.theta + max(step, min(move, width-step)))); next.growth < 0 {
			low, dampLow, dampHigh = next, 1, dampHigh/2
		} else {
			high, dampLow, dampHigh = next, dampLow/2, 1
		}
	}
}

func mean[P ~Piece](f []P) float64 {
	sum, start := 0.0, 0.0
	for i := range f {
		piece := Piece(f[i])
		sum, start = sum+(piece.Rank-start)*(piece.Low+piece.High)/2, piece.Rank
	}
	return sum
}

// rotate sets c.rotated to q ↦ f(q+θ), and returns the piece of f that it starts and ends with.
func (c *Circle[P]) rotate(f []P, theta float64) (first int) {
	turns := math.Floor(theta)
	cut := min(theta-turns, 1-0x1p-53)
	first = sort.Search(len(f), func(i int) bool { return Piece(f[i]).Rank > cut })
	start := 0.0
	if first > 0 {
		start = Piece(f[first-1]).Rank
	}
	rotated, split := c.rotated[:0], Piece(f[first])
	rotated = append(rotated, P(Piece{split.Rank - cut, At(split, start, cut) + turns, split.High + turns}))
	for _, each := range f[first+1:] {
		piece := Piece(each)
		rotated = append(rotated, P(Piece{piece.Rank - cut, piece.Low + turns, piece.High + turns}))
	}
	for _, each := range f[:first] {
		piece := Piece(each)
		rotated = append(rotated, P(Piece{min(1, piece.Rank+(1-cut)), piece.Low + (turns + 1), piece.High + (turns + 1)}))
	}
	c.rotated = append(rotated, P(Piece{1, split.Low + (turns + 1), At(split, start, cut) + (turns + 1)}))
	return first
}

// unrotate sums the slopes of rotated pieces into dst, if that is not nil.
func unrotate(dst, slopes []float64, first int) {
	clear(dst)
	if dst != nil {
		for r, slope := range slopes {
			dst[(first+r)%len(dst)] += slope
		}
	}
}

// growth is a probe's, given Between's results. Raising θ lifts each ramp of b by its rise, and moves each of its jumps.
func growth[P ~Piece](a, b []P, slopes []float64, factor, distance, p float64) float64 {
	sum, perUnit := 0.0, 1/distance
	i, startA, startB := 0, 0.0, 0.0
	for j := range b {
		piece := Piece(b[j])
		below := piece.Low
		if piece.Rank > startB {
			sum += p * (slopes[j] * factor * perUnit) * (piece.High - piece.Low) / (piece.Rank - startB)
			below = piece.High
		}
		above := piece.High
		if j+1 < len(b) {
			above = Piece(b[j+1]).Low
		}
		for startB = piece.Rank; Piece(a[i]).Rank < startB; i++ {
			startA = Piece(a[i]).Rank
		}
		other := At(Piece(a[i]), startA, startB)
		sum += Power(math.Abs(above-other)*perUnit, p) - Power(math.Abs(below-other)*perUnit, p)
	}
	return sum
}
