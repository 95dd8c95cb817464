package window

import (
	"maps"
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
	held      record
	heldTimes period
	missing   []piece             // the held pieces that have not come again
	sums      map[uint64]struct{} // of the held pieces
	watched   map[probe]struct{}  // the held probes, and their halves
	seen      map[probe]bool      // those that fresh rows have
	seenOpen  map[probe]bool
	fresh     []piece
	freshRows int64 // with the open piece
	total     total // of the same rows, while an untracked piece is missing
	known     []positions
}

// positions are those of rows, from one to another, both included.
type positions struct{ from, to int64 }

func newTally(start, end time.Time, source uint16) *tally {
	return &tally{start: start.UnixMicro(), end: end.UnixMicro(), step: end.UnixMicro() - start.UnixMicro(), source: source}
}

// compareWith tells the tally what its window holds.
func (t *tally) compareWith(held record, times period) {
	t.held, t.heldTimes, t.missing = held, times, slices.Clone(held.Pieces)
	t.sums, t.watched = map[uint64]struct{}{}, map[probe]struct{}{held.Latest: {}}
	t.seen, t.seenOpen = map[probe]bool{}, map[probe]bool{}
	for _, p := range held.Pieces {
		t.sums[p.Sum] = struct{}{}
		for _, probe := range p.Probes {
			t.watched[probe], t.watched[probe.cells()], t.watched[probe.time()] = struct{}{}, struct{}{}, struct{}{}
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
	when := mix(mix(0, uint64(moment)), 0)
	p := probe(h.cells(row, &t.Columns)).cells() | probe(when).time()
	hash := mix(mix(0, uint64(p)), 0)
	offset := min(max(moment-t.start, 0), t.end-t.start-1)
	t.Times += uint16(when)
	t.Slots[t.slot(moment)] += uint16(hash)
	t.step = commonDivisor(offset, t.step)
	if moment == t.times.last.UnixMicro() {
		t.Latest = p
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
	t.open.Sum += hash
	if sample := t.open.Probes; len(sample) < mostProbes || p < sample[mostProbes-1] {
		at, _ := slices.BinarySearch(sample, p)
		t.open.Probes = slices.Insert(sample[:min(len(sample), mostProbes-1)], at, p)
	}
	if t.held.Pieces != nil {
		t.see(p, p.cells(), p.time())
		t.recognise(h, row)
	}
}

func (t *tally) slot(moment int64) int64 {
	return min(max((moment-t.start)/((t.end-t.start)/timeSlots), 0), timeSlots-1)
}

func (t *tally) see(probes ...probe) {
	for _, p := range probes {
		if _, watched := t.watched[p]; watched {
			t.seenOpen[p] = true
		}
	}
}

// recognise finds out whether the latest row completes a piece that the window holds.
func (t *tally) recognise(h *hasher, row int) {
	if _, held := t.sums[t.open.Sum]; held {
		if i := slices.IndexFunc(t.missing, func(p piece) bool { return p.Sum == t.open.Sum && p.Rows == t.open.Rows }); i >= 0 {
			t.missing = slices.Delete(t.missing, i, i+1)
			t.closeKnown()
			return
		}
	}
	if !t.missesUntracked() {
		return
	}
	old := &t.missing[0]
	if old.Probes != nil {
		t.see(probe(hashOfVersion2(h.Batch, row)))
	}
	t.total.add(h.Values[row*h.width:][:h.width], weightOf(h.Batch, row))
	if t.freshRows == old.Rows && t.total.is(old) {
		t.closeAllUntracked()
	}
}

func (t *tally) missesUntracked() bool { return len(t.missing) > 0 && t.missing[0].Untracked }

// closeUntracked ends the open piece, whose rows are known to be among the untracked ones.
func (t *tally) closeUntracked() {
	if t.open.Rows > 0 && t.missesUntracked() {
		t.findUntracked(t.open.Rows)
		t.closeKnown()
	}
}

// closeAllUntracked is closeUntracked for all the rows so far.
func (t *tally) closeAllUntracked() {
	if t.freshRows > 0 && t.missesUntracked() {
		t.findUntracked(t.freshRows)
		t.closeFresh()
		t.known, t.fresh, t.freshRows = []positions{{0, t.position}}, nil, 0
		clear(t.seen)
	}
}

func (t *tally) findUntracked(rows int64) {
	t.missing[0].Rows -= rows
	t.missing[0].Probes = nil // they may be of the rows that were found
	if t.missing[0].Rows <= 0 {
		t.missing = t.missing[1:]
	}
}

func (t *tally) closeKnown() {
	t.known = append(t.known, positions{t.openFrom, t.position})
	t.freshRows -= t.open.Rows
	t.close()
}

// closeFresh ends the open piece at the end of a file.
func (t *tally) closeFresh() {
	if t.open.Rows > 0 {
		maps.Copy(t.seen, t.seenOpen)
		t.fresh = append(t.fresh, t.close())
	}
}

func (t *tally) close() piece {
	p := t.open
	p.Source = t.source
	p.thin(t.rows)
	t.Pieces, t.open = append(t.Pieces, p), piece{}
	clear(t.seenOpen)
	return p
}

// isKnown reports whether the row at a position belongs to a piece that the window holds.
func (t *tally) isKnown(position int64) bool {
	i, _ := slices.BinarySearchFunc(t.known, position, func(p positions, position int64) int { return int(max(min(p.to-position, 1), -1)) })
	return i < len(t.known) && t.known[i].from <= position
}
