package analysis

import (
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/judge/history"
	"github.com/streamsw/streamsw/source"
)

// TimelineResult is the verdict of [Timeline] on each window. docs/timeline.md explains the fields.
type TimelineResult struct {
	// Drift reports whether any window is unusual.
	Drift bool    `json:"drift"`
	Alpha float64 `json:"alpha"`
	// Windows are in their order. One without rows is listed only if that is unusual.
	Windows []Window `json:"windows"`
	// Settled lists the changes that lasted and became the new normal, the earliest first.
	Settled  []Settled        `json:"settled"`
	Warnings []source.Warning `json:"warnings"`

	// Name and Ref name the source and the reference, if there is one. Scale gives the units of distances.
	Name  string       `json:"-"`
	Ref   string       `json:"-"`
	Scale source.Scale `json:"-"`

	calendar window.Calendar
}

// A State says how a window stands.
type State = history.State

// The states.
const (
	// Learning is a window with less than a cycle before it, in which nothing gross has changed.
	Learning = history.Learning
	// Partial is a first or last window that the data covers only in part, and in which nothing gross has changed.
	Partial = history.Partial
	// Usual is a window without findings.
	Usual = history.Usual
	// Unusual is a window with findings.
	Unusual = history.Unusual
)

// A Window is one part of a timeline.
type Window struct {
	// Index numbers the windows, those without rows too.
	Index int64
	// Name is its Start or FirstRow in words, or the name of its file.
	Name string
	// Start is set for a window of time, and FirstRow, from 1, for a window of rows.
	Start    time.Time
	FirstRow int64
	// Rows counts those with a blank too.
	Rows  int64
	State State
	// Result has the Findings, and the window's share of Alpha. It keeps no Sketches.
	Result *DriftResult
	// Settled has those of the timeline's that became the new normal with this window.
	Settled []Settled

	// RowLimits and DistanceLimits have those two figures, and Traces the one behind each of the first Findings.
	RowLimits, DistanceLimits Point
	Traces                    []*Trace
}

// A Point is a figure's Value in the window of an Index, and the Low and High limits beyond which it is unusual. Any of
// those is NaN where it is not known.
type Point = history.Point

// A Trace is one figure in the windows around an incident.
type Trace struct {
	// Label says what the figure is, such as "median of wait".
	Label   string
	IsShare bool
	Points  []Point
	// Unusual has the index of each window in which it led a finding.
	Unusual []int64

	until int64
}

// Settled is a change that lasted, and became the new normal.
type Settled struct {
	Finding
	// Since names the window in which it began, and Until the one in which it went back, if it soon did.
	Since string `json:"since"`
	Until string `json:"until,omitempty"`

	key   feature.Key
	since int64
}

// MarshalJSON writes the window's own fields, and those of the Result, whose rows are complete_rows here.
func (w Window) MarshalJSON() ([]byte, error) {
	line := struct {
		Start any    `json:"start"`
		Name  string `json:"name"`
		Rows  int64  `json:"rows"`
		State State  `json:"state"`
		*DriftResult
		Settled      []Settled `json:"settled"`
		CompleteRows [2]int64  `json:"complete_rows"`
		Reference    bool      `json:"reference"`
	}{Name: w.Name, Rows: w.Rows, State: w.State, DriftResult: w.Result, Settled: append([]Settled{}, w.Settled...)}
	if w.Result != nil {
		line.CompleteRows = w.Result.Rows
	}
	if w.FirstRow != 0 {
		line.Start = w.FirstRow
	} else if !w.Start.IsZero() {
		line.Start = w.Start.Format(time.RFC3339)
	}
	return nulljson.Marshal(line)
}

// Strength is that of the window's strongest finding, in standard errors, or 0.
func (w Window) Strength() (strength float64) {
	for _, f := range w.Result.Findings {
		for _, sign := range finding.Signs(f) {
			strength = max(strength, sign.Strength)
		}
	}
	return strength
}

// An Incident is a run of unusual windows that have a cause in common.
type Incident struct {
	Windows []Window
	// Worst is the one with the greatest Strength.
	Worst Window
}

// Name is that of the window, or of the first and the last.
func (i Incident) Name() string {
	first, last := i.Windows[0], i.Windows[len(i.Windows)-1]
	switch {
	case len(i.Windows) == 1:
		return first.Name
	case first.FirstRow != 0:
		return fmt.Sprintf("rows %s to %s", show.Count(first.FirstRow), show.Count(last.FirstRow+last.Rows-1))
	}
	return first.Name + " to " + last.Name
}

// Incidents lists the unusual windows in their order, with neighbours joined.
func (r *TimelineResult) Incidents() (incidents []Incident) {
	for i, w := range r.Windows {
		switch {
		case w.State != Unusual:
		case i > 0 && shareCause(r.Windows[i-1], w):
			last := &incidents[len(incidents)-1]
			last.Windows = append(last.Windows, w)
			if w.Strength() > last.Worst.Strength() {
				last.Worst = w
			}
		default:
			incidents = append(incidents, Incident{[]Window{w}, w})
		}
	}
	return incidents
}

// shareCause reports whether the strongest finding of a window is one that the window before had too.
func shareCause(before, w Window) bool {
	return before.State == Unusual && len(w.Result.Findings) > 0 && slices.ContainsFunc(before.Result.Findings, func(f Finding) bool {
		return f.Change == w.Result.Findings[0].Change && slices.Equal(f.Columns, w.Result.Findings[0].Columns)
	})
}

// Verdict is the outcome for the latest window in a few words.
func (r *TimelineResult) Verdict() string {
	if len(r.Windows) == 0 {
		return "There are no windows"
	}
	latest := r.Windows[len(r.Windows)-1]
	words := map[State]string{Learning: "comes too early to say much", Partial: "is not complete yet", Usual: "is as usual", Unusual: "is unusual"}
	return fmt.Sprintf("The latest window, %s, %s", latest.Name, words[latest.State])
}

// Summary counts the unusual windows. If there are none, it also counts those that came too early to judge fully.
func (r *TimelineResult) Summary() string {
	count := map[State]int{}
	for _, w := range r.Windows {
		count[w.State]++
	}
	standard := "what the windows before lead one to expect"
	if r.Ref != "" {
		standard = r.Ref
	}
	if count[Unusual] > 0 {
		return fmt.Sprintf("Drift in %s of %s, against %s.", show.Count(count[Unusual]), show.Plural(len(r.Windows), "window"), standard)
	}
	summary := fmt.Sprintf("No drift detected in %s, against %s.", show.Plural(len(r.Windows), "window"), standard)
	if len(r.Settled) > 0 {
		return summary + " But a lasting change began while the data was still being learnt."
	}
	if count[Learning] > 0 {
		summary += fmt.Sprintf(" %s came too early for any but a gross change to show.", show.Plural(count[Learning], "window"))
	}
	return summary
}
