package analysis

import (
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// A flowTarget is what points move towards, and what they are then judged by.
type flowTarget struct {
	fitted *streamsw.Sketch
	order  float64
	// judge is the target's rows on other directions. A summary has only its own, so gradient stands in for it.
	judge    *streamsw.Sketch
	gradient *streamsw.Gradient
	// isHeldOut says that points are judged on directions that they were not fitted on.
	isHeldOut bool
}

// readFlowTarget reads the target once. If sampled is not 0, so many of its rows are held in place of a summary.
func readFlowTarget(r *job.Run, in *job.Input, options streamsw.Options, order float64, sampled int) (*flowTarget, error) {
	t := &flowTarget{fitted: in.Stored, order: order}
	if err := t.read(in, options, sampled); err != nil {
		return nil, err
	}
	err := in.RequireRows(t.fitted)
	if err != nil {
		return nil, err
	}
	if err := t.fitted.CheckTarget(); err != nil {
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	if sampled == 0 || t.fitted.Options().Method != streamsw.Exact {
		warnOfFewDirections(r, options.Directions)
	}
	if t.judge != nil {
		t.isHeldOut = true
		return t, nil
	}
	if t.gradient, err = streamsw.NewGradient(t.fitted, order); err != nil {
		return nil, err
	}
	if _, heldOut := t.gradient.Split(); heldOut != nil {
		t.gradient, t.isHeldOut = heldOut, true
	}
	return t, nil
}

func (t *flowTarget) read(in *job.Input, options streamsw.Options, sampled int) (err error) {
	dim := options.Directions.Dim()
	if in.Stored == nil {
		if t.fitted, err = streamsw.New(dim, options); err != nil {
			return err
		}
	}
	if dim > 1 && (in.Stored == nil || options.Method == streamsw.Exact) {
		if t.judge, err = streamsw.New(dim, judgeOptions(options)); err != nil {
			return err
		}
	}
	switch {
	case in.Stored != nil && t.judge != nil:
		return t.judge.AddWeighted((*core.Sketch)(t.fitted).Stream().ExactRows())
	case in.Stored != nil:
		return nil
	case sampled > 0 && t.judge != nil && options.Method != streamsw.Exact:
		return t.readSample(in, options, sampled)
	}
	return in.Feed(t.fitted, func(batch *dataset.Batch) error {
		if err := in.Add(t.fitted, batch); err != nil || t.judge == nil {
			return err
		}
		return in.Add(t.judge, batch)
	})
}

// judgeOptions are for a sketch on other directions, which is no coarser than the default.
func judgeOptions(fitted streamsw.Options) streamsw.Options {
	options := streamsw.Options{
		K: max(fitted.K, streamsw.DefaultK), Seed: ^fitted.Directions.Seed(), Columns: fitted.Columns, Scale: fitted.Scale, Threads: fitted.Threads,
	}
	if fitted.Directions.Dim() <= 3 {
		options.Projections = 32 // which cover so few columns well
	}
	if fitted.Method == streamsw.Exact {
		options.Method = streamsw.Exact
	}
	return options
}

func (t *flowTarget) readSample(in *job.Input, options streamsw.Options, size int) error {
	sample := stats.NewSample(size, options.Seed)
	err := in.Feed(t.judge, func(batch *dataset.Batch) error {
		sample.Add(batch.Values, batch.Weights, t.judge.Dim())
		return in.Add(t.judge, batch)
	})
	if err = cmp.Or(err, in.RequireRows(t.judge)); err != nil {
		return err
	}
	options.Method = streamsw.Exact
	rows, weights := sample.Rows()
	t.fitted, err = sketchPoints(rows, weights, t.judge.Dim(), options)
	return err
}

func warnOfFewDirections(r *job.Run, directions *streamsw.Directions) {
	if dim := directions.Dim(); directions.Len() < dim*(dim+1)/2 {
		r.Doubt("%s cannot tell how %d columns vary together, which takes `Projections` %d, so the points may not arrive",
			show.Plural(directions.Len(), "direction"), dim, project.Enough(dim))
	}
}

// distance is that from points to the target.
func (t *flowTarget) distance(points, weights []float64) (float64, error) {
	if t.judge == nil {
		return t.gradient.Compute(nil, points, weights)
	}
	const mostSorted = 2048 // so few points are sorted faster than they are summarised
	options := t.judge.Options()
	if len(points) <= mostSorted*t.judge.Dim() {
		options.Method = streamsw.Exact
	}
	own, err := sketchPoints(points, weights, t.judge.Dim(), options)
	if err != nil {
		return 0, err
	}
	result, err := streamsw.Distance(own, t.judge, t.order)
	return result.Distance, err
}

func sketchPoints(points, weights []float64, dim int, options streamsw.Options) (*streamsw.Sketch, error) {
	sketch, err := streamsw.New(dim, options)
	if err != nil {
		return nil, err
	}
	return sketch, sketch.AddWeighted(points, weights)
}
