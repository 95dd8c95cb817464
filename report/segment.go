package report

import (
	"cmp"
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

type segmentBody struct {
	Columns  []drawnColumn
	Undrawn  int64
	Segments []listedSegment
}

type drawnColumn struct {
	Name, Note string
	Chart      template.HTML
}

type listedSegment struct {
	First, Last int64
	Start       string
	Changes     []string
}

// Segment writes a series and its segments as one HTML page.
func Segment(out io.Writer, r *analysis.SegmentResult) error {
	if r == nil || len(r.Segments) == 0 {
		return errNoResult
	}
	columns := len(r.Segments[0].ByColumn)
	body := segmentBody{Undrawn: int64(columns - len(r.Outlines))}
	for _, outline := range r.Outlines {
		body.Columns = append(body.Columns, drawColumn(r, outline))
	}
	var changed []string
	for i, s := range r.Segments {
		body.Segments = append(body.Segments, listedSegment{int64(s.FirstRow), int64(s.LastRow), words.SegmentStart(s), words.SegmentChanges(r, i)})
		for _, c := range s.ByColumn {
			if name := show.Safe(c.Name); c.Moved && !slices.Contains(changed, name) {
				changed = append(changed, name)
			}
		}
	}
	summary := "No column changes clearly in level, slope, spread, dependence, dynamics or blanks."
	if changed != nil {
		summary = "The changes are in " + show.Listed(changed) + "."
	}
	return render(out, "segment.html", page{
		Title: "Segments of " + show.Safe(r.Name), Alert: changed != nil, Verdict: r.Verdict(), Summary: summary, Warnings: r.Warnings, Body: body,
		Facts: []fact{
			{Label: "Rows", Value: show.Count(r.Rows)}, {Label: "Columns", Value: show.Count(columns)}, {Label: "Segments", Value: show.Count(len(r.Segments))},
		},
	})
}

// drawColumn draws a column's course under each segment's line. Cuts at which it did not change are muted.
func drawColumn(r *analysis.SegmentResult, o analysis.Outline) drawnColumn {
	drawn := drawnColumn{Name: show.Safe(o.Name)}
	c := chart{Label: drawn.Name + " by row", Width: 1000, Height: 170, X: axis{Min: 1, Max: float64(r.Rows), Title: "row"}, Y: outlineRange(o)}
	line := series{Class: "reference thin"}
	for run, low := range o.Low {
		row := 0.5 + (float64(run)+0.5)*float64(r.Rows)/float64(len(o.Low))
		if !math.IsNaN(low) {
			line.X, line.Y = append(line.X, row, row), append(line.Y, low, o.High[run])
		} else if line.X != nil {
			c.Series, line = append(c.Series, line), series{Class: line.Class}
		}
	}
	c.Series = append(c.Series, line)
	for i, s := range r.Segments {
		column := s.ByColumn[slices.IndexFunc(s.ByColumn, func(c analysis.SegmentColumn) bool { return c.Name == o.Name })]
		if column.Wanders {
			drawn.Note = "no steady level"
		} else if !math.IsNaN(column.Mean) {
			rise := column.Slope * float64(s.LastRow-s.FirstRow) / 2
			c.Series = append(c.Series, series{Class: "current", X: []float64{float64(s.FirstRow), float64(s.LastRow)}, Y: []float64{column.Mean - rise, column.Mean + rise}})
		}
		cut := mark{Class: "muted dashed thin", Tooltip: "From row " + show.Count(s.FirstRow) + " " + words.SegmentStart(s), X: float64(s.FirstRow)}
		if column.Moved {
			cut.Class = "alarm"
		}
		if i > 0 {
			c.Marks = append(c.Marks, cut)
		}
	}
	drawn.Chart = c.SVG()
	return drawn
}

// outlineRange spans a column's values, but for a few so far out that they would flatten the rest.
func outlineRange(o analysis.Outline) axis {
	values := slices.DeleteFunc(slices.Concat(o.Low, o.High), math.IsNaN)
	if len(values) == 0 {
		return axis{Max: 1, Hidden: true}
	}
	slices.Sort(values)
	last, few := len(values)-1, len(values)/200
	reach := 2 * cmp.Or(values[last-few]-values[few], math.Inf(1))
	low, high := max(values[0], values[few]-reach), min(values[last], values[last-few]+reach)
	margin := cmp.Or(high/20-low/20, math.Abs(high)/20, 1)
	return axis{Min: low - margin, Max: high + margin}
}
