package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/monitor"
)

type watchBody struct {
	Chart  template.HTML
	Rule   drift.Rule
	Period int64
	Step   int64
	Alarms []monitor.RecentAlarm // latest first
	Older  int64
}

// watched draws a status.
type watched struct{ *monitor.Status }

func (w watched) summary() string {
	if len(w.Recent) == 0 {
		return "The statistic has not passed its threshold."
	}
	last := w.Recent[len(w.Recent)-1]
	text := fmt.Sprintf("The latest came at row %s, for a change from about row %s", show.Count(last.Row), show.Count(last.ChangeRow))
	var names []string
	for _, column := range last.Columns {
		names = append(names, column.Name)
	}
	if names != nil {
		text += ", most of all in " + show.Listed(names)
	}
	return text + "."
}

func (w watched) facts() []fact {
	status, ref := w.DetectorStatus, w.Reference
	rows := fact{Label: "Rows read", Value: show.Count(status.Row)}
	if w.Skipped > 0 {
		rows.Note = show.Count(w.Skipped) + " with blanks or unreadable"
	}
	reference := fact{Label: "Reference rows", Value: show.Count(ref.Rows)}
	switch {
	case !status.Watching || ref.Provisional:
		reference.Note = "still being learnt"
	case status.Calibrations > 1:
		reference.Note = "learnt after an alarm"
	}
	rate := fact{"False alarms accepted", "1 in " + number(w.Options.ARL) + " rows", string(w.Options.Rule) + " rule"}
	if w.Options.Rule == drift.CumulativeRule {
		rate = fact{"Alpha", number(w.Options.Alpha), "cumulative rule"}
	}
	return []fact{rows, reference, rate, {Label: "After an alarm", Value: string(w.Options.OnAlarm)}}
}

func (w watched) chart() chart {
	c := chart{
		Label: "The statistic, its threshold and the alarms, by row", Width: 1000, Height: 320,
		X: axis{Max: float64(max(w.Row, 1)), Title: "row"},
		Y: axis{Title: "distance over threshold"},
	}
	if w.Options.Rule == drift.CumulativeRule {
		c.Y.Title = "sliced Wasserstein distance"
	}
	for _, spell := range spells(w.Trace) {
		statistic, threshold := series{Class: "reference"}, series{Class: "muted dashed"}
		for _, point := range spell {
			statistic.X, statistic.Y = append(statistic.X, float64(point.Row)), append(statistic.Y, point.Statistic)
			threshold.Y = append(threshold.Y, point.Threshold)
			// One gross alarm should not flatten the rest.
			c.Y.Max = max(c.Y.Max, 1.25*point.Threshold, min(1.05*point.Statistic, 2.5*point.Threshold))
		}
		threshold.X = statistic.X
		c.Series = append(c.Series, statistic, threshold)
	}
	c.Y.Max = cmp.Or(c.Y.Max, 1)
	for _, alarm := range w.Recent {
		c.Marks = append(c.Marks, mark{Class: "alarm", Tooltip: "Alarm at row " + show.Count(alarm.Row), X: float64(alarm.Row)})
	}
	return c
}

// Watch writes the course of a watcher as one HTML page.
func Watch(out io.Writer, status *monitor.Status) error {
	if status == nil {
		return errNoResult
	}
	w := watched{status}
	body := watchBody{
		Chart: w.chart().SVG(), Rule: w.Options.Rule, Period: int64(w.Options.Period), Step: 1 << w.Trace.Shift,
		Alarms: slices.Clone(w.Recent), Older: w.Alarms - int64(len(w.Recent)),
	}
	slices.Reverse(body.Alarms)
	return render(out, "watch.html", page{
		Title: fmt.Sprintf("%s watched against %s", w.Stream, w.ReferenceName), Alert: w.Alarms > 0,
		Verdict: w.Verdict(), Summary: w.summary(), Facts: w.facts(), Warnings: w.Warnings, Body: body,
	})
}

// spells splits the points where rows went unwatched.
func spells(t monitor.Trace) (spells [][]monitor.TracePoint) {
	const bridged = 32 // rows; a few skipped ones do not break the line
	start := 0
	for i, point := range t.Points {
		if i+1 == len(t.Points) || t.Points[i+1].Row-point.Row > max(bridged, int64(2)<<t.Shift) {
			spells, start = append(spells, t.Points[start:i+1]), i+1
		}
	}
	return spells
}
