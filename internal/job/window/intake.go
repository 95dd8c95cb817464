package window

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A Policy says what becomes of rows that a window may hold already.
type Policy int

// The policies. The first three differ only for windows where a correction cannot be told from more rows.
const (
	Stop    Policy = iota // change nothing
	Replace               // the input is the whole of such a window
	Append                // the window gains the rows that it does not recognise
	Repeat                // every window gains all the input's rows
	Whole                 // the input is the whole of the one window that it is put in
)

// An Intake brings the rows of one input into a folder, so that each counts once. Call Add with every table, then
// Decide, then Again with every table if that is asked for, and then Stage.
type Intake struct {
	Folder   *Folder
	Calendar Calendar
	Divide   Divider
	Sorter   *Sorter
	// Paths tell one source of rows from another.
	Paths  []string
	Policy Policy

	tallies map[int64]*tally
	actions map[int64]action
	again   map[int64]*tally // of the rows that a window gains, where those are not all
	inFile  map[*tally]bool  // those that the current file has given rows
	file    int64            // where the current one starts
	old     *oldInputs
}

// Add takes the input's next rows.
func (in *Intake) Add(t *dataset.Batch) error {
	if in.tallies == nil {
		in.tallies, in.old = map[int64]*tally{}, oldInputsOf(in.Folder.index)
	}
	h := in.beginTable(t)
	for span := range in.Divide.Spans(t) {
		in.Sorter.Add(t, span)
		tally, err := in.tallyOf(span.Window)
		if err != nil {
			return err
		}
		for row := span.From; row < span.To; row++ {
			if tally != nil {
				tally.add(h, row)
			}
			if in.old != nil && in.Policy != Whole {
				in.recogniseOldInput(t, row)
			}
		}
	}
	return in.Sorter.Spill()
}

func (in *Intake) beginTable(t *dataset.Batch) *hasher {
	if t.PartStart != in.file || in.inFile == nil {
		in.endFile()
		in.file = t.PartStart
	}
	return newHasher(t)
}

func (in *Intake) endFile() {
	for tally := range in.inFile {
		tally.closePiece()
	}
	in.inFile = map[*tally]bool{}
}

func (in *Intake) recogniseOldInput(t *dataset.Batch, row int) {
	switch endsRun, endsFile := in.old.add(t, row); {
	case endsRun:
		for _, tally := range in.tallies {
			tally.closeUntracked(true)
		}
	case endsFile:
		for tally := range in.inFile {
			tally.closeUntracked(false)
		}
	}
}

func (in *Intake) newTally(index int64) *tally {
	source := hashText([]byte(strings.Join(in.Paths, "\x00")))
	return newTally(in.Calendar.Start(index), in.Calendar.Start(index+1), uint16(source))
}

// tallyOf returns the tally of a window that the current file has rows for, or nil for the rows without a time.
func (in *Intake) tallyOf(index int64) (*tally, error) {
	if index == Timeless {
		return nil, nil
	}
	t, isBegun := in.tallies[index]
	if !isBegun {
		t = in.newTally(index)
		in.tallies[index] = t
	}
	in.inFile[t] = true
	if isBegun || in.Policy == Whole || in.Policy == Repeat {
		return t, nil
	}
	held, _, err := in.Folder.read(in.Calendar.File(index))
	if errors.Is(err, fs.ErrNotExist) {
		return t, nil
	} else if err != nil {
		return nil, err
	}
	record, err := recordOf(held)
	if err != nil {
		return nil, fmt.Errorf("%s in %s: %w", in.Calendar.File(index), in.Folder.path, err)
	}
	t.compareWith(record, timesOf(held))
	return t, nil
}

// Windows lists those that the input has rows for, in order.
func (in *Intake) Windows() []int64 { return slices.Sorted(maps.Keys(in.tallies)) }

