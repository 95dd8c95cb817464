package analysis

import (
	"cmp"
	"context"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/example"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/source"
)

// DriftOptions are the options of [Drift]. Scale is [source.Standard] unless it is set or a side is a sketch.
type DriftOptions struct {
	source.Options
	// Alpha, MinDistance, Block and Order are as in drift.Options.
	Alpha       float64
	MinDistance float64
	Block       int
	Order       float64
	// Ignore keeps these changes out of the verdict.
	Ignore []Change
	// Examples asks for so many rows of the current data that add most to the distance, and that show each finding.
	// Cells asks for their cells too.
	Examples int
	Cells    bool
}

func (o DriftOptions) forVerdict() (verdict.Options, error) {
	return verdict.Options{
		Alpha: o.Alpha, MinDistance: o.MinDistance, Block: o.Block, Order: o.Order, Ignore: o.Ignore,
		Excluded: func(name string) bool { return job.Excludes(o.Read, name) }, OwnUnits: o.Scale == source.None,
	}.WithDefaults()
}

// Drift tests whether the rows of current could come from the same source as those of reference, and says what differs.
// Rows are sketched first, so they give the same answer as their stored sketches.
func Drift(ctx context.Context, reference, current source.Source, opts DriftOptions) (*DriftResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	test, err := opts.forVerdict()
	if err != nil {
		return nil, err
	}
	inputs, err := r.OpenEach(reference, current)
	if err != nil {
		return nil, err
	}
	if err := keepForExamples(inputs[1], opts.Examples, opts.Examples > 0); err != nil {
		return nil, err
	}
	sketches, err := sketchTables(r, inputs)
	if err != nil {
		return nil, err
	}
	result, err := compareSketches(sketches, test)
	if err != nil {
		return nil, job.ExplainMismatch(err, inputs[0].Name, inputs[1].Name)
	}
	result.Names = [2]string{inputs[0].Name, inputs[1].Name}
	if len(result.ByColumn) == 0 {
		return nil, fmt.Errorf("%s and %s have no column that can be compared; left out: %s", inputs[0].Name, inputs[1].Name, result.LeftOutList())
	}
	if opts.Examples > 0 {
		picker := &example.Picker{Count: opts.Examples, Findings: result.Findings, KeepsCells: opts.Cells}
		if !result.hasDistance() {
			sketches[0] = nil
		}
		if err := pickExamples(inputs[1], picker, sketches); err != nil {
			return nil, err
		}
		result.Examples, result.Cells = picker.Finish()
	}
	result.warnOfLimits(r, test)
	result.Warnings = r.Warnings()
	return result, nil
}

// sketchTables returns the stored sketch of each input, or a new one of its whole table.
func sketchTables(r *job.Run, inputs []*job.Input) (sketches [2]*streamsw.Sketch, err error) {
	if job.FirstStored(inputs) == nil {
		r.Scale = cmp.Or(r.Scale, source.Standard)
	}
	r.ReadProjected(inputs...)
	var options streamsw.Options
	if ref, cur := inputs[0].Stored, inputs[1].Stored; ref != nil && cur != nil && verdict.OtherColumns(ref, cur) {
		err = cmp.Or(inputs[0].CheckColumnOptions(r.Read, false), inputs[1].CheckColumnOptions(r.Read, false))
	} else {
		options, err = r.PlanTables(inputs...)
	}
	if err != nil {
		return sketches, err
	}
	return r.SketchPair(inputs, [2]streamsw.Options{options, options})
}
