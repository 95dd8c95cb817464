package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// A folderUpdate is one input on its way into a folder of windows.
type folderUpdate struct {
	*collector
	in    *job.Input
	paths []string
	// folder stays open, and on disk locked, until the run is closed.
	folder *window.Folder
	length window.Length

	// touched lists in order the windows that the input is about, whether or not they have changed.
	touched []int64
	counts  window.Counts
}

// openFolder opens Output, and completes the run's reading options with those that it remembers.
func (c *collector) openFolder() (*window.Folder, window.Length, error) {
	var length window.Length
	var err error
	if c.opts.Window != "" {
		if length, err = window.LengthOf(c.opts.Window); err != nil {
			return nil, length, err
		}
	}
	if !storage.IsRemote(c.opts.Output) && job.IsRegular(c.opts.Output) {
		return nil, length, option.Errorf("Output", "`Output` %s is a file, and `Window` writes a folder", c.opts.Output)
	}
	folder, err := window.Open(c.Context, c.opts.Output, length)
	if err != nil {
		return nil, length, err
	}
	c.AtExit(func() { folder.Close() })
	folder.Threads = c.Threads
	switch {
	case folder.Model() == nil && c.opts.Window == "":
		return nil, length, option.Errorf("Window", "%s is new, and needs `Window`, such as 1d", c.opts.Output)
	case folder.Model() == nil:
		return folder, length, nil
	case cmp.Or(c.Read.TimeZone, folder.Zone.String()) != folder.Zone.String():
		return nil, length, option.Errorf("TimeZone", "%s keeps the days of %v, not of %s; leave out `TimeZone`, or use another folder",
			c.opts.Output, folder.Zone, c.Read.TimeZone)
	}
	c.Read = folder.Complete(c.Read)
	return folder, folder.Length, nil
}

// updateFolder adds rows to the folder that Output names, or with At puts rows or a sketch in the place of one window.
// On disk it changes all the windows or, after any fault, none.
func (c *collector) updateFolder(from source.Source) (u *folderUpdate, err error) {
	u = &folderUpdate{collector: c, paths: from.Paths}
	if u.in, err = c.Open(from); err != nil {
		return nil, err
	}
	if u.folder, u.length, err = c.openFolder(); err != nil {
		return nil, err
	}
	stage := u.stageSketch
	if u.in.Stored == nil {
		stage = u.stageRows
	}
	err = u.folder.Retry(func() error {
		if err := stage(); err != nil {
			return row.Locate(u.in.Name, err)
		}
		err := u.folder.Commit()
		if errors.Is(err, storage.ErrConflict) && c.opts.AllowRepeats {
			return fmt.Errorf("another run changed %s, so only some windows have gained the rows; with `AllowRepeats` it is not safe to try again", c.opts.Output)
		}
		return err
	})
	return u, err
}

// settings returns the folder's, or those that a new one gets.
func (u *folderUpdate) settings() (window.Settings, error) {
	if u.folder.Model() != nil {
		return window.Settings{Calendar: u.folder.Calendar, Read: u.Read, FixedK: u.folder.FixedK}, nil
	}
	calendar, err := u.in.Calendar(u.length)
	return window.Settings{Calendar: calendar, Read: u.Read, FixedK: u.K != 0}, err
}

func (u *folderUpdate) stageSketch() error {
	if u.opts.At == "" {
		return option.Errorf("At", "%s is a sketch, which has no times to divide by; name its window with `At`", u.in.Name)
	}
	settings, err := u.settings()
	if err != nil {
		return err
	}
	if err := u.folder.Begin(u.in.Stored, settings); err != nil {
		return err
	}
	err = job.CheckSameColumns(u.folder.Model(), u.in.Stored)
	if err == nil {
		err = u.replaceWindow(u.in.Stored)
	}
	if errors.Is(err, streamsw.ErrIncompatible) {
		return job.ExplainMismatch(err, storage.Join(u.opts.Output, window.IndexName), u.in.Name)
	}
	return err
}

func (u *folderUpdate) replaceWindow(sketch *streamsw.Sketch) error {
	index, err := u.folder.Parse(u.opts.At)
	if err != nil {
		return err
	}
	u.touched = []int64{index}
	u.counts, err = u.folder.Replace(index, sketch)
	return err
}

