// Package job is what analysis and monitor share on the way from sources to sketches.
//
// A [Run] opens each source as an [Input]. [Run.Plan] gives the inputs the same columns and settles the options of
// their sketches. [Input.Each] then hands over the rows, and [Input.Sketch] summarises them.
package job

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/source"
)

// A Run is one call of analysis or monitor: its options, what it has said, and what it must close.
type Run struct {
	source.Options
	Context context.Context
	// OnlyMeasurements keeps counters and times out of the distance between tables of rows.
	OnlyMeasurements bool
	// OnlyCompares says that new sketches will only give a distance, which spares them their final form.
	OnlyCompares bool

	stdinTaken bool
	normalises bool // rows count by their direction alone
	cleanups   []func()

	mu   sync.Mutex
	said map[string]bool
	kept []source.Warning
}

// BeginSliced checks the options and starts a run, which the caller must close.
func BeginSliced(ctx context.Context, opts source.Options) (*Run, error) {
	switch {
	case opts.K < 0 || opts.K == 1:
		return nil, option.Errorf("K", "`K` must be at least 2, got %d", opts.K)
	case opts.Projections < 0:
		return nil, option.Errorf("Projections", "`Projections` must be at least 1, got %d", opts.Projections)
	case opts.Threads < 0:
		return nil, option.Errorf("Threads", "`Threads` must be positive, or 0 for all cores; got %d", opts.Threads)
	case opts.Directions != nil && opts.Scheme != "":
		return nil, option.Errorf("Scheme", "`Scheme` draws directions and `Directions` reads them; give only one")
	case opts.Scale != "" && opts.Scale != source.None && opts.Scale != source.Standard:
		return nil, option.Errorf("Scale", "`Scale` must be none or standard, not %q", opts.Scale)
	}
	if err := settleSlicing(&opts); err != nil {
		return nil, err
	}
	opts.Read.Seed, opts.Read.Live, opts.Read.Float32 = 0, false, false
	opts.Read = opts.Read.WithContext(ctx)
	opts.Read.Threads = opts.Threads
	if opts.Seed != nil {
		opts.Read.Seed = *opts.Seed
	}
	return &Run{Options: opts, Context: ctx, said: map[string]bool{}}, ctx.Err()
}

// AtExit has Close run cleanup.
func (r *Run) AtExit(cleanup func()) { r.cleanups = append(r.cleanups, cleanup) }

// Close releases what the run has opened.
func (r *Run) Close() { r.closeSince(0) }

// Scope returns a function that releases what has been opened since this call.
func (r *Run) Scope() (end func()) {
	mark := len(r.cleanups)
	return func() { r.closeSince(mark) }
}

func (r *Run) closeSince(mark int) {
	for _, cleanup := range slices.Backward(r.cleanups[mark:]) {
		cleanup()
	}
	r.cleanups = slices.Delete(r.cleanups, mark, len(r.cleanups))
}

// Note tells of a choice made on the caller's behalf.
func (r *Run) Note(format string, args ...any) { r.say(source.Note, fmt.Sprintf(format, args...)) }

// Warn tells of input that was left out or may have been misread.
func (r *Run) Warn(format string, args ...any) { r.say(source.Reading, fmt.Sprintf(format, args...)) }

// Doubt tells why the result may mislead.
func (r *Run) Doubt(format string, args ...any) { r.say(source.Doubt, fmt.Sprintf(format, args...)) }

// Report passes on a reader's remarks.
func (r *Run) Report(report dataset.Report) {
	for _, text := range report.Notes {
		r.say(source.Note, text)
	}
	for _, text := range report.Warnings {
		r.say(source.Reading, text)
	}
}

// say passes a text on once, however often it is given.
func (r *Run) say(kind source.WarningKind, text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.said[text] {
		return
	}
	r.said[text] = true
	warning := source.Warning{Kind: kind, Text: text}
	option.Respell(text, func(name string) string {
		warning.Options = append(warning.Options, name)
		return name
	})
	if r.OnWarning != nil {
		r.OnWarning(&warning)
	}
	r.kept = append(r.kept, warning)
}

// Warnings returns all that was said so far. It is never nil, so that JSON shows a list.
func (r *Run) Warnings() []source.Warning {
	r.mu.Lock()
	defer r.mu.Unlock()
	return append([]source.Warning{}, r.kept...)
}

// A Stage is a part of a run whose progress is reported.
type Stage struct {
	Label, unit string
	run         *Run
}

// Progress starts a stage that counts in unit, such as "rows".
func (r *Run) Progress(label, unit string) *Stage { return &Stage{label, unit, r} }

// Update reports the units done and their share of the whole. It fails if the run has been cancelled.
func (s *Stage) Update(done int64, share float64) error {
	s.report(source.Progress{Label: s.Label, Unit: s.unit, Done: done, Share: max(share, 0)})
	return s.run.Context.Err()
}

// End reports that the stage is over.
func (s *Stage) End() { s.report(source.Progress{Ended: true}) }

func (s *Stage) report(progress source.Progress) {
	if s.run.OnProgress != nil {
		s.run.OnProgress(progress)
	}
}
