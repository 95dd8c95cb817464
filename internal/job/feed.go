package job

import (
	"cmp"
	"fmt"
	"sync/atomic"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
)

// Each calls use with every batch of an aligned input, showing progress and the reader's remarks. After [Run.Align] the
// batches have only the complete rows. An input without a usable row is an error.
func (in *Input) Each(use func(*dataset.Batch) error) error { return in.passAligned(in.Name, use) }

// EachTable is Each for every row, however the input was aligned.
func (in *Input) EachTable(use func(*dataset.Batch) error) error { return in.pass(in.Name, use) }

func (in *Input) passAligned(label string, use func(*dataset.Batch) error) error {
	if !in.numbersOnly {
		return in.pass(label, use)
	}
	found := false
	err := in.pass(label, func(batch *dataset.Batch) error {
		batch.KeepComplete()
		if batch.Rows == 0 {
			return nil
		}
		found = true
		return use(batch)
	})
	if err != nil {
		return err
	}
	if skipped := in.Reader.DescribeSkipped(); skipped != "" {
		in.run.Warn("%s", skipped)
	}
	if !found {
		return fmt.Errorf("%s: %w are left, since each has a missing cell", in.Name, dataset.ErrNoRows)
	}
	return nil
}

func (in *Input) pass(label string, use func(*dataset.Batch) error) error {
	each := in.Reader.EachTable
	if in.replay != nil {
		each = in.replay
	}
	bar := in.run.Progress(label, "rows")
	defer bar.End()
	var rows int64
	err := each(func(batch *dataset.Batch) error {
		if rows == 0 { // what is known already should not wait for a long read
			in.run.Report(in.Reader.Report())
		}
		rows += int64(batch.Rows)
		if err := cmp.Or(bar.Update(rows, batch.Progress), in.run.CheckLengths(in.Name, batch)); err != nil {
			return err
		}
		return use(batch)
	})
	if err != nil {
		return err
	}
	in.run.Report(in.Reader.Report())
	if rows == 0 {
		return fmt.Errorf("%s: %w", in.Name, dataset.ErrNoRows)
	}
	return nil
}

// Feed hands every batch to add, which puts it into sketch, and then records there the rows that were skipped.
// A nil add stands for [Input.Add].
func (in *Input) Feed(sketch *streamsw.Sketch, add func(*dataset.Batch) error) error {
	if add == nil {
		return in.addAll(sketch, new(atomic.Bool))
	}
	skipped := sketch.Skipped()
	if err := in.Each(add); err != nil {
		return err
	}
	row.NoteReading(sketch, in.SketchLayout(), in.Options)
	report := in.Reader.Report()
	if in.numbersOnly {
		return sketch.Skip(report.Skipped, report.Missing)
	}
	// All are counted already but those whose weight is blank.
	return sketch.Skip(max(report.Skipped-(sketch.Skipped()-skipped), 0), nil)
}

// SketchLayout is the layout that a sketch of the input records. One of numbers alone knows nothing of other columns.
func (in *Input) SketchLayout() dataset.Layout {
	layout := in.Layout()
	if in.numbersOnly {
		layout.Schema = nil
	}
	return layout
}

// RequireRows refuses an empty sketch of the input. Where whole tables are read, incomplete rows will do.
func (in *Input) RequireRows(sketch *streamsw.Sketch) error {
	switch profile := ingest.Of(sketch); {
	case sketch.Rows() > 0, (in.Stored == nil || !in.numbersOnly) && profile != nil && profile.Rows.Rows > 0:
		return nil
	case !ingest.HasNumbers(sketch) && in.Stored != nil:
		return fmt.Errorf("%s: the sketch has %w of numbers, as its table has no numeric column", in.Name, dataset.ErrNoRows)
	case sketch.Skipped() > 0 && in.Stored != nil:
		return fmt.Errorf("%s: the sketch has %w without a missing cell", in.Name, dataset.ErrNoRows)
	case in.Stored == nil && in.run.normalises:
		return fmt.Errorf("%s: %w have a length and a weight above 0", in.Name, dataset.ErrNoRows)
	case in.Stored == nil:
		return fmt.Errorf("%s: %w have a weight above 0", in.Name, dataset.ErrNoRows)
	}
	return fmt.Errorf("%s: the sketch has %w", in.Name, dataset.ErrNoRows)
}

// Add adds a batch of the input to a sketch. An error names the row.
func (in *Input) Add(sketch *streamsw.Sketch, batch *dataset.Batch) error {
	if in.numbersOnly {
		return row.Locate(in.Name, row.AddComplete(sketch, batch))
	}
	return row.Locate(in.Name, row.Add(sketch, batch, 0, batch.Rows))
}