func (u *folderUpdate) stageRows() error {
	err := u.takeRows()
	if errors.Is(err, dataset.ErrNoRows) && u.opts.At != "" && u.folder.Model() != nil {
		return u.replaceWindow(u.folder.Model())
	}
	return err
}

func (u *folderUpdate) takeRows() error {
	model, err := u.startReading()
	if err != nil {
		return err
	}
	settings, err := u.settings()
	if err != nil {
		return err
	}
	intake := &window.Intake{Folder: u.folder, Calendar: settings.Calendar, Sorter: u.in.NewSorter(model), Policy: u.opts.policy()}
	for _, path := range u.paths {
		if !storage.IsRemote(path) {
			path, _ = filepath.Abs(path) // without it, the input counts as another
		}
		intake.Paths = append(intake.Paths, path)
	}
	if u.opts.At != "" {
		intake.Whole = new(int64)
		if *intake.Whole, err = settings.Parse(u.opts.At); err != nil {
			return err
		}
	}
	if err := u.readRows(intake); err != nil {
		return err
	}
	if model, err = intake.Sorter.Model(); err != nil {
		return err
	}
	if err := u.folder.Begin(model, settings); err != nil {
		return err
	}
	bar := u.Progress(u.opts.Output, "windows")
	defer bar.End()
	u.touched = intake.Windows()
	u.counts, err = intake.Stage(bar.Update)
	return err
}

// startReading opens the input with the folder's columns, and returns the sketch that fixes the settings, if any does.
func (u *folderUpdate) startReading() (*streamsw.Sketch, error) {
	if u.Read.TimeColumn == "" && u.opts.At == "" {
		return nil, option.Errorf("TimeColumn", "`Window` needs `TimeColumn`")
	}
	u.Read.TimeOptional = u.opts.At != ""
	model, err := u.model(u.folder.Model())
	if err != nil {
		return nil, err
	}
	if model == nil {
		u.OnlyMeasurements = true
		return nil, u.AlignTables(u.in)
	}
	if err := cmp.Or(u.readAlike(model), u.CheckAgainst(model)); err != nil {
		return nil, err
	}
	if u.in.Reader == nil {
		return model.Stored, u.in.StartTable(u.Read, new(model.Layout()))
	}
	// This is a further attempt. If another run has made the folder meanwhile, the rows were read without regard to it.
	calendar, err := u.in.Calendar(u.length)
	sameColumns := slices.Equal(u.in.Layout().Names(), model.Layout().Names())
	if err != nil || calendar.Zone.String() != u.folder.Zone.String() || !sameColumns {
		return nil, fmt.Errorf("another run has just made %s with other settings, and nothing was added; try again", u.opts.Output)
	}
	return model.Stored, nil
}

// readRows gives the intake the rows, twice if it asks for that.
func (u *folderUpdate) readRows(intake *window.Intake) error {
	if u.keepRows || u.folder.Model() != nil || storage.IsRemote(u.opts.Output) {
		u.in.KeepRows()
	}
	if err := u.in.EachTable(intake.Add); err != nil {
		return err
	}
	if len(intake.Windows()) == 0 {
		return fmt.Errorf("%s: %w are left, since none has a time", u.in.Name, dataset.ErrNoRows)
	}
	again, err := intake.Decide()
	if err != nil {
		return fmt.Errorf("%s %w", u.in.Name, err)
	}
	for _, name := range intake.Continued() {
		u.Note("%s starts within %s, which keeps the rows that it holds and gains only later ones", u.in.Name, name)
	}
	if again {
		return u.in.EachTable(intake.Again)
	}
	return nil
}

func (c *collector) sketchWindows(from source.Source) (*CollectResult, error) {
	u, err := c.updateFolder(from)
	if err != nil {
		return nil, err
	}
	if u.counts.Rows+u.counts.Skipped == 0 && u.counts.Replaced == 0 && c.opts.At == "" {
		c.Warn("an earlier run added these rows to %s, so they are not added again", c.opts.Output)
	}
	return c.added(u.folder, u.counts), nil
}

func (c *collector) added(folder *window.Folder, counts window.Counts) *CollectResult {
	return &CollectResult{
		Output: c.opts.Output, Rows: counts.Rows, Skipped: counts.Skipped + counts.Timeless, NewWindows: &counts.Created, ReplacedWindows: &counts.Replaced,
		Columns: job.SketchColumnNames(folder.Model()), Warnings: c.Warnings(),
	}
}
