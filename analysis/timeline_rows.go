package analysis

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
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

// A survey is what a first pass learns of the windows. Their number sets the level of each test, and their sizes say
// when each is complete.
type survey struct {
	rows     map[int64]int64
	first    int64
	last     int64 // the position of the last row; a log may grow meanwhile
	timeless int64
	shuffled bool
}

// ofRows divides a table into windows.
func (t *timeline) ofRows(in *job.Input) error {
	switch err := in.Open(); {
	case err != nil:
		return err
	case in.Stored != nil:
		return fmt.Errorf("%s is one sketch, which has no windows; give rows, or a folder of sketches", in.Name)
	case t.opts.Window == 0 && t.opts.Every == 0:
		return option.Errorf("Window", "say how to divide %s: by `Window` and `TimeColumn`, or by `Every`", in.Name)
	case t.opts.Window != 0 && t.Read.TimeColumn == "":
		return option.Errorf("TimeColumn", "`Window` needs `TimeColumn`")
	}
	s := &survey{rows: map[int64]int64{}, first: math.MaxInt64}
	model, err := t.planRows(in, s)
	if err != nil {
		return err
	}
	if len(s.rows) == 0 {
		return fmt.Errorf("%s: %w are left, since none has a time", in.Name, dataset.ErrNoRows)
	} else if s.timeless > 0 {
		t.Warn("%s: left out %s without a time", in.Name, show.Plural(s.timeless, "row"))
	}
	if err := t.share(len(s.rows)); err != nil {
		return err
	}
	row.NoteReading(model, in.Layout(), in.Options)
	return t.sketchWindows(in, s, model)
}

// planRows makes the survey, and returns an empty sketch with the windows' settings.
func (t *timeline) planRows(in *job.Input, s *survey) (*streamsw.Sketch, error) {
	if t.opts.Ref != nil {
		model, err := t.readReference(in)
		if err != nil {
			return nil, err
		}
		return model, t.survey(in, s, nil)
	}
	if err := t.Align(in); err != nil {
		return nil, err
	}
	options, err := t.SketchOptions(in.Layout())
	if err != nil {
		return nil, err
	}
	if t.Scale == source.None {
		err = t.survey(in, s, nil)
	} else {
		options.Scale, _, err = job.MeasureScale(in.Layout(), func(moments *streamsw.Sketch) error { return t.survey(in, s, moments) })
	}
	if err != nil {
		return nil, err
	}
	options.ColumnSummaries = true
	return row.New(in.Layout(), in.Options, options)
}

// survey reads the rows a first time. moments, unless it is nil, is left with those of the first window.
func (t *timeline) survey(in *job.Input, s *survey, moments *streamsw.Sketch) error {
	latest := int64(math.MinInt64)
	return in.FirstPass(func(batch *dataset.Batch) error {
		s.last = batch.Table.Positions[batch.Table.Rows-1]
		for span := range t.spans(batch.Table) {
			if span.Window == window.Timeless {
				s.timeless++
				continue
			}
			if span.Window < s.first && moments != nil {
				moments.Reset()
			}
			s.rows[span.Window] += int64(span.To - span.From)
			s.first, s.shuffled, latest = min(s.first, span.Window), s.shuffled || span.Window < latest, span.Window
			if span.Window != s.first || moments == nil {
				continue
			}
			if err := row.Add(moments, batch.Table, span.From, span.To); err != nil {
				return fmt.Errorf("%s: %w", in.Name, err)
			}
		}
		return nil
	})
}

// sketchWindows judges each window once it and the reference are complete. Until then it waits on disk.
func (t *timeline) sketchWindows(in *job.Input, s *survey, model *streamsw.Sketch) error {
	var waiting window.Shelf
	defer waiting.Close()
	buffer := window.Buffer{
		Load: func(key int64) (*streamsw.Sketch, error) {
			sketch, err := waiting.Take(key)
			if sketch == nil && err == nil {
				sketch, err = row.Like(model)
			}
			if err == nil {
				sketch.SetThreads(t.Threads)
			}
			return sketch, err
		},
		Store: func(key int64, sketch *streamsw.Sketch) error {
			if s.rows[key] > 0 || t.reference == nil && key != s.first {
				return waiting.Put(key, sketch)
			}
			delete(s.rows, key)
			return t.judge(t.windowAt(key), sketch)
		},
	}
	if s.shuffled {
		buffer.Capacity = 64 << 20 // each full buffer visits every window
	}
	changed := fmt.Errorf("%s changed while it was being read", in.Name)
	err := in.Each(func(batch *dataset.Batch) error {
		surveyed := int(s.last - batch.Table.Positions[0] + 1)
		for span := range t.spans(batch.Table) {
			if span.To = min(span.To, surveyed); span.Window == window.Timeless || span.From >= span.To {
				continue
			}
			if s.rows[span.Window] -= int64(span.To - span.From); s.rows[span.Window] < 0 {
				return changed
			}
			buffer.Add(span.Window, batch.Table, span.From, span.To)
		}
		return row.Locate(in.Name, buffer.Spill())
	})
	if err == nil {
		err = row.Locate(in.Name, buffer.Flush())
	}
	for _, key := range slices.Sorted(maps.Keys(s.rows)) {
		if err != nil || s.rows[key] > 0 {
			return cmp.Or(err, changed)
		}
		var sketch *streamsw.Sketch
		if sketch, err = buffer.Load(key); err == nil {
			err = buffer.Store(key, sketch)
		}
	}
	return err
}

func (t *timeline) spans(rows *dataset.Table) iter.Seq[window.Span] {
	if t.opts.Every != 0 {
		return window.ByCount(rows, t.opts.Every)
	}
	return window.ByTime(rows, 0, t.opts.Window)
}

// windowAt names the window that starts at a row or a Unix time.
func (t *timeline) windowAt(key int64) Window {
	if t.opts.Every != 0 {
		return Window{key: key, FirstRow: key}
	}
	layout := time.DateTime
	if length := t.result.Length; length%(24*time.Hour) == 0 {
		layout = time.DateOnly
	} else if length%time.Minute == 0 {
		layout = "2006-01-02 15:04"
	}
	start := time.Unix(key, 0).UTC()
	return Window{key: key, Start: start, Name: start.Format(layout)}
}

// withoutTimes is for the reference, which need not have the column of times.
func withoutTimes(options *dataset.Options) { options.TimeColumn = "" }
