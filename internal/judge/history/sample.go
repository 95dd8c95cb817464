package history

import (
	"math"
	"slices"
)

// median may reorder its argument, which is not empty.
func median(values []float64) float64 {
	if len(values) > 7 || len(values)%2 == 0 {
		slices.Sort(values)
		return values[(len(values)-1)/2]/2 + values[len(values)/2]/2
	}
	// Most of the time goes to medians of up to seven. This network has no branch, and integers compare faster than floats.
	keys := [7]int64{0, math.MinInt64, math.MaxInt64, math.MinInt64, math.MaxInt64, math.MinInt64, math.MaxInt64}
	for i, value := range values {
		keys[i] = flipNegative(int64(math.Float64bits(value)))
	}
	a, b, c, d, e, f, g := keys[0], keys[1], keys[2], keys[3], keys[4], keys[5], keys[6]
	a, f = min(a, f), max(a, f)
	a, d = min(a, d), max(a, d)
	b, g = min(b, g), max(b, g)
	c, e = min(c, e), max(c, e)
	b = max(a, b)
	d, f = min(d, f), max(d, f)
	c, g = min(c, g), max(c, g)
	d, e = min(max(c, d), g), min(e, f)
	b, e = min(b, e), max(b, e)
	return math.Float64frombits(uint64(flipNegative(min(max(b, d), e))))
}

// flipNegative turns the bits of floats into integers of the same order, and back.
func flipNegative(bits int64) int64 { return bits ^ bits>>63&math.MaxInt64 }

// cautiousMedian breaks a tie towards 0, so that one incident in two cycles is not expected again in the third.
// It is NaN without values.
func cautiousMedian(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	if len(values)%2 == 0 {
		values = append(values, 0)
	}
	return median(values)
}

// keptMisses is the number of windows that say how far a forecast usually misses.
const keptMisses = 84

// misses holds the latest sizes of something, and what nine in ten of them stay within.
type misses struct {
	// stale of the added ones came after usual was last computed.
	added, stale int
	usual        float64
	// largest are the greatest sizes, in falling order, unless one of them has been dropped since.
	largest    [keptMisses/10 + 1]float64
	hasDropped bool
	sizes      []float64
}

func (m *misses) count() int { return len(m.sizes) }

func (m *misses) add(size float64) {
	if m.count() < keptMisses {
		if m.count() == cap(m.sizes) { // many series end within a few weeks
			m.sizes = slices.Grow(m.sizes, max(keptMisses/4, 3*m.count()))
		}
		m.sizes = append(m.sizes, size)
	} else {
		oldest := &m.sizes[m.added%keptMisses]
		m.hasDropped = m.hasDropped || *oldest > 0 && *oldest >= m.largest[len(m.largest)-1]
		*oldest = size
	}
	m.rank(size)
	m.added, m.stale = m.added+1, m.stale+1
	// Among many, one more changes little.
	const perUpdate = 12
	if m.stale > m.count()/perUpdate {
		m.update()
	}
}

func (m *misses) update() {
	if m.hasDropped {
		// As a rule enough sizes lie above a floor, and few others need ranking.
		floor := 0.6 * m.largest[len(m.largest)-1]
		m.rankAll(floor)
		if m.largest[len(m.largest)-1] == 0 && floor > 0 {
			m.rankAll(0)
		}
	}
	m.usual, m.stale, m.hasDropped = m.largest[m.count()/10], 0, false
}

func (m *misses) rankAll(floor float64) {
	var above [keptMisses]float64
	count := 0
	for _, size := range m.sizes {
		above[count] = size
		if size > floor {
			count++
		}
	}
	clear(m.largest[:])
	for _, size := range above[:count] {
		m.rank(size)
	}
}

// rank puts a size among the largest, if it is one.
func (m *misses) rank(size float64) {
	if size > m.largest[len(m.largest)-1] {
		// Sizes are not negative, so their bits compare as they do, and faster.
		rest := math.Float64bits(size)
		for i := range m.largest {
			own := math.Float64bits(m.largest[i])
			m.largest[i], rest = math.Float64frombits(max(own, rest)), min(own, rest)
		}
	}
}

// cautious is the usual size, with an allowance for having seen few. It is infinite for too few.
func (m *misses) cautious() float64 {
	const fewest, caution = 3, 6
	if m.count() < fewest {
		return math.Inf(1)
	}
	return m.usual * (1 + caution/float64(m.count()))
}

func (m *misses) scale(factor float64) {
	for i := range m.sizes {
		m.sizes[i] *= factor
	}
	for i := range m.largest {
		m.largest[i] *= factor
	}
	m.usual *= factor
}

// hypot is [math.Hypot], which is slow and needed only where the squares leave the range of a float.
func hypot(a, b float64) float64 {
	if squares := a*a + b*b; squares > 1e-300 && squares < 1e300 {
		return math.Sqrt(squares)
	}
	return math.Hypot(a, b)
}
