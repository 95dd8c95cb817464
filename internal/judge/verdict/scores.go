package verdict

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A score is a smooth, bounded function of the standardised value over a width. Power 1 is odd and answers to
// location; 2 answers to spread, and 4 to the tails. Two sides are compared by the means of a few scores. Those feel the
// shape within a cluster only at third order, so a summary loses little of the power of its rows.
type score struct {
	power         int
	width, weight float64
	third         float64 // bounds the third derivative
}

var scores = [...]score{
	{1, 2.5, 0.38, 3}, {2, 3, 0.38, 5}, {1, 0.5, 0.07, 3}, {2, 0.5, 0.07, 5}, {4, 4, 0.05, 25}, {4, 16, 0.05, 25},
}

// The wide scores, which are also summed over directions.
const location, spread = 0, 1

func (s score) at(u float64) float64 {
	q := u * u
	switch s.power {
	case 1:
		return u / math.Sqrt(1+q)
	case 4:
		q *= q
	}
	return q / (1 + q)
}

const (
	// farthest bounds a standardised value. Every score is flat long before.
	farthest = 1e6
	// Up to normalReach deviations the normal law serves; beyond, a score's own distribution decides.
	normalReach = 2
	// mostSkew bounds a cluster's third moment over the cube of its deviation. Wide bins on a long tail come near it.
	mostSkew = 4
)

// A tester keeps its buffers from one slice to the next.
type tester struct {
	sides, cells [2][]engine.Cluster // of the values, and of their ranks
	pooled       []cluster
	values       []float64 // a score at each cluster's mean less, and plus, its deviation
}

// A cluster belongs to side 0, the reference, or 1.
type cluster struct {
	engine.Cluster
	share float64 // of both sides together
	side  int
}

// An outcome is the test of one slice, and what sums over slices need to know of it.
type outcome struct {
	p      float64 // NaN if all values are equal
	scores [len(scores)]scored
	shape
}

// A shape describes the pooled values.
type shape struct {
	spread, deviation float64 // the first from the deciles
	kurtosis, reach   float64 // reach is the furthest value, in deviations
}

// scored is the test of one score.
type scored struct {
	p, z            float64
	kurtosis, reach float64 // as in shape
}

func (t *tester) slice(ref, cur summary) outcome {
	t.pool(ref, cur)
	rounding := ref.rounding + cur.rounding
	found := outcome{p: math.NaN(), shape: t.standardise(rounding)}
	if found.spread == 0 {
		return found
	}
	var pValues, weights [len(scores)]float64
	for k, s := range scores {
		found.scores[k] = t.test(s, [2]*summary{&ref, &cur}, found.spread)
		pValues[k], weights[k] = found.scores[k].p, s.weight
	}
	found.p = stats.Combine(pValues[:], weights[:])
	return found
}

// pool merges both sides' clusters in order.
func (t *tester) pool(ref, cur summary) {
	left, rows := [2][]engine.Cluster{ref.clusters, cur.clusters}, [2]float64{ref.rows, cur.rows}
	for i := range reuse.Resize(&t.pooled, len(left[0])+len(left[1])) {
		side := 0
		if len(left[0]) == 0 || len(left[1]) > 0 && left[1][0].Mean < left[0][0].Mean {
			side = 1
		}
		t.pooled[i] = cluster{left[side][0], left[side][0].Weight * rows[side] / (rows[0] + rows[1]), side}
		left[side] = left[side][1:]
	}
}

func (t *tester) atRank(rank float64) cluster {
	for _, c := range t.pooled {
		rank -= c.share
		if rank <= 0 {
			return c
		}
	}
	return t.pooled[len(t.pooled)-1]
}

