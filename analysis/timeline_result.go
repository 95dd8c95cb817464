package analysis

import (
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

// TimelineResult is the verdict of [Timeline] on each window. docs/timeline.md explains the fields.
type TimelineResult struct {
	// Drift reports whether any window drifts. In unchanged data the chance of that is at most Alpha.
	Drift bool    `json:"drift"`
	Alpha float64 `json:"alpha"`
	// Windows are in their order. Those without rows are left out: see [TimelineResult.Gap].
	Windows  []Window         `json:"windows"`
	Warnings []source.Warning `json:"warnings"`

	// Name and Ref name the source and the reference.
	Name string `json:"-"`
	Ref  string `json:"-"`
	// Length is that of a window of time, and Every that of a window of rows. Both are 0 for sketches without times.
	Length time.Duration `json:"-"`
	Every  int64         `json:"-"`
}

// A Window is one part of a timeline.
type Window struct {
	// Name is its Start or FirstRow in words, or the name of its file.
	Name string
	// Start is set for a window of time, and FirstRow, from 1, for a window of rows.
	Start    time.Time
	FirstRow int64
	// Rows counts those with a blank too.
	Rows int64
	// Reference marks the window that the others are compared with.
	Reference bool
	// Result has the window's share of Alpha. It keeps no Sketches.
	Result *DriftResult
	// Quantiles has the 5th, 25th, 50th, 75th and 95th percentile of each of Result.ByColumn, or NaN.
	Quantiles [][5]float64

	key int64
}

// MarshalJSON writes start, name, rows and reference, and the fields of the Result, whose rows are complete_rows here.
func (w Window) MarshalJSON() ([]byte, error) {
	line := struct {
		Start     any    `json:"start"`
		Name      string `json:"name"`
		Rows      int64  `json:"rows"`
		Reference bool   `json:"reference"`
		*DriftResult
		CompleteRows [2]int64 `json:"complete_rows"`
	}{Name: w.Name, Rows: w.Rows, Reference: w.Reference, DriftResult: w.Result}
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

// Gap returns the number of windows without rows that come just before Windows[i].
func (r *TimelineResult) Gap(i int) int64 {
	if i <= 0 || i >= len(r.Windows) || r.Length < time.Second {
		return 0
	}
	return max((r.Windows[i].Start.Unix()-r.Windows[i-1].Start.Unix())/int64(r.Length/time.Second)-1, 0)
}

// Verdict is the outcome in a few words.
func (r *TimelineResult) Verdict() string {
	var tested, drifting int
	for _, w := range r.Windows {
		if !w.Reference {
			tested++
		}
		if w.Result.Drift {
			drifting++
		}
	}
	if drifting == 0 {
		return "No drift detected in " + show.Plural(tested, "window")
	}
	return fmt.Sprintf("Drift in %s of %s", show.Count(drifting), show.Plural(tested, "window"))
}

// Summary says since when the data has drifted, and in which columns.
func (r *TimelineResult) Summary() string {
	drifts := func(w Window) bool { return w.Result.Drift }
	first := slices.IndexFunc(r.Windows, drifts)
	if first < 0 {
		if slices.ContainsFunc(r.Windows, func(w Window) bool { return w.Result.PValue <= w.Result.Alpha }) {
			return fmt.Sprintf("Some differ from %s, but by less than the minimum distance.", r.Ref)
		}
		return fmt.Sprintf("None differs from %s by more than chance could explain.", r.Ref)
	}
	last := len(r.Windows) - 1
	for !drifts(r.Windows[last]) {
		last--
	}
	since := last
	for since > 0 && drifts(r.Windows[since-1]) {
		since--
	}
	var when string
	switch ongoing := last == len(r.Windows)-1; {
	case ongoing && since == last:
		when = fmt.Sprintf("The latest, %s, drifts", r.Windows[last].Name)
	case ongoing:
		when = fmt.Sprintf("Every window since %s drifts", r.Windows[since].Name)
	default:
		when = fmt.Sprintf("The last drift was in %s", r.Windows[last].Name)
	}
	if when += ". " + r.Windows[last].Result.Summary(); first < since || first < last && last < len(r.Windows)-1 {
		when += fmt.Sprintf(" The first drift was in %s.", r.Windows[first].Name)
	}
	return when
}
