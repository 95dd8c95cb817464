package analysis

import (
	"context"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// SketchOptions are the options of [Sketch].
type SketchOptions struct {
	source.Options
	// Like is a sketch whose columns, scale and settings are taken, so that the two can be compared and merged.
	Like *source.Source
	// ColumnSummaries summarises each column too, as is done unasked for named columns and for up to 100.
	ColumnSummaries bool
	// Output, if set, is the file to write, or "-" for standard output. An existing file must be a sketch.
	Output string
}

// SketchResult is a new sketch.
type SketchResult struct {
	Sketch *streamsw.Sketch `json:"-"`
	Output string           `json:"output"`
	// Bytes is the size of Output, if there is one.
	Bytes    int              `json:"bytes"`
	Rows     int64            `json:"rows"`
	Skipped  int64            `json:"skipped"`
	Columns  []string         `json:"columns"`
	Warnings []source.Warning `json:"warnings"`
}

// Sketch summarises rows in a sketch, which then serves as a source in their place.
func Sketch(ctx context.Context, rows source.Source, opts SketchOptions) (*SketchResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := job.SketchOutput.Check(ctx, opts.Output, &rows, opts.Like, opts.Directions); err != nil {
		return nil, err
	}
	in, options, err := planSketch(r, rows, opts.Like)
	if err != nil {
		return nil, err
	}
	options.ColumnSummaries = options.ColumnSummaries || opts.ColumnSummaries
	sketch, err := in.Sketch(options)
	if err != nil {
		return nil, err
	}
	if sketch.Rows() == 0 && ingest.HasNumbers(sketch) {
		warnOfNoCompleteRow(r, sketch, in.Name)
	} else if opts.Like == nil {
		r.WarnOfDominantColumn(sketch)
	}
	return keep(r, sketch, opts.Output)
}

func warnOfNoCompleteRow(r *job.Run, sketch *streamsw.Sketch, name string) {
	var lacking []string
	names := job.SketchColumnNames(sketch)
	for j, column := range sketch.Columns() {
		source, _ := schema.Encoded(names[j])
		if column.Missing == sketch.Skipped() {
			lacking = append(lacking, source)
		}
	}
	cause := ""
	if lacking != nil {
		cause = ", since none has a number in " + show.Quoted(slices.Compact(lacking))
	}
	r.Warn("%s: no row is complete%s; the sketch can be tested for drift, but gives no distance", name, cause)
}

// Add adds rows to a sketch, reading them as its own were read. After an error, the sketch may hold the rows that came
// before the fault.
func Add(ctx context.Context, sketch *streamsw.Sketch, rows source.Source, opts source.Options) (*SketchResult, error) {
	r, err := job.BeginSliced(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	in, _, err := planSketch(r, rows, &source.Source{Name: "the sketch", Sketch: sketch})
	if err != nil {
		return nil, err
	}
	if err := in.Feed(sketch, nil); err != nil {
		return nil, err
	}
	return keep(r, sketch, "")
}

func planSketch(r *job.Run, rows source.Source, like *source.Source) (in *job.Input, options streamsw.Options, err error) {
	if in, err = r.Open(rows); err != nil {
		return nil, options, err
	}
	if in.Stored != nil {
		return nil, options, fmt.Errorf("%s is sketched already; merge joins sketches", in.Name)
	}
	inputs := []*job.Input{in}
	if like != nil {
		model, err := r.OpenSketch(*like)
		if err != nil {
			return nil, options, err
		}
		inputs = append(inputs, model)
	}
	options, err = r.PlanTables(inputs...)
	return in, options, err
}

// MergeOptions are the options of [Merge].
type MergeOptions struct {
	source.Options
	// Output is as in [SketchOptions].
	Output string
}

// Merge joins sketches into a new one of all their rows, which has the first one's K.
func Merge(ctx context.Context, sketches []source.Source, opts MergeOptions) (*SketchResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	all := new(source.Source)
	for _, from := range sketches {
		all.Paths = append(all.Paths, from.Paths...)
	}
	if err := job.SketchOutput.Check(ctx, opts.Output, all); err != nil {
		return nil, err
	}
	var sum *job.Input
	for _, from := range sketches {
		in, err := r.OpenSketch(from)
		if err != nil {
			return nil, err
		}
		if sum == nil {
			sum = r.Model(in.Name, in.Stored.Clone())
		} else if err := sum.Merge(in.Stored, sum.Name, in.Name); err != nil {
			return nil, err
		}
	}
	if sum == nil {
		return nil, fmt.Errorf("%w: there are no sketches to merge", streamsw.ErrOption)
	}
	return keep(r, sum.Stored, opts.Output)
}

func keep(r *job.Run, sketch *streamsw.Sketch, output string) (*SketchResult, error) {
	result := &SketchResult{
		Sketch: sketch, Output: output, Rows: sketch.Rows(), Skipped: sketch.Skipped(), Columns: job.SketchColumnNames(sketch), Warnings: r.Warnings(),
	}
	if output == "" {
		return result, nil
	}
	content, err := sketch.MarshalBinary()
	if err == nil {
		result.Bytes, err = len(content), job.WriteBytes(output, content)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}
