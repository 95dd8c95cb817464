package window

import (
	"math"
	"slices"
)

// An action is what a run does to one window.
type action int

const (
	keep     action = iota // the input has nothing new
	rebuild                // the input has all that the window should hold
	addAll                 // it has only further rows
	addFresh               // it has further rows beside known ones
	addLater               // it starts within the window, repeats the rest of it, and may go on
)

// A decision is an action. If there is a doubt, the action is the one for a user who says that there is no correction.
type decision struct {
	action action
	doubt  string
}

// A place says how a window stands among those of the input.
type place struct {
	first, last bool
	// corrects says that the input corrects other windows, so that it is of their source whatever its paths.
	corrects bool
}

// decide works out what the input's rows are to the window. docs/windows.md lists the rules.
func (t *tally) decide(at place) decision {
	adding := addFresh
	if t.known == nil {
		adding = addAll
	}
	came := t.withChances(t.evidence(t.missing))
	came.sameSource = came.sameSource || at.corrects
	switch {
	case t.freshRows == 0 && len(t.missing) > 0:
		return decision{action: keep}
	case t.repeatsKnownRows(came):
		return decision{adding, "has rows that the window holds, and some of them a second time"}
	case len(t.missing) == 0, t.correctsColumns(came):
		return decision{action: rebuild}
	case at.first && !at.last && t.isEndOfHeldRows():
		return decision{action: keep}
	case came.overlaps() || t.repeatsLatestRow(came):
		return t.decideOverlap(at, came, adding)
	case t.mayBeCorrection(at, came):
		return decision{adding, "has other rows for the times that the window holds"}
	}
	return decision{action: adding}
}

// decideOverlap is for an input that has some of the window's rows again, though not as they were added.
func (t *tally) decideOverlap(at place, came evidence, adding action) decision {
	var rewritten piece // the missing pieces that the fresh rows stand for
	var freshSum uint64
	for _, p := range t.fresh {
		freshSum += p.Sum
	}
	for _, p := range t.missing {
		if e := t.evidence([]piece{p}); 2*came.present(e) > e.probes || e.exact > 0 && came.exactChance < telling {
			rewritten.Rows += p.Rows
			rewritten.Sum += p.Sum
		}
	}
	missingRows, held := rowsOf(t.missing), t.heldTimes
	kept := float64(came.exact) / float64(came.probes) // the share of rows that have come again unchanged
	switch {
	case rewritten.Sum == freshSum && rewritten.Rows < missingRows:
		return decision{action: keep}
	case at.first && t.times.first.After(held.first) && !held.first.IsZero():
		// Retention, or an export of the latest rows, cuts off a window's start.
		if t.continuesHeldRows() && (!at.last || t.times.last.After(held.last)) {
			return decision{action: addLater}
		}
		return decision{addLater, "lacks the window's first rows"}
	case at.first && !held.first.IsZero() && held.first.Equal(held.last) && t.freshRows < missingRows && kept >= 0.5:
		// Where all of a window's rows have one time, nothing tells retention from a deletion.
		return decision{keep, "lacks some of the rows, which retention or a correction may have removed"}
	case at.last && t.times.last.Before(held.last) && t.freshRows < missingRows:
		return decision{keep, "lacks the window's last rows"}
	case rewritten.Rows < missingRows && rewritten.Rows == t.freshRows:
		return decision{keep, "corrects some of the window's rows, and lacks those that other input gave"}
	}
	// Nearly all rows have come again, or most have and the others were deleted.
	isWhole := 8*came.present(came) >= 7*came.probes || kept >= 0.5 && float64(t.freshRows) < float64(missingRows)*min(kept+0.2, 1)
	if isWhole && rewritten.Rows == missingRows && (!t.missesUntracked() || t.freshRows >= missingRows) {
		return decision{action: rebuild}
	}
	return decision{adding, "has only some of the rows that the window holds"}
}

// isEndOfHeldRows reports whether the input has exactly the window's rows from some later time on.
func (t *tally) isEndOfHeldRows() bool {
	from := t.slot(t.times.first.UnixMicro())
	return t.times.first.After(t.heldTimes.first) && slices.Equal(t.Slots[from:], t.held.Slots[from:])
}

// continuesHeldRows reports whether the input has exactly the window's rows between its own start and their end. The
// slots that those two fall in cannot be compared.
func (t *tally) continuesHeldRows() bool {
	from, to := t.slot(t.times.first.UnixMicro())+1, t.slot(t.heldTimes.last.UnixMicro())
	if !t.times.last.After(t.heldTimes.last) {
		to++
	}
	return from >= to || slices.Equal(t.Slots[from:to], t.held.Slots[from:to])
}

// correctsColumns reports whether the input has as many rows as the window, at the same times, and enough in common
// with them to be the same rows.
func (t *tally) correctsColumns(came evidence) bool {
	if t.rows != rowsOf(t.held.Pieces) || t.Times != t.held.Times {
		return false
	}
	same, changed := t.compareColumns()
	// Files of other sensors or towns may share a few columns that follow from the time, but not six.
	related := came.sameSource || same >= 6 || unlikely(came.exact, came.probes, came.exactChance)
	if came.timeChance < telling {
		return related || same >= 2 || changed == 0
	}
	return changed == 0 && t.Slots == t.held.Slots || related && same > 0 && changed <= max(1, same/3)
}

