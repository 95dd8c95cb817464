package monitor

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/history"
	"github.com/streamsw/streamsw/source"
)

// CheckOptions are the options of [Check]. Those of [analysis.DriftOptions] mean what they do for [analysis.Timeline].
type CheckOptions struct {
	analysis.DriftOptions
	// History is the folder of windows, on disk or in an object store.
	History string
	// Window, At, Replace and Append are as in [CollectOptions]. Only the run that makes the folder needs Window.
	Window, At      string
	Replace, Append bool
	// Settle is as in [analysis.TimelineOptions].
	Settle int
	// Notify is an address to which new findings are posted. If it is empty, the variable STREAMSW_NOTIFY gives one.
	Notify string
}

// timeline returns the options by which the stored windows are judged.
func (o CheckOptions) timeline() analysis.TimelineOptions {
	opts := analysis.TimelineOptions{DriftOptions: o.DriftOptions, Settle: o.Settle}
	opts.Examples, opts.Cells = 0, false
	return opts
}

// A checker is a run of [Check].
type checker struct {
	folderUpdate
	options CheckOptions
	// stored lists the windows that the folder holds, with those of the input.
	stored []int64
}

// Check adds rows, or with At a sketch, to a folder of windows, and judges the windows that they touch as
// [analysis.Timeline] would. With those go any that should have come just before and did not.
//
// If the error is an [ErrNotDelivered], the result is valid too, and the same call will post again.
func Check(ctx context.Context, from source.Source, opts CheckOptions) (*CheckResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	hook, err := newWebhook(opts.Notify)
	if err != nil {
		return nil, err
	}
	c := &checker{options: opts}
	if err := c.add(r, from); err != nil {
		return nil, err
	}
	if c.stored, err = c.folder.Windows(); err != nil {
		return nil, err
	}
	kept, err := c.recordDueWindows()
	if err != nil {
		return nil, err
	}
	result, err := c.judge(kept.Judged)
	if err != nil {
		return nil, err
	}
	if err := c.pickExamples(result); err != nil {
		return nil, err
	}
	result.Warnings = c.Warnings()
	return result, c.conclude(result, kept, hook)
}

// add puts the input into the folder, once all options have been found valid.
func (c *checker) add(r *job.Run, from source.Source) error {
	o := c.options
	switch {
	case o.History == "":
		return option.Errorf("History", "name the folder of earlier windows with `History`; the first run makes it")
	case o.Examples < 0:
		return option.Errorf("Examples", "`Examples` cannot be negative, got %d", o.Examples)
	}
	collect := CollectOptions{Options: o.Options, Output: o.History, Window: o.Window, At: o.At, Replace: o.Replace, Append: o.Append}
	if err := cmp.Or(o.timeline().Validate(), collect.check(r.Context, false, true)); err != nil {
		return err
	}
	c.folderUpdate = folderUpdate{collector: &collector{Run: r, opts: collect}, from: from, keepRows: o.Examples > 0, awaited: c.awaitedWindow}
	err := c.run()
	if err == nil && c.timeless > 0 {
		c.Warn("%s: left out %s without a time", c.in.Name, show.Plural(c.timeless, "row"))
	}
	return err
}

// awaitedWindow is the one that an empty input most likely stands for: the last that has ended, or in a folder that is
// not kept up to date the one after its latest rows.
func (c *checker) awaitedWindow() (int64, error) {
	const current = 31 * 24 * time.Hour
	stored, err := c.folder.Windows()
	if err != nil {
		return 0, err
	}
	index := c.folder.Index(time.Now()) - 1
	latest, err := c.latestWithRows(stored, index-1)
	if latest >= index || time.Since(c.folder.Start(latest+1)) > current {
		index = latest + 1
	}
	c.Note("%s has no rows to tell its time by, and is taken for %s; `At` names the window", c.in.Name, c.folder.Name(index))
	return index, err
}

// latestWithRows returns the last of some windows that has rows, or else the fallback.
func (c *checker) latestWithRows(among []int64, fallback int64) (int64, error) {
	for _, index := range slices.Backward(among) {
		w, err := c.folder.Load(index)
		if err != nil || w.Sketch.Rows()+w.Sketch.Skipped() > 0 {
			return index, err
		}
	}
	return fallback, nil
}

// storedBefore lists the folder's windows that come before one.
func (c *checker) storedBefore(index int64) []int64 {
	at, _ := slices.BinarySearch(c.stored, index)
	return c.stored[:at]
}

// judge runs a timeline over as many windows as bear on those that are due.
func (c *checker) judge(due []int64) (*CheckResult, error) {
	first, last := due[0], due[len(due)-1]
	previous, err := c.latestWithRows(c.storedBefore(first), first)
	if err != nil {
		return nil, err
	}
	needs := history.New(c.folder.Calendar, history.Options{Settle: c.options.Settle}).Needs(previous)
	// The window after the last tells the timeline that the data does not end in that one.
	bearing := c.stored[len(c.storedBefore(needs)):min(len(c.storedBefore(last+1))+1, len(c.stored))]
	windows := source.Source{Name: c.options.History}
	for _, index := range bearing {
		windows.Paths = append(windows.Paths, storage.Join(c.options.History, c.folder.File(index)))
	}
	opts := c.options.timeline()
	opts.Excerpt = len(c.storedBefore(needs)) > 0
	opts.Options = source.Options{Read: dataset.Options{Exclude: c.Read.Exclude}, Threads: c.Threads, OnProgress: c.OnProgress}
	timeline, err := analysis.Timeline(c.Context, windows, opts)
	if err != nil {
		return nil, fmt.Errorf("judging %s: %w", c.options.History, err)
	}
	timeline.Warnings = nil // they advise on a timeline's own options
	timeline.Windows = slices.DeleteFunc(timeline.Windows, func(w analysis.Window) bool { return w.Index > last })

	result := &CheckResult{Findings: []analysis.Finding{}, Windows: []analysis.Window{}, Timeline: timeline, Name: c.in.Name, last: c.folder.Name(last)}
	for _, w := range timeline.Windows {
		if c.answersFor(due, w.Index) {
			result.Windows = append(result.Windows, w)
			result.Drift = result.Drift || w.Result.Drift
			result.Findings = slices.Concat(w.Result.Findings, result.Findings)
		}
	}
	return result, nil
}

// answersFor reports whether a window is due, or never came and is followed by one that is due.
func (c *checker) answersFor(due []int64, index int64) bool {
	next, _ := slices.BinarySearch(c.stored, index)
	if next == len(c.stored) {
		return false
	}
	_, isDue := slices.BinarySearch(due, c.stored[next])
	return isDue
}
