package slice

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

const (
	// slopeBudget is the number of slopes that a thread holds at once: enough to stay in its cache.
	slopeBudget = 1 << 15
	// sumPoints is the number of points in a task of summing: whole tiles of the kernel's.
	sumPoints = 96
)

// startSums makes room for the gradients, and returns the number of directions in a block.
func (c *Comparer[T]) startSums() (block int) {
	batches := max(1, slopeBudget/(c.batch*(c.sides[0].n+c.sides[1].n)))
	block = min(len(c.distances), c.batch*batches*len(c.workers))
	c.width = c.Dim
	if c.Directions != nil {
		c.width = reuse.RoundUp(c.Dim, kernel.Lanes[T]())
		reuse.Resize(&c.panels, block*c.width)
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		if s.Gradient != nil {
			reuse.Resize(&s.slopes, block*s.n)
			clear(reuse.Resize(&s.sums, s.n*c.width))
		}
		if s.WeightGradient != nil {
			reuse.Resize(&s.potentials, block*s.n)
			clear(reuse.Resize(&s.weightSum, s.n))
		}
	}
	return block
}

// share is what the derivative of the distance along direction l counts for.
func (c *Comparer[T]) share(l int) float64 {
	share := transport.Power(c.distances[l]/c.unit, c.Order-1)
	if c.Mix != nil {
		share *= c.Mix[l] * c.Order
	}
	return share
}

// batchSlopes is a side's slopes for the batch from first.
func (c *Comparer[T]) batchSlopes(side, first int) []T {
	return c.sides[side].slopes[(first-c.first)*c.sides[side].n:]
}

// keepSlopes puts one direction's slopes back in the order of the points. They replace the slicer's values, which are
// still in the cache.
func (c *Comparer[T]) keepSlopes(w *worker[T], l int, sorted [2]*Projection, factor float64) {
	distance, share := c.distances[l], c.share(l)
	if c.wantsPotentials() {
		i, j := c.heavier, 1-c.heavier
		a, b := sorted[i].Function(), sorted[j].Function()
		transport.Potentials(reuse.Resize(&w.potentials[i], len(a)), reuse.Resize(&w.potentials[j], len(b)), a, b, c.Order, distance)
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		if s.Gradient != nil {
			scatter(w.slicers[i].Values(l), w.slopes[i], sorted[i].Order, share*factor)
		}
		if s.WeightGradient != nil {
			scatter(s.potentials[(l-c.first)*s.n:], w.potentials[i], sorted[i].Order, share*distance/c.Order)
		}
	}
}

//go:noinline
func scatter(dst, values []float64, order []uint32, factor float64) {
	for r, i := range order[:len(values)] {
		dst[i] = values[r] * factor
	}
}

// packOpposites lays out a batch's directions, negated, for its slopes to be multiplied by.
func (c *Comparer[T]) packOpposites(first, last int) {
	lanes, count := kernel.Lanes[T](), last-first
	panels := c.panels[(first-c.first)*c.width:][:count*c.width]
	clear(panels[count*(c.width-lanes):])
	for l := range count {
		for j := 0; j < c.Dim; j += lanes {
			item := panels[j*count+l*lanes:][:lanes]
			for lane, v := range c.Directions[(first+l)*c.Dim:][j:min(j+lanes, c.Dim)] {
				item[lane] = T(-v)
			}
		}
	}
}

// sumSlopes adds the block's slopes times their directions to some points' sums, batch after batch.
func (c *Comparer[T]) sumSlopes(worker, task int) {
	for i := range c.clouds() {
		s, start := &c.sides[i], task*sumPoints
		end := min(start+sumPoints, s.n)
		for first := c.first; start < end && s.Gradient != nil && first < c.first+c.count; first += c.batch {
			count := min(c.batch, c.first+c.count-first)
			slopes, sums := c.batchSlopes(i, first)[start*count:end*count], s.sums[start*c.width:end*c.width]
			if c.Directions == nil {
				for r := range end - start {
					copy(sums[r*c.width+first:], slopes[r*count:][:count])
				}
				continue
			}
			product := reuse.Resize(&c.workers[worker].scratch, len(sums))
			kernel.Project(product, slopes, c.panels[(first-c.first)*c.width:][:count*c.width], count)
			kernel.Subtract(sums, sums, product)
		}
		for l := 0; start < end && s.WeightGradient != nil && l < c.count; l++ {
			for r, potential := range s.potentials[l*s.n:][start:end] {
				s.weightSum[start+r] += potential
			}
		}
	}
}

// storeGradients turns the sums into derivatives.
func (c *Comparer[T]) storeGradients(distance float64) {
	factor := c.mass
	if c.Mix == nil {
		factor = 0
		if distance > 0 {
			factor = transport.Power(c.mass, 1/c.Order) / (transport.Power(distance/c.unit, c.Order-1) * float64(len(c.distances)))
		}
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		for r := range len(s.Gradient) / c.Dim {
			scaleRow(s.Gradient[r*c.Dim:][:c.Dim], s.sums[r*c.width:], factor, c.Scale)
		}
		if s.WeightGradient != nil {
			c.storeWeightGradient(s, factor/c.mass)
		}
	}
}

func scaleRow[T kernel.Float](dst, sums []T, factor float64, scale []float64) {
	narrow := T(factor)
	if scale == nil {
		for j, sum := range sums[:len(dst)] {
			dst[j] = sum * narrow
		}
	}
	for j, divisor := range scale {
		dst[j] = T(float64(sums[j]) * factor / divisor)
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
