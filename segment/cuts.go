package segment

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

const (
	promising     = 0.7 // the share of a cut's cost that a window must gain. It seldom fits as well as the true segments will
	fewestWindows = 16  // of one width, to show what is typical of it
)

// A description explains a signal's rows as straight pieces and noise. The shortest description is taken for the truth.
type description struct {
	cuts  cutList
	noise noise
	price float64 // of the slopes
}

// describe fits a line between each two cuts, from start to end.
func (t *track) describe(start, end int, cuts cutList) description {
	lines := t.lines(start, end, cuts)
	d := description{cuts: cuts, noise: t.fitNoise(t.residualsOf(lines))}
	for _, l := range lines { // a piece pays for its slope, or for going without
		d.price += min(l.slopeGain()/d.noise.longRun, t.price(l.end-l.start))
	}
	return d
}

func (t *track) residualsOf(lines []line) []float64 {
	start := lines[0].start
	residuals := reuse.Resize(&t.residuals, lines[len(lines)-1].end-start)
	for _, l := range lines {
		first := l.at(l.start)
		for i, x := range t.values[l.start:l.end] {
			residuals[l.start-start+i] = x - first - l.slope*float64(i)
		}
	}
	return residuals
}

func (t *track) lines(start, end int, cuts cutList) (lines []line) {
	for i := range len(cuts) + 1 {
		a, b := cuts.segment(i, end)
		lines = append(lines, t.line(max(a, start), b))
	}
	return lines
}

// saving is how much shorter another description is, before the prices of the cuts.
func (d description) saving(other description) float64 {
	return d.noise.saving(other.noise) + d.price - other.price
}

func (t *track) priceOfCuts(cuts cutList) (price float64) {
	for i, c := range cuts {
		start, end := cuts.around(i, t.n)
		price += t.price(min(c.row-start, end-c.row))
	}
	return price
}

// promise is a cut's gain, but in full for a step that fits better than a line. A line takes much of a step's gain,
// and most in the window that is centred on it.
func (t *track) promise(start, row, end int, cost float64) float64 {
	if step := t.stepGain(start, row, end); step > t.line(start, end).slopeGain() {
		return max(step, t.gain(start, row, end, cost))
	}
	return t.gain(start, row, end, cost)
}

// clarity is what a cut gains on the rows from start to end, over what the scatter on its louder side asks of it.
func (t *track) clarity(start, row, end int) float64 {
	shorter := min(row-start, end-row)
	cost := t.price(shorter) * max(t.scatter(start, row, shorter), t.scatter(row, end, shorter))
	return t.gain(start, row, end, cost) / cost
}

// strength is a cut's clarity, unless the cut fails to pay its price when noise is fitted to those rows with it and
// without it. It is above 1 for a cut that stands.
func (t *track) strength(start, row, end int) float64 {
	clarity := t.clarity(start, row, end)
	if clarity <= 1 {
		return clarity
	}
	saving := t.describe(start, end, nil).saving(t.describe(start, end, cutList{{row: row}}))
	if paid := saving / t.price(min(row-start, end-row)); paid <= 1 {
		return paid
	}
	return clarity
}

// propose cuts wherever the halves of a window differ far more than those of most windows of that width do. Narrow
// windows come first, so that each holds one change at most.
func (t *track) propose() (cuts cutList) {
	variance := 0.0
	if t.n < fewestWindows*t.signal.shortest() {
		_, squaredSteps := t.squares(0, t.n)
		variance = squaredSteps / float64(2*t.n)
	}
	for half := t.signal.shortest(); half < 2*t.n; half *= 2 {
		if t.n >= fewestWindows*half {
			variance = t.typicalVariance(half, cuts)
		}
		var found cutList
		for i := range len(cuts) + 1 {
			start, end := cuts.segment(i, t.n)
			found = t.scan(found, start, end, half, t.price(min(half, t.n))*(variance+t.rounding))
			if i < len(cuts) {
				found = append(found, cuts[i])
			}
		}
		cuts = found
	}
	return cuts
}

// typicalVariance is that of independent rows whose windows would differ as most of the signal's do. They end at
// the cuts so far, so that large changes do not pass for noise that hides small ones.
func (t *track) typicalVariance(half int, cuts cutList) float64 {
	const windows, medianGain = 127, 2 * math.Ln2 // of a second line, under noise of variance 1
	var gains [windows]float64
	for i := range gains {
		row := half + i*(t.n-2*half)/windows
		start, end := cuts.segment(cuts.index(row), t.n)
		row = min(max(row, start+2), end-2)
		gains[i] = t.gain(max(start, row-half), row, min(end, row+half), 0)
	}
	return median(gains[:]) / medianGain
}

// scan slides a window over a segment, and appends a cut wherever one gains about the cost.
func (t *track) scan(cuts cutList, start, end, half int, cost float64) cutList {
	shortest := t.signal.shortest()
	window := func(row int) (int, int) { return max(start, row-half), min(end, row+half) }
	next := func(row int) int { return row + max(1, min(half, row-start, end-row)/4) }
	for row := start + shortest; row <= end-shortest; row = next(row) {
		a, b := window(row)
		if gap, size := t.step(a, row, b); gap*gap <= promising*cost*size { // a change of slope makes a step too, to one side of it
			continue
		}
		best, most := row, promising*cost
		for later := row; later <= min(end-shortest, row+2*half); later = next(later) {
			a, b = window(later)
			if gain := t.promise(a, later, b, cost); gain > most {
				best, most = later, gain
			} else if later > best+half {
				break
			}
		}
		if most > promising*cost {
			a, b = window(best)
			start = t.place(a, b, a, b, cost)
			cuts, row = append(cuts, cut{row: start, signal: t.signal, cost: cost}), start+shortest-1
		}
	}
	return cuts
}

// prune places each cut between its neighbours, and drops those with a strength below 1. It takes only the weakest of
// any neighbourhood at a time, since that may leave the others stronger.
func (t *track) prune(cuts cutList) cutList {
	judged := map[[2]int]cut{}
	for {
		for i, c := range cuts {
			start, end := cuts.around(i, t.n)
			if known, ok := judged[[2]int{start, end}]; ok {
				cuts[i] = known
				continue
			}
			if t.clarity(start, c.row, end) > promising/2 { // placing the others would take most of the time
				reach := min(c.row-start, end-c.row, int(4*math.Sqrt(float64(t.n))))
				cuts[i].row = t.place(start, end, c.row-reach, c.row+reach, c.cost)
			}
			cuts[i].strength = t.strength(start, cuts[i].row, end)
			judged[[2]int{start, end}] = cuts[i]
		}
		var kept cutList
		for i, c := range cuts {
			if c.strength > 1 || i > 0 && cuts[i-1].strength < c.strength || i+1 < len(cuts) && cuts[i+1].strength <= c.strength {
				kept = append(kept, c)
			}
		}
		if len(kept) == len(cuts) {
			return cuts
		}
		cuts = kept
	}
}
