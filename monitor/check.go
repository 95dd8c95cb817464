package monitor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/judge/history"
	"github.com/streamsw/streamsw/internal/judge/verdict"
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

// A checker is a run of [Check] whose input is in the folder.
type checker struct {
	*folderUpdate
	options CheckOptions
	// stored lists the windows that the folder holds.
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
	u, err := opts.add(r, from)
	if err != nil {
		return nil, err
	}
	c := &checker{folderUpdate: u, options: opts}
	if c.stored, err = c.folder.Windows(); err != nil {
		return nil, err
	}
	due, err := c.dueWindows()
	if err != nil {
		return nil, err
	}
	result, err := c.judge(due)
	if err != nil {
		return nil, err
	}
	if err := c.pickExamples(result); err != nil {
		return nil, err
	}
	result.Warnings = c.Warnings()
	return result, c.conclude(result, due, hook)
}

// add puts the input into the folder.
func (o CheckOptions) add(r *job.Run, from source.Source) (*folderUpdate, error) {
	switch {
	case o.History == "":
		return nil, option.Errorf("History", "name the folder of earlier windows with `History`; the first run makes it")
	case o.Examples < 0:
		return nil, option.Errorf("Examples", "`Examples` cannot be negative, got %d", o.Examples)
	}
	if _, err := (verdict.Options{Alpha: o.Alpha, MinDistance: o.MinDistance, Block: o.Block, Order: o.Order, Ignore: o.Ignore}).WithDefaults(); err != nil {
		return nil, err
	}
	collect := CollectOptions{Options: o.Options, Output: o.History, Window: o.Window, At: o.At, Replace: o.Replace, Append: o.Append}
	if err := collect.check(r.Context, false, true); err != nil {
		return nil, err
	}
	c := &collector{Run: r, opts: collect, keepRows: o.Examples > 0}
	u, err := c.updateFolder(from)
	if !errors.Is(err, dataset.ErrNoRows) || u == nil || u.folder == nil || u.folder.Model() == nil {
		return u, err
	}
	index, err := u.awaitedWindow()
	if err != nil {
		return nil, err
	}
	u.Note("%s has no rows to tell its time by, and is taken for %s; `At` names the window", u.in.Name, u.folder.Name(index))
	u.touched = []int64{index}
	return u, nil
}

// awaitedWindow is the one that an empty input most likely stands for: the last that has ended, or in a folder that is
// not kept up to date the one after its latest rows.
func (u *folderUpdate) awaitedWindow() (int64, error) {
	const current = 31 * 24 * time.Hour
	stored, err := u.folder.Windows()
	if err != nil {
		return 0, err
	}
	ended := u.folder.Index(time.Now()) - 1
	latest, found, err := u.latestWithRows(stored)
	switch {
	case !found:
		return ended, err
	case time.Since(u.folder.Start(latest+1)) > current:
		return latest + 1, nil
	}
	return max(ended, latest+1), nil
}

func (u *folderUpdate) latestWithRows(among []int64) (index int64, found bool, err error) {
	for _, index := range slices.Backward(among) {
		w, err := u.folder.Load(index)
		if err != nil || w.Sketch.Rows()+w.Sketch.Skipped() > 0 {
			return index, err == nil, err
		}
	}
	return 0, false, nil
}

// storedBefore lists the folder's windows that come before one.
func (c *checker) storedBefore(index int64) []int64 {
	at, _ := slices.BinarySearch(c.stored, index)
	return c.stored[:at]
}

// judge runs a timeline over as many windows as bear on those that are due.
func (c *checker) judge(due []int64) (*CheckResult, error) {
	first, last := due[0], due[len(due)-1]
	previous, found, err := c.latestWithRows(c.storedBefore(first))
	if err != nil {
		return nil, err
	}
	if !found {
		previous = first
	}
	needs := history.New(c.folder.Calendar, history.Options{Settle: c.options.Settle}).Needs(previous)
	// The window after the last tells the timeline that the data does not end in that one.
	bearing := c.stored[len(c.storedBefore(needs)):min(len(c.storedBefore(last+1))+1, len(c.stored))]
	windows := source.Source{Name: c.options.History}
	for _, index := range bearing {
		windows.Paths = append(windows.Paths, storage.Join(c.options.History, c.folder.File(index)))
	}
	opts := analysis.TimelineOptions{DriftOptions: c.options.DriftOptions, Settle: c.options.Settle}
	opts.Options = source.Options{Read: dataset.Options{Exclude: c.Read.Exclude}, Threads: c.Threads, OnProgress: c.OnProgress}
	opts.Examples, opts.Cells = 0, false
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
