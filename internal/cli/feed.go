package cli

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

// each calls use with every batch of an aligned input, showing progress and then the reader's remarks.
// An input without a usable row is an error.
func (in *input) each(use func(*dataset.Batch) error) error { return in.pass(in.name, use) }

func (in *input) pass(label string, use func(*dataset.Batch) error) error {
	source := in.reader.Each
	if in.replay != nil {
		source = in.replay
	}
	in.app.report(in.reader.Report()) // what is known already should not wait for a long read
	bar := in.app.progress(label, "rows")
	defer bar.done()
	var rows int64
	err := source(func(batch *dataset.Batch) error {
		rows += int64(batch.Rows)
		bar.update(rows, batch.Progress)
		return use(batch)
	})
	if err != nil {
		return err
	}
	report := in.reader.Report()
	in.app.report(report)
	switch {
	case rows > 0:
		return nil
	case report.Skipped > 0:
		return fmt.Errorf("%s: %w are left, since each has a missing cell", in.name, dataset.ErrNoRows)
	}
	return fmt.Errorf("%s: %w", in.name, dataset.ErrNoRows)
}

// report prints a reader's remarks.
func (a *app) report(report dataset.Report) {
	for _, text := range report.Notes {
		a.note("%s", text)
	}
	for _, text := range report.Warnings {
		a.warn("%s", text)
	}
}

// feed hands every batch to add, which puts it into sketch, and then records there the rows that were skipped.
// A nil add stands for [input.add].
func (in *input) feed(sketch *streamsw.Sketch, add func(*dataset.Batch) error) error {
	if add == nil {
		add = func(batch *dataset.Batch) error { return in.add(sketch, batch) }
	}
	collectEagerly()
	if err := in.each(add); err != nil {
		return err
	}
	row.NoteReading(sketch, in.layout(), in.options)
	report := in.reader.Report()
	return sketch.Skip(report.Skipped, report.Missing)
}

// collectEagerly keeps the peak memory near what is in use, where Go would let it reach twice that. Sketches and
// batches are large arrays without pointers, so a collection costs little.
func collectEagerly() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
}

// sketch returns the input's stored sketch, or a new one of its rows. It is an error if that is empty.
func (in *input) sketch(options streamsw.Options) (*streamsw.Sketch, error) {
	sketch := in.stored
	if sketch == nil {
		var err error
		if sketch, err = streamsw.New(in.layout().Width, options); err != nil {
			return nil, err
		}
		if err := in.feed(sketch, nil); err != nil {
			return nil, err
		}
	}
	if err := in.requireRows(sketch); err != nil {
		return nil, err
	}
	return sketch, nil
}

// requireRows refuses an empty sketch of the input.
func (in *input) requireRows(sketch *streamsw.Sketch) error {
	switch {
	case sketch.Rows() > 0:
		return nil
	case in.stored == nil:
		return fmt.Errorf("%s: %w have a weight above 0", in.name, dataset.ErrNoRows)
	}
	return fmt.Errorf("%s: the sketch has %w", in.name, dataset.ErrNoRows)
}

// add adds a batch of the input to a sketch. An error names the row.
func (in *input) add(sketch *streamsw.Sketch, batch *dataset.Batch) error {
	err := addRows(sketch, batch, 0, batch.Rows)
	if err == nil {
		return nil
	}
	// The sketch counts rows from the start of a call, so find the one that it refuses.
	trial := sketch.Clone()
	for i := range batch.Rows {
		if err := addRows(trial, batch, i, i+1); err != nil {
			cause := strings.NewReplacer(" in row 1 of the batch", "", ", at row 1 of the batch", "").Replace(err.Error())
			return fmt.Errorf("%s: data row %d: %s", in.name, batch.Positions[i], cause)
		}
	}
	return fmt.Errorf("%s: %w", in.name, err)
}

func addRows(sketch *streamsw.Sketch, batch *dataset.Batch, from, to int) error {
	start, end := from*sketch.Dim(), to*sketch.Dim()
	switch single, weighted := len(batch.Values32) > 0, len(batch.Weights) > 0; {
	case single && weighted:
		return sketch.AddWeighted32(batch.Values32[start:end], batch.Weights[from:to])
	case single:
		return sketch.Add32(batch.Values32[start:end])
	case weighted:
		return sketch.AddWeighted(batch.Values[start:end], batch.Weights[from:to])
	}
	return sketch.Add(batch.Values[start:end])
}
