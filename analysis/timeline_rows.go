package analysis

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// A windowSeries is an input that has been divided into windows.
type windowSeries struct {
	// Calendar is zero for windows of rows, and for sketches that are not named after times.
	Calendar window.Calendar
	// Model is a sketch without rows that has the windows' settings.
	Model *streamsw.Sketch
	Count int
	// Last is the index of the last window, or nil if that is not known.
	Last *int64
	// Each visits the windows in their order, and holds one at a time. It can be called once.
	Each func(visit func(window.Window) error) error
}

// readWindows divides rows by a length of time or into runs of so many, or takes each stored sketch for a window.
// Unless like is nil, rows get its columns and settings, and its time zone if it has one.
func readWindows(r *job.Run, in *job.Input, length string, every int64, like *windowSeries) (*windowSeries, error) {
	var calendar window.Calendar
	var err error
	switch {
	case every < 0:
		err = option.Errorf("Every", "`Every` must be 1 or more; got %d", every)
	case every != 0 && length != "":
		err = option.Errorf("Every", "`Every` divides by rows and `Window` by time; give only one")
	case length != "":
		calendar.Length, err = window.LengthOf(length)
	case r.Read.TimeColumn != "":
		err = option.Errorf("TimeColumn", "`TimeColumn` needs `Window`, such as 1d; `Exclude` leaves a column out")
	}
	if err != nil {
		return nil, err
	}
	if areSketches(in) {
		if every != 0 {
			return nil, option.Errorf("Every", "`Every` divides rows, and %s is sketches", in.Name)
		}
		return storedWindows(r, in, calendar.Length)
	}
	if in.Reader == nil {
		if err := in.Open(); err != nil {
			return nil, err
		}
	}
	switch {
	case in.Stored != nil:
		return nil, fmt.Errorf("%s is one sketch, which has no windows; give rows, or a folder of sketches", in.Name)
	case length == "" && every == 0:
		return nil, option.Errorf("Window", "say how to divide %s: by `Window` and `TimeColumn`, or by `Every`", in.Name)
	case length != "" && r.Read.TimeColumn == "":
		return nil, option.Errorf("TimeColumn", "`Window` needs `TimeColumn`")
	}
	like = cmp.Or(like, new(windowSeries))
	if err := alignWindows(r, in, like); err != nil {
		return nil, err
	}
	if length != "" {
		if calendar, err = in.Calendar(calendar.Length); err != nil {
			return nil, err
		}
	}
	return divideRows(r, in, calendar, every, like.Model)
}

func alignWindows(r *job.Run, in *job.Input, like *windowSeries) error {
	if !like.Calendar.IsZero() {
		r.Read.TimeZone = cmp.Or(r.Read.TimeZone, like.Calendar.Zone.String())
	}
	switch {
	case in.Reader != nil:
		return nil
	case like.Model == nil:
		return r.AlignTables(in)
	}
	return r.AlignTables(r.Model("the reference", like.Model), in)
}

func divideRows(r *job.Run, in *job.Input, calendar window.Calendar, every int64, model *streamsw.Sketch) (*windowSeries, error) {
	sorter, divide := in.NewSorter(model), window.Divider(calendar.ByTime)
	if every != 0 {
		divide = window.Every(every)
	}
	err := in.EachTable(func(t *dataset.Batch) error { return row.Locate(in.Name, sorter.AddTable(t, divide)) })
	indices := sorter.Windows()
	switch {
	case err != nil:
		return nil, err
	case len(indices) == 0:
		return nil, fmt.Errorf("%s: %w are left, since none has a time", in.Name, dataset.ErrNoRows)
	case sorter.Timeless > 0:
		r.Warn("%s: left out %s without a time", in.Name, show.Plural(sorter.Timeless, "row"))
	}
	if model, err = sorter.Model(); err != nil {
		return nil, row.Locate(in.Name, err)
	}
	return newSeries(r, in, calendar, model, indices, func(index int64) (window.Window, error) {
		sketch, err := sorter.Take(index)
		if err != nil {
			return window.Window{}, row.Locate(in.Name, err)
		}
		if r.K == 0 {
			window.Shrink(sketch)
		}
		if every != 0 {
			return window.OfRows(every, index, sketch), nil
		}
		return calendar.Window(index, sketch), nil
	}), nil
}

