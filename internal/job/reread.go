package job

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// FirstPass is Each, after which the rows can be read again.
func (in *Input) FirstPass(use func(*dataset.Batch) error) error {
	in.KeepRows()
	return in.passAligned(in.Name+" (first pass)", use)
}

// FirstTablePass is FirstPass for [Input.EachTable].
func (in *Input) FirstTablePass(use func(*dataset.Batch) error) error {
	in.KeepRows()
	return in.pass(in.Name+" (first pass)", use)
}

// KeepRows lets the rows be read again: from the files, or from a temporary copy of a pipe. Call it before reading.
func (in *Input) KeepRows() {
	if in.replay == nil {
		in.replay = in.readFirst
	}
}

func (in *Input) readFirst(use func(*dataset.Batch) error) error {
	if !in.Rereadable() {
		return in.spool(use)
	}
	options := in.Options
	err := in.Reader.EachTable(func(batch *dataset.Batch) error {
		if batch.Weights == nil {
			options.Weights = "" // only the other input has the column
		}
		return use(batch)
	})
	in.replay = func(use func(*dataset.Batch) error) error { return in.reread(options, use) }
	return err
}

func (in *Input) reread(options dataset.Options, use func(*dataset.Batch) error) error {
	reader, err := in.NewReader(options)
	if err != nil {
		return err
	}
	defer reader.Close()
	layout := in.Layout()
	layout.Subset = true
	if err := reader.Conform(layout); err != nil {
		return err
	}
	if in.numbersOnly {
		if err := reader.OnlyNumbers(); err != nil {
			return err
		}
	}
	return reader.EachTable(use)
}

func (in *Input) spool(use func(*dataset.Batch) error) error {
	failed := func(err error) error {
		if err == nil {
			return nil
		}
		return fmt.Errorf("cannot keep a temporary copy of %s, which must be read twice: %w", in.Name, err)
	}
	file, discard, err := atomicfile.Scratch()
	if err != nil {
		return failed(err)
	}
	in.run.AtExit(func() { _ = discard() })
	encoder := gob.NewEncoder(file)
	err = in.Reader.EachTable(func(batch *dataset.Batch) error {
		if err := encoder.Encode(batch); err != nil { // before use, which may change it
			return failed(err)
		}
		return use(batch)
	})
	in.replay = func(use func(*dataset.Batch) error) error {
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return failed(err)
		}
		decoder := gob.NewDecoder(bufio.NewReader(file))
		rows := in.Reader.Report().Rows
		for {
			var batch dataset.Batch
			if err := decoder.Decode(&batch); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return failed(err)
			}
			batch.Progress = float64(batch.Positions[batch.Rows-1]) / float64(rows)
			if err := use(&batch); err != nil {
				return err
			}
		}
	}
	return err
}
