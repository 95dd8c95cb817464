package window

import (
	"cmp"
	"slices"
	"time"
)

// A tally makes the record of the rows that an input has for one window, and notes which of them the window holds.
// Those are known, and the others fresh.
type tally struct {
	record
	rows       int64
	times      period
	start, end int64               // of the window, in microseconds
	step       int64               // the greatest that divides the time from the start to each row
	firstRow   [columnLanes]uint16 // the digests of the columns after one row

	open     piece // the rows since the last piece
	openFrom int64 // the position of its first row
	position int64 // that of the latest row
	source   uint16

	// The rest is used only if the window exists.
	held           record
	heldTimes      period
	found, missing []piece         // the held pieces that have come again, and the others
	sums           map[uint64]bool // of the held pieces
	// seen has the held probes, and says which of them fresh rows have. Those of the open piece wait in seenOpen.
	seen, seenOpen map[probe]bool
	known          []positions
	freshRows      int64 // with the open piece
	total          total // of the same rows, while an untracked piece is missing
	// laterRows counts those after the held times, and earlierSlots are the Slots without them.
	laterRows    int64
	earlierSlots [timeSlots]uint16
}

// positions are those of rows, from one to another, both included.
type positions struct{ from, to int64 }

func newTally(start, end time.Time, source uint16) *tally {
	return &tally{start: start.UnixMicro(), end: end.UnixMicro(), step: end.UnixMicro() - start.UnixMicro(), source: source}
}

// compareWith tells the tally what its window holds.
func (t *tally) compareWith(held record, times period) {
	t.held, t.heldTimes, t.missing = held, times, slices.Clone(held.Pieces)
	t.sums, t.seen, t.seenOpen = map[uint64]bool{}, map[probe]bool{held.Latest: false}, map[probe]bool{}
	for _, p := range held.Pieces {
		t.sums[p.Sum] = true
		for _, probe := range slices.Concat(p.Probes[:]...) {
			t.seen[probe] = false
		}
	}
}

// add takes the next row.
func (t *tally) add(h *hasher, row int) {
	moment := t.start
	if len(h.Times) > 0 && !h.Times[row].IsZero() {
		moment = h.Times[row].UnixMicro()
		t.times.include(h.Times[row])
	}
	hashes := h.views(row, moment, &t.Columns)
	t.Times += uint16(hashes[itsTime])
	t.Slots[t.slot(moment)] += uint16(hashes[wholeRow])
	t.step = commonDivisor(max(moment-t.start, 0), t.step)
	if moment == t.times.last.UnixMicro() {
		t.Latest = probeOf(wholeRow, hashes[wholeRow])
	}
	if t.rows == 0 {
		t.firstRow = t.Columns
	}
	t.position = h.Positions[row]
	if t.open.Rows == 0 {
		t.openFrom = t.position
	}
	t.rows++
	t.freshRows++
	t.open.Rows++
	t.open.Sum += hashes[wholeRow]
	for view, hash := range hashes {
		t.open.Probes[view].add(probeOf(view, hash))
	}
	if t.held.Pieces == nil {
		return
	}
	if t.isLater(h.Times[row]) {
		t.laterRows++
	} else {
		t.earlierSlots[t.slot(moment)] += uint16(hashes[wholeRow])
		for view, hash := range hashes {
			t.see(probeOf(view, hash))
		}
	}
	t.recognise(h, row)
}

// isLater reports whether a row comes after all that the window holds, and so is surely new.
func (t *tally) isLater(moment time.Time) bool {
	return !t.heldTimes.last.IsZero() && moment.After(t.heldTimes.last)
}

func (t *tally) slot(moment int64) int64 {
	return min(max((moment-t.start)/((t.end-t.start)/timeSlots), 0), timeSlots-1)
}

func (t *tally) see(p probe) {
	if _, held := t.seen[p]; held {
		t.seenOpen[p] = true
	}
}

// recognise finds out whether the latest row completes a piece that the window holds.
func (t *tally) recognise(h *hasher, row int) {
	if t.sums[t.open.Sum] {
		if i := slices.IndexFunc(t.missing, func(p piece) bool { return p.Sum == t.open.Sum && p.Rows == t.open.Rows }); i >= 0 {
			t.found = append(t.found, t.missing[i])
			t.missing = slices.Delete(t.missing, i, i+1)
			t.closeKnown()
			return
		}
	}
	if !t.missesUntracked() {
		return
	}
	old := &t.missing[0]
	if old.Probes[wholeRow] != nil {
		t.see(probeOf(wholeRow, hashOfVersion2(h.Batch, row)))
	}
	t.total.add(h.Values[row*h.width:][:h.width], weightOf(h.Batch, row))
	if t.freshRows == old.Rows && t.total.is(old) {
		t.closeUntracked(true)
	}
}

func (t *tally) missesUntracked() bool { return len(t.missing) > 0 && t.missing[0].Untracked }

// closeUntracked ends the open piece, whose rows are among the untracked ones. So may be all the rows before it.
func (t *tally) closeUntracked(allRows bool) {
	if !t.missesUntracked() || t.freshRows == 0 || t.open.Rows == 0 && !allRows {
		return
	}
	old, freshBefore := &t.missing[0], t.freshRows
	t.closeKnown()
	if allRows {
		t.known, t.freshRows = []positions{{0, t.position}}, 0
	}
	old.Rows -= freshBefore - t.freshRows
	old.Probes[wholeRow] = nil // they may be of the rows that were found
	if old.Rows <= 0 {
		t.missing = t.missing[1:]
	}
}

func (t *tally) closeKnown() {
	t.known = append(t.known, positions{t.openFrom, t.position})
	t.freshRows -= t.open.Rows
	clear(t.seenOpen)
	t.closePiece()
}

// closePiece ends the open piece, as at the end of a file.
func (t *tally) closePiece() {
	for p := range t.seenOpen {
		t.seen[p] = true
	}
	clear(t.seenOpen)
	if t.open.Rows > 0 {
		t.open.Source = t.source
		t.open.thin(t.rows)
		t.Pieces, t.open = append(t.Pieces, t.open), piece{}
	}
}

// isKnown reports whether the row at a position belongs to a piece that the window holds.
func (t *tally) isKnown(position int64) bool {
	i, _ := slices.BinarySearchFunc(t.known, position, func(p positions, position int64) int { return cmp.Compare(p.to, position) })
	return i < len(t.known) && t.known[i].from <= position
}
