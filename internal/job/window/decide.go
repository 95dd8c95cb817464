package window

import "slices"

// An action is what a run does to one window.
type action int

const (
	keep     action = iota // the input has nothing new
	rebuild                // it has all that the window should hold
	addFresh               // the window gains the rows that it does not recognise
	addLater               // it gains only those that are later than all it holds
)

// A decision is an action. If there is a doubt, the action is the one for a user who says that there is no correction.
type decision struct {
	action action
	doubt  string
	// came is the evidence that was too weak to keep the window from gaining the fresh rows.
	came evidence
}

const repeatsSome = "repeats or corrects some of the rows that the window holds"

// decide works out what the input's rows are to the window, which may be its first or its last. docs/windows.md gives
// the rules.
func (c comparison) decide(first, last bool) decision {
	came := c.evidence(c.missing...)
	switch {
	case c.freshRows == 0 && len(c.missing) > 0:
		return decision{action: keep}
	case c.evidence(c.found...).byView[wholeRow].isBeyondChance():
		return decision{action: addFresh, doubt: "has rows that the window holds, and some of them a second time"}
	case len(c.missing) == 0, c.hasSameRows(came):
		return decision{action: rebuild}
	case first && c.continuesHeldRows(last):
		return decision{action: addLater}
	case !came.isBeyondChance() && !c.repeatsLatestRow() && !c.mayTakeTheirPlace(came, first):
		return decision{action: addFresh, came: came}
	}
	doubt := c.whatItLacks(came, first, last)
	switch {
	case doubt == "":
		return decision{action: rebuild}
	case c.repeatsLatestRow() || 2*came.present()*float64(rowsOf(c.missing)) >= float64(c.freshRows-c.laterRows):
		return decision{action: addLater, doubt: doubt} // the others are mostly repeats
	}
	return decision{action: addFresh, doubt: doubt}
}

// whatItLacks says why an input that has some of the window's rows again may not be the whole window, or is empty.
func (c comparison) whatItLacks(came evidence, first, last bool) string {
	const nearlyAll = 7.0 / 8
	fewer := c.freshRows < rowsOf(c.missing)
	switch present := came.present(); {
	case present < 0.5 && fewer:
		return repeatsSome
	case present < 0.5:
		return "has other rows for the times that the window holds"
	case first && c.startsLater():
		return "lacks the window's first rows"
	case first && fewer && !came.byView[itsTime].isTelling():
		return "lacks some of the rows, which retention or a correction may have removed"
	case last && fewer && c.times.last.Before(c.heldTimes.last):
		return "lacks the window's last rows"
	case present < nearlyAll, fewer && c.missesUntracked():
		return repeatsSome
	case slices.ContainsFunc(c.missing, func(p piece) bool { return c.evidence(p).present() <= 0.5 }):
		return "corrects some of the window's rows, and lacks those that other input gave"
	}
	return ""
}

func (c comparison) hasSameTimes() bool {
	return c.rows == rowsOf(c.held.Pieces) && c.Times == c.held.Times
}

// hasSameRows reports whether the input has the window's rows in other files or another order, or from the same paths
// with most of their columns as they were.
func (c comparison) hasSameRows(came evidence) bool {
	same, changed := c.compareColumns()
	return c.hasSameTimes() && (sumOf(c.Pieces) == sumOf(c.held.Pieces) || came.sameSource && changed > 0 && same >= 2*changed)
}

// compareColumns counts the columns that are the same as the window's, and those that are not. A constant column says
// nothing by being the same.
func (c comparison) compareColumns() (same, changed int) {
	for lane, digest := range c.Columns {
		if digest != c.held.Columns[lane] {
			changed++
		} else if digest != c.firstRow[lane]*uint16(c.rows) {
			same++
		}
	}
	return same, changed
}

func (c comparison) startsLater() bool {
	return !c.heldTimes.first.IsZero() && c.times.first.After(c.heldTimes.first)
}

// continuesHeldRows reports whether the input starts within the window, as it does after retention, and has exactly the
// window's rows from there on. The slot in which it starts cannot be compared.
func (c comparison) continuesHeldRows(last bool) bool {
	from := c.slot(c.times.first.UnixMicro()) + 1
	if !c.startsLater() || !slices.Equal(c.earlierSlots[from:], c.held.Slots[from:]) {
		return false
	}
	if slices.ContainsFunc(c.held.Slots[from:], func(digest uint16) bool { return digest != 0 }) {
		return !last || c.laterRows > 0
	}
	// Nothing was compared. An export that reaches back so little may do so to catch late rows.
	return c.repeatsLatestRow() && (c.rows-c.laterRows == 1 || !last && c.laterRows == 0)
}

func (c comparison) repeatsLatestRow() bool {
	return c.seen[c.held.Latest] && c.heldTimes.last.After(c.heldTimes.first) && c.chances[wholeRow] < telling
}

// mayTakeTheirPlace reports whether the fresh rows could stand for the missing ones, although the probes do not show it.
// They cannot where rows are few, or where many have the same time.
func (c comparison) mayTakeTheirPlace(came evidence, first bool) bool {
	missingRows := rowsOf(c.missing)
	if c.missesUntracked() {
		// Its times are not known. Input that spans the window and has as many rows leaves no room for them.
		fromStart := !first || c.slot(c.times.first.UnixMicro()) == 0
		return c.freshRows == missingRows || c.freshRows > missingRows && fromStart && c.missing[0].Total != 0
	}
	// The files of two sensors have the same times too, but then their other columns differ.
	if same, changed := c.compareColumns(); c.hasSameTimes() && (changed <= 1 || same > 0) {
		return true
	}
	sameTimes := came.sameSource && came.byView[itsTime].share() >= 0.5 && 2*c.freshRows >= missingRows
	return sameTimes || came.byView[wholeRow].share() > max(c.chances[wholeRow], 0.5)
}
