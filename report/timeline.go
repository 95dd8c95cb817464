package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"slices"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

type timelineBody struct {
	// Latest has the charts of the latest window's findings.
	Latest                []template.HTML
	Strip, Rows, Distance template.HTML
	Units                 string
	// Cards are the largest incidents and Incidents all of them, each the latest first.
	Cards, Incidents, Folded []incidentCard
	Settled                  []analysis.Settled
	LeftOut                  []analysis.LeftOut
}

type incidentCard struct {
	Name         string
	Descriptions []string
	// Size is the share of the longest bar.
	Size  float64
	Chart template.HTML
}

// Timeline writes a timeline as one HTML page.
func Timeline(w io.Writer, result *analysis.TimelineResult) error {
	if result == nil || len(result.Windows) == 0 || slices.ContainsFunc(result.Windows, func(w analysis.Window) bool { return w.Result == nil }) {
		return errNoResult
	}
	axis, first, latest := newTimeAxis(result.Windows), result.Windows[0], result.Windows[len(result.Windows)-1]
	body := timelineBody{
		Strip:    axis.strip(),
		Rows:     axis.overall("rows", func(w analysis.Window) analysis.Point { return w.RowLimits }),
		Distance: axis.overall("distance", func(w analysis.Window) analysis.Point { return w.DistanceLimits }),
		Units:    words.Units(result.Scale), Settled: result.Settled, LeftOut: latest.Result.LeftOut,
	}
	for _, trace := range latest.Traces {
		body.Latest = append(body.Latest, axis.closeUp(trace, latest.Index))
	}
	body.addIncidents(result.Incidents(), axis)

	var rows int64
	for _, window := range result.Windows {
		rows += window.Rows
	}
	windows := fact{"Windows", show.Count(len(result.Windows)), startLabel(first) + " to " + startLabel(latest)}
	if !latest.Start.IsZero() {
		windows.Label += " (" + cmp.Or(latest.Start.Location().String(), latest.Start.Format("-07:00")) + ")"
	}
	return render(w, "timeline.html", page{
		Title: fmt.Sprintf("%s, window by window", result.Name),
		Alert: latest.State == analysis.Unusual, Verdict: result.Verdict(), Summary: result.Summary(), Findings: words.Descriptions(latest),
		Facts: []fact{
			windows,
			{"Rows", show.Count(rows), show.Count(latest.Rows) + " in the latest"},
			{Label: "Incidents", Value: show.Count(len(body.Incidents) + len(body.Folded))},
		},
		Warnings: result.Warnings,
		Cells:    words.Cells(latest.Result.Cells),
		Body:     body,
	})
}

func (b *timelineBody) addIncidents(incidents []analysis.Incident, axis timeAxis) {
	largest := words.LargestFirst(incidents)
	for _, incident := range slices.Backward(incidents) {
		worst := incident.Worst
		card := incidentCard{Name: incident.Name(), Descriptions: words.Descriptions(worst), Size: sizeOf(worst) / sizeOf(largest[0].Worst)}
		isThis := func(other analysis.Incident) bool { return other.Worst.Index == worst.Index }
		if len(worst.Traces) > 0 && slices.ContainsFunc(largest[:min(len(largest), mostCards)], isThis) {
			card.Chart = axis.closeUp(worst.Traces[0], worst.Index)
			b.Cards = append(b.Cards, card)
		}
		if len(b.Incidents) < mostTableRows {
			b.Incidents = append(b.Incidents, card)
		} else {
			b.Folded = append(b.Folded, card)
		}
	}
}
