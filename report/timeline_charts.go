package report

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

const (
	wideChart, narrowChart = 1000, 480
	// mostWindows are drawn, the latest ones. More would each be under a pixel wide.
	mostWindows = 1000
)

// A timeAxis lays windows out side by side, with gaps where they have no rows.
type timeAxis struct {
	windows []analysis.Window
	byIndex map[int64]int // their places in windows
	x       []float64
}

func newTimeAxis(windows []analysis.Window) timeAxis {
	// One stray date must not squeeze all other windows into a corner.
	longestGap := int64(max(len(windows)/8, 3))
	a := timeAxis{windows, map[int64]int{}, make([]float64, len(windows))}
	for i, w := range windows {
		a.byIndex[w.Index] = i
		if i > 0 {
			a.x[i] = a.x[i-1] + float64(min(w.Index-windows[i-1].Index, 1+longestGap))
		}
	}
	return a
}

// chart returns an empty chart of the windows from one place to another.
func (a timeAxis) chart(label string, from, to int, width, height float64) chart {
	c := chart{Label: label, Width: width, Height: height, Left: 60, X: axis{Min: a.x[from] - 0.5, Max: a.x[to] + 0.5}}
	room := characterWidth * float64(len(startLabel(a.windows[to]))+6)
	step, next := math.Ceil(room*(c.X.Max-c.X.Min)/(width-c.Left)), 0.0
	for i := from; i <= to; i++ {
		if a.x[i] >= next {
			c.X.Ticks, next = append(c.X.Ticks, tick{a.x[i], startLabel(a.windows[i])}), a.x[i]+step
		}
	}
	return c
}

func (a timeAxis) firstDrawn() int { return max(len(a.windows)-mostWindows, 0) }

// sizeOf grows slowly with a window's strength, which ranges over several powers of ten.
func sizeOf(w analysis.Window) float64 { return math.Log(2 + w.Strength()/2) }

// strip has a bar for each window, which is red and tall if it is unusual.
func (a timeAxis) strip() template.HTML {
	c := a.chart("The verdict on each window", a.firstDrawn(), len(a.windows)-1, wideChart, 100)
	c.Y = axis{Max: 2, Ticks: []tick{}}
	for i := a.firstDrawn(); i < len(a.windows); i++ {
		w := a.windows[i]
		bar := box{Class: "muted", X: a.x[i], Top: 0.3, Opacity: 0.35, Tooltip: w.Name + ": " + string(w.State)}
		switch w.State {
		case analysis.Unusual:
			bar.Class, bar.Top, bar.Opacity, bar.Tooltip = "alarm", sizeOf(w), 1, w.Name+": "+strings.Join(words.Descriptions(w), "; ")
		case analysis.Usual:
			bar.Class = "reference"
		}
		c.Boxes, c.Y.Max = append(c.Boxes, bar), max(c.Y.Max, bar.Top)
	}
	return c.SVG()
}

// overall draws a figure that every window has, across the page.
func (a timeAxis) overall(label string, figure func(analysis.Window) analysis.Point) template.HTML {
	trace := analysis.Trace{Label: label}
	for _, w := range a.windows[a.firstDrawn():] {
		p := figure(w)
		trace.Points = append(trace.Points, p)
		if w.State == analysis.Unusual && (p.Value < p.Low || p.Value > p.High) {
			trace.Unusual = append(trace.Unusual, w.Index)
		}
	}
	return a.draw(a.chart(label, a.firstDrawn(), len(a.windows)-1, wideChart, 150), trace)
}

// closeUp draws a trace around one window.
func (a timeAxis) closeUp(whole *analysis.Trace, index int64) template.HTML {
	const before, after = 42, 14
	trace, at := *whole, a.byIndex[index]
	trace.Points = slices.DeleteFunc(slices.Clone(whole.Points), func(p analysis.Point) bool {
		place, isListed := a.byIndex[p.Index]
		return !isListed || place < at-before || place > at+after
	})
	if len(trace.Points) == 0 {
		return ""
	}
	from, to := a.byIndex[trace.Points[0].Index], a.byIndex[trace.Points[len(trace.Points)-1].Index]
	c := a.chart(trace.Label, from, to, narrowChart, 170)
	c.Y.Title = shortened(trace.Label, 60)
	if trace.IsShare {
		c.Y.Title += ", %"
	}
	return a.draw(c, trace)
}

// draw puts a figure's line inside the band of its limits. It returns "" if the figure is never known.
func (a timeAxis) draw(c chart, trace analysis.Trace) template.HTML {
	unit := 1.0
	if trace.IsShare {
		unit = 100
	}
	line := series{Class: "reference thin"}
	var lows, highs []float64
	var marks []box
	for _, p := range trace.Points {
		if math.IsNaN(p.Value) {
			continue
		}
		place := a.byIndex[p.Index]
		x, value := a.x[place], unit*p.Value
		line.X, line.Y = append(line.X, x), append(line.Y, value)
		tooltip := a.windows[place].Name + ": " + show.Number(value)
		if !math.IsNaN(p.High) {
			lows, highs = append(lows, unit*p.Low), append(highs, unit*p.High)
			tooltip += fmt.Sprintf("; the limits are %s and %s", show.Number(unit*p.Low), show.Number(unit*p.High))
			c.Boxes = append(c.Boxes, box{Class: "reference", X: x, Bottom: unit * p.Low, Top: unit * p.High, Opacity: 0.16, Tooltip: tooltip, Joined: true})
		}
		if slices.Contains(trace.Unusual, p.Index) {
			marks = append(marks, box{Class: "alarm", X: x, Top: value, Tooltip: tooltip})
		}
	}
	if len(line.X) == 0 {
		return ""
	}
	// The widest limits, such as those of the first windows, would flatten the line.
	slices.Sort(lows)
	slices.Sort(highs)
	low, high := slices.Min(line.Y), slices.Max(line.Y)
	if len(lows) > 0 {
		low, high = min(low, lows[len(lows)/2]), max(high, highs[len(highs)/2])
	}
	margin := cmp.Or((high-low)/15, math.Abs(high)/10, 1)
	c.Y.Min, c.Y.Max = low-margin, high+margin
	if slices.Min(line.Y) >= 0 && low < high/2 {
		c.Y.Min = 0
	}
	c.Series, c.Dots = []series{line}, marks
	return c.SVG()
}

func startLabel(w analysis.Window) string {
	if w.FirstRow != 0 {
		return "row " + show.Count(w.FirstRow)
	}
	return shortened(w.Name, 19)
}

// shortened cuts the middle out of a name of more than so many letters.
func shortened(name string, most int) string {
	const tail = 6
	if letters := []rune(name); len(letters) > most {
		return string(letters[:most-tail-1]) + "…" + string(letters[len(letters)-tail:])
	}
	return name
}
