package row

import (
	"errors"
	"fmt"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/schema"
)

// Projected returns the columns of a sketch of such rows. A table without numbers gets one, which stays empty.
func Projected(layout dataset.Layout) dataset.Layout {
	if layout.Width == 0 {
		layout.Width, layout.Columns = 1, []string{schema.NoNumbers}
	}
	return layout
}

// New returns an empty sketch for the rows of a layout, which records how they are read.
func New(layout dataset.Layout, read dataset.Options, options streamsw.Options) (*streamsw.Sketch, error) {
	if layout.Width == 0 {
		options.Columns = Projected(layout).Columns
	}
	sketch, err := streamsw.New(Projected(layout).Width, options)
	if err == nil {
		NoteReading(sketch, layout, read)
	}
	return sketch, err
}

// Like returns an empty sketch with the settings of another, and its notes on how rows are read.
func Like(model *streamsw.Sketch) (*streamsw.Sketch, error) {
	sketch, err := streamsw.New(model.Dim(), model.Options())
	if err == nil {
		CopyNotes(sketch, model)
	}
	return sketch, err
}

// Add adds the rows of a table, from one up to another, to a sketch, with their text and blanks. Incomplete rows are
// counted there as skipped. After an error, which is an [*Error] if one row is at fault, the sketch is unchanged.
func Add(sketch *streamsw.Sketch, t *dataset.Batch, from, to int) error {
	return addOrFindRow(ingest.Add, sketch, t, from, to)
}

// AddComplete is Add for the complete rows of numbers, which are all that it leaves of the table.
func AddComplete(sketch *streamsw.Sketch, t *dataset.Batch) error {
	t.KeepComplete()
	return addOrFindRow(ingest.AddRows, sketch, t, 0, t.Rows)
}

func addOrFindRow(add func(*streamsw.Sketch, *dataset.Batch, int, int) error, sketch *streamsw.Sketch, t *dataset.Batch, from, to int) error {
	if from == to {
		return nil
	}
	err := add(sketch, t, from, to)
	if err == nil || errors.Is(err, memory.ErrShort) {
		return err
	}
	// The sketch counts rows from the start of a call, so find the one that it refuses.
	trial := sketch.Clone()
	for i := from; i < to; i++ {
		if err := add(trial, t, i, i+1); err != nil {
			return &Error{t.Positions[i], err}
		}
	}
	return err
}

// An Error is a row that a sketch refuses.
type Error struct {
	// Position is the row's number among the data rows of its input.
	Position int64
	Err      error
}

// Locate names the input in an error that is about one of its rows.
func Locate(input string, err error) error {
	if _, ok := errors.AsType[*Error](err); ok {
		return fmt.Errorf("%s: %w", input, err)
	}
	return err
}

func (e *Error) Error() string { return fmt.Sprintf("data row %d: %s", e.Position, e.Cause()) }

// Cause is the message without the row's place.
func (e *Error) Cause() string {
	return strings.NewReplacer(" in row 1 of the batch", "", ", at row 1 of the batch", "").Replace(e.Err.Error())
}

func (e *Error) Unwrap() error { return e.Err }
