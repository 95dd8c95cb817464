package analysis

import (
	"cmp"
	"fmt"
	"maps"
	"math"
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

// A windowSeries is an input that has been divided into windows. The zero value has none.
type windowSeries struct {
	name string
	// calendar is zero for windows of rows, and for sketches that are not named after times.
	calendar window.Calendar
	// model is a sketch without rows that has the windows' settings.
	model   *streamsw.Sketch
	indices []int64
	// take can be called once for each window.
	take func(index int64) (window.Window, error)
}

// each visits the windows in their order, and holds one at a time.
func (t *timeline) each(s windowSeries, visit func(w window.Window, last bool) error) error {
	bar := t.Progress(s.name, "windows")
	defer bar.End()
	for i, index := range s.indices {
		w, err := s.take(index)
		if err != nil {
			return err
		}
		if err := cmp.Or(visit(w, i == len(s.indices)-1), bar.Update(int64(i+1), float64(i+1)/float64(len(s.indices)))); err != nil {
			return err
		}
	}
	return nil
}

// sketchSeries takes sketches in memory for consecutive windows.
func sketchSeries(name string, sketches ...*streamsw.Sketch) (s windowSeries, err error) {
	s.name = name
	for i := range sketches {
		s.indices = append(s.indices, int64(i))
	}
	s.take = func(index int64) (window.Window, error) {
		return window.Window{Index: index, Name: fmt.Sprint("sketch ", index+1), Sketch: sketches[index]}, nil
	}
	s.model, err = row.Like(sketches[0])
	return s, err
}

func areSketches(in *job.Input) bool {
	return len(in.Files) > 0 && job.HasExtension(in.Files[0], ".sws")
}

// readSource divides rows by time or into runs, or takes each stored sketch for a window.
func (t *timeline) readSource(in *job.Input, like windowSeries) (windowSeries, error) {
	if areSketches(in) && t.opts.Every == 0 {
		return t.storedWindows(in, t.length)
	}
	switch err := in.Open(); {
	case err != nil:
		return like, err
	case areSketches(in):
		return like, option.Errorf("Every", "`Every` divides rows, and %s is sketches", in.Name)
	case in.Stored != nil:
		return like, fmt.Errorf("%s is one sketch, which has no windows; give rows, or a folder of sketches", in.Name)
	case t.opts.Window == "" && t.opts.Every == 0:
		return like, option.Errorf("Window", "say how to divide %s: by `Window` and `TimeColumn`, or by `Every`", in.Name)
	case t.opts.Window != "" && t.Read.TimeColumn == "":
		return like, option.Errorf("TimeColumn", "`Window` needs `TimeColumn`")
	}
	return t.divideRows(in, like)
}

// readReference divides Ref as the source is divided, if it can be, and otherwise takes it for one window.
// like is the source, if that has been opened.
func (t *timeline) readReference(like windowSeries) (windowSeries, error) {
	if t.opts.Ref == nil {
		return windowSeries{}, nil
	}
	from := *t.opts.Ref
	if from.Paths == nil {
		from.Name = cmp.Or(from.Name, "the reference")
	}
	ref, err := t.List(from)
	if err != nil {
		return like, err
	}
	t.result.Ref = ref.Name
	if t.opts.Every == 0 && !window.CalendarOfFiles(ref.Files).IsZero() && len(ref.Files) > 0 && (like.model == nil || !like.calendar.IsZero()) {
		return t.storedWindows(ref, cmp.Or(like.calendar.Length, t.length))
	}
	if err := ref.Open(); err != nil {
		return like, err
	}
	if ref.Stored != nil {
		series, err := sketchSeries(ref.Name, ref.Stored)
		return series, cmp.Or(err, t.CheckAgainst(ref))
	}
	ref.Adjust = func(options *dataset.Options) { options.TimeOptional = true }
	return t.divideRows(ref, like)
}

// divideRows gives the rows the columns, the settings and the time zone of like, if it has them. Without Every or a
// column of times they are one window.
func (t *timeline) divideRows(in *job.Input, like windowSeries) (s windowSeries, err error) {
	inputs := []*job.Input{in}
	if like.model != nil {
		inputs = []*job.Input{t.Model("the reference", like.model), in}
	}
	if !like.calendar.IsZero() {
		t.Read.TimeZone = cmp.Or(t.Read.TimeZone, like.calendar.Zone.String())
	}
	if err := t.AlignTables(inputs...); err != nil {
		return s, err
	}
	every := cmp.Or(t.opts.Every, math.MaxInt64/2)
	sorter, divide := in.NewSorter(like.model), window.Every(every)
	if in.Layout().Timed {
		if s.calendar, err = in.Calendar(t.length); err != nil {
			return s, err
		}
		divide = s.calendar.ByTime
	}
	err = in.EachTable(func(batch *dataset.Batch) error { return row.Locate(in.Name, sorter.AddTable(batch, divide)) })
	s.name, s.indices = in.Name, sorter.Windows()
	switch {
	case err != nil:
		return s, err
	case len(s.indices) == 0:
		return s, fmt.Errorf("%s: %w are left, since none has a time", in.Name, dataset.ErrNoRows)
	case sorter.Timeless > 0:
		t.Warn("%s: left out %s without a time", in.Name, show.Plural(sorter.Timeless, "row"))
	}
	s.take = func(index int64) (window.Window, error) {
		sketch, err := sorter.Take(index)
		if err != nil {
			return window.Window{}, row.Locate(in.Name, err)
		}
		if t.K == 0 {
			window.Shrink(sketch)
		}
		if s.calendar.IsZero() {
			return window.OfRows(every, index, sketch), nil
		}
		return s.calendar.Window(index, sketch), nil
	}
	s.model, err = sorter.Model()
	return s, row.Locate(in.Name, err)
}

// storedWindows takes each file for a window, or joins those that fall in one of a longer length.
func (t *timeline) storedWindows(in *job.Input, length window.Length) (s windowSeries, err error) {
	calendar, files, err := filesByWindow(in, length, t.Read.TimeZone)
	if err != nil {
		return s, err
	}
	first, err := t.OpenSketch(source.Path(in.Files[0]))
	if err != nil {
		return s, err
	}
	s = windowSeries{name: in.Name, calendar: calendar, indices: slices.Sorted(maps.Keys(files))}
	s.take = func(index int64) (window.Window, error) {
		sketch, err := t.joinFiles(files[index])
		if err != nil || calendar.IsZero() {
			return window.Window{Index: index, Name: filepath.Base(files[index][0]), Sketch: sketch}, err
		}
		return calendar.Window(index, sketch), nil
	}
	s.model, err = row.Like(first.Stored)
	return s, cmp.Or(err, first.CheckColumnOptions(t.Read, false), t.CheckAgainst(first))
}

func (t *timeline) joinFiles(files []string) (sum *streamsw.Sketch, err error) {
	for _, file := range files {
		sketch, err := streamsw.Load(file)
		if err != nil {
			return nil, err
		}
		sketch.SetThreads(t.Threads)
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
