package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// A folderUpdate is one input on its way into a folder of windows.
type folderUpdate struct {
	*collector
	from source.Source
	in   *job.Input
	// keepRows lets the input be read again afterwards, even if it is a pipe.
	keepRows bool
	// awaited names the window of an input that has no rows and no At. If it is nil, such an input is an error.
	awaited func() (int64, error)

	// touched lists in order the windows that the input is about, whether or not they have changed.
	touched  []int64
	divide   window.Divider
	timeless int64
}

// openFolder opens Output until the run is closed, and completes the run's reading options with those that it remembers.
func (c *collector) openFolder() (err error) {
	if c.opts.Window != "" {
		if c.length, err = window.LengthOf(c.opts.Window); err != nil {
			return err
		}
	}
	if !storage.IsRemote(c.opts.Output) && job.IsRegular(c.opts.Output) {
		return option.Errorf("Output", "`Output` %s is a file, and `Window` writes a folder", c.opts.Output)
	}
	if c.folder, err = window.Open(c.Context, c.opts.Output, c.length); err != nil {
		return err
	}
	c.AtExit(func() { c.folder.Close() })
	c.folder.Threads = c.Threads
	switch zone := c.folder.Zone.String(); {
	case c.folder.Model() == nil && c.opts.Window == "":
		return option.Errorf("Window", "%s is new, and needs `Window`, such as 1d", c.opts.Output)
	case c.folder.Model() == nil:
		return nil
	case cmp.Or(c.Read.TimeZone, zone) != zone:
		return option.Errorf("TimeZone", "%s keeps the days of %s, not of %s; leave out `TimeZone`, or use another folder", c.opts.Output, zone, c.Read.TimeZone)
	}
	c.Read, c.length = c.folder.Complete(c.Read), c.folder.Length
	return nil
}

// run adds rows to the folder that Output names, or with At puts rows or a sketch in the place of one window.
// On disk it changes all the windows or, after any fault, none.
func (u *folderUpdate) run() (err error) {
	if u.in, err = u.Open(u.from); err != nil {
		return err
	}
	if err := u.openFolder(); err != nil {
		return err
	}
	return u.folder.Retry(func() error {
		if err := u.stage(); err != nil {
			return row.Locate(u.in.Name, err)
		}
		err := u.folder.Commit()
		if errors.Is(err, storage.ErrConflict) && u.opts.AllowRepeats {
			return fmt.Errorf("another run changed %s, so only some windows have gained the rows; with `AllowRepeats` it is not safe to try again", u.opts.Output)
		}
		return err
	})
}

func (u *folderUpdate) stage() error {
	if u.in.Stored != nil {
		return u.stageSketch()
	}
	err := u.stageRows()
	if errors.Is(err, dataset.ErrNoRows) && u.folder.Model() != nil && (u.opts.At != "" || u.awaited != nil) {
		return u.replaceWindow(u.folder.Model())
	}
	return err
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
	if u.opts.At == "" {
		index, err = u.awaited()
	}
	if err != nil {
		return err
	}
	u.touched = []int64{index}
	return u.folder.Replace(index, sketch)
}

func (u *folderUpdate) stageRows() error {
	model, err := u.startReading()
	if err != nil {
		return err
	}
	settings, err := u.settings()
	if err != nil {
		return err
	}
	u.divide = settings.ByTime
	if u.opts.At != "" {
		index, err := settings.Parse(u.opts.At)
		if err != nil {
			return err
		}
		u.divide = window.Into(index)
	}
	intake := &window.Intake{Folder: u.folder, Calendar: settings.Calendar, Divide: u.divide, Sorter: u.in.NewSorter(model), Policy: u.opts.policy()}
	for _, path := range u.from.Paths {
		path, _ = storage.Absolute(path) // without it, the input counts as another
		intake.Paths = append(intake.Paths, path)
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
	return intake.Stage(bar.Update)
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
	if err := u.CheckAgainst(model); err != nil {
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
	u.touched, u.timeless = intake.Windows(), intake.Sorter.Timeless
	if len(u.touched) == 0 {
		return fmt.Errorf("%s has %s, and none has a time in %q; name another `TimeColumn`, or their window with `At`",
			u.in.Name, show.Plural(u.timeless, "row"), u.Read.TimeColumn)
	}
	again, err := intake.Decide()
	if err != nil {
		return fmt.Errorf("%s %w", u.in.Name, err)
	}
	for _, name := range intake.Continued() {
		u.Note("%s repeats rows of %s, which keeps those that it holds and gains only later ones", u.in.Name, name)
	}
	if again {
		return u.in.EachTable(intake.Again)
	}
	return nil
}

func (c *collector) sketchWindows(from source.Source) (*CollectResult, error) {
	u := &folderUpdate{collector: c, from: from}
	if err := u.run(); err != nil {
		return nil, err
	}
	if len(c.folder.Counts.Changed) == 0 && c.opts.At == "" {
		c.Warn("an earlier run added these rows to %s, so they are not added again", c.opts.Output)
	}
	c.folder.Counts.Skipped += u.timeless
	return c.added(), nil
}

func (c *collector) added() *CollectResult {
	counts := c.folder.Counts
	return &CollectResult{
		Output: c.opts.Output, Rows: counts.Rows, Skipped: counts.Skipped, NewWindows: &counts.Created, ReplacedWindows: &counts.Replaced,
		Columns: job.SketchColumnNames(c.folder.Model()), Warnings: c.Warnings(),
	}
}
