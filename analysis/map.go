package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

// MapOptions are the options of [Map]. Those about directions and scale have no effect.
type MapOptions struct {
	source.Options
	// Values are the rows to map. Nil means those of the first source.
	Values *source.Source
	// Output is the file to write: CSV, or .tsv or .npy by its extension.
	Output string
	// OnRows, in place of Output, is called with one run of mapped rows after another, valid until it returns.
	OnRows func(layout dataset.Layout, rows []float64) error
}

// MapResult says what [Map] has written.
type MapResult struct {
	Output   string           `json:"output"`
	Rows     int64            `json:"rows"`
	Columns  []string         `json:"columns"`
	Warnings []source.Warning `json:"warnings"`
}

// Map replaces each value by the one that has the same rank in to as it has in from, column by column. A missing cell
// stays missing, as NaN.
func Map(ctx context.Context, from, to source.Source, opts MapOptions) (*MapResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if (opts.Output == "") == (opts.OnRows == nil) {
		return nil, option.Errorf("Output", "give either `Output` or `OnRows`")
	}
	if err := job.RowOutput.Check(ctx, opts.Output, &from, &to, opts.Values); err != nil {
		return nil, err
	}
	sources := []source.Source{from, to}
	if opts.Values != nil {
		sources = append(sources, *opts.Values)
	}
	inputs, err := r.OpenEach(sources...)
	if err != nil {
		return nil, err
	}
	in := inputs[0]
	if opts.Values != nil {
		in = inputs[2]
	}
	before, after, err := byColumn{r}.learnMap(inputs[0], inputs[1], in)
	if err != nil {
		return nil, err
	}
	layout := in.Layout()
	result := &MapResult{Output: opts.Output, Columns: job.ColumnNames(layout)}
	mapAll := func(write func(values []float64) error) error {
		return in.Each(func(batch *dataset.Batch) error {
			for i, x := range batch.Values {
				if j := i % layout.Width; !math.IsNaN(x) {
					batch.Values[i] = quantile.Map(before.funcs[j], after.funcs[j], x)
				}
			}
			result.Rows += int64(batch.Rows)
			return write(batch.Values)
		})
	}
	if opts.OnRows != nil {
		err = mapAll(func(rows []float64) error { return opts.OnRows(layout, rows) })
	} else {
		err = dataset.WriteFile(opts.Output, layout, func(w *dataset.Writer) error { return mapAll(w.Write) })
	}
	if err != nil {
		return nil, err
	}
	result.Warnings = r.Warnings()
	return result, nil
}

// learnMap summarises both ends of the map, and leaves the rows of in ready to be read.
func (c byColumn) learnMap(from, to, in *job.Input) (before, after marginals, err error) {
	if in.Stored != nil {
		return before, after, fmt.Errorf("%s is a sketch and has no rows to map; give the data as the third input", in.Name)
	}
	layout, err := c.alignColumns(from, to)
	if err != nil {
		return before, after, err
	}
	if in == from {
		before, err = c.summarise(from, layout, from.FirstPass)
	} else if err = c.startValues(in, from, layout); err == nil {
		before, err = c.summarise(from, layout, from.Each)
	}
	if err == nil {
		after, err = c.summarise(to, layout, to.Each)
	}
	for i, end := range []marginals{before, after} {
		if j := slices.IndexFunc(end.funcs, func(f quantile.Func) bool { return f.Len() == 0 }); j >= 0 && err == nil {
			err = fmt.Errorf("%s: %w have a number in column %q; `Exclude` leaves it out", []string{from.Name, to.Name}[i], dataset.ErrNoRows, job.ColumnNames(layout)[j])
		}
	}
	return before, after, err
}

// startValues opens the rows to be mapped, which need no weights.
func (c byColumn) startValues(in, from *job.Input, layout dataset.Layout) error {
	read := c.Read
	if job.IsPositions(read.Weights) {
		read.Exclude = append(slices.Clone(read.Exclude), read.Weights)
	}
	layout.Subset = layout.Subset || read.Weights != ""
	read.Weights = ""
	if from.Stored != nil {
		if err := from.LendMarkers(&read); err != nil {
			return err
		}
		layout.Subset = layout.Subset || from.Stored.Note(row.NoteWeights) != ""
	}
	return in.Start(read, &layout)
}
