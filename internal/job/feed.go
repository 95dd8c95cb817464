package job

import (
	"errors"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
)

// Each calls use with every batch of an aligned input, showing progress and then the reader's remarks.
// An input without a usable row is an error.
func (in *Input) Each(use func(*dataset.Batch) error) error { return in.pass(in.Name, use) }

// EachTable is Each for every row and column.
func (in *Input) EachTable(use func(*dataset.Table) error) error {
	return in.Each(func(batch *dataset.Batch) error { return use(batch.Table) })
}

// FirstTablePass is EachTable, after which the rows can be read again.
func (in *Input) FirstTablePass(use func(*dataset.Table) error) error {
	return in.FirstPass(func(batch *dataset.Batch) error { return use(batch.Table) })
}

func (in *Input) pass(label string, use func(*dataset.Batch) error) error {
	each := in.Reader.Each
	if in.replay != nil {
		each = in.replay
	}
	in.run.Report(in.Reader.Report()) // what is known already should not wait for a long read
	bar := in.run.Progress(label, "rows")
	defer bar.End()
	var rows int64
	err := each(func(batch *dataset.Batch) error {
		if batch.Table != nil {
			rows += int64(batch.Table.Rows)
		} else {
			rows += int64(batch.Rows)
		}
		if err := bar.Update(rows, batch.Progress); err != nil {
			return err
		}
		if err := in.run.CheckLengths(in.Name, batch); err != nil {
			return err
		}
		return use(batch)
	})
	if err != nil {
		return err
	}
	report := in.Reader.Report()
	in.run.Report(report)
	switch {
	case rows > 0:
		return nil
	case report.Skipped > 0:
		return fmt.Errorf("%s: %w are left, since each has a missing cell", in.Name, dataset.ErrNoRows)
	}
	return fmt.Errorf("%s: %w", in.Name, dataset.ErrNoRows)
}

// Feed hands every batch to add, which puts it into sketch, and then records there the rows that were skipped.
// A nil add stands for [Input.Add].
func (in *Input) Feed(sketch *streamsw.Sketch, add func(*dataset.Batch) error) error {
	if add == nil {
		add = func(batch *dataset.Batch) error { return in.Add(sketch, batch) }
	}
	skipped := sketch.Skipped()
	if err := in.Each(add); err != nil {
		return err
	}
	row.NoteReading(sketch, in.Layout(), in.Options)
	report := in.Reader.Report()
	if in.Options.Table {
		// All are counted already but those whose weight is blank.
		return sketch.Skip(max(report.Skipped-(sketch.Skipped()-skipped), 0), nil)
	}
	return sketch.Skip(report.Skipped, report.Missing)
}

// Sketch returns the input's stored sketch, or a new one of its rows. It is an error if that is empty.
func (in *Input) Sketch(options streamsw.Options) (*streamsw.Sketch, error) {
	sketch := in.Stored
	if sketch == nil {
		var err error
		if sketch, err = row.New(in.Layout(), in.Options, options); err != nil {
			return nil, err
		}
		if err := in.Feed(sketch, nil); err != nil {
			return nil, err
		}
	}
	if err := in.RequireRows(sketch); err != nil {
		return nil, err
	}
	return sketch, nil
}

// RequireRows refuses an empty sketch of the input. Where whole tables are read, incomplete rows will do.
func (in *Input) RequireRows(sketch *streamsw.Sketch) error {
	switch profile := ingest.Of(sketch); {
	case sketch.Rows() > 0, (in.run.Read.Table || in.run.EveryCell) && profile != nil && profile.Rows.Rows > 0:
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
	if batch.Table == nil {
		return in.AddComplete(sketch, batch)
	}
	if err := row.Add(sketch, batch.Table, 0, batch.Table.Rows); err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	return nil
}

// AddComplete is Add for the batch's own rows, without its Table.
func (in *Input) AddComplete(sketch *streamsw.Sketch, batch *dataset.Batch) error {
	err := ingest.AddRows(sketch, batch, 0, batch.Rows)
	if err == nil || errors.Is(err, memory.ErrShort) {
		return err
	}
	// The sketch counts rows from the start of a call, so find the one that it refuses.
	trial := sketch.Clone()
	for i := range batch.Rows {
		if err := ingest.AddRows(trial, batch, i, i+1); err != nil {
			return fmt.Errorf("%s: %w", in.Name, &row.Error{Position: batch.Positions[i], Err: err})
		}
	}
	return fmt.Errorf("%s: %w", in.Name, err)
}
