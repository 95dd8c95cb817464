package analysis

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/job"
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
	// Excerpt says that the source has only the latest windows of a longer series, so that its first are not judged again.
	Excerpt bool
}

// alphaWindows is the number of windows that share Alpha. A verdict cannot depend on how many will follow.
const alphaWindows = 30

// A timeline is a run of [Timeline].
type timeline struct {
	*job.Run
	opts    TimelineOptions
	test    verdict.Options
	length  window.Length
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
	// Stored sketches fix the settings. Rows take those of the reference.
	var windows, ref windowSeries
	switch {
	case areSketches(in):
		if windows, err = t.readSource(in, ref); err == nil {
			ref, err = t.readReference(windows)
		}
	case opts.Ref == nil && opts.Directions == nil && opts.Scheme == "" && opts.Slicing == "":
		t.Projections = cmp.Or(t.Projections, history.Directions) // more would not be looked at
		fallthrough
	default:
		if ref, err = t.readReference(windows); err == nil {
			windows, err = t.readSource(in, ref)
		}
	}
	if err != nil {
		return nil, err
	}
	return t.judgeAll(windows, ref, windows.calendar)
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
	switch {
	case len(sketches) == 0:
		return nil, fmt.Errorf("%w: there are no sketches", streamsw.ErrEmpty)
	case opts.Every != 0:
		return nil, option.Errorf("Every", "`Every` divides rows, not sketches")
	}
	windows, err := sketchSeries("the sketches", sketches...)
	if err != nil {
		return nil, err
	}
	ref, err := t.readReference(windows)
	if err != nil {
		return nil, err
	}
	return t.judgeAll(windows, ref, window.Calendar{Length: t.length, Zone: time.UTC})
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
	var length window.Length
	switch {
	case opts.Every < 0:
		err = option.Errorf("Every", "`Every` must be 1 or more; got %d", opts.Every)
	case opts.Every != 0 && opts.Window != "":
		err = option.Errorf("Every", "`Every` divides by rows and `Window` by time; give only one")
	case opts.Window != "":
		length, err = window.LengthOf(opts.Window)
	case opts.Read.TimeColumn != "":
		err = option.Errorf("TimeColumn", "`TimeColumn` needs `Window`, such as 1d; `Exclude` leaves a column out")
	}
	if err != nil {
		return nil, err
	}
	r, err := job.Begin(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	r.OnlyMeasurements = true
	t := &timeline{Run: r, opts: opts, test: test, length: length, tracing: map[feature.Key]*Trace{}}
	t.result = TimelineResult{Alpha: test.Alpha, Windows: []Window{}, Settled: []Settled{}}
	t.test.Alpha /= alphaWindows
	return t, nil
}

// judgeAll gives the verdicts. cycles is the calendar by which windows are alike. A reference of enough windows is
// learnt, and a shorter one is merged.
func (t *timeline) judgeAll(windows, ref windowSeries, cycles window.Calendar) (*TimelineResult, error) {
	learnsRef := len(ref.indices) >= history.FewestReferenceWindows && ref.calendar.Length == cycles.Length
	t.result.Name, t.result.calendar, t.result.Scale = windows.name, windows.calendar, job.ScaleOf(windows.model.Options())
	t.history = history.New(cycles, history.Options{
		Options: t.test, Settle: t.opts.Settle, Excerpt: t.opts.Excerpt,
		Last: &windows.indices[len(windows.indices)-1], OnlyRows: t.opts.Ref != nil && !learnsRef,
	})
	err := t.each(ref, func(w window.Window, last bool) error {
		switch {
		case learnsRef:
			t.history.Learn(w, last)
		case t.reference == nil:
			t.reference = w.Sketch
		default:
			if err := window.Merge(t.reference, w.Sketch); err != nil {
				return job.ExplainMismatch(err, t.result.Ref, w.Name)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = t.each(windows, func(w window.Window, last bool) error {
		for _, v := range t.history.Judge(w, last) {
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
