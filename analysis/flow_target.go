package analysis

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// A flowTarget is what points move towards, and what they are then judged by.
type flowTarget struct {
	fitted *streamsw.Sketch
	// judge is the target on other directions, or nil if it has none.
	judge *streamsw.Sketch
}

// A target that gets fresh directions is held as a sample of sampledPerPoint rows for each point, or leastSampled.
const sampledPerPoint, leastSampled = 2, 2048

// readFlowTarget reads the target once, for a flow of so many points.
func readFlowTarget(r *job.Run, in *job.Input, options streamsw.Options, points int, automatic bool) (t flowTarget, err error) {
	options.ColumnSummaries = false
	if t.fitted = in.Stored; t.fitted == nil {
		if t.fitted, err = streamsw.New(options.Directions.Dim(), options); err != nil {
			return t, err
		}
	}
	dim, hasRows := t.fitted.Dim(), in.Stored == nil || options.Method == streamsw.Exact
	fresh := hasRows && automatic && (*project.Directions)(options.Directions).AreSparse()
	if !fresh {
		warnOfFewDirections(r, in, options.Directions)
	}
	if hasRows && dim > 1 {
		t.judge, err = streamsw.New(dim, judgeOptions(options))
	}
	switch {
	case err != nil:
		return t, err
	case in.Stored != nil && t.judge != nil:
		return t, cmp.Or(in.RequireRows(t.fitted), t.judge.AddWeighted((*core.Sketch)(t.fitted).Stream().ExactRows()))
	case in.Stored != nil:
	case fresh && options.Method != streamsw.Exact:
		return t, t.readSample(in, options, max(sampledPerPoint*points, leastSampled))
	default:
		err = in.Feed(t.fitted, func(batch *dataset.Batch) error {
			if err := in.Add(t.fitted, batch); err != nil || t.judge == nil {
				return err
			}
			return in.Add(t.judge, batch)
		})
	}
	return t, cmp.Or(err, in.RequireRows(t.fitted))
}

// judgeOptions are for a sketch on other directions, which is no coarser than the default.
func judgeOptions(fitted streamsw.Options) streamsw.Options {
	options := streamsw.Options{
		K: max(fitted.K, streamsw.DefaultK), Seed: ^fitted.Directions.Seed(), Columns: fitted.Columns, Scale: fitted.Scale, Threads: fitted.Threads,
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

func warnOfFewDirections(r *job.Run, target *job.Input, directions *streamsw.Directions) {
	dim, remedy := directions.Dim(), "leave out `StepSize` and `Directions` for fresh ones at every step"
	if target.Stored != nil && target.Stored.Options().Method != streamsw.Exact {
		remedy = "give the target as data, or sketch it with more `Projections`"
	}
	if count := show.Plural(directions.Len(), "direction"); directions.Len() < dim {
		r.Doubt("with %s in %d columns, the points never move in the space that those leave out, and cannot arrive; %s", count, dim, remedy)
	} else if directions.Len() < dim*(dim+1)/2 {
		r.Doubt("%s cannot tell how %d columns vary together, which takes %s, so the points may not arrive; %s", count, dim, show.Count(dim*(dim+1)/2), remedy)
	}
}

// distance is that from the points to the target, given that on the fitted directions.
func (t *flowTarget) distance(points, weights []float64, p, fitted float64) (float64, error) {
	if t.judge == nil {
		least, err := leastDistance(points, weights, t.fitted, p)
		return max(fitted, least), err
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
	result, err := streamsw.Distance(own, t.judge, p)
	return result.Distance, err
}

func sketchPoints(points, weights []float64, dim int, options streamsw.Options) (*streamsw.Sketch, error) {
	sketch, err := streamsw.New(dim, options)
	if err != nil {
		return nil, err
	}
	return sketch, sketch.AddWeighted(points, weights)
}

// leastDistance is what the columns' means and deviations prove of the distance over all directions. It is 0 unless
// the target's own are too few to show that.
func leastDistance(points, weights []float64, target *streamsw.Sketch, p float64) (float64, error) {
	options, dim := target.Options(), target.Dim()
	if options.Projections >= dim {
		return 0, nil
	}
	own, err := sketchPoints(points, weights, dim, streamsw.Options{Projections: 1})
	if err != nil {
		return 0, err
	}
	var shift, spread, wantedSpread float64
	wanted := target.Columns()
	for j, column := range own.Columns() {
		scale := (*core.Sketch)(target).Stream().Divisor(j)
		shift = math.Hypot(shift, (column.Mean-wanted[j].Mean)/scale)
		spread, wantedSpread = math.Hypot(spread, column.StdDev/scale), math.Hypot(wantedSpread, wanted[j].StdDev/scale)
	}
	if p < 2 {
		return shift * math.Sqrt(2/math.Pi/float64(dim)), nil // at most the mean size of the shift's projections
	}
	return math.Hypot(shift, spread-wantedSpread) / math.Sqrt(float64(dim)), nil
}
