package slice

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

const (
	// slopeBudget is the number of slopes that a thread holds at once: enough to stay in its cache.
	slopeBudget = 1 << 15
	// sumPoints is the number of points in a task of summing.
	sumPoints = 256
)

// startSums makes room for the gradients, and returns the number of directions in a block.
func (c *Comparer[T]) startSums() (block int) {
	batches := max(1, slopeBudget/(c.batch*(c.sides[0].n+c.sides[1].n)))
	block = min(len(c.distances), c.batch*batches*len(c.workers))
	reuse.Resize(&c.factors, 2*len(c.distances))
	for i := range c.clouds() {
		s := &c.sides[i]
		if s.Gradient != nil {
			reuse.Resize(&s.slopes, block*s.n)
			clear(reuse.Resize(&s.sums, len(s.Points)))
		}
		if s.WeightGradient != nil {
			reuse.Resize(&s.potentials, block*s.n)
			clear(reuse.Resize(&s.weightSum, s.n))
		}
	}
	return block
}

// keepSlopes puts one direction's slopes back in the order of the points, and notes what they count for.
func (c *Comparer[T]) keepSlopes(w *worker[T], l int, sorted [2]*Projection, factor float64) {
	distance := c.distances[l]
	share := transport.Power(distance/c.unit, c.Order-1)
	if c.Mix != nil {
		share *= c.Mix[l] * c.Order
	}
	c.factors[l], c.factors[len(c.distances)+l] = share*factor, share*distance/c.Order
	if c.wantsPotentials() {
		i, j := c.heavier, 1-c.heavier
		a, b := sorted[i].Function(), sorted[j].Function()
		transport.Potentials(reuse.Resize(&w.potentials[i], len(a)), reuse.Resize(&w.potentials[j], len(b)), a, b, c.Order, distance)
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		if s.Gradient != nil {
			scatter(s.slopes[(l-c.first)*s.n:], w.slopes[i], sorted[i].Order)
		}
		if s.WeightGradient != nil {
			scatter(s.potentials[(l-c.first)*s.n:], w.potentials[i], sorted[i].Order)
		}
	}
}

//go:noinline
func scatter(dst, values []float64, order []uint32) {
	for r, i := range order[:len(values)] {
		dst[i] = values[r]
	}
}

// sumSlopes adds the block's slopes times their directions to some points' sums, in the order of the directions.
func (c *Comparer[T]) sumSlopes(worker, task int) {
	factors, start := reuse.Resize(&c.workers[worker].factors, c.count), task*sumPoints
	for i := range c.clouds() {
		s := &c.sides[i]
		end := min(start+sumPoints, s.n)
		switch {
		case start >= end || s.Gradient == nil:
		case c.Directions == nil:
			for j := c.first; j < c.first+c.count; j++ {
				kernel.Combine(s.sums[j*s.n:][start:end], s.slopes[(j-c.first)*s.n+start:], 0, c.factors[j:j+1])
			}
		default:
			for j := range c.Dim {
				for l := range factors {
					factors[l] = c.factors[c.first+l] * c.Directions[(c.first+l)*c.Dim+j]
				}
				kernel.Combine(s.sums[j*s.n:][start:end], s.slopes[start:], s.n, factors)
			}
		}
		if start < end && s.WeightGradient != nil {
			kernel.Combine(s.weightSum[start:end], s.potentials[start:], s.n, c.factors[len(c.distances)+c.first:][:c.count])
		}
	}
}

// storeGradients turns the sums into derivatives.
func (c *Comparer[T]) storeGradients(distance float64) {
	factor := c.mass
	if c.Mix == nil {
		if factor = 0; distance > 0 {
			factor = transport.Power(c.mass, 1/c.Order) / (transport.Power(distance/c.unit, c.Order-1) * float64(len(c.distances)))
		}
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		for start := 0; s.Gradient != nil && start < s.n; start += sumPoints / 4 {
			for j := range c.Dim {
				factor := factor
				if c.Scale != nil {
					factor /= c.Scale[j]
				}
				for r, sum := range s.sums[j*s.n:][start:min(start+sumPoints/4, s.n)] {
					s.Gradient[(start+r)*c.Dim+j] = T(sum * factor)
				}
			}
		}
		if s.WeightGradient != nil {
			c.storeWeightGradient(s, factor/c.mass)
		}
	}
}

// storeWeightGradient allows for the division of weights by their sum, unless they are raw.
func (c *Comparer[T]) storeWeightGradient(s *side[T], factor float64) {
	mean, total := 0.0, 1.0
	if !c.RawWeights {
		total = s.total()
		for r, sum := range s.weightSum {
			if s.Weights == nil {
				mean += sum / float64(s.n)
			} else {
				mean += sum * (s.Weights[r] / total)
			}
		}
	}
	for r, sum := range s.weightSum {
		s.WeightGradient[r] = (sum - mean) * factor / total
	}
}
