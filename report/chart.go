package report

import (
	"cmp"
	"fmt"
	"html"
	"html/template"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/streamsw/streamsw/internal/base/show"
)

const characterWidth = 6.5

// chart draws lines and boxes. It scales to its container; Width and Height set its shape and the relative size of its text.
type chart struct {
	Label         string // for screen readers
	Width, Height float64
	Left          float64 // the margin for the labels of Y, if not the usual one
	X, Y          axis
	Boxes, Dots   []box
	Series        []series
	Marks         []mark
}

// axis is a linear range. Values outside it are drawn at its edge.
type axis struct {
	Min, Max float64
	Title    string
	Hidden   bool   // no ticks
	Ticks    []tick // in place of round values
}

// series is a line through points. Class holds a colour (reference, current, alarm, muted) and perhaps "dashed".
type series struct {
	Class string
	X, Y  []float64
	Fill  bool // shade down to the bottom of the chart
}

// mark is a vertical line with a tooltip.
type mark struct {
	Class, Tooltip string
	X              float64
}

// plotArea is the part of a chart inside its margins, in SVG units.
type plotArea struct{ left, right, top, bottom float64 }

// SVG draws the chart. All text in it is escaped.
func (c chart) SVG() template.HTML {
	area := plotArea{left: 14, right: c.Width - 14, top: 8, bottom: c.Height - 20}
	if !c.Y.Hidden {
		area.left = cmp.Or(c.Left, 52)
	}
	if c.X.Title != "" {
		area.bottom -= 16
	}
	if c.Y.Title != "" {
		area.top += 16
	}
	for _, t := range c.Y.ticks((area.bottom - area.top) / 40) {
		area.left = max(area.left, characterWidth*float64(utf8.RuneCountInString(t.label))+6)
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<svg viewBox="0 0 %g %g" role="img" aria-label="%s">`, c.Width, c.Height, html.EscapeString(c.Label))
	c.drawAxes(&b, area)
	c.drawBoxes(&b, area)
	for _, s := range c.Series {
		c.drawSeries(&b, area, s)
	}
	c.drawDots(&b, area)
	for _, m := range c.Marks {
		fmt.Fprintf(&b, `<path class="line %s" d="M%.1f %gV%g"><title>%s</title></path>`, html.EscapeString(m.Class),
			c.X.place(m.X, area.left, area.right), area.top, area.bottom, html.EscapeString(m.Tooltip))
	}
	b.WriteString("</svg>")
	return template.HTML(b.String())
}

func (c chart) drawAxes(b *strings.Builder, area plotArea) {
	text := func(x, y float64, anchor, words string) {
		if words != "" {
			fmt.Fprintf(b, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, html.EscapeString(words))
		}
	}
	across := func(y float64) { fmt.Fprintf(b, `<path class="rule" d="M%g %.1fH%g"/>`, area.left, y, area.right) }

	free := 0.0 // labels that would overlap or leave the chart are left out
	for _, t := range c.X.ticks((area.right - area.left) / 60) {
		x, half := c.X.place(t.value, area.left, area.right), characterWidth*float64(len(t.label))/2
		fmt.Fprintf(b, `<path class="rule" d="M%.1f %gV%g"/>`, x, area.top, area.bottom+4)
		if x-half >= free && x+half <= c.Width {
			text(x, area.bottom+16, "middle", t.label)
			free = x + half + characterWidth
		}
	}
	for _, t := range c.Y.ticks((area.bottom - area.top) / 40) {
		y := c.Y.place(t.value, area.bottom, area.top)
		across(y)
		text(area.left-6, y+4, "end", t.label)
	}
	across(area.bottom)
	text((area.left+area.right)/2, c.Height-4, "middle", c.X.Title)
	text(area.left, 12, "start", c.Y.Title)
}

func (c chart) drawSeries(b *strings.Builder, area plotArea, s series) {
	if len(s.X) == 0 {
		return
	}
	var points strings.Builder
	for i, x := range s.X {
		fmt.Fprintf(&points, "%.1f,%.1f ", c.X.place(x, area.left, area.right), c.Y.place(s.Y[i], area.bottom, area.top))
	}
	class := html.EscapeString(s.Class)
	if s.Fill {
		fmt.Fprintf(b, `<polygon class="area %s" points="%.1f,%g %s%.1f,%g"/>`, class,
			c.X.place(s.X[0], area.left, area.right), area.bottom, points.String(),
			c.X.place(s.X[len(s.X)-1], area.left, area.right), area.bottom)
	}
	fmt.Fprintf(b, `<polyline class="line %s" points="%s"/>`, class, points.String())
}

// place maps value from the axis to the span from..to.
func (a axis) place(value, from, to float64) float64 {
	share := (value - a.Min) / (a.Max - a.Min)
	if math.IsNaN(share) {
		share = 0
	}
	return from + (to-from)*min(max(share, 0), 1)
}

type tick struct {
	value float64
	label string
}

// ticks returns roughly the wanted number of round values, with enough digits to tell them apart.
func (a axis) ticks(wanted float64) []tick {
	if a.Ticks != nil {
		return a.Ticks
	}
	rough := (a.Max - a.Min) / max(wanted, 2)
	if a.Hidden || !(rough > 0) || math.IsInf(rough, 0) {
		return nil
	}
	exponent := math.Floor(math.Log10(rough))
	step := math.Pow(10, exponent)
	switch ratio := rough / step; {
	case ratio > 7:
		step *= 10
		exponent++
	case ratio > 3:
		step *= 5
	case ratio > 1.4:
		step *= 2
	}
	var ticks []tick
	first := math.Ceil(a.Min / step)
	for i := 0.0; i <= 2*wanted+4 && (first+i)*step <= a.Max; i++ {
		value := (first + i) * step
		ticks = append(ticks, tick{value, tickLabel(value, int(exponent))})
	}
	return ticks
}

// tickLabel formats a multiple of 10^exponent.
func tickLabel(value float64, exponent int) string {
	size := math.Abs(value)
	switch {
	case size == 0:
		return "0"
	case size >= 1e12 || size < 1e-4:
		return strconv.FormatFloat(value, 'g', max(int(math.Log10(size))-exponent+1, 1), 64)
	case exponent >= 0:
		return show.Count(int64(math.Round(value)))
	}
	return strconv.FormatFloat(value, 'f', -exponent, 64)
}

// box is a rectangle about X, one unit wide: a bar, or a part of a band.
type box struct {
	Class, Tooltip          string
	X, Bottom, Top, Opacity float64
	Joined                  bool // it touches its neighbours
}

func (c chart) drawBoxes(b *strings.Builder, area plotArea) {
	unit := (area.right - area.left) / (c.X.Max - c.X.Min)
	for _, box := range c.Boxes {
		top, bottom := c.Y.place(box.Top, area.bottom, area.top), c.Y.place(box.Bottom, area.bottom, area.top)
		width := unit
		if !box.Joined {
			width -= min(unit/6, 2)
		}
		if bottom <= top || math.IsNaN(box.Top) {
			continue
		}
		fmt.Fprintf(b, `<rect class="%s" x="%.2f" y="%.1f" width="%.2f" height="%.1f" opacity="%.2f"><title>%s</title></rect>`, html.EscapeString(box.Class),
			c.X.place(box.X, area.left, area.right)-width/2, top, width, bottom-top, box.Opacity, html.EscapeString(box.Tooltip))
	}
}

// drawDots marks the tops of boxes.
func (c chart) drawDots(b *strings.Builder, area plotArea) {
	for _, dot := range c.Dots {
		fmt.Fprintf(b, `<circle class="%s" cx="%.1f" cy="%.1f" r="3.5"><title>%s</title></circle>`, html.EscapeString(dot.Class),
			c.X.place(dot.X, area.left, area.right), c.Y.place(dot.Top, area.bottom, area.top), html.EscapeString(dot.Tooltip))
	}
}
