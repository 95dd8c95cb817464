package cli

import (
	"bufio"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

// standardScale returns the divisors of --scale standard. Constant and categorical columns stay as they are.
func standardScale(columns []streamsw.ColumnStats) []float64 {
	scale := make([]float64, len(columns))
	for j, column := range columns {
		scale[j] = 1
		if column.Min < column.Max && column.StdDev > 0 && !isCategory(column.Name) {
			scale[j] = column.StdDev
		}
	}
	return scale
}

// measureScale reads the input through for its standard deviations, and leaves it ready to be read again.
func (in *input) measureScale() ([]float64, error) {
	layout := in.layout()
	moments, err := streamsw.New(layout.Width, streamsw.Options{Projections: 1, Columns: layout.Columns, Threads: 1})
	if err != nil {
		return nil, err
	}
	if err := in.firstPass(func(batch *dataset.Batch) error { return in.add(moments, batch) }); err != nil {
		return nil, err
	}
	return standardScale(moments.Columns()), nil
}

// firstPass is each, after which the rows can be read again: from the files, or from a temporary copy of a pipe.
func (in *input) firstPass(use func(*dataset.Batch) error) error {
	label := in.name + " (first pass)"
	if in.replay != nil {
		return in.pass(label, use)
	}
	if !in.rereadable() {
		return in.spool(label, use)
	}
	options := in.options
	err := in.pass(label, func(batch *dataset.Batch) error {
		if batch.Weights == nil {
			options.Weights = "" // only the other input has the column
		}
		return use(batch)
	})
	in.replay = func(use func(*dataset.Batch) error) error { return in.reread(options, use) }
	return err
}

func (in *input) reread(options dataset.Options, use func(*dataset.Batch) error) error {
	reader, err := dataset.OpenAll(in.args, options)
	if err != nil {
		return err
	}
	defer reader.Close()
	layout := in.layout()
	layout.Subset = true
	if err := reader.Conform(layout); err != nil {
		return err
	}
	return reader.Each(use)
}

func (in *input) spool(label string, use func(*dataset.Batch) error) error {
	failed := func(err error) error {
		if err == nil {
			return nil
		}
		return fmt.Errorf("cannot keep a temporary copy of %s, which must be read twice: %w", in.name, err)
	}
	file, discard, err := atomicfile.Scratch()
	if err != nil {
		return failed(err)
	}
	in.app.atExit(func() { _ = discard() })
	encoder := gob.NewEncoder(file)
	err = in.pass(label, func(batch *dataset.Batch) error {
		if err := use(batch); err != nil {
			return err
		}
		return failed(encoder.Encode(batch))
	})
	in.replay = func(use func(*dataset.Batch) error) error {
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return failed(err)
		}
		decoder := gob.NewDecoder(bufio.NewReader(file))
		report := in.reader.Report()
		for {
			var batch dataset.Batch
			if err := decoder.Decode(&batch); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return failed(err)
			}
			batch.Progress = float64(batch.Positions[batch.Rows-1]) / float64(report.Rows+report.Skipped)
			if err := use(&batch); err != nil {
				return err
			}
		}
	}
	return err
}

// warnOfDominantColumn warns if the sketches are unscaled and one column has nearly all their variance.
func (a *app) warnOfDominantColumn(sketches ...*streamsw.Sketch) {
	const dominantShare = 0.9
	options := sketches[0].Options()
	if options.Scale != nil || options.Directions.Scheme() == streamsw.Custom {
		return
	}
	deviations := make([]float64, sketches[0].Dim())
	widest := 0
	for _, sketch := range sketches {
		for j, column := range sketch.Columns() {
			deviations[j] = max(deviations[j], column.StdDev)
			if deviations[j] > deviations[widest] {
				widest = j
			}
		}
	}
	total, varying := 0.0, 0
	for _, deviation := range deviations {
		if deviation > 0 {
			ratio := deviation / deviations[widest]
			total += ratio * ratio
			varying++
		}
	}
	if share := 1 / total; varying > 1 && share >= dominantShare {
		a.warn("%q has %s of the variance and all but decides the distance; --scale standard gives each column an equal say",
			sketchColumnNames(sketches[0])[widest], percent(share))
	}
}

// scaleName returns the value of --scale that a sketch stands for.
func scaleName(options streamsw.Options) string {
	if options.Scale != nil {
		return scaleStandard
	}
	return scaleNone
}
