package window

import (
	"fmt"
	"iter"
	"math"
	"strings"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/summary/core"
)

const (
	// timesNote holds the times of a window's earliest and latest row.
	timesNote = "window.times"
	wholeNote = "window.whole"
)

// A Window is one part of a series.
type Window struct {
	// Index is consecutive: one that a series lacks is a window without rows.
	Index int64
	Name  string
	// Start is set for a window of time, and FirstRow, from 1, for a window of rows.
	Start    time.Time
	FirstRow int64
	// First and Last are the times of the earliest and the latest row, or zero if those are not known.
	First, Last time.Time
	// Whole says that the user gave these rows as all that the window has, so it is not partial whatever their times.
	Whole  bool
	Sketch *streamsw.Sketch
}

// Window describes the window that a sketch holds.
func (c Calendar) Window(index int64, sketch *streamsw.Sketch) Window {
	w, times := Window{Index: index, Name: c.Name(index), Start: c.Start(index), Sketch: sketch}, timesOf(sketch)
	w.Whole = sketch.Note(wholeNote) != ""
	if !times.first.IsZero() {
		w.First, w.Last = times.first.In(c.Zone), times.last.In(c.Zone)
	}
	return w
}

// OfRows describes a window of a series that has one for every so many rows.
func OfRows(every, index int64, sketch *streamsw.Sketch) Window {
	first := index*every + 1
	name := fmt.Sprintf("rows %s to %s", show.Count(first), show.Count(first+allRows(sketch)-1))
	return Window{Index: index, Name: name, FirstRow: first, Sketch: sketch}
}

func allRows(sketch *streamsw.Sketch) int64 { return sketch.Rows() + sketch.Skipped() }

// Merge is [streamsw.Sketch.Merge] that also widens the window's times. The result is not marked as whole.
func Merge(into, other *streamsw.Sketch) error {
	times, others := timesOf(into), timesOf(other)
	if allRows(into) > 0 && times.first.IsZero() || allRows(other) > 0 && others.first.IsZero() {
		times = period{} // some rows may lie anywhere
	} else {
		times.include(others.first)
		times.include(others.last)
	}
	if err := into.Merge(other); err != nil {
		return err
	}
	into.SetNote(timesNote, times.String())
	into.SetNote(wholeNote, "")
	return nil
}

// A period runs from the earliest to the latest of some times.
type period struct{ first, last time.Time }

func (p *period) include(t time.Time) {
	switch {
	case t.IsZero():
	case p.first.IsZero():
		p.first, p.last = t, t
	case t.After(p.last):
		p.last = t
	case t.Before(p.first):
		p.first = t
	}
}

func (p period) String() string {
	if p.first.IsZero() {
		return ""
	}
	return p.first.UTC().Format(time.RFC3339Nano) + "/" + p.last.UTC().Format(time.RFC3339Nano)
}

func timesOf(sketch *streamsw.Sketch) (p period) {
	for text := range strings.SplitSeq(sketch.Note(timesNote), "/") {
		t, _ := time.Parse(time.RFC3339Nano, text) // zero if it is unknown
		p.include(t)
	}
	return p
}

// Timeless is the window of the rows that have no time.
const Timeless = math.MinInt64

// A Span is neighbouring rows of a table that belong to one window.
type Span struct {
	Window   int64
	From, To int
}

// A Divider says which window a row of a table belongs to.
type Divider func(t *dataset.Batch, row int) int64

// ByTime is the calendar's Divider.
func (c Calendar) ByTime(t *dataset.Batch, row int) int64 {
	if t.Times[row].IsZero() {
		return Timeless
	}
	return c.Index(t.Times[row])
}

// Every gives each window so many rows.
func Every(rows int64) Divider {
	return func(t *dataset.Batch, row int) int64 { return (t.Positions[row] - 1) / rows }
}

// Into puts all rows in one window.
func Into(window int64) Divider { return func(*dataset.Batch, int) int64 { return window } }

// Spans divides the rows of a table.
func (d Divider) Spans(t *dataset.Batch) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		var span Span
		for row := range t.Rows {
			window := d(t, row)
			if row > 0 && window != span.Window {
				if !yield(span) {
					return
				}
				span.From = row
			}
			span.Window, span.To = window, row+1
		}
		if t.Rows > 0 {
			yield(span)
		}
	}
}

// Shrink leaves a window as many clusters as its rows call for, unless its K was chosen.
func Shrink(sketch *streamsw.Sketch) {
	if sketch.Options().K == streamsw.DefaultK {
		(*core.Sketch)(sketch).Shrink()
	}
}
