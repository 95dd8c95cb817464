// Package history judges each window of a table by what the earlier ones lead one to expect. docs/timeline.md
// describes the method.
//
// What is learnt is forgotten in steps: time is divided into eras, and a window is judged by a learner that began with
// the era before its own. So a verdict is a function of a bounded run of windows, which [History.Needs] gives.
package history

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/judge/verdict"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// FewestReferenceWindows is the number of windows that it takes to say how those of a reference vary.
const FewestReferenceWindows = recentWindows

// Options say how windows are judged.
type Options struct {
	// Alpha bounds the chance that one window is unusual, if only sampling varies. Order is not used.
	verdict.Options
	// Settle is the number of windows after which a change is the new normal. It is 3 if it is 0.
	Settle int
	// OnlyRows leaves everything but the number of rows to another judge.
	OnlyRows bool
	// Excerpt says that the first window is not that of the table, so that there is no start to look back at.
	Excerpt bool
	// Last is nil, or the index of the last window that will be judged. It changes no verdict, and saves time.
	Last *int64
}

// A State says how a window stands.
type State string

// The states.
const (
	// Learning is a window with less than a cycle before it, in which nothing gross has changed.
	Learning State = "learning"
	// Partial is a first or last window that the data covers only in part, and in which nothing gross has changed.
	Partial State = "partial"
	Usual   State = "usual"
	Unusual State = "unusual"
)

// A Verdict is that on one window.
type Verdict struct {
	Index int64
	State State
	// Rows is their number, within the limits for this window.
	Rows Point
	// PValue allows for the number of features.
	PValue float64
	// Distance is the sliced distance from the expected window. Its Value is NaN if there is none.
	Distance Point
	// Findings are the strongest first. Keys has the feature that each describes, for [History.Trace].
	Findings []finding.Finding
	Keys     []feature.Key
	// Settled lists those of the Findings that are the new normal from here on, and changes that began too early to be one.
	Settled []Settled
	// Returned lists the features that are back where they were before they settled.
	Returned []feature.Key
	// Columns has what was expected in place of a reference, and the largest miss as each Distance.
	Columns []verdict.Column
	LeftOut []verdict.LeftOut
}

// Settled is a finding, its feature, and the index of the window in which it began.
type Settled struct {
	Finding finding.Finding
	Key     feature.Key
	Since   int64
}

// A Point is a feature in one window, and the limits beyond which it would have been unusual. Those may be NaN.
type Point struct {
	Index            int64
	Value, Low, High float64
}

// A History judges the windows of one table, in their order.
type History struct {
	calendar calendar
	opts     Options
	// The senior learner judges. The junior began an era later, and is nil until then and in the last era.
	senior, junior *learner
	// latest is the index of the last window with rows, and next that of the first that has not been judged.
	latest, next int64
	begun        bool
	// first has the windows that lookBack judges again, and looks counts how often it has.
	first []*observation
	looks int
}

// New returns a history without windows. The calendar is zero for windows that are not of time.
func New(windows window.Calendar, opts Options) *History {
	opts.Settle, opts.Block = cmp.Or(opts.Settle, 3), max(opts.Block, 1)
	h := &History{calendar: calendarOf(windows), opts: opts}
	h.senior = newLearner(h.calendar, opts)
	return h
}

// eraLength is enough windows for two months of days, for several of the longest cycle, and for a change to settle.
func (h *History) eraLength() int64 {
	const leastWindows, cycles = 70, 5
	return int64(max(leastWindows, cycles*h.calendar.period(), 2*h.opts.Settle))
}

func (h *History) eraOf(index int64) int64 {
	return int64(math.Floor(float64(index) / float64(h.eraLength())))
}

// Needs returns the index of the earliest window that can bear on a verdict, given that of the last window with rows
// before the one to be judged. A new history that takes the windows from there on gives the same verdict.
func (h *History) Needs(previous int64) int64 { return (h.eraOf(previous) - 1) * h.eraLength() }

