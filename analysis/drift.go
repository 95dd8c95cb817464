package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/judge/tabletest"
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
	// Ignore takes [Categories], [Missing] or [Schema] out of the verdict. With all three, it is that on the complete
	// rows of all numeric columns.
	Ignore []Change
}

func (o DriftOptions) test() (test driftTest, err error) {
	test.Options = drift.Options{Alpha: cmp.Or(o.Alpha, 0.05), MinDistance: o.MinDistance, Block: cmp.Or(o.Block, 1)}
	switch {
	case !(test.Alpha > 0 && test.Alpha < 1):
		return test, option.Errorf("Alpha", "`Alpha` must be between 0 and 1; got %v", o.Alpha)
	case !(test.MinDistance >= 0) || math.IsInf(test.MinDistance, 0):
		return test, option.Errorf("MinDistance", "`MinDistance` must be 0 or more; got %v", o.MinDistance)
	case test.Block < 1:
		return test, option.Errorf("Block", "`Block` must be 1 or more; got %d", o.Block)
	}
	for _, change := range o.Ignore {
		at := slices.Index(changes[:tabletest.Values], change)
		if at < 0 {
			return test, option.Errorf("Ignore", "`Ignore` takes categories, missing and schema, not %q", change)
		}
		test.columns.Ignore[at] = true
	}
	test.columns.Block, test.ownUnits = test.Block, o.Scale == source.None
	test.columns.Excluded = func(name string) bool { return job.Excludes(o.Read, name) }
	test.Order, err = orderOf(o.Order)
	return test, err
}

// Drift tests whether the rows of current could come from the same source as those of reference, and says where they
// differ: in their numbers, categories, blanks or columns.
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
	r.Read.Table, r.EveryCell = !test.columns.OnlyJoint(), true
	result, err := test.compare(r, inputs)
	if err != nil {
		return nil, err
	}
	result.Names = [2]string{inputs[0].Name, inputs[1].Name}
	if len(result.ByColumn) == 0 {
		return nil, fmt.Errorf("%s and %s have no column that can be compared; left out: %s", inputs[0].Name, inputs[1].Name, result.LeftOutList())
	}
	result.warnOfLimits(r)
	result.Warnings = r.Warnings()
	return result, nil
}

func (t driftTest) compare(r *job.Run, inputs []*job.Input) (*DriftResult, error) {
	r.Read.Float32 = true
	sketches, err := planComparison(r, inputs)
	if err != nil {
		return nil, err
	}
	explain := func(err error) error { return job.ExplainMismatch(err, inputs[0].Name, inputs[1].Name) }
	joint, err := t.start(sketches, inputs[0].Layout(), inputs[1].Layout())
	if err != nil {
		return nil, explain(err)
	}
	for i, in := range inputs {
		var projector ingest.Projector = sketches[i]
		if joint != nil {
			projector = [...]comparedSide{
				{sketches[0], joint.AddReference, joint.AddReference32}, {sketches[1], joint.AddCurrent, joint.AddCurrent32},
			}[i]
		}
		if err := feedComparison(in, sketches[i], projector); err != nil {
			return nil, err
		}
	}
	return t.finish(sketches, joint)
}

// A comparedSide passes rows to one side of a comparison.
type comparedSide struct {
	*streamsw.Sketch
	doubles func(rows, weights []float64) error
	singles func(rows []float32, weights []float64) error
}

func (s comparedSide) AddWeighted(rows, weights []float64) error { return s.doubles(rows, weights) }

func (s comparedSide) AddWeighted32(rows []float32, weights []float64) error {
	return s.singles(rows, weights)
}

// planComparison returns the stored sketch of each input, or an empty one for its rows.
func planComparison(r *job.Run, inputs []*job.Input) (sketches [2]*streamsw.Sketch, err error) {
	model := job.FirstStored(inputs)
	if model == nil {
		r.Scale = cmp.Or(r.Scale, source.Standard)
	}
	if r.Read.Table {
		r.ReadProjected(inputs...)
	}
	var options streamsw.Options
	if ref, cur := inputs[0].Stored, inputs[1].Stored; r.Read.Table && ref != nil && cur != nil && otherColumns(ref, cur) {
		err = cmp.Or(inputs[0].CheckColumnOptions(r.Read, false), inputs[1].CheckColumnOptions(r.Read, false))
	} else {
		options, err = r.Plan(inputs...)
	}
	for i := 0; i < len(inputs) && err == nil; i++ {
		if in := inputs[i]; in.Stored != nil {
			sketches[i], err = in.Sketch(options)
		} else {
			sketches[i], err = streamsw.New(row.Projected(in.Layout()).Width, options)
		}
	}
	return sketches, err
}

// feedComparison reads the rows of an input, if it has any. The complete ones reach sketch through projector.
func feedComparison(in *job.Input, sketch *streamsw.Sketch, projector ingest.Projector) error {
	if in.Stored != nil {
		return nil
	}
	err := in.Feed(sketch, func(batch *dataset.Batch) (err error) {
		if batch.Table != nil {
			err = ingest.Add(sketch, ingest.Rows{Table: batch.Table, To: batch.Table.Rows}, projector)
		} else {
			err = ingest.AddRows(projector, batch, 0, batch.Rows)
		}
		if err != nil {
			return in.Add(sketch, batch) // fails likewise, and names the row
		}
		return nil
	})
	if err != nil {
		return err
	}
	return in.RequireRows(sketch)
}
