package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/history"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/source"
)

// TimelineOptions are the options of [Timeline]. Alpha bounds the chance that any of 30 windows is unusual where only
// sampling varies. Order applies only to a Ref of one window.
type TimelineOptions struct {
	DriftOptions
	// Window, such as "1h", "1d" or "1mo", divides rows by Read.TimeColumn, or joins the shorter windows of a folder.
	Window string
	// Every divides rows into runs of this many instead.
	Every int64
	// Ref is a fixed reference. If it is nil, each window is judged by those before it.
	Ref *source.Source
	// Settle is the number of windows after which a change is the new normal. It is 3 if it is 0.
	Settle int
}

// alphaWindows is the number of windows that share Alpha. A verdict cannot depend on how many will follow.
const alphaWindows = 30

// A timeline is a run of [Timeline].
type timeline struct {
	*job.Run
	opts    TimelineOptions
	test    verdict.Options
	history *history.History
	// reference is a Ref that is too short to say how windows vary. Each window is tested against it as by [Drift].
	reference *streamsw.Sketch
	result    TimelineResult
	// tracing has the traces that go on.
	tracing map[feature.Key]*Trace
}

// Timeline judges each window of a table by what the earlier ones lead one to expect, or by a fixed reference. The source
// is rows, in any order of time, or sketches with one for each window, such as the folder that the package monitor keeps.
func Timeline(ctx context.Context, from source.Source, opts TimelineOptions) (*TimelineResult, error) {
	t, err := beginTimeline(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	in, err := t.List(from)
	if err != nil {
		return nil, err
	}
	t.result.Name = in.Name
	// Stored sketches fix the settings. Rows take those of the reference.
	var windows, ref *windowSeries
	if !areSketches(in) {
		if ref, err = t.openReference(nil); err != nil {
			return nil, err
		}
	}
	if windows, err = readWindows(t.Run, in, opts.Window, opts.Every, ref); err == nil && ref == nil {
		ref, err = t.openReference(windows)
	}
	if err != nil {
		return nil, err
	}
	return t.judgeAll(windows, ref, windows.Calendar)
}

// TimelineOfSketches is [Timeline] for sketches in memory, which are consecutive windows. Window, if it is given, says
// how long each is, so that their cycles can be learnt.
func TimelineOfSketches(ctx context.Context, sketches []*streamsw.Sketch, opts TimelineOptions) (*TimelineResult, error) {
	t, err := beginTimeline(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	for _, sketch := range sketches {
		if _, err := t.List(source.Source{Sketch: sketch}); err != nil {
			return nil, err
		}
	}
	cycles := window.Calendar{Zone: time.UTC}
	switch {
	case len(sketches) == 0:
		err = fmt.Errorf("%w: there are no sketches", streamsw.ErrEmpty)
	case opts.Every != 0:
		err = option.Errorf("Every", "`Every` divides rows, not sketches")
	case opts.Window != "":
		cycles.Length, err = window.LengthOf(opts.Window)
	}
	if err != nil {
		return nil, err
	}
	t.result.Name = "the sketches"
	model, err := row.Like(sketches[0])
	if err != nil {
		return nil, err
	}
	windows := &windowSeries{Model: model, Count: len(sketches), Each: func(visit func(window.Window) error) (err error) {
		for i := 0; i < len(sketches) && err == nil; i++ {
			err = visit(window.Window{Index: int64(i), Name: fmt.Sprint("sketch ", i+1), Sketch: sketches[i]})
		}
		return err
	}}
	ref, err := t.openReference(windows)
	if err != nil {
		return nil, err
	}
	return t.judgeAll(windows, ref, cycles)
}

// Validate returns the error that [Timeline] would give for the options that say how windows are judged.
func (o TimelineOptions) Validate() error {
	_, err := o.forVerdict()
	switch {
	case o.Examples != 0:
		return option.Errorf("Examples", "a timeline gives no `Examples`")
	case o.Settle < 0:
		return option.Errorf("Settle", "`Settle` must be 1 or more; got %d", o.Settle)
	case o.Settle != 0 && o.Ref != nil:
		return option.Errorf("Settle", "nothing settles against a fixed `Ref`; give only one of it and `Settle`")
	}
	return err
}

func beginTimeline(ctx context.Context, opts TimelineOptions) (*timeline, error) {
	test, err := opts.forVerdict()
	if err := cmp.Or(err, opts.Validate()); err != nil {
		return nil, err
	}
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	r.OnlyMeasurements = true
	t := &timeline{Run: r, opts: opts, test: test, tracing: map[feature.Key]*Trace{}}
	t.result = TimelineResult{Alpha: test.Alpha, Windows: []Window{}, Settled: []Settled{}}
	t.test.Alpha /= alphaWindows
	return t, nil
}

func areSketches(in *job.Input) bool {
	return len(in.Files) > 0 && job.HasExtension(in.Files[0], ".sws")
}

// openReference divides Ref as the source is divided, if it can be, and otherwise takes it for one window. It returns
// nil without a Ref. like is nil unless the source has been opened.
func (t *timeline) openReference(like *windowSeries) (*windowSeries, error) {
	if t.opts.Ref == nil {
		return nil, nil
	}
	from := *t.opts.Ref
	if from.Paths == nil {
		from.Name = cmp.Or(from.Name, "the reference")
	}
	ref, err := t.List(from)
	if err != nil {
		return nil, err
	}
	t.result.Ref = ref.Name
	if areSketches(ref) && t.opts.Every == 0 && !window.CalendarOfFiles(ref.Files).IsZero() && (like == nil || !like.Calendar.IsZero()) {
		length := t.opts.Window
		if like != nil {
			length = like.Calendar.String()
		}
		return readWindows(t.Run, ref, length, 0, like)
	}
	if err := ref.Open(); err != nil {
		return nil, err
	}
	if ref.Stored != nil {
		model, err := row.Like(ref.Stored)
		whole := func(visit func(window.Window) error) error { return visit(window.Window{Sketch: ref.Stored}) }
		return &windowSeries{Model: model, Count: 1, Each: whole}, cmp.Or(err, t.CheckAgainst(ref))
	}
	like = cmp.Or(like, new(windowSeries))
	ref.Adjust = func(options *dataset.Options) { options.TimeOptional = true }
	if err := alignWindows(t.Run, ref, like); err != nil {
		return nil, err
	}
	if ref.Layout().Timed || t.opts.Every != 0 {
		return readWindows(t.Run, ref, t.opts.Window, t.opts.Every, like)
	}
	return divideRows(t.Run, ref, window.Calendar{}, math.MaxInt64/2, like.Model)
}

// useReference learns a reference of enough windows, and merges a shorter one.
func (t *timeline) useReference(ref *windowSeries, learns bool) error {
	seen := 0
	return ref.Each(func(w window.Window) error {
		seen++
		switch {
		case learns:
			t.history.Learn(w, seen == ref.Count)
		case t.reference == nil:
			t.reference = w.Sketch
		default:
			if err := window.Merge(t.reference, w.Sketch); err != nil {
				return job.ExplainMismatch(err, t.result.Ref, w.Name)
			}
		}
		return nil
	})
}

// judgeAll gives the verdicts. ref may be nil, and cycles is the calendar by which windows are alike.
func (t *timeline) judgeAll(windows, ref *windowSeries, cycles window.Calendar) (*TimelineResult, error) {
	learnsRef := ref != nil && ref.Count >= history.FewestReferenceWindows && ref.Calendar.Length == cycles.Length
	t.result.calendar, t.result.Scale = windows.Calendar, job.ScaleOf(windows.Model.Options())
	t.history = history.New(cycles, history.Options{Options: t.test, Settle: t.opts.Settle, Last: windows.Last, OnlyRows: ref != nil && !learnsRef})
	if ref != nil {
		if err := t.useReference(ref, learnsRef); err != nil {
			return nil, err
		}
	}
	seen := 0
	err := windows.Each(func(w window.Window) error {
		seen++
		for _, v := range t.history.Judge(w, seen == windows.Count) {
			if err := t.add(v, w); err != nil {
				return err
			}
		}
		return t.Context.Err()
	})
	if err == nil && len(t.result.Windows) == 0 {
		err = fmt.Errorf("%s: %w are in any window", t.result.Name, dataset.ErrNoRows)
	}
	if err != nil {
		return nil, err
	}
	t.warnOfLimits()
	t.result.Warnings = t.Warnings()
	return &t.result, nil
}
