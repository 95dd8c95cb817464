package segment

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

const (
	// independentRows is the fewest, in effect, that each piece needs. A random walk about a line has about so many.
	independentRows = 5
	// abruptShare is the part of their price that cuts must also save against a moving average. With more, weak steps are
	// taken for wandering, and with less, a short wander is taken for steps.
	abruptShare = 0.7
	// jumpFactor is how much clearer a jump is than those that 1 row in 50 seems to have.
	jumpFactor = 3
	// smoothSpan is the span of noise from which a signal is held against a moving average.
	smoothSpan = 2
)

// A course is how a signal's mean runs: in straight pieces between the cuts, or wandering as an average does.
type course struct {
	description
	wanders bool
	average movingAverage // the best one, unless the rows are plainly steady
	misses  noise         // what it leaves
}

// course takes the shortest of three descriptions: one straight line, pieces between the cuts, and a mean that moves all
// the time, as in a random walk or a slow wave. The signal also wanders if the noise about its lines does not settle.
func (t *track) course(cuts cutList) course {
	straight := t.describe(0, t.n, nil)
	if len(cuts) > 0 {
		if pieces := t.describe(0, t.n, cuts); straight.saving(pieces) > t.priceOfCuts(cuts) {
			straight = pieces
		}
	}
	uncut := len(straight.cuts) == 0
	settles := (straight.noise.span-1)*independentRows*float64(len(straight.cuts)+3) < float64(t.n)
	if uncut && settles && straight.noise.span < smoothSpan {
		return course{description: straight}
	}
	average := t.bestAverage()
	moving := description{noise: t.fitNoise(average.misses(t))}
	saving, share := straight.saving(moving), abruptShare
	if len(straight.cuts) > 1 { // a saving is taken at its least, which should go against the description with more to fit
		saving = -moving.saving(straight)
	}
	if t.signal.change != Level { // a change of cycle shows as a step under a ripple, which an average follows well
		share /= 2
	}
	price := t.priceOfCuts(straight.cuts)
	shorter := saving+max(share*price, price-t.price(t.n)) > 0 // the average costs no more than one cut
	if uncut {                                                 // it is then one more parameter of the noise, and of use only if it remembers more rows
		shorter = saving > math.Log(float64(t.n)) && average.memory > longestMemory
	}
	if settles && !shorter {
		return course{straight, false, average, moving.noise}
	}
	return course{moving, true, average, moving.noise}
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

// bestAverage returns the one that misses least, beyond what the row before foretells. Blocks count by their
// logarithms, so that a few jumps do not decide.
func (t *track) bestAverage() (best movingAverage) {
	least := math.Inf(1)
	for memory := 1; memory < t.n/4; memory *= 3 {
		for passes := 1; passes <= 2; passes++ {
			average, length := movingAverage{memory, passes}, 0.0
			for block := range slices.Chunk(average.misses(t), 8*blockRows) {
				products, squares, previous := 0.0, t.rounding, 0.0
				for _, x := range block {
					products, squares, previous = products+x*previous, squares+x*x, x
				}
				length += float64(len(block)) * math.Log(squares-products*products/squares)
			}
			if length < least {
				best, least = average, length
			}
		}
	}
	return best
}

// jumps returns the rows at which a smooth or wandering signal steps far more than it does elsewhere. Filtering forwards and then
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

	// The rows around the clearest jump share its evidence, and must not set what is usual.
	reach, peak := max(t.signal.shortest(), 2*average.memory), slices.Index(evidence, slices.Max(evidence))
	away := append(append(buffer[:0], evidence[:max(1, peak-reach/2)]...), evidence[min(t.n, peak+reach/2):]...)
	least := jumpFactor*highUsual(away) + math.Sqrt(t.rounding*float64(t.n))
	for row := reach; row <= t.n-reach; row++ {
		if evidence[row] > least && evidence[row] == slices.Max(evidence[row-reach+1:row+reach]) {
			cuts = append(cuts, cut{row: row, strength: evidence[row] / least, signal: t.signal, settled: true})
			row += reach - 1
		}
	}
	return cuts
}