// Learn takes a window of a fixed reference. All of those come before the first call of Judge, which then learns nothing
// more. last is as for Judge.
func (h *History) Learn(w window.Window, last bool) {
	h.senior.isReference = true
	if o := h.observe(w, last); o.set.Rows > 0 {
		h.senior.judge(o)
	}
}

// Judge takes the next window. It returns the verdicts on those before it that should have had rows, and then its own,
// unless it is empty and that is usual. last says that the data ends in it, and so may cover it only in part.
func (h *History) Judge(w window.Window, last bool) (verdicts []Verdict) {
	if h.senior.isReference && !h.senior.isFixed {
		h.senior.fix()
	}
	o := h.observe(w, last)
	for index := h.next; h.begun && !w.Start.IsZero() && index < min(w.Index, h.latest+1+h.LongestGap()); index++ {
		verdicts = h.senior.appendEmpty(verdicts, index, false)
	}
	h.next = w.Index + 1
	if o.set.Rows == 0 {
		return h.senior.appendEmpty(verdicts, w.Index, true)
	}
	switch eras := h.eraOf(w.Index) - h.eraOf(h.latest); {
	case !h.begun || h.senior.isFixed:
	case eras == 1:
		h.senior, h.junior = cmp.Or(h.junior, h.senior), nil
		if h.opts.Last == nil || h.eraOf(*h.opts.Last) > h.eraOf(w.Index) {
			h.junior = newLearner(h.calendar, h.opts)
		}
	case eras > 1:
		h.senior, h.junior = newLearner(h.calendar, h.opts), nil
		h.first, h.looks, h.opts.Excerpt = nil, 0, false
	}
	if h.junior != nil {
		h.junior.judge(o)
	}
	h.latest, h.begun = w.Index, true
	v := h.senior.judge(o)
	h.senior.listColumns(&v, o)
	if !h.senior.isFixed && !h.opts.OnlyRows && !h.opts.Excerpt && v.State != Partial {
		v.Settled = append(h.lookBack(o), v.Settled...)
	}
	return append(verdicts, v)
}

// IsLearning reports whether the latest window had less than a cycle before it.
func (h *History) IsLearning() bool { return h.senior.isLearning(h.latest) }

// HasJudgedItsStart reports whether enough windows have come to tell if the data changed while it was being learnt.
func (h *History) HasJudgedItsStart() bool { return h.looks > 0 || h.senior.isFixed }

// LongestGap is the most windows in a row that are judged for being absent. A stray date may lie millions away.
func (h *History) LongestGap() int64 { return max(h.eraLength(), 366) }

// Trace returns a feature in the latest windows, the oldest first.
func (h *History) Trace(key feature.Key) (points []Point) {
	if s := h.senior.byKey[key]; s != nil {
		for _, w := range h.senior.traced {
			if point, ok := s.point(w); ok {
				points = append(points, point)
			}
		}
	}
	return points
}

// An observation is all that is kept of a window.
type observation struct {
	window.Window
	place place
	last  bool
	set   *feature.Set
	dates map[string]uint // see datesOf
	// vector is nil unless there are enough complete rows of numbers.
	vector []float64
	wild   float64
	config engine.Config
}

func (h *History) observe(w window.Window, last bool) *observation {
	o := &observation{Window: w, place: h.calendar.placeOf(w.Index), last: last}
	o.Sketch = nil
	if h.opts.OnlyRows {
		o.set = &feature.Set{Rows: w.Sketch.Rows() + w.Sketch.Skipped()}
		return o
	}
	o.set = feature.Of(w.Sketch, h.opts.Excluded)
	if !w.Start.IsZero() {
		o.dates = datesOf(o.set, o.place)
	}
	if o.vector = vectorOf(w.Sketch); o.vector != nil {
		o.wild, o.config = wildDistance(w.Sketch), (*core.Sketch)(w.Sketch).Stream().Config
	}
	return o
}
