package analysis

import (
	"cmp"
	"context"
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

// DriftOptions are the options of [Drift]. Scale is [source.Standard] unless it is set or a side is a sketch.
type DriftOptions struct {
	source.Options
	// Alpha, MinDistance, Block and Order are as in [drift.Options].
	Alpha       float64
	MinDistance float64
	Block       int
	Order       float64
}

func (o DriftOptions) test() (test drift.Options, err error) {
	test = drift.Options{Alpha: cmp.Or(o.Alpha, 0.05), MinDistance: o.MinDistance, Block: cmp.Or(o.Block, 1)}
	switch {
	case !(test.Alpha > 0 && test.Alpha < 1):
		return test, option.Errorf("Alpha", "`Alpha` must be between 0 and 1; got %v", o.Alpha)
	case !(test.MinDistance >= 0) || math.IsInf(test.MinDistance, 0):
		return test, option.Errorf("MinDistance", "`MinDistance` must be 0 or more; got %v", o.MinDistance)
	case test.Block < 1:
		return test, option.Errorf("Block", "`Block` must be 1 or more; got %d", o.Block)
	}
	test.Order, err = orderOf(o.Order)
	return test, err
}

// Drift tests whether the rows of current could come from the same source as those of reference, and says where they
// differ.
func Drift(ctx context.Context, reference, current source.Source, opts DriftOptions) (*DriftResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	test, err := opts.test()
	if err != nil {
		return nil, err
	}
	inputs, err := r.OpenEach(reference, current)
	if err != nil {
		return nil, err
	}
	return compare(r, inputs, test)
}

func compare(r *job.Run, inputs []*job.Input, test drift.Options) (*DriftResult, error) {
	model := job.FirstStored(inputs)
	if model == nil {
		r.Scale = cmp.Or(r.Scale, source.Standard)
	}
	options, err := r.Plan(inputs...)
	if err != nil {
		return nil, err
	}
	// Column summaries serve only if both sides have them.
	options.ColumnSummaries = options.ColumnSummaries || model == nil
	var sketches [2]*streamsw.Sketch
	for i, in := range inputs {
		if in.Stored != nil {
			sketches[i], err = in.Sketch(options)
		} else {
			sketches[i], err = streamsw.New(in.Layout().Width, options)
		}
		if err != nil {
			return nil, err
		}
	}
	if sketches[0] == sketches[1] {
		sketches[1] = sketches[0].Clone()
	}
	test.Groups = sourceColumns(inputs)
	if model != nil && options.Scale == nil && r.Scale == "" {
		test.ColumnScale = job.StandardScale(model.Stored.Columns())
	}
	comparison, err := drift.NewComparison(sketches[0], sketches[1], test)
	if err != nil {
		return nil, job.ExplainMismatch(err, inputs[0].Name, inputs[1].Name)
	}
	if err := feedComparison(inputs[0], sketches[0], comparison.AddReference); err != nil {
		return nil, err
	}
	if err := feedComparison(inputs[1], sketches[1], comparison.AddCurrent); err != nil {
		return nil, err
	}
	found, err := comparison.Result()
	if err != nil {
		return nil, err
	}
	result := newDriftResult(found, test, sketches)
	result.Names = [2]string{inputs[0].Name, inputs[1].Name}
	result.warnOfLimits(r)
	result.Warnings = r.Warnings()
	return result, nil
}

// feedComparison passes the rows of an input, if it has any, to add, which also puts them into sketch.
func feedComparison(in *job.Input, sketch *streamsw.Sketch, add func(rows, weights []float64) error) error {
	if in.Stored != nil {
		return nil
	}
	err := in.Feed(sketch, func(batch *dataset.Batch) error {
		weights := batch.Weights
		if len(weights) == 0 {
			weights = nil
		}
		if add(batch.Values, weights) != nil {
			return in.Add(sketch, batch) // fails likewise, and names the row
		}
		return nil
	})
	if err != nil {
		return err
	}
	return in.RequireRows(sketch)
}

// sourceColumns names the source of each column, by the first input that has names.
func sourceColumns(inputs []*job.Input) []string {
	var sources []string
	for _, in := range inputs {
		for _, name := range in.Layout().Columns {
			source, _ := dataset.SourceColumn(name)
			sources = append(sources, source)
		}
		if sources != nil {
			break
		}
	}
	return sources
}
