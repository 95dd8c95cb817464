package streamsw

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// Along one direction the point at t holds an interval of ranks, and costs the integral of |t - Q(u)|^p over it,
// where Q is the target's quantile function. Its slope is the derivative of that cost with respect to t, over p.

// sliceCost is the cost of all points, and the widest gap |t - Q(u)| where it is tracked, in the Gradient's unit.
type sliceCost struct{ cost, widest float64 }

// An evenMatch is what one direction of the target looks like to n points of equal weight when p is 2. The cost
// is then the mean squared gap to the mean of Q over each interval, plus a part that no move can change.
type evenMatch struct {
	means    []float64
	residual float64 // the root of that part, over the target's size
}

// matchBudget caps the number of means that are kept, at 128 MB.
const matchBudget = 1 << 24

type sliceScratch struct {
	slicer           slice.Slicer
	projected, ranks []float64
}

// differentiateBatch fills the rows of g.slopes for one batch of directions.
func (g *Gradient) differentiateBatch(worker, task int) {
	for row := task * g.batch; row < min((task+1)*g.batch, len(g.slopes)/g.n); row++ {
		g.differentiate(g.slopes[row*g.n:][:g.n], g.first+row, &g.workers[worker])
	}
}

func (g *Gradient) differentiate(slopes []float64, l int, scratch *sliceScratch) {
	reuse.Resize(&scratch.projected, g.n)
	if g.p == 2 && g.weights == nil && g.n <= matchBudget/len(g.targets) {
		g.costs[l] = g.evenSlopes(slopes, l, scratch)
		return
	}

	order := scratch.slicer.Sort(scratch.projected, l)
	scratch.ranks = slice.Ranks(scratch.ranks, order, g.weights)
	clear(slopes)
	var total sliceCost
	perUnit := 1 / g.unit
	slice.Overlaps(scratch.ranks, g.targets[l], func(r int, width, low, high float64) {
		t := scratch.projected[order[r]]
		first, last := (t-low)*perUnit, (t-high)*perUnit
		cost, slope := meanGapPowers(first, last, g.p)
		total.cost += width * cost
		total.widest = max(total.widest, first, -last)
		slopes[order[r]] += width * slope
	})
	g.costs[l] = total
}

// evenSlopes finds the slopes of points of equal weight when p is 2.
func (g *Gradient) evenSlopes(slopes []float64, l int, scratch *sliceScratch) sliceCost {
	match, n := g.evenMatch(l, scratch), float64(g.n)
	scratch.slicer.Gaps(slopes, scratch.projected, match.means, 1/g.unit/n, l)
	var sum, squares, origin [1]float64
	kernel.Moments(sum[:], squares[:], slopes, origin[:], []float64{n})
	residual := match.residual * (g.targetSize / g.unit)
	return sliceCost{cost: squares[0]/n + residual*residual}
}

// evenMatch returns direction l's match for g.n points, which is computed when their number changes.
func (g *Gradient) evenMatch(l int, scratch *sliceScratch) *evenMatch {
	match := &g.matches[l]
	if len(match.means) == g.n {
		return match
	}
	reuse.Resize(&match.means, g.n)
	scratch.ranks = slice.Means(match.means, scratch.ranks, g.targets[l])
	size, squares := max(g.targetSize, math.SmallestNonzeroFloat64), 0.0
	slice.Overlaps(scratch.ranks, g.targets[l], func(r int, width, low, high float64) {
		cost, _ := meanGapPowers((match.means[r]-low)/size, (match.means[r]-high)/size, 2)
		squares += width * cost
	})
	match.residual = math.Sqrt(squares)
	return match
}

// meanGapPowers returns the means of |x|^p and of sign(x)·|x|^(p-1) as x falls evenly from first to last.
func meanGapPowers(first, last, p float64) (cost, slope float64) {
	middle, fall := (first+last)/2, first-last
	switch {
	case p == 2:
		return middle*middle + fall*fall/12, middle
	case p == 1 && (first < 0 || last > 0):
		return math.Abs(middle), math.Copysign(1, middle)
	case fall == 0 && middle == 0:
		return 0, 0
	case p*fall < 1e-5*math.Abs(middle):
		// The integrals below would cancel; the midpoint is right to 1e-11.
		cost = math.Pow(math.Abs(middle), p)
		return cost, cost / middle
	}
	a, b := math.Pow(math.Abs(first), p), math.Pow(math.Abs(last), p)
	return (a*first - b*last) / ((p + 1) * fall), (a - b) / (p * fall)
}
