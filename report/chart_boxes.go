package report

import (
	"fmt"
	"html"
	"math"
	"strings"
)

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
