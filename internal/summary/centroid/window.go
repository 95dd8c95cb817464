package centroid

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

// gridSize is the most bins in a window, which is ample for a normal distribution.
func (s *Summary) gridSize() int { return 8*s.resolution() + 64 }

// resize suits the width of an empty grid to the error that k clusters are expected to have.
func (g *grid) resize(deviation, weight float64) {
	g.width, g.review = 0, 4*weight
	if deviation > 0 {
		_, exponent := math.Frexp(1.3 * deviation)
		g.width = math.Ldexp(0.5, exponent)
	}
}

// guessGrid tries to start a summary without joining any values: it counts the first batch in bins that would suit
// normal values, and corrects their width from what they then hold. It returns the values outside the window. Where
// it fails, as it must if there are no more than k distinct values, nothing has changed.
func guessGrid[T kernel.Float](s *Summary, b Batch[T], to affine, scratch *Scratch) (rest, restWeights []float64, ok bool) {
	// The least error of k clusters of normal values, times k, over their mean absolute deviation.
	const normalError = 2.07
	k, trial := s.resolution(), &scratch.trial
	if len(b.Values) < 3*k || s.weight > 2*b.Weight {
		return nil, nil, false
	}
	mean, spread := meanDeviation(b.Values, b.Weights, b.Weight)
	trial.resize(normalError*spread*to.factor/float64(k), s.weight)
	for range 3 {
		trial.open(to.apply(mean), s.gridSize(), b.Weights != nil)
		if !trial.placed {
			break
		}
		rest, restWeights = count(trial, b.Values, b.Weights, to, new(grid), scratch)
		first, last, filled, widths := trial.survey(k)
		switch {
		case filled <= k/2:
			return nil, nil, false
		case len(rest) > k/2 || widths > 1.7:
			trial.width *= 2
		case filled <= k || widths < 0.5:
			trial.width /= 2
		default:
			margin := (last-first)/8 + 1
			s.grid.setPart(trial, max(0, first-margin), min(trial.size(), last+1+margin))
			return rest, restWeights, true
		}
	}
	return nil, nil, false
}

// meanDeviation returns the mean and the mean absolute deviation of a hundred or a few hundred of the values.
func meanDeviation[T kernel.Float](values []T, weights []float64, total float64) (mean, deviation float64) {
	stride, sum, share := max(len(values)/256, min(len(values)/100, 8))|1, 0.0, 1/total
	for i := 0; i < len(values); i += stride {
		sum += weightAt(weights, i) * share
		mean += weightAt(weights, i) * share * float64(values[i])
	}
	mean /= sum
	for i := 0; i < len(values); i += stride {
		deviation += weightAt(weights, i) * share * math.Abs(float64(values[i])-mean)
	}
	return mean, deviation / sum
}

// setPart makes g a copy of some of other's bins.
func (g *grid) setPart(other *grid, first, end int) {
	bins, sums := g.bins[:0], g.sums[:0]
	if len(other.sums) > 0 {
		sums = append(sums, other.sums[first:end]...)
	} else {
		bins = append(bins, other.bins[first:end]...)
	}
	*g = *other
	g.bins, g.sums, g.start = bins, sums, other.start+float64(first)*other.width
}

// survey finds the first and last bin that hold values, how many do, and the least error of k clusters of them in
// widths of a bin. That follows from the cube roots of the density, as in [compand].
func (g *grid) survey(k int) (first, last, filled int, widths float64) {
	if !g.placed {
		return 0, 0, 0, 0
	}
	roots, total := 0.0, 0.0
	if len(g.bins) > 0 {
		first, last = occupied(g.bins)
		roots, total, filled = surveyCounts(g.bins[first : last+1])
	} else {
		first, last = occupied(g.sums)
		for _, bin := range g.sums[first : last+1] {
			roots, total, filled = roots+cubeRoot(bin[0]), total+bin[0], filled+oneIf(bin[0] > 0)
		}
	}
	if filled == 0 {
		return 0, 0, 0, 0
	}
	return first, last, filled, math.Sqrt(roots/total*roots*roots/12) / float64(k)
}

// surveyCounts sums the cube roots of the bins' counts, the counts, and the bins that have any.
//
//go:noinline
func surveyCounts(bins []uint64) (roots, total float64, filled int) {
	var sixteenths, all uint64
	for _, bin := range bins {
		count := bin >> countShift
		all, filled = all+count, filled+oneIf(count > 0)
		if count < uint64(len(rootSixteenths)) {
			sixteenths += uint64(rootSixteenths[count])
		} else {
			sixteenths += 4 * uint64(rootSixteenths[count/64])
		}
	}
	return float64(sixteenths) / 16, float64(all), filled
}

// rootSixteenths holds 16·∛n, which is looked up faster than [cubeRoot] computes it.
var rootSixteenths = func() (table [1024]uint8) {
	for n := 1; n < len(table); n++ {
		table[n] = uint8(16*cubeRoot(float64(n)) + 0.5)
	}
	return table
}()

// occupied finds the first and last bin that are not empty.
func occupied[Bin comparable](bins []Bin) (first, last int) {
	var empty Bin
	for last = len(bins) - 1; last >= 0 && bins[last] == empty; {
		last--
	}
	for first < last && bins[first] == empty {
		first++
	}
	return first, last
}

// place puts the window over most of the recent values, if it has no place yet or that would catch many more.
func (s *Summary) place(weighted bool, scratch *Scratch) {
	g, size, sample := &s.grid, s.gridSize(), scratch.recent
	inside, end := 0, g.start+float64(g.size())*g.width
	for _, v := range sample {
		inside += oneIf(g.placed) & oneIf(v >= g.start) & oneIf(v < end)
	}
	const worthMoving = 6
	if inside+worthMoving > len(sample) {
		return
	}
	slices.Sort(sample[:])
	most, middle, span := 0, 0.0, float64(size)*g.width
	for first, last := 0, 0; last < len(sample); last++ {
		for first < last && sample[last]-sample[first] > 0.9*span {
			first++
		}
		if last-first+1 > most {
			most, middle = last-first+1, (sample[first]+sample[last])/2
		}
	}
	if g.placed {
		if most < inside+worthMoving {
			return
		}
		scratch.cells = s.drain(scratch.cells[:0], 1)
		s.absorb(scratch)
	}
	g.open(middle, size, weighted || len(g.sums) > 0)
}

// review chooses a new width if the stream fills so few bins that they limit the accuracy, or so many that it spills.
func (s *Summary) review(scratch *Scratch) {
	g := &s.grid
	if g.width == 0 || s.weight < g.review {
		return
	}
	g.review = 4 * s.weight
	if _, _, _, widths := g.survey(s.resolution()); widths < 0.5 || widths > 2 {
		scratch.cells = scratch.cells[:0]
		s.refresh(scratch)
	}
}
