package window

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
)

const (
	// ledgerNote lists a mark for each input file that was added, oldest first.
	ledgerNote = "window.files"
	mostMarks  = 20_000
	// headRows is the number of first rows by which a file is recognised.
	headRows = 32
)

// ErrRepeated is rows that a folder seems to hold already, and that cannot be told from the new ones beside them.
var ErrRepeated = errors.New("no row was added, since some would count twice")

// A mark describes the rows of a file, by a hash of the first few and one of all.
type mark struct {
	head, sum uint64
	rows      int64
}

// A Ledger recognises the files that earlier runs have added, so that only what has been appended since is new.
type Ledger struct {
	marks  []mark
	byHead map[uint64][]mark // of earlier runs

	file    mark   // so far
	earlier []mark // those that the file starts like, the longest last
}

// ReadLedger returns the ledger that a folder's index holds.
func ReadLedger(index *streamsw.Sketch) (*Ledger, error) {
	l := &Ledger{byHead: map[uint64][]mark{}}
	for entry := range strings.FieldsSeq(index.Note(ledgerNote)) {
		var m mark
		if _, err := fmt.Sscanf(entry, "%x:%x:%d", &m.head, &m.sum, &m.rows); err != nil || m.rows < 1 {
			return nil, fmt.Errorf("%w: the note %s cannot be read", streamsw.ErrDamaged, ledgerNote)
		}
		l.marks, l.byHead[m.head] = append(l.marks, m), append(l.byHead[m.head], m)
	}
	return l, nil
}

// Write puts the ledger into a folder's index.
func (l *Ledger) Write(index *streamsw.Sketch) {
	var note strings.Builder
	for _, m := range l.marks[max(0, len(l.marks)-mostMarks):] {
		fmt.Fprintf(&note, "%x:%x:%d ", m.head, m.sum, m.rows)
	}
	index.SetNote(ledgerNote, note.String())
}

// Forgive has all rows count as new.
func (l *Ledger) Forgive() { clear(l.byHead) }

// FirstNew takes the next rows of a file, and returns the first of them that no earlier run has added.
func (l *Ledger) FirstNew(t *dataset.Table) (int, error) {
	if l.file.rows == 0 {
		for i := range min(headRows, t.Rows) {
			l.file.head = mix(l.file.head, hashRow(t, i))
			l.earlier = append(l.earlier, l.byHead[l.file.head]...)
		}
		slices.SortFunc(l.earlier, func(a, b mark) int { return cmp.Compare(a.rows, b.rows) })
	}
	var known mark
	if len(l.earlier) > 0 {
		known = l.earlier[len(l.earlier)-1]
	}
	first := int(min(max(known.rows-l.file.rows, 0), int64(t.Rows)))
	for i := range t.Rows {
		l.file.rows, l.file.sum = l.file.rows+1, mix(l.file.sum, hashRow(t, i))
		if l.file.rows == known.rows && l.file.sum != known.sum {
			return 0, fmt.Errorf("%w: a file starts like one that was added before, but differs from it within its first %s",
				ErrRepeated, show.Plural(known.rows, "row"))
		}
	}
	return first, nil
}

// EndFile records the file whose rows have all been through FirstNew.
func (l *Ledger) EndFile() error {
	file, earlier := l.file, l.earlier
	l.file, l.earlier = mark{}, nil
	switch {
	case file.rows == 0 || slices.ContainsFunc(earlier, func(m mark) bool { return m.rows == file.rows && m.sum == file.sum }):
	case len(earlier) > 0 && file.rows < earlier[len(earlier)-1].rows:
		return fmt.Errorf("%w: a file starts like one of %s that was added before, but ends after %s",
			ErrRepeated, show.Plural(earlier[len(earlier)-1].rows, "row"), show.Count(file.rows))
	default:
		l.marks = append(l.marks, file)
	}
	return nil
}