// compareColumns counts the columns that are the same as the window's, its times included, and those that are not.
// A constant column says nothing by being the same.
func (t *tally) compareColumns() (same, changed int) {
	same = count(t.Times == t.held.Times && t.times.last.After(t.times.first))
	for lane, digest := range t.Columns {
		if digest != t.held.Columns[lane] {
			changed++
		} else if digest != t.firstRow[lane]*uint16(t.rows) {
			same++
		}
	}
	return same, changed
}

func (t *tally) repeatsKnownRows(came evidence) bool {
	all := t.evidence(t.held.Pieces)
	return unlikely(all.exact-came.exact, all.probes-came.probes, came.exactChance)
}

func (t *tally) repeatsLatestRow(came evidence) bool {
	return t.seen[t.held.Latest] && t.heldTimes.last.After(t.heldTimes.first) && came.exactChance < telling/4
}

// mayBeCorrection reports whether rows that do not seem to be the window's could still be meant to take their place.
func (t *tally) mayBeCorrection(at place, came evidence) bool {
	missingRows := rowsOf(t.missing)
	if t.missesUntracked() {
		// Its times are not known. Input that spans the window and has as many rows leaves no room for them.
		fromStart := !at.first || t.slot(t.times.first.UnixMicro()) == 0
		return t.freshRows == missingRows || t.freshRows > missingRows && fromStart && t.missing[0].Total != 0
	}
	interleaved := !t.times.first.After(t.heldTimes.last) && !t.times.last.Before(t.heldTimes.first) || t.heldTimes.first.IsZero()
	if interleaved && 4*came.cells >= came.probes && unlikely(came.cells, came.probes, came.cellsChance) {
		return true // the times were corrected
	}
	if 2*came.times < came.probes || 2*t.freshRows < missingRows {
		return false
	}
	if came.sameSource {
		return true
	}
	// Other files often have the same times, as those of two sensors do. Then all their other columns differ.
	same, changed := t.compareColumns()
	return t.rows == rowsOf(t.held.Pieces) && (changed <= 1 || same >= 2)
}

// telling is the chance of a coincidence below which a probe that comes again counts as its row.
const telling = 0.25

// evidence counts the probes of held pieces that fresh rows match: whole, in their cells, or in their time.
type evidence struct {
	probes, exact, cells, times int
	// The chances are those of a match with a row that has nothing to do with the probe's.
	exactChance, cellsChance, timeChance float64
	sameSource                           bool
	// sharesTimes says that the fresh rows are few, and that rows often have one time, as the lines of an order do.
	sharesTimes bool
}

func (t *tally) evidence(pieces []piece) evidence {
	var e evidence
	for _, p := range pieces {
		e.sameSource = e.sameSource || p.Source == t.source && !p.Untracked
		for _, probe := range p.Probes {
			e.probes++
			e.exact += count(t.seen[probe])
			e.cells += count(t.seen[probe.cells()])
			e.times += count(t.seen[probe.time()])
		}
	}
	return e
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// withChances estimates the chances from how often rows repeat, and from how densely the fresh rows' times lie.
func (t *tally) withChances(e evidence) evidence {
	whole := func(p probe) probe { return p }
	span := t.times.last.UnixMicro() - t.times.first.UnixMicro() + t.step
	if t.rows <= 2 {
		span = t.end - t.start
	}
	e.timeChance = min(float64(t.freshRows)*float64(t.step)/float64(span), 1)
	e.cellsChance, e.exactChance = repeatShare(t.fresh, probe.cells), min(repeatShare(t.fresh, whole), e.timeChance)
	if heldRows := rowsOf(t.held.Pieces); t.freshRows < heldRows { // a few rows say little about themselves
		e.exactChance = min(e.exactChance, repeatShare(t.held.Pieces, whole)*float64(t.freshRows)/float64(heldRows))
	}
	e.sharesTimes = 2*t.freshRows < rowsOf(t.missing) && repeatShare(t.missing, probe.time) > telling/4
	return e
}

// repeatShare estimates the share of rows that have a twin, and is larger the smaller the sample.
func repeatShare(pieces []piece, part func(probe) probe) float64 {
	var sample []probe
	for _, p := range pieces {
		for _, probe := range p.Probes {
			sample = append(sample, part(probe))
		}
	}
	slices.Sort(sample)
	repeats := len(sample) - len(slices.Compact(sample))
	return min(float64(2*repeats+1)/float64(len(sample)+1), 1)
}

// present counts the probes of some pieces whose rows have come again, changed or not.
func (e evidence) present(of evidence) int {
	if e.sameSource && e.timeChance < telling {
		return max(of.times, of.exact)
	}
	return of.exact
}

// overlaps reports whether more probes match than chance explains.
func (e evidence) overlaps() bool {
	return unlikely(e.exact, e.probes, e.exactChance) ||
		!e.sharesTimes && e.times >= min(e.probes, 3) && unlikely(e.times, e.probes, e.timeChance) ||
		e.probes > 0 && e.exact == e.probes && e.exactChance < telling
}

// unlikely reports whether so many hits come less than once in a thousand, by a bound on the binomial tail.
func unlikely(hits, trials int, chance float64) bool {
	logFactorial, _ := math.Lgamma(float64(hits + 1))
	return hits > 0 && float64(hits)*math.Log(float64(trials)*chance)-logFactorial < math.Log(1e-3)
}
