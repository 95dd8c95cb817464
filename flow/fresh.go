package flow

import (
	"math/rand/v2"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// A pairGradient is the gradient towards the second side of a pair.
type pairGradient struct {
	pair     slice.Pair[float64]
	comparer slice.Comparer[float64]
}

// Compute is as for [streamsw.Gradient].
func (g *pairGradient) Compute(dst, points, weights []float64) (float64, error) {
	g.pair.A = slice.Side[float64]{Points: points, Weights: weights, Gradient: dst}
	return g.comparer.Compare(g.pair)
}

// A freshGradient is the exact gradient towards a target's rows, on directions that change at every step.
type freshGradient struct {
	pairGradient
	frames []float64
	random *rand.Rand
}

func newFreshGradient(target *streamsw.Sketch, p float64) *freshGradient {
	o, dim := target.Options(), target.Dim()
	// Whole frames pull equally every way. Less than a sixteenth of one would not arrive in a few hundred steps.
	count := max(o.Projections, dim/16)
	if count > dim {
		count -= count % dim
	}
	g := &freshGradient{frames: sphere.Spread(dim, count, o.Seed, o.Threads), random: rand.New(rand.NewPCG(o.Seed, 0))}
	g.pair = slice.Pair[float64]{Dim: dim, Directions: make([]float64, len(g.frames)), Scale: o.Scale, Order: p, Threads: o.Threads}
	g.pair.B.Points, g.pair.B.Weights = (*core.Sketch)(target).Stream().ExactRows()
	g.redraw()
	return g
}

func (g *freshGradient) len() int { return len(g.frames) / g.pair.Dim }

// redraw shuffles the frames' columns and their signs, which keeps them orthonormal at none of the cost.
func (g *freshGradient) redraw() {
	dim := g.pair.Dim
	columns, signs := g.random.Perm(dim), make([]float64, dim)
	for j := range signs {
		signs[j] = float64(2*g.random.IntN(2) - 1)
	}
	for start := 0; start < len(g.frames); start += dim {
		for j, from := range columns {
			g.pair.Directions[start+j] = signs[j] * g.frames[start+from]
		}
	}
}

// stepAfresh takes no momentum, which along the directions that a step does not see would go unchecked.
func (f *Flow) stepAfresh() (moved bool, err error) {
	for ; f.rate >= leastRate*f.maxRate; f.rate /= 2 {
		f.advance(f.rate*f.now.distance, 0)
		// For p = 2 a full step is the mean of steps that each match one frame exactly, and always helps.
		if f.fresh.pair.Order != 2 {
			if distance, err := f.fresh.Compute(nil, f.next.points, f.weights); err != nil || distance >= f.now.distance {
				continue
			}
		}
		f.fresh.redraw()
		if f.next.distance, err = f.fresh.Compute(f.next.derivatives, f.next.points, f.weights); err != nil {
			return false, err
		}
		f.now, f.next, f.rate = f.next, f.now, min(1.25*f.rate, f.maxRate)
		f.converged = f.now.distance <= 0x1p-40*f.start
		return true, nil
	}
	f.converged = true
	return false, nil
}