func newSeries(r *job.Run, in *job.Input, calendar window.Calendar, model *streamsw.Sketch, indices []int64, get func(int64) (window.Window, error)) *windowSeries {
	each := func(visit func(window.Window) error) error {
		bar := r.Progress(in.Name, "windows")
		defer bar.End()
		for i, index := range indices {
			w, err := get(index)
			if err != nil {
				return err
			}
			if err := cmp.Or(visit(w), bar.Update(int64(i+1), float64(i+1)/float64(len(indices)))); err != nil {
				return err
			}
		}
		return nil
	}
	return &windowSeries{calendar, model, len(indices), &indices[len(indices)-1], each}
}

// storedWindows takes each file for a window, or joins those that fall in one of a longer length.
func storedWindows(r *job.Run, in *job.Input, length window.Length) (*windowSeries, error) {
	calendar, files, err := filesByWindow(in, length, r.Read.TimeZone)
	if err != nil {
		return nil, err
	}
	first, err := r.OpenSketch(source.Path(in.Files[0]))
	if err != nil {
		return nil, err
	}
	model, err := row.Like(first.Stored)
	if err := cmp.Or(err, first.CheckColumnOptions(r.Read, false), r.CheckAgainst(first)); err != nil {
		return nil, err
	}
	return newSeries(r, in, calendar, model, slices.Sorted(maps.Keys(files)), func(index int64) (window.Window, error) {
		sketch, err := joinFiles(r, files[index])
		switch {
		case err != nil:
			return window.Window{}, err
		case calendar.IsZero():
			return window.Window{Index: index, Name: filepath.Base(files[index][0]), Sketch: sketch}, nil
		}
		return calendar.Window(index, sketch), nil
	}), nil
}

func joinFiles(r *job.Run, files []string) (sum *streamsw.Sketch, err error) {
	for _, file := range files {
		sketch, err := streamsw.Load(file)
		if err != nil {
			return nil, err
		}
		sketch.SetThreads(r.Threads)
		if sum == nil {
			sum = sketch
		} else if err := window.Merge(sum, sketch); err != nil {
			return nil, job.ExplainMismatch(err, files[0], file)
		}
	}
	return sum, nil
}

// filesByWindow groups files by the times in their names. Files with other names are a window each, in their order.
func filesByWindow(in *job.Input, length window.Length, zone string) (calendar window.Calendar, files map[int64][]string, err error) {
	files, calendar = map[int64][]string{}, window.CalendarOfFiles(in.Files)
	if calendar.IsZero() {
		if length != (window.Length{}) {
			return calendar, nil, option.Errorf("Window", "`Window` joins sketches that are named after their times, which not all of %s are", in.Name)
		}
		for i, file := range in.Files {
			files[int64(i)] = []string{file}
		}
		return calendar, files, nil
	}
	folder, _ := filepath.Split(in.Files[0])
	own := window.CalendarIn(folder)
	calendar = cmp.Or(own, calendar)
	calendar.Length = cmp.Or(length, calendar.Length)
	if zone != "" {
		if calendar.Zone, err = dataset.LoadZone(zone); err != nil {
			return calendar, nil, err
		}
	}
	for _, file := range in.Files {
		start, _ := window.StartOf(file)
		index := calendar.Index(start)
		if !own.IsZero() && calendar.Index(own.Start(own.Index(start)+1).Add(-time.Second)) != index {
			return calendar, nil, fmt.Errorf("%s holds windows of %v in %v, which do not fit into those of %v in %v; `Window` and `TimeZone` can only join whole ones",
				in.Name, own.Length, own.Zone, calendar.Length, calendar.Zone)
		}
		files[index] = append(files[index], file)
	}
	return calendar, files, nil
}
