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
)

// An Intake brings the rows of one input into a folder, so that each counts once. Call Add with every table, then
// Decide, then Again with every table if that is asked for, and then Stage.
type Intake struct {
	Folder   *Folder
	Calendar Calendar
	Sorter   *Sorter
	// Paths tell one source of rows from another.
	Paths  []string
	Policy Policy
	// Whole, unless it is nil, is the window that all rows go to, and that keeps no others.
	Whole *int64

	tallies map[int64]*tally
	actions map[int64]action
	inFile  map[*tally]bool // those that the current file has given rows
	again   map[int64]*tally
	counts  Counts
	file    int64 // where the current one starts
	old     *oldInputs
}

// Add takes the input's next rows.
func (in *Intake) Add(t *dataset.Batch) error {
	if in.tallies == nil {
		in.tallies, in.old = map[int64]*tally{}, oldInputsOf(in.Folder.index)
	}
	h := in.beginTable(t)
	spans := in.Calendar.Spans(t)
	if in.Whole != nil {
		spans = slices.Values([]Span{{*in.Whole, 0, t.Rows}})
	}
	for span := range spans {
		var tally *tally
		if span.Window == Timeless {
			in.counts.Timeless += int64(span.To - span.From)
		} else {
			if err := in.meet(span.Window); err != nil {
				return err
			}
			tally = in.tallies[span.Window]
			in.inFile[tally] = true
			in.Sorter.Add(t, span)
		}
		for row := span.From; row < span.To; row++ {
			if tally != nil {
				tally.add(h, row)
			}
			if in.old != nil && in.Whole == nil {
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
		tally.closeFresh()
	}
	in.inFile = map[*tally]bool{}
}

func (in *Intake) recogniseOldInput(t *dataset.Batch, row int) {
	switch endsRun, endsFile := in.old.add(t, row); {
	case endsRun:
		for _, tally := range in.tallies {
			tally.closeAllUntracked()
		}
	case endsFile:
		for tally := range in.inFile {
			tally.closeUntracked()
		}
	}
}

func (in *Intake) newTally(index int64) *tally {
	source := hashText([]byte(strings.Join(in.Paths, "\x00")))
	return newTally(in.Calendar.Start(index), in.Calendar.Start(index+1), uint16(source))
}

// meet starts the tally of a window, the first time that rows fall in it.
func (in *Intake) meet(index int64) error {
	if in.tallies[index] != nil {
		return nil
	}
	in.tallies[index] = in.newTally(index)
	if in.Whole != nil || in.Policy == Repeat {
		return nil
	}
	held, err := in.Folder.read(in.Calendar.File(index))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	record, err := recordOf(held)
	if err != nil {
		return fmt.Errorf("%s in %s: %w", in.Calendar.File(index), in.Folder.path, err)
	}
	in.tallies[index].compareWith(record, timesOf(held))
	return nil
}

// Windows lists those that the input has rows for, in order.
func (in *Intake) Windows() []int64 { return slices.Sorted(maps.Keys(in.tallies)) }

// Decide settles what becomes of each window, and reports whether the rows must be given again. That is so if a window
// gains only some of them. An error is about the input, and its text follows the input's name.
func (in *Intake) Decide() (again bool, err error) {
	in.endFile()
	in.actions, in.again = map[int64]action{}, map[int64]*tally{}
	if in.Whole != nil {
		return false, in.decideWhole(in.tallies[*in.Whole].times)
	}
	windows := in.Windows()
	decide := func(index int64, corrects bool) decision {
		if in.Policy == Repeat {
			return decision{action: addAll}
		}
		return in.tallies[index].decide(place{index == windows[0], index == windows[len(windows)-1], corrects})
	}
	corrects := slices.ContainsFunc(windows, func(index int64) bool {
		return len(in.tallies[index].missing) > 0 && decide(index, false).action == rebuild
	})
	var doubts []string
	for _, index := range windows {
		decided := decide(index, corrects)
		if decided.doubt != "" && in.Policy == Replace {
			decided.action = rebuild
		} else if decided.doubt != "" && in.Policy == Stop {
			doubts = append(doubts, fmt.Sprintf("for %s it %s", in.Calendar.Name(index), decided.doubt))
		}
		in.actions[index] = decided.action
		if decided.action == addFresh || decided.action == addLater {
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

// Continued names the windows whose start the input lacks, so that they gain only its later rows.
func (in *Intake) Continued() (names []string) {
	for _, index := range in.Windows() {
		if in.actions[index] == addLater {
			names = append(names, in.Calendar.Name(index))
		}
	}
	return names
}

// decideWhole refuses to replace a window by rows that all belong to others.
func (in *Intake) decideWhole(times period) error {
	index := *in.Whole
	if !times.first.IsZero() && (in.Calendar.Index(times.first) > index || in.Calendar.Index(times.last) < index) {
		return fmt.Errorf("has no row in %s, which `At` names; its first is in %s", in.Calendar.Name(index), in.Calendar.Name(in.Calendar.Index(times.first)))
	}
	in.actions[index] = rebuild
	return nil
}

// Again takes the input's rows a second time, and keeps those that windows lack.
func (in *Intake) Again(t *dataset.Batch) error {
	h := in.beginTable(t)
	for span := range in.Calendar.Spans(t) {
		first, taken := in.tallies[span.Window], in.again[span.Window]
		for row := span.From; row < span.To && taken != nil; row++ {
			position := t.Positions[row]
			held := first.isKnown(position) || in.actions[span.Window] == addLater && !t.Times[row].After(first.heldTimes.last)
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
func (in *Intake) Stage(progress func(done int64, share float64) error) (Counts, error) {
	in.endFile()
	windows := in.Windows()
	for i, index := range windows {
		tally, action := in.tallies[index], in.actions[index]
		if taken := in.again[index]; action == addFresh && taken.rows != tally.freshRows {
			return in.counts, errors.New("the input changed while it was being read")
		} else if taken != nil {
			tally = taken
		}
		if action == keep || tally.rows == 0 {
			continue
		}
		sketch, err := in.Sorter.Take(index)
		if err != nil {
			return in.counts, err
		}
		how := adding
		switch {
		case in.Whole != nil:
			how = declaring
		case action == rebuild && len(tally.missing) > 0:
			how = replacing
		case action == rebuild:
			how = including
		}
		if err := in.Folder.put(index, sketch, &tally.record, how, &in.counts); err != nil {
			return in.counts, err
		}
		if err := progress(int64(i+1), float64(i+1)/float64(len(windows))); err != nil {
			return in.counts, err
		}
	}
	return in.counts, nil
}
