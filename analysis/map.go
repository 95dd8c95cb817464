package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

// MapOptions are the options of [Map]. Those about directions and scale count only with Joint.
type MapOptions struct {
	source.Options
	// Joint carries whole rows, by the map that [Transport] fits. Save, if set, is a file to keep that in.
	Joint bool
	Save  string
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
	// Fit says how near a joint map comes.
	Fit *TransportResult `json:"fit,omitempty"`
}

// Map replaces each value by the one that has the same rank in to as it has in from, column by column. A missing cell
// stays missing, as NaN. With Joint it is as [Transport] and then [Carry].
func Map(ctx context.Context, from, to source.Source, opts MapOptions) (*MapResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := opts.check(ctx, &from, &to); err != nil {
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
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is a sketch and has no rows to map; give the data as the third input", in.Name)
	}
	if opts.Joint {
		return mapJointly(r, inputs[0], inputs[1], in, &opts)
	}
	before, after, err := byColumn{r}.learnMap(inputs[0], inputs[1], in)
	if err != nil {
		return nil, err
	}
	mappers := make([]func([]float64), len(before.funcs))
	for j := range mappers {
		mappers[j] = quantile.Mapper(before.funcs[j], after.funcs[j])
	}
	return opts.write(r, in.Layout(), func(write func(rows []float64) error) error {
		return in.EachTable(func(batch *dataset.Batch) error {
			mapColumns(batch.Values, mappers, r.Threads)
			return write(batch.Values)
		})
	})
}

// mapColumns carries rows in place. The threads share out runs of them.
func mapColumns(rows []float64, mappers []func([]float64), threads int) {
	const runRows = 256
	width := len(mappers)
	runs := slices.Collect(slices.Chunk(rows, runRows*width))
	parallel.For(threads, len(runs), func(_, task int) {
		var buffer [runRows]float64
		run := runs[task]
		column := buffer[:len(run)/width]
		for j, carry := range mappers {
			for i := range column {
				column[i] = run[i*width+j]
			}
			carry(column)
			for i, v := range column {
				run[i*width+j] = v
			}
		}
	})
}

func (o *MapOptions) check(ctx context.Context, sources ...*source.Source) error {
	sources = append(sources, o.Values, o.Directions)
	switch {
	case (o.Output == "") == (o.OnRows == nil):
		return option.Errorf("Output", "give either `Output` or `OnRows`")
	case o.Save != "" && (!o.Joint || o.Save == "-" || job.SameFile(o.Save, o.Output)):
		return option.Errorf("Save", "`Save` takes a file of its own for the map that `Joint` fits")
	}
	return cmp.Or(job.RowOutput.Check(ctx, o.Output, sources...), job.MapOutput.Check(ctx, o.Save, sources...))
}

// write sends the rows that produce gives to the output.
func (o *MapOptions) write(r *job.Run, layout dataset.Layout, produce func(write func(rows []float64) error) error) (_ *MapResult, err error) {
	result := &MapResult{Output: o.Output, Columns: layout.Names()}
	send := func(write func(rows []float64) error) error {
		return produce(func(rows []float64) error {
			result.Rows += int64(len(rows) / layout.Width)
			return write(rows)
		})
	}
	if o.OnRows != nil {
		err = send(func(rows []float64) error { return o.OnRows(layout, rows) })
	} else {
		err = dataset.WriteFile(o.Output, layout, func(w *dataset.Writer) error { return send(w.Write) })
	}
	if err != nil {
		return nil, err
	}
	result.Warnings = r.Warnings()
	return result, nil
}

// learnMap summarises both ends of the map, and leaves the rows of in ready to be read.
func (c byColumn) learnMap(from, to, in *job.Input) (before, after marginals, err error) {
	layout, err := c.alignColumns(from, to)
	if err != nil {
		return before, after, err
	}
	if in == from {
		from.KeepRows()
	} else {
		err = startValues(c.Read, in, from, layout)
	}
	if err == nil {
		before, err = c.summarise(from, layout)
	}
	if err == nil {
		after, err = c.summarise(to, layout)
	}
	for i, end := range []marginals{before, after} {
		if j := slices.IndexFunc(end.funcs, func(f quantile.Func) bool { return f.Len() == 0 }); j >= 0 && err == nil {
			err = fmt.Errorf("%s: %w have a number in column %q; `Exclude` leaves it out", []string{from.Name, to.Name}[i], dataset.ErrNoRows, layout.Names()[j])
		}
	}
	return before, after, err
}

// startValues opens the rows to be mapped, which need no weights.
func startValues(read dataset.Options, in, from *job.Input, layout dataset.Layout) error {
	if schema.IsPositions(read.Weights) {
		read.Exclude = append(slices.Clone(read.Exclude), read.Weights)
	}
	layout.Subset = layout.Subset || read.Weights != ""
	read.Weights = ""
	if from != nil && from.Stored != nil {
		if err := from.LendMarkers(&read); err != nil {
			return err
		}
		layout.Subset = layout.Subset || from.Stored.Note(row.NoteWeights) != ""
	}
	return in.Start(read, &layout)
}
