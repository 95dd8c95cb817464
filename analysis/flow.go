package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// FlowOptions are the options of [Flow].
type FlowOptions struct {
	source.Options
	// Steps is the most steps to take. Nil means 300.
	Steps *int
	// StepSize and Order are as in [flow.Options].
	StepSize float64
	Order    float64
	// Output, if set, is the file to write the moved rows to: CSV, or .tsv or .npy by its extension.
	Output string
}

// FlowResult is the end of a flow. Steps counts those that moved the points.
type FlowResult struct {
	Rows          int     `json:"rows"`
	Steps         int     `json:"steps"`
	StartDistance float64 `json:"start_distance"`
	Distance      float64 `json:"distance"`
	// HeldOut says that both distances are on directions that the flow did not fit. Otherwise the last understates
	// what is left.
	HeldOut  bool             `json:"held_out"`
	Warnings []source.Warning `json:"warnings"`
	// Points are the moved rows, flat and in their own order, with the columns of Layout. Weights, without which the
	// rows would be another distribution, are kept as the last.
	Points []float64      `json:"-"`
	Layout dataset.Layout `json:"-"`
	// Snapshots show the way there.
	Snapshots []Snapshot `json:"-"`
}

// MarshalJSON writes what is unknown as null.
func (result FlowResult) MarshalJSON() ([]byte, error) { return nulljson.Marshal(result) }

// A Snapshot holds a few thousand of the points after some steps: their first three columns at most, scaled.
type Snapshot struct {
	Step     int
	Distance float64
	Points   [][]float64
}

// Flow moves rows, which it holds in memory, down the gradient of their distance to a target.
func Flow(ctx context.Context, rows, target source.Source, opts FlowOptions) (*FlowResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	steps, settings := *cmp.Or(opts.Steps, new(300)), flow.Options{StepSize: opts.StepSize}
	switch {
	case steps < 0:
		return nil, option.Errorf("Steps", "`Steps` cannot be negative, got %d", steps)
	case !(opts.StepSize >= 0) || math.IsInf(opts.StepSize, 1):
		return nil, option.Errorf("StepSize", "`StepSize` must be a positive number, got %v; leave it out for automatic steps", opts.StepSize)
	}
	if settings.Order, err = orderOf(opts.Order); err != nil {
		return nil, err
	}
	if err := job.RowOutput.Check(ctx, opts.Output, &rows, &target, opts.Directions); err != nil {
		return nil, err
	}
	inputs, err := r.OpenEach(rows, target)
	if err != nil {
		return nil, err
	}
	m, err := startFlow(r, inputs[0], inputs[1], &settings)
	if err != nil {
		return nil, err
	}
	result := &FlowResult{Layout: inputs[0].Layout(), HeldOut: m.target.isHeldOut}
	if err := result.move(r, m, steps, opts.StepSize > 0); err != nil {
		return nil, err
	}
	result.Points, result.StartDistance, result.Distance = m.Points(), result.Snapshots[0].Distance, result.Snapshots[len(result.Snapshots)-1].Distance
	result.Rows = len(result.Points) / result.Layout.Width
	result.appendWeights(settings.Weights, r.Read.Weights)
	if result.Distance > result.StartDistance && opts.StepSize > 0 {
		r.Doubt("the distance rose; try a smaller `StepSize`, or leave it out")
	}
	result.Warnings = r.Warnings()
	if opts.Output != "" {
		err = dataset.WriteFile(opts.Output, result.Layout, func(w *dataset.Writer) error { return w.Write(result.Points) })
	}
	return result, err
}

// A measuredFlow is a flow with the means to judge it.
type measuredFlow struct {
	*flow.Flow
	flow.Options
	target *flowTarget
	scale  []float64
}

// planMove returns the options for sketching the target that rows are to move to.
func planMove(r *job.Run, from, target *job.Input) (options streamsw.Options, err error) {
	if from.Stored != nil {
		return options, fmt.Errorf("%s is a sketch, which has no rows to move; only the target may be one", from.Name)
	}
	options, err = r.Plan(from, target)
	if err == nil && slices.ContainsFunc(options.Columns, schema.IsEncoded) {
		err = fmt.Errorf("%s has categorical columns, and categories cannot move; sketch the data without them", target.Name)
	}
	return options, err
}

// startFlow reads the rows whole, with their weights, and sketches the target.
func startFlow(r *job.Run, from, target *job.Input, settings *flow.Options) (*measuredFlow, error) {
	options, err := planMove(r, from, target)
	if err != nil {
		return nil, err
	}
	var points []float64
	err = from.Each(func(batch *dataset.Batch) error {
		points, settings.Weights = append(points, batch.Values...), append(settings.Weights, batch.Weights...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	sampled := 0 // rows of the target, which give fresh directions at every step
	if settings.StepSize == 0 && (*project.Directions)(options.Directions).AreSparse() {
		sampled = max(2*len(points)/from.Layout().Width, 2048)
	}
	options.ColumnSummaries = false
	t, err := readFlowTarget(r, target, options, settings.Order, sampled)
	if err != nil {
		return nil, err
	}
	settings.HoldOut = t.judge == nil
	m := &measuredFlow{Options: *settings, target: t, scale: options.Scale}
	if m.Flow, err = flow.New(points, t.fitted, *settings); err != nil {
		return nil, fmt.Errorf("%s and %s: %w", from.Name, target.Name, err)
	}
	r.WarnOfDominantColumn(t.fitted)
	return m, nil
}

func (result *FlowResult) move(r *job.Run, f *measuredFlow, most int, fixed bool) error {
	bar := r.Progress("", "steps")
	defer bar.End()
	// Automatic steps do most of their work at once, and fixed ones evenly.
	shown := []int{0, 1, 3, 10, 30}
	if fixed {
		shown = []int{0, most / 20, most / 10, most / 5, 2 * most / 5}
	}
	for ; result.Steps < most; result.Steps++ {
		if slices.Contains(shown, result.Steps) {
			if err := result.snapshot(f); err != nil {
				return err
			}
		}
		if moved, err := f.Step(); err != nil {
			return err
		} else if !moved {
			break
		}
		bar.Label = "distance " + show.Number(f.Distance())
		if err := bar.Update(int64(result.Steps+1), float64(result.Steps+1)/float64(most)); err != nil {
			return err
		}
	}
	if len(result.Snapshots) == 0 || result.Snapshots[len(result.Snapshots)-1].Step < result.Steps {
		return result.snapshot(f)
	}
	return nil
}

func (result *FlowResult) snapshot(f *measuredFlow) error {
	const most = 2500
	points, dim := f.Points(), result.Layout.Width
	n := len(points) / dim
	distance, err := f.target.distance(points, f.Weights)
	s := Snapshot{Step: result.Steps, Distance: distance, Points: make([][]float64, min(n, most))}
	for i := range s.Points {
		row := int(int64(i) * int64(n) / int64(len(s.Points)))
		s.Points[i] = slices.Clone(points[row*dim:][:min(dim, 3)])
		for j := range min(len(f.scale), 3) {
			s.Points[i][j] /= f.scale[j]
		}
	}
	result.Snapshots = append(result.Snapshots, s)
	return err
}

func (result *FlowResult) appendWeights(weights []float64, name string) {
	if weights == nil {
		return
	}
	var rows []float64
	layout := &result.Layout
	for i, weight := range weights {
		rows = append(append(rows, result.Points[i*layout.Width:][:layout.Width]...), weight)
	}
	result.Points, layout.Width = rows, layout.Width+1
	if layout.Columns != nil {
		layout.Columns = append(slices.Clone(layout.Columns), name)
	}
}
