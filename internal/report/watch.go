package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/streamsw/streamsw/drift"
)

// Watch is a run of the online detector.
type Watch struct {
	Stream, Reference string // names
	Options           drift.DetectorOptions
	OnAlarm           string
	Detector          *drift.Detector
	Skipped, Alarms   int64
	Recent            []WatchAlarm // the latest of the alarms, oldest first
	Trace             WatchTrace
	Warnings          []string
}

// WatchAlarm is what the page shows of an alarm.
type WatchAlarm struct {
	Row       int64         `json:"row"`
	ChangeRow int64         `json:"change_row"`
	Columns   []WatchColumn `json:"columns"`
}

// WatchColumn is a column that moved, with a few words on how.
type WatchColumn struct {
	Name     string  `json:"name"`
	Distance float64 `json:"distance"`
	Change   string  `json:"change"`
}

type watchBody struct {
	Chart      template.HTML
	Cumulative bool
	Step       int64
	Alarms     []WatchAlarm // latest first
	Older      int64
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Verdict sums the run up in a few words.
func (w Watch) Verdict() string {
	status := w.Detector.Status()
	switch {
	case status.Calibrations == 0:
		return "Still warming up after " + counted(status.Row, "row")
	case w.Alarms == 0:
		return "No change detected in " + counted(status.Row, "row")
	}
	return counted(w.Alarms, "alarm") + " in " + counted(status.Row, "row")
}

func (w Watch) summary() string {
	if len(w.Recent) == 0 {
		return "The statistic has not passed its threshold."
	}
	last := w.Recent[len(w.Recent)-1]
	text := fmt.Sprintf("The latest came at row %s, for a change from about row %s", Count(last.Row), Count(last.ChangeRow))
	var names []string
	for _, column := range last.Columns {
		names = append(names, column.Name)
	}
	if names != nil {
		text += ", most of all in " + listed(names)
	}
	return text + "."
}

func (w Watch) facts() []fact {
	status, ref := w.Detector.Status(), w.Detector.Reference()
	rows := fact{Label: "Rows read", Value: Count(status.Row)}
	if w.Skipped > 0 {
		rows.Note = Count(w.Skipped) + " skipped"
	}
	reference := fact{Label: "Reference rows", Value: Count(ref.Rows)}
	switch {
	case !status.Watching || ref.Provisional:
		reference.Note = "still being learnt"
	case status.Calibrations > 1:
		reference.Note = "learnt after an alarm"
	}
	rate := fact{"False alarms accepted", "1 in " + Number(w.Options.ARL) + " rows", "calibrated rule"}
	if w.Options.Rule == drift.CumulativeRule {
		rate = fact{"Alpha", Number(w.Options.Alpha), "cumulative rule"}
	}
	return []fact{rows, reference, rate, {Label: "After an alarm", Value: w.OnAlarm}}
}

func (w Watch) chart() chart {
	c := chart{
		Label: "The statistic, its threshold and the alarms, by row", Width: 1000, Height: 320,
		X: axis{Max: float64(max(w.Detector.Status().Row, 1)), Title: "row"},
		Y: axis{Title: "distance over threshold"},
	}
	if w.Options.Rule == drift.CumulativeRule {
		c.Y.Title = "sliced Wasserstein distance"
	}
	for _, spell := range w.Trace.spells() {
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
		c.Marks = append(c.Marks, mark{Class: "alarm", Tooltip: "Alarm at row " + Count(alarm.Row), X: float64(alarm.Row)})
	}
	return c
}

// WriteHTML writes the run as one self-contained page.
func (w Watch) WriteHTML(out io.Writer) error {
	body := watchBody{
		Chart: w.chart().SVG(), Cumulative: w.Options.Rule == drift.CumulativeRule, Step: 1 << w.Trace.Shift,
		Alarms: slices.Clone(w.Recent), Older: w.Alarms - int64(len(w.Recent)),
	}
	slices.Reverse(body.Alarms)
	return render(out, "watch.html", page{
		Title: fmt.Sprintf("%s watched against %s", w.Stream, w.Reference), Alert: w.Alarms > 0,
		Verdict: w.Verdict(), Summary: w.summary(), Facts: w.facts(), Warnings: w.Warnings, Body: body,
	})
}
