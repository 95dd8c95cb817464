package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/source"
)

// TimelineOptions are the options of [Timeline]. Alpha holds for all windows together.
type TimelineOptions struct {
	DriftOptions
	// Window divides rows by Read.TimeColumn, or joins the shorter windows of a folder. It is a whole number of seconds.
	Window time.Duration
	// Every divides rows into runs of this many instead.
	Every int64
	// Ref is what each window is compared with. If it is nil, that is the first window.
	Ref *source.Source
}

func (o TimelineOptions) check() error {
	switch {
	case o.Every < 0:
		return option.Errorf("Every", "`Every` must be 1 or more; got %d", o.Every)
	case o.Every != 0 && o.Window != 0:
		return option.Errorf("Every", "`Every` divides by rows and `Window` by time; give only one")
	case o.Window == 0 && o.Read.TimeColumn != "":
		return option.Errorf("TimeColumn", "`TimeColumn` needs `Window`, such as 1d; `Exclude` leaves a column out")
	case o.Window != 0:
		return window.CheckLength(o.Window)
	}
	return nil
}

// A timeline is a run of [Timeline].
type timeline struct {
	*job.Run
	opts      TimelineOptions
	test      verdict.Options
	reference *streamsw.Sketch
	result    TimelineResult
}

// Timeline tests each window of a table for drift. The source is rows, in any order of time, or sketches with one for
// each window, such as the folder that the package monitor keeps. Rows are read twice, and one window is held at a time.
func Timeline(ctx context.Context, from source.Source, opts TimelineOptions) (*TimelineResult, error) {
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	t := &timeline{Run: r, opts: opts}
	if t.test, err = opts.forVerdict(); cmp.Or(err, opts.check()) != nil {
		return nil, cmp.Or(err, opts.check())
	}
	r.Read.Table, r.EveryCell, r.OnlyMeasurements = true, true, true
	in, err := r.List(from)
	if err != nil {
		return nil, err
	}
	t.result = TimelineResult{Name: in.Name, Alpha: t.test.Alpha, Length: opts.Window, Every: opts.Every}
	if len(in.Files) > 0 && job.HasExtension(in.Files[0], ".sws") {
		err = t.ofSketches(in)
	} else {
		err = t.ofRows(in)
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(t.result.Windows, func(a, b Window) int { return cmp.Compare(a.key, b.key) })
	t.warnOfLimits()
	t.result.Warnings = r.Warnings()
	return &t.result, nil
}

// share divides alpha among the windows that are tested.
func (t *timeline) share(windows int) error {
	if t.opts.Ref == nil {
		windows--
	}
	if windows < 1 {
		return fmt.Errorf("%s has one window, and nothing to compare it with; use shorter windows, or give `Ref`", t.result.Name)
	}
	t.test.Alpha /= float64(windows)
	return nil
}

// readReference sketches Ref to go with another input, and returns that one's sketch, which is empty if it is rows.
func (t *timeline) readReference(other *job.Input) (*streamsw.Sketch, error) {
	from := *t.opts.Ref
	if from.Paths == nil {
		from.Name = cmp.Or(from.Name, "the reference")
	}
	ref, err := t.Open(from)
	if err != nil {
		return nil, err
	}
	ref.Adjust = withoutTimes
	inputs := []*job.Input{ref, other}
	if job.FirstStored(inputs) == nil {
		t.Scale = cmp.Or(t.Scale, source.Standard)
	}
	t.ReadProjected(inputs...)
	options, err := t.Plan(inputs...)
	if err != nil {
		return nil, err
	}
	t.result.Ref = ref.Name
	if t.reference, err = ref.Sketch(options); err != nil || other.Stored != nil {
		return other.Stored, err
	}
	return streamsw.New(t.reference.Dim(), options)
}

// judge compares a window with the reference, which it becomes if there is none yet.
func (t *timeline) judge(w Window, sketch *streamsw.Sketch) (err error) {
	if w.Rows = sketch.Rows() + sketch.Skipped(); w.FirstRow != 0 {
		w.Name = fmt.Sprintf("rows %s to %s", show.Count(w.FirstRow), show.Count(w.FirstRow+w.Rows-1))
	}
	if w.Reference = t.reference == nil; w.Reference {
		t.reference, t.result.Ref = sketch, w.Name
	}
	if w.Result, err = compareSketches([2]*streamsw.Sketch{t.reference, sketch}, t.test); err != nil {
		return job.ExplainMismatch(err, t.result.Ref, w.Name)
	}
	w.Result.Names = [2]string{t.result.Ref, w.Name}
	w.Quantiles = quantilesOf(sketch, w.Result.ByColumn)
	silent, err := job.Begin(t.Context, source.Options{})
	if err != nil {
		return err
	}
	if w.Reference {
		w.Result.Drift, w.Result.PValue = false, 1
	} else if len(w.Result.ByColumn) > 0 {
		w.Result.warnOfLimits(silent, t.test)
	} else {
		silent.Doubt("no column could be compared; left out: %s", w.Result.LeftOutList())
	}
	w.Result.Warnings, w.Result.Sketches = silent.Warnings(), [2]*streamsw.Sketch{}
	if direction := w.Result.Direction; direction != nil {
		clear(direction.Along[:])
	}
	t.result.Windows, t.result.Drift = append(t.result.Windows, w), t.result.Drift || w.Result.Drift
	return nil
}

func quantilesOf(sketch *streamsw.Sketch, listed []ColumnDrift) [][5]float64 {
	columns := map[string]*feature.Column{}
	for _, column := range feature.Columns(sketch) {
		columns[strings.ToLower(column.Name)] = column
	}
	quantiles := make([][5]float64, len(listed))
	for i, column := range listed {
		values := columns[strings.ToLower(column.Name)].Values()
		for j, rank := range [...]float64{0.05, 0.25, 0.5, 0.75, 0.95} {
			if quantiles[i][j] = math.NaN(); values.Len() > 0 {
				quantiles[i][j] = values.At(rank)
			}
		}
	}
	return quantiles
}

// warnOfLimits doubts a poor reference, and passes on each kind of doubt about single windows once.
func (t *timeline) warnOfLimits() {
	windows := t.result.Windows
	rows, empty := make([]int64, len(windows)), int64(0)
	var kinds []string
	examples, counts := map[string]string{}, map[string]int{}
	for i, w := range windows {
		rows[i], empty = w.Rows, empty+t.result.Gap(i)
		for _, warning := range w.Result.Warnings {
			kind := strings.Join(warning.Options, " ")
			if counts[kind]++; examples[kind] == "" {
				kinds, examples[kind] = append(kinds, kind), w.Name+": "+warning.Text
			}
		}
	}
	slices.Sort(rows)
	if usual := rows[len(rows)/2]; windows[0].Reference && windows[0].Rows < usual/10 {
		t.Doubt("the reference is the first window, %s, which has only %s where others have about %s, so changes will be missed; choose another with `Ref`",
			windows[0].Name, show.Plural(windows[0].Rows, "row"), show.Count(usual))
	}
	if empty > 0 {
		t.Warn("no rows fall in %s between the first and the last; that is not counted as drift", show.Plural(empty, "window"))
	}
	for _, kind := range kinds {
		t.Doubt("in %s, first %s", show.Plural(counts[kind], "window"), examples[kind])
	}
}
