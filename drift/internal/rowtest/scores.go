package rowtest

import (
	"math"
	"sort"
)

// A slice is cut where the pooled rows have these normal scores: -3, -2.75, ... 3.
const (
	outerScore = 3
	scoreStep  = 0.25
)

// cuts turns the gaps between two distribution functions, at a few points of one slice, into scores. It depends on
// the pooled rows alone. Working on ranks gives every score a limit law that scales with the sizes of the samples,
// which the raw Wasserstein distance lacks under ties and heavy tails.
type cuts struct {
	bins   []int     // each cut lies above this bin
	ranks  []float64 // the pooled share below it
	shape  []float64 // weights of squared gaps
	spread []float64 // weights of gaps
	skew   float64   // 2/(9·degrees of freedom) of the shape score
}

// newCuts places cuts with at least the share rarest on either side.
func newCuts(pooled []float64, rarest float64) cuts {
	var c cuts
	for z := -float64(outerScore); z <= outerScore; z += scoreStep {
		b := nearestBorder(pooled, 0.5*math.Erfc(-z/math.Sqrt2))
		if rank := pooled[b]; min(rank, 1-rank) >= rarest && (c.ranks == nil || rank > c.ranks[len(c.ranks)-1]) {
			c.bins, c.ranks = append(c.bins, b), append(c.ranks, rank)
		}
	}
	if c.ranks != nil {
		c.weighShape()
		c.weighSpread()
	}
	return c
}

// nearestBorder returns the bin whose cumulative share is nearest to rank, if possible with rows on both sides.
func nearestBorder(shares []float64, rank float64) int {
	b := min(sort.SearchFloat64s(shares, rank), len(shares)-1)
	if b > 0 && shares[b-1] > 0 && (shares[b] == shares[len(shares)-1] || rank-shares[b-1] < shares[b]-rank) {
		return b - 1
	}
	return b
}

// densityAtRank is the standard normal density at the given quantile.
func densityAtRank(rank float64) float64 {
	z := math.Erfinv(2*rank - 1)
	return math.Exp(-z*z) / math.Sqrt(2*math.Pi)
}

// weighShape makes the shape score the squared 2-Wasserstein distance between normal scores, to first order, scaled
// to have mean 1 when nothing has changed.
func (c *cuts) weighShape() {
	mean := 0.0
	for _, rank := range c.ranks {
		weight := 1 / densityAtRank(rank)
		c.shape = append(c.shape, weight)
		mean += weight * rank * (1 - rank)
	}
	for q := range c.shape {
		c.shape[q] /= mean
	}
	for q, a := range c.ranks {
		for r, b := range c.ranks {
			covariance := min(a, b) - a*b
			c.skew += 2.0 / 9 * c.shape[q] * c.shape[r] * covariance * covariance
		}
	}
}

// weighSpread makes the spread score the squared, standardised change in the mean of the squared normal score, less
// what a shift explains. A change in correlation shows as a change in spread along mixed slices.
func (c *cuts) weighSpread() {
	c.spread = make([]float64, len(c.ranks))
	if len(c.ranks) < 2 {
		return
	}
	borders := append(append([]float64{0}, c.ranks...), 1)
	mass, score := make([]float64, len(borders)-1), make([]float64, len(borders)-1)
	var second, third, variance float64
	for i := range mass {
		mass[i] = borders[i+1] - borders[i]
		score[i] = (densityAtRank(borders[i]) - densityAtRank(borders[i+1])) / mass[i]
		second += mass[i] * score[i] * score[i]
		third += mass[i] * score[i] * score[i] * score[i]
	}
	for i, z := range score {
		score[i] = z*z - second - z*third/second
		variance += mass[i] * score[i] * score[i]
	}
	for q := range c.spread {
		c.spread[q] = (score[q+1] - score[q]) / math.Sqrt(variance)
	}
}

// spreadSkew is the skew of the spread score, which has one degree of freedom.
const spreadSkew = 2.0 / 9

// peak puts the two scores of a slice on one nearly normal scale (Wilson and Hilferty, 1931) and returns the larger.
func (c *cuts) peak(shape, spread float64) float64 {
	normal := func(score, skew float64) float64 { return (math.Cbrt(score) - 1 + skew) / math.Sqrt(skew) }
	return max(normal(shape, c.skew), normal(spread, spreadSkew))
}

// exceeds reports whether the peak is above level, without the cost of cube roots.
func (c *cuts) exceeds(shape, spread, level float64) bool {
	cubed := func(x float64) float64 { return x * x * x }
	return shape > cubed(level*math.Sqrt(c.skew)+1-c.skew) || spread > cubed(level*math.Sqrt(spreadSkew)+1-spreadSkew)
}

// The statistics of the test. Sums find changes that are spread thinly over many slices, peaks those in a few.
const (
	shapeSum = iota
	spreadSum
	columnPeak
	mixPeak
	statisticCount
)

type statistics [statisticCount]float64

func newStatistics() statistics { return statistics{columnPeak: math.Inf(-1), mixPeak: math.Inf(-1)} }

// include adds one slice's scores.
func (s *statistics) include(c *cuts, isColumn bool, shape, spread float64) {
	s[shapeSum] += shape
	s[spreadSum] += spread
	which := mixPeak
	if isColumn {
		which = columnPeak
	}
	if c.exceeds(shape, spread, s[which]) {
		s[which] = c.peak(shape, spread)
	}
}

// shareAtLeast returns the share of sorted values that reach value. Values that differ only by rounding are ties.
func shareAtLeast(sorted []float64, value float64) float64 {
	const rounding = 1e-4 // a cube root magnifies errors near 0
	return float64(len(sorted)-sort.SearchFloat64s(sorted, value-rounding)) / float64(len(sorted))
}

// combinedPValue ranks draws[0], the data, among all draws by the harmonic mean of each one's own p-values. Every
// draw is treated alike, so looking at several statistics needs no further correction. It also returns the sorted
// column peaks.
func combinedPValue(draws []statistics) (p float64, columnPeaks []float64) {
	surprise := make([]float64, len(draws))
	for which := range statisticCount {
		sorted := make([]float64, len(draws))
		for i, draw := range draws {
			sorted[i] = draw[which]
		}
		sort.Float64s(sorted)
		for i, draw := range draws {
			surprise[i] += 1 / shareAtLeast(sorted, draw[which])
		}
		if which == columnPeak {
			columnPeaks = sorted
		}
	}
	observed := surprise[0]
	sort.Float64s(surprise)
	return shareAtLeast(surprise, observed), columnPeaks
}
