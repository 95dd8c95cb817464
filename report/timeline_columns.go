package report

import (
	"cmp"
	"fmt"
	"html/template"
	"maps"
	"math"
	"slices"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

const mostHeatRows = 20

// changeSize puts a column's changes of all kinds on one scale, on which 1 is large.
func changeSize(column analysis.ColumnDrift) (size float64) {
	if slices.Contains(column.Changes, analysis.Schema) {
		return 1
	}
	for _, part := range []float64{column.Distance, 2 * math.Abs(column.MissingRate[1]-column.MissingRate[0])} {
		if part > size {
			size = part
		}
	}
	return size
}

// heatMap has a row for each column, those that moved first. If they are many, the last row stands for all the rest.
func (h history) heatMap(stories []words.ColumnStory) chart {
	rowOf := map[string]int{}
	var labels []string
	place := func(name string) {
		if _, placed := rowOf[name]; !placed {
			rowOf[name], labels = min(len(labels), mostHeatRows-1), append(labels, shortened(name))
		}
	}
	for _, story := range stories {
		place(story.Name)
	}
	for _, name := range h.columns {
		place(name)
	}
	if len(labels) > mostHeatRows {
		labels = append(labels[:mostHeatRows-1], show.Count(len(labels)-mostHeatRows+1)+" others")
	}
	c := h.chart("Change in each column and window", 28+18*float64(len(labels)))
	c.Y = axis{Min: float64(len(labels)) - 0.5, Max: -0.5}
	c.Unruled = true
	for row, label := range labels {
		c.Y.Ticks = append(c.Y.Ticks, tick{float64(row), label})
	}
	for at, windows := range h.windows {
		cells := make([]box, len(labels))
		for _, w := range windows {
			for _, column := range w.Result.ByColumn {
				row, size, moved := rowOf[column.Name], min(changeSize(column), 1), w.Result.Drift && column.Moved
				cell := box{Class: "muted", X: float64(at), Bottom: float64(row) + 0.45, Top: float64(row) - 0.45, Opacity: 0.08 + 0.36*size}
				if moved {
					cell.Class, cell.Opacity = "alarm", 0.45+0.55*size
				}
				if cell.Opacity > cells[row].Opacity {
					cell.Tooltip = fmt.Sprintf("%s, %s: %s", w.Name, column.Name, cmp.Or(column.Description, "within chance"))
					cells[row] = cell
				}
			}
		}
		c.Boxes = append(c.Boxes, cells...)
	}
	return c
}

// A historyCard shows one column over time.
type historyCard struct {
	words.ColumnStory
	Values, Blanks template.HTML
	Keys           []key
}

type key struct{ Class, Text string }

// A columnAt is one column in the window that stands for a bar.
type columnAt struct {
	analysis.ColumnDrift
	at        float64
	window    string
	quantiles [5]float64
}

func (h history) card(story words.ColumnStory) historyCard {
	find := func(w analysis.Window) (c columnAt) {
		if j := slices.IndexFunc(w.Result.ByColumn, func(column analysis.ColumnDrift) bool { return column.Name == story.Name }); j >= 0 {
			c = columnAt{ColumnDrift: w.Result.ByColumn[j], window: w.Name, quantiles: w.Quantiles[j]}
		}
		return c
	}
	var states []columnAt
	for at, w := range h.bars(func(w analysis.Window) float64 { return changeSize(find(w).ColumnDrift) }, func(w analysis.Window) bool { return find(w).Moved }) {
		if state := find(w); state.Name != "" {
			state.at = at
			states = append(states, state)
		}
	}
	const width = 480
	card, c := historyCard{ColumnStory: story}, chart{Label: story.Name + " in each window", Width: width, Height: 170, X: h.axis(width - 70)}
	blanks := c
	if slices.ContainsFunc(states, func(s columnAt) bool { return len(s.Categories) > 0 }) {
		c.Boxes, card.Keys = stackedShares(states)
		c.Y = axis{Max: 100, Title: "% of filled cells"}
	} else {
		c.Boxes = bands(states)
		card.Keys = []key{{"reference", "5% to 95%, quartiles and median"}, {"alarm", "moved"}}
		c = c.fitted(false)
	}
	beyondBlanks := func(s columnAt) bool { return s.Moved && !slices.Equal(s.Changes, []analysis.Change{analysis.Missing}) }
	if len(c.Boxes) > 0 && slices.ContainsFunc(states, beyondBlanks) {
		card.Values = c.SVG()
	}
	if slices.ContainsFunc(states, func(s columnAt) bool { return slices.Contains(s.Changes, analysis.Missing) }) {
		blanks.Label, blanks.Height, blanks.Y.Title = "Blanks of "+c.Label, 140, "% blank"
		for _, s := range states {
			blanks.Boxes = append(blanks.Boxes, box{Class: "current", X: s.at, Top: 100 * s.MissingRate[1], Opacity: 0.9, Tooltip: s.window + ": " + percent(s.MissingRate[1]) + " blank"})
		}
		card.Blanks = blanks.fitted(true).SVG()
	}
	return card
}

func bands(states []columnAt) (boxes []box) {
	for _, s := range states {
		q, class := s.quantiles, "reference"
		if math.IsNaN(q[0]) {
			continue
		} else if slices.Contains(s.Changes, analysis.Values) {
			class = "alarm"
		}
		tooltip := fmt.Sprintf("%s: median %s; 90%% from %s to %s", s.window, show.Within(q[2], q[4]-q[0]), show.Within(q[0], q[4]-q[0]), show.Within(q[4], q[4]-q[0]))
		for i, opacity := range []float64{0.18, 0.3, 1} {
			boxes = append(boxes, box{Class: class, X: s.at, Bottom: q[i], Top: q[4-i], Opacity: opacity, Tooltip: tooltip, Thick: true})
		}
	}
	return boxes
}

// stackedShares draws the values whose shares went furthest from the reference's, and the rest as one.
func stackedShares(states []columnAt) (boxes []box, keys []key) {
	classes := []string{"reference", "current", "third", "fourth", "fifth"}
	furthest := map[string]float64{}
	for _, s := range states {
		for _, category := range s.Categories {
			furthest[category.Value] += category.Shares[1] - category.Shares[0]
		}
	}
	values := slices.SortedFunc(maps.Keys(furthest), func(a, b string) int {
		return cmp.Or(cmp.Compare(math.Abs(furthest[b]), math.Abs(furthest[a])), cmp.Compare(a, b))
	})
	for i, value := range values[:min(len(values), len(classes))] {
		keys = append(keys, key{classes[i], value})
	}
	anyRest := false
	for _, s := range states {
		top := 0.0
		for _, k := range keys {
			if j := slices.IndexFunc(s.Categories, func(c analysis.CategoryShare) bool { return c.Value == k.Text }); j >= 0 {
				share := s.Categories[j].Shares[1]
				boxes = append(boxes, box{Class: k.Class, X: s.at, Bottom: top, Top: top + 100*share, Opacity: 0.85, Tooltip: s.window + ", " + k.Text + ": " + percent(share)})
				top += 100 * share
			}
		}
		if len(s.Categories) > 0 && top < 99.99 {
			boxes, anyRest = append(boxes, box{Class: "muted", X: s.at, Bottom: top, Top: 100, Opacity: 0.3}), true
		}
	}
	if anyRest {
		keys = append(keys, key{"muted", "other values"})
	}
	return boxes, keys
}