// standardise centres the pooled clusters on their median and divides them by the spread that it returns, which is
// never finer than the clusters about the median. It is 0 if the values differ by no more than rounding.
func (t *tester) standardise(rounding float64) shape {
	median, extent := t.atRank(0.5), 0.0
	for _, c := range t.pooled {
		extent = max(extent, math.Abs(c.Mean-median.Mean)+c.Deviation)
	}
	if extent <= rounding {
		return shape{}
	}
	// In units of the extent, so that powers stay finite.
	deciles := (t.atRank(0.9).Mean - t.atRank(0.1).Mean) / stats.GaussianDecileRange / extent
	var second, fourth, coarse float64
	for _, c := range t.pooled {
		x, h := (c.Mean-median.Mean)/extent, c.Deviation/extent
		square := x*x + h*h
		second, fourth = second+c.share*square, fourth+c.share*square*square
		if math.Abs(x) <= 1.3*deciles+2*h {
			coarse += c.share * h * h
		}
	}
	deviation := math.Sqrt(second)
	if deciles*extent <= 10*rounding {
		deciles = deviation
	}
	unit := max(max(deciles, 2*math.Sqrt(coarse))*extent, 2*median.Deviation)
	for i := range t.pooled {
		c := &t.pooled[i]
		c.Mean, c.Deviation = min(max((c.Mean-median.Mean)/unit, -farthest), farthest), min(c.Deviation/unit, farthest)
	}
	return shape{unit, deviation * extent, fourth / second / second, 1 / deviation}
}

// test compares the means of one score, with each cluster counted at its mean less and plus its deviation.
func (t *tester) test(s score, sides [2]*summary, unit float64) scored {
	values := reuse.Resize(&t.values, 2*len(t.pooled))
	var means, unsure [2]float64
	inverse := 1 / s.width
	rounding, bias := (sides[0].rounding+sides[1].rounding)/unit, 0.0
	for i := range t.pooled {
		c := &t.pooled[i]
		u, h := c.Mean*inverse, c.Deviation*inverse
		low := s.at(u - h)
		high := low
		if h > 0 {
			high = s.at(u + h)
			near, half := max(math.Abs(u)-2*h, 0), c.Weight*(high-low)/2
			bias += c.Weight * min(mostSkew*s.third/6*h*h*h/((1+near*near)*(1+near*near)), 1)
			unsure[c.side] += half * half
		}
		values[2*i], values[2*i+1] = low, high
		means[c.side] += c.Weight * (low + high) / 2
	}
	n, m := sides[0].rows, sides[1].rows
	mean := (n*means[0] + m*means[1]) / (n + m)
	var variance, third, fourth, lowest, highest float64
	for i, value := range values {
		value -= mean
		square := t.pooled[i/2].share / 2 * value * value
		variance, third, fourth = variance+square, third+square*value, fourth+square*value*value
		values[i] = value
		if value < lowest {
			lowest = value
		} else if value > highest {
			highest = value
		}
	}
	const faintest = 1e-20
	if variance < faintest {
		return scored{p: math.NaN(), kurtosis: 1}
	}
	reach := max(highest, -lowest)
	found := scored{kurtosis: fourth / variance / variance, reach: reach / math.Sqrt(variance)}

	slope, variation := 1.0, highest-lowest
	if s.power > 1 {
		slope, variation = 4*(math.Sqrt(mean)+rounding*inverse), values[0]+values[len(values)-1]-2*lowest
	}
	// The last term is a correction for continuity, for a score that few rows decide.
	inverseRows, gap := 1/n+1/m, means[1]-means[0]
	gap = math.Copysign(max(math.Abs(gap)-bias-slope*rounding*inverse-inverseRows*math.Abs(third)/variance/2, 0), gap)
	noise := 0.0
	for i, side := range sides {
		noise += min(variance*side.inflation(found.kurtosis), reach*reach) / side.rows * (n + m) / (n + m - 1)
		noise += side.rankNoise * side.rankNoise * variation * variation
		if side.ranked {
			noise += unsure[i]
		}
	}
	found.z = gap / math.Sqrt(noise)
	found.p = stats.TwoSided(found.z)
	if math.Abs(found.z) > normalReach {
		found.p = t.tail(found.z, n, m, lowest, highest)
	}
	return found
}
