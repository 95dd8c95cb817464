package report

import (
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

type timelineBody struct {
	Ref, Units            string
	PerBar                int64 // windows
	Distance, Heat, Sizes template.HTML
	Cards                 []historyCard
	Stories, Folded       []words.ColumnStory
	LeftOut               []analysis.LeftOut
}

// Timeline writes a timeline as one HTML page.
func Timeline(w io.Writer, result *analysis.TimelineResult) error {
	unmade := func(w analysis.Window) bool { return w.Result == nil || len(w.Quantiles) != len(w.Result.ByColumn) }
	if result == nil || len(result.Windows) == 0 || slices.ContainsFunc(result.Windows, unmade) {
		return errNoResult
	}
	h, stories, latest := newHistory(result), words.ColumnStories(result), result.Windows[len(result.Windows)-1]
	listed := min(len(stories), mostTableRows)
	body := timelineBody{
		Ref: result.Ref, Units: words.Units(latest.Result.Scale), PerBar: int64(h.perBar),
		Distance: h.distances().SVG(), Heat: h.heatMap(stories).SVG(), Sizes: h.sizes().SVG(),
		Stories: stories[:listed], Folded: stories[listed:], LeftOut: latest.Result.LeftOut,
	}
	for _, story := range stories[:min(len(stories), mostCards)] {
		body.Cards = append(body.Cards, h.card(story))
	}
	var rows, empty int64
	for i, window := range result.Windows {
		rows, empty = rows+window.Rows, empty+result.Gap(i)
	}
	windows := fact{"Windows", show.Count(len(result.Windows)), startLabel(result.Windows[0]) + " to " + startLabel(latest)}
	if empty > 0 {
		windows.Note += "; " + show.Count(empty) + " more are empty"
	}
	if !latest.Start.IsZero() {
		windows.Label += " (UTC)"
	}
	return render(w, "timeline.html", page{
		Title: fmt.Sprintf("%s, window by window, compared with %s", result.Name, result.Ref),
		Alert: result.Drift, Verdict: result.Verdict(), Summary: result.Summary(),
		Facts: []fact{
			windows,
			{Label: "Rows", Value: show.Count(rows)},
			{Label: "Columns moved", Value: show.Count(len(stories)) + " of " + show.Count(len(h.columns))},
			{"Alpha", number(result.Alpha), "for all windows together"},
		},
		Warnings: result.Warnings,
		Body:     body,
	})
}

// distances draws a bar for each window, and shades those that drift: a change of text or blanks has no distance.
func (h history) distances() chart {
	c := h.chart("Distance from the reference in each window", 170)
	for at, w := range h.bars(func(w analysis.Window) float64 { return w.Result.Distance }, func(w analysis.Window) bool { return w.Result.Drift }) {
		bar, verdict := box{Class: "reference", X: at, Top: w.Result.Distance, Opacity: 0.8}, "no drift"
		if w.Result.Drift {
			bar.Class, verdict = "alarm", "drift. "+w.Result.Summary()
		}
		bar.Tooltip = fmt.Sprintf("%s: distance %s, p-value %s: %s", w.Name, number(bar.Top), show.PValue(w.Result.PValue), verdict)
		if w.Result.Drift {
			c.Boxes = append(c.Boxes, box{Class: "alarm", X: at, Top: math.Inf(1), Opacity: 0.12, Tooltip: bar.Tooltip})
		}
		c.Boxes = append(c.Boxes, bar)
	}
	return c.fitted(true)
}

// sizes draws each window's rows, and among them those with a blank.
func (h history) sizes() chart {
	c := h.chart("Rows in each window", 120)
	for at, w := range h.bars(func(w analysis.Window) float64 { return (blankRows(w) + 1) / float64(w.Rows) }, nil) {
		tooltip := fmt.Sprintf("%s: %s, at least %s with a blank", w.Name, show.Plural(w.Rows, "row"), show.Count(int64(blankRows(w))))
		c.Boxes = append(c.Boxes,
			box{Class: "muted", X: at, Top: float64(w.Rows), Opacity: 0.4, Tooltip: tooltip},
			box{Class: "current", X: at, Top: blankRows(w), Opacity: 0.9, Tooltip: tooltip})
	}
	return c.fitted(true)
}

// blankRows is the rows that lack a number, or those of the blankest column if they are more.
func blankRows(w analysis.Window) (rows float64) {
	if w.Result.Rows[1] > 0 {
		rows = float64(w.Result.Skipped[1])
	}
	for _, column := range w.Result.ByColumn {
		if blank := math.Round(column.MissingRate[1] * float64(w.Rows)); blank > rows {
			rows = blank
		}
	}
	return rows
}