// Decide settles what becomes of each window, and reports whether the rows must be given again. That is so if a window
// gains only some of them. An error is about the input, and its text follows the input's name.
func (in *Intake) Decide() (again bool, err error) {
	in.endFile()
	in.actions, in.again = map[int64]action{}, map[int64]*tally{}
	windows := in.Windows()
	// A window must not be replaced by rows that all belong to others.
	if index, times := windows[0], in.tallies[windows[0]].times; in.Policy == Whole && !times.first.IsZero() {
		if first := in.Calendar.Index(times.first); first > index || in.Calendar.Index(times.last) < index {
			return false, fmt.Errorf("has no row in %s, which `At` names; its first is in %s", in.Calendar.Name(index), in.Calendar.Name(first))
		}
	}
	var doubts []string
	for i, decided := range in.decideEach(windows) {
		index, t := windows[i], in.tallies[windows[i]]
		switch {
		case in.Policy == Repeat:
			decided.action = addFresh
		case decided.doubt != "" && in.Policy == Stop:
			doubts = append(doubts, fmt.Sprintf("for %s it %s", in.Calendar.Name(index), decided.doubt))
		case decided.doubt != "" && in.Policy == Replace:
			decided.action = rebuild
		case decided.action == addLater && t.laterRows == 0:
			decided.action = keep
		}
		in.actions[index] = decided.action
		if decided.action == addLater || decided.action == addFresh && t.known != nil {
			in.again[index] = in.newTally(index)
			in.Sorter.Forget(index)
		}
	}
	if len(doubts) > 1 {
		doubts[0] += ", and " + show.Plural(len(doubts)-1, "more window") + " may be so too"
	}
	if doubts != nil {
		return false, fmt.Errorf("may be a correction or more rows: %s. Nothing was changed, since rows could be lost or count twice. "+
			"Set `Replace` if it holds the whole of such a window, or `Append` to keep the window and add what is new", doubts[0])
	}
	return len(in.again) > 0, nil
}

// decideEach also weighs the evidence of all windows together, since a feed of changed rows has only a few for each.
func (in *Intake) decideEach(windows []int64) []decision {
	decisions := make([]decision, len(windows))
	var pooled [views]match
	for i, index := range windows {
		decisions[i] = in.tallies[index].compare().decide(i == 0, i == len(windows)-1)
		for view, m := range decisions[i].came.byView {
			pooled[view].add(m)
		}
	}
	for i := range decisions {
		for view, m := range decisions[i].came.byView {
			if m.rareHits > m.expected && pooled[view].isBeyondChance() {
				decisions[i].doubt = repeatsSome
			}
		}
	}
	return decisions
}

// Continued names the windows that gain only the input's later rows.
func (in *Intake) Continued() (names []string) {
	for _, index := range in.Windows() {
		if in.actions[index] == addLater {
			names = append(names, in.Calendar.Name(index))
		}
	}
	return names
}

// Again takes the input's rows a second time, and keeps those that windows lack.
func (in *Intake) Again(t *dataset.Batch) error {
	h := in.beginTable(t)
	for span := range in.Divide.Spans(t) {
		first, taken := in.tallies[span.Window], in.again[span.Window]
		for row := span.From; row < span.To && taken != nil; row++ {
			position := t.Positions[row]
			held := first.isKnown(position) || in.actions[span.Window] == addLater && !first.isLater(t.Times[row])
			if !held && position <= first.position { // a log may have grown meanwhile
				in.inFile[taken] = true
				taken.add(h, row)
				in.Sorter.Add(t, Span{span.Window, row, row + 1})
			}
		}
	}
	return in.Sorter.Spill()
}

// Stage stages the windows that change, for the folder's next commit.
func (in *Intake) Stage(progress func(done int64, share float64) error) error {
	in.endFile()
	windows := in.Windows()
	for i, index := range windows {
		tally, action := in.tallies[index], in.actions[index]
		if taken := in.again[index]; taken != nil {
			if action == addFresh && taken.rows != tally.freshRows {
				return errors.New("the input changed while it was being read")
			}
			tally = taken
		}
		if action == keep || tally.rows == 0 {
			continue
		}
		sketch, err := in.Sorter.Take(index)
		if err != nil {
			return err
		}
		how := adding
		switch {
		case in.Policy == Whole:
			how = declaring
		case action == rebuild && len(tally.missing) > 0:
			how = replacing
		case action == rebuild:
			how = including
		}
		if err := in.Folder.put(index, sketch, &tally.record, how); err != nil {
			return err
		}
		if err := progress(int64(i+1), float64(i+1)/float64(len(windows))); err != nil {
			return err
		}
	}
	return nil
}
