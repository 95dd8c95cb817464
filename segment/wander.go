package segment

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// independentRows is the fewest, in effect, that each piece needs. A random walk about a line has about so many.
const independentRows = 5

// A course is how a signal's mean runs: in straight pieces between the cuts, or wandering, with a jump at each.
type course struct {
	cuts    cutList
	wanders bool
	noise   noise
}

// course decides between straight pieces and a mean that moves all the time, as in a random walk or a slow wave. The
// signal wanders if the noise about the pieces does not settle, or if a moving average is the shorter description.
func (t *track) course() course {
	pieces := t.pieces()
	straight, uncut := course{cuts: pieces.cuts, noise: pieces.noise}, len(pieces.cuts) == 0
	settles := (pieces.noise.span-1)*independentRows*float64(len(pieces.cuts)+3) < float64(t.n)
	if uncut && (!t.signal.raw || settles && pieces.noise.span < 2) {
		return straight
	}
	average := t.bestAverage()
	moving := description{noise: t.fitNoise(average.misses(t))}
	// The average pays as much as one of the cuts that it replaces. In place of none, it is one more parameter of the
	// noise, and of use only if it remembers more rows.
	shorter := moving.saving(pieces)+t.price(t.n) < t.priceOfCuts(pieces.cuts)
	if uncut {
		shorter = moving.saving(pieces)+math.Log(float64(t.n)) < 0 && average.memory > longestMemory
	}
	switch {
	case settles && !shorter:
		return straight
	case !t.signal.raw: // the other signals are bounded, so that a jump in them says little
		return course{wanders: true}
	}
	return course{cuts: t.jumps(average, moving.noise), wanders: true}
}

// A movingAverage foretells each row from about so many before it. With two passes it follows a slope too.
type movingAverage struct{ memory, passes int }

// subtract replaces values by what one pass, which starts at a level, misses.
func (m movingAverage) subtract(values []float64, level float64) {
	weight := 1 / float64(m.memory)
	for i, x := range values {
		values[i], level = x-level, level*(1-weight)+x*weight
	}
}

func (m movingAverage) misses(t *track) []float64 {
	misses := reuse.Resize(&t.residuals, t.n)
	copy(misses, t.values)
	for range m.passes {
		sum := 0.0
		for _, x := range misses[:m.memory] {
			sum += x
		}
		m.subtract(misses, sum/float64(m.memory))
	}
	return misses
}

// bestAverage returns the one that misses least, beyond what the row before foretells.
func (t *track) bestAverage() (best movingAverage) {
	least := math.Inf(1)
	for memory := 1; memory < t.n/4; memory *= 3 {
		for passes := 1; passes <= 2; passes++ {
			average := movingAverage{memory, passes}
			products, squares, previous := 0.0, t.rounding, 0.0
			for _, x := range average.misses(t) {
				products, squares, previous = products+x*previous, squares+x*x, x
			}
			if left := squares - products*products/squares; left < least {
				best, least = average, left
			}
		}
	}
	return best
}

// jumps returns the rows at which a wandering signal steps far more than it does elsewhere. Filtering forwards and then
// backwards gives, for every row at once, the evidence for a step there.
func (t *track) jumps(average movingAverage, n noise) (cuts cutList) {
	evidence, buffer := average.misses(t), reuse.Resize(&t.backward, t.n)
	n.whiten(evidence, buffer)
	slices.Reverse(evidence)
	n.whiten(evidence, buffer)
	for range average.passes {
		average.subtract(evidence, 0)
	}
	sum := 0.0
	for i, x := range evidence {
		sum += x
		evidence[i] = math.Abs(sum)
	}
	slices.Reverse(evidence)

	least := 3*highUsual(evidence) + math.Sqrt(t.rounding*float64(t.n))
	reach := max(t.signal.shortest(), 2*average.memory)
	for row := reach; row <= t.n-reach; row++ {
		if evidence[row] > least && evidence[row] == slices.Max(evidence[row-reach+1:row+reach]) {
			cuts = append(cuts, cut{row: row, strength: evidence[row] / least, signal: t.signal, settled: true})
			row += reach - 1
		}
	}
	return cuts
}
