package segment

import (
	"math"
)

const (
	// chanceFactor sets the evidence that a step needs. Independent rows are then cut about once in 50 series.
	chanceFactor = 300.0
	// leastFreedom lets a jump count that is many times the wandering around it, however few independent rows it has.
	leastFreedom = 8.0
	// strongStep is the strength that a step needs in a column that wanders, where a stretch can look like one.
	strongStep = 2
	// quarters is the number of blocks in which a segment's steadiness is checked.
	quarters = 4
)

// strength is the evidence for a step in the mean at a row, over the evidence that is asked for. The evidence is a
// likelihood ratio that allows for unequal variances and dependent rows, with the noise multiplied by excess. More is
// asked of a short segment, since a series has room for more of them.
func (t *track) strength(start, row, end int, excess float64) float64 {
	left, right := t.moments(start, row), t.moments(row, end)
	both := left.plus(right)
	span := t.span(both)
	noise := max(left.variance(), both.variance())/left.rows + max(right.variance(), both.variance())/right.rows
	gap := t.mean(start, row) - t.mean(row, end)
	freedom := max(leastFreedom, both.rows/span-2)
	if excess > 1 {
		freedom = min(freedom, 30)
	}
	evidence := freedom * math.Log1p(gap*gap/(noise*span*excess)/freedom)
	return evidence / (2 * (t.chances - math.Log(min(left.rows, right.rows))))
}

// steps returns the rows at which the signal's mean steps from one steady value to another, and the number of rows in
// which it found only a staircase.
func (t *track) steps() (cuts cutList, wanderingRows int) {
	// Narrow windows come first, so that each holds one step at most.
	for half := 2 * t.signal.shortest(); half < 4*t.n; half *= 2 {
		var found cutList
		for i := range len(cuts) + 1 {
			start, end := cuts.segment(i, t.n)
			found = t.scan(found, start, end, half)
			if i < len(cuts) {
				found = append(found, cuts[i])
			}
		}
		cuts = found
	}
	return t.withoutWandering(t.prune(cuts), 0, t.n)
}

// scan slides a window over a segment, and appends a cut wherever its halves differ.
func (t *track) scan(cuts cutList, start, end, half int) cutList {
	const promising = 0.8 // a window seldom fits a step as well as its true segments will
	shortest := t.signal.shortest()
	least := promising * 2 * (t.chances - math.Log(float64(min(half, t.n))))
	strength := func(row int) float64 {
		a, b := max(start, row-half), min(end, row+half)
		gain, sum := t.gain(a, row, b), t.sums[b].values-t.sums[a].values
		if rows := float64(b - a); gain*rows*rows <= least*((t.sums[b].squares-t.sums[a].squares-gain)*rows-sum*sum) {
			return 0 // too weak even for independent rows
		}
		return t.strength(a, row, b, 1)
	}
	next := func(row int) int { return row + max(1, min(half, row-start, end-row)/4) }
	for row := start + shortest; row <= end-shortest; row = next(row) {
		most := strength(row)
		if most <= promising {
			continue
		}
		for later := next(row); later <= min(end-shortest, row+half/2); later = next(later) {
			if s := strength(later); s > most {
				row, most = later, s
			}
		}
		row = t.place(max(start, row-half), min(end, row+half))
		cuts = append(cuts, cut{row: row, signal: t.signal})
		start, row = row, row+shortest-1
	}
	return cuts
}

// unsteadiness is the variance between a segment's quarters, over what steady rows would give.
func (t *track) unsteadiness(start, end int) float64 {
	m := t.moments(start, end)
	return t.blockVariance(start, end, quarters) / (m.variance() * t.span(m))
}

// standing is a step's strength once the unsteadiness on its two sides counts as noise. A slope or a slow wave also
// has halves that differ, but unlike a step it goes on within each.
func (t *track) standing(start, row, end int) float64 {
	const chance = 3 // steady rows pass this about once in 150 times
	best := 0.0
	for half, discount := t.n, 1.0; half >= 2*t.signal.shortest(); discount = 0.6 {
		a, b := max(start, row-half), min(end, row+half)
		excess := (t.unsteadiness(a, row) + t.unsteadiness(row, b)) / 2
		if excess < chance {
			excess = 1
		}
		// A jump stands out from its near surroundings even if the far ones wander, but must do so more clearly.
		if t.gain(a, row, b) > t.slopeGain(a, b) {
			best = max(best, discount*t.strength(a, row, b, excess))
		}
		half = max(row-a, b-row) / 2
	}
	return best
}

// prune places each cut between its neighbours, and drops those that do not stand. It takes only the weakest of any
// neighbourhood at a time, since that may leave the others stronger.
func (t *track) prune(cuts cutList) cutList {
	for {
		for i := range cuts {
			start, end := cuts.around(i, t.n)
			reach := 2 * min(cuts[i].row-start, end-cuts[i].row, 1<<12)
			if row := t.place(start, end); max(row-cuts[i].row, cuts[i].row-row) <= reach &&
				t.standing(start, row, end) >= t.standing(start, cuts[i].row, end)*0.9 {
				cuts[i].row = row
			}
		}
		for i := range cuts {
			start, end := cuts.around(i, t.n)
			cuts[i].strength = t.standing(start, cuts[i].row, end)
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
