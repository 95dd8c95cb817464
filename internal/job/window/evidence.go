package window

import (
	"math"
	"slices"
)

// telling is the chance of a coincidence below which a probe that comes again counts as its row.
const telling = 0.25

// A match says how many of the held probes of one view the fresh rows have.
type match struct {
	probes, hits float64
	// rareHits leaves out the probes that the window holds more than once, since any rows may have those.
	rareHits float64
	// expected is the number of hits that rows which have nothing to do with the held ones would give.
	expected float64
}

func (m *match) add(other match) {
	*m = match{m.probes + other.probes, m.hits + other.hits, m.rareHits + other.rareHits, m.expected + other.expected}
}

func (m match) share() float64  { return m.hits / max(m.probes, 1) }
func (m match) isTelling() bool { return m.expected < telling*m.probes }

// isBeyondChance reports whether so many hits come less than once in a thousand, by a bound on the Poisson tail.
func (m match) isBeyondChance() bool {
	if m.rareHits <= m.expected {
		return false
	}
	logFactorial, _ := math.Lgamma(m.rareHits + 1)
	logChance := m.rareHits*math.Log(m.expected) - m.expected - logFactorial
	return logChance-math.Log1p(-m.expected/(m.rareHits+1)) < math.Log(1e-3)
}

// evidence says how far the fresh rows are those of some held pieces.
type evidence struct {
	byView     [views]match
	sameSource bool
}

// present is the share of the pieces' rows that have come again: unchanged, or from the same paths at their old times.
func (e evidence) present() (share float64) {
	if whole := e.byView[wholeRow]; whole.isTelling() {
		share = whole.share()
	}
	if times := e.byView[itsTime]; e.sameSource && times.isTelling() {
		share = max(share, times.share())
	}
	return share
}

func (e evidence) isBeyondChance() bool {
	return slices.ContainsFunc(e.byView[:], match.isBeyondChance)
}

// A comparison is a tally that has had all its rows.
type comparison struct {
	*tally
	// chances are those that a held probe of each view is among the fresh rows by coincidence.
	chances [views]float64
	twins   map[probe]bool
}

// compare estimates the chances from how often rows have the same probe, and from how densely their times lie.
func (t *tally) compare() comparison {
	c, fresh := comparison{tally: t, twins: map[probe]bool{}}, float64(t.freshRows-t.laterRows)
	for view := range c.chances {
		c.chances[view] = twinShare(t.Pieces, view, map[probe]bool{})
		if held := twinShare(t.held.Pieces, view, c.twins); held < telling { // a few rows say little about themselves
			c.chances[view] = min(c.chances[view], held*fresh/float64(rowsOf(t.held.Pieces)))
		}
	}
	if !t.heldTimes.first.IsZero() {
		moments := 1 + t.heldTimes.last.Sub(t.heldTimes.first).Microseconds()/t.step
		c.chances[itsTime] = max(c.chances[itsTime], min(fresh/float64(moments), 1))
	}
	return c
}

// twinShare is a cautious estimate of the share of rows whose probe another row has too. It adds those probes to twins.
func twinShare(pieces []piece, view int, twins map[probe]bool) float64 {
	var probes sample
	for _, p := range pieces {
		probes = append(probes, p.Probes[view]...)
	}
	slices.Sort(probes)
	repeats := 0
	for i := 1; i < len(probes); i++ {
		if probes[i] == probes[i-1] {
			twins[probes[i]] = true
			repeats++
		}
	}
	// A repeat stands for two rows, and there are too few repeats to count on. Half of the columns often have few values.
	const caution = 3
	unseen := 1
	if view >= firstHalf {
		unseen = caution
	}
	return min(float64(caution*repeats+unseen)/float64(len(probes)+1), 1)
}

func (c comparison) evidence(pieces ...piece) (e evidence) {
	for _, p := range pieces {
		e.sameSource = e.sameSource || p.Source == c.source && !p.Untracked
		for view, probes := range p.Probes {
			for _, probe := range probes {
				seen := c.seen[probe]
				e.byView[view].add(match{1, oneIf(seen), oneIf(seen && !c.twins[probe]), c.chances[view]})
			}
		}
	}
	return e
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
