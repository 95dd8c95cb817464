package report

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// box is a rectangle about X, one unit wide: a bar, a band, or a cell of a heat map.
type box struct {
	Class, Tooltip          string
	X, Bottom, Top, Opacity float64
	Thick                   bool // it shows even if it has no height
}

func (c chart) drawBoxes(b *strings.Builder, area plotArea) {
	unit := (area.right - area.left) / (c.X.Max - c.X.Min)
	width := unit - min(max(unit/12, 0.3), 2)
	for _, box := range c.Boxes {
		top, bottom := c.Y.place(box.Top, area.bottom, area.top), c.Y.place(box.Bottom, area.bottom, area.top)
		if box.Thick && bottom-top < 2 {
			top, bottom = (top+bottom)/2-1, (top+bottom)/2+1
		}
		if bottom <= top || math.IsNaN(box.Top) {
			continue
		}
		fmt.Fprintf(b, `<rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f" opacity="%.2f"><title>%s</title></rect>`, html.EscapeString(box.Class),
			c.X.place(box.X, area.left, area.right)-width/2, top, width, bottom-top, box.Opacity, html.EscapeString(box.Tooltip))
	}
}

// fitted sets the range of Y to that of the boxes, with a margin. Bars stand on zero.
func (c chart) fitted(bars bool) chart {
	low, high := math.Inf(1), math.Inf(-1)
	for _, box := range c.Boxes {
		if !math.IsNaN(box.Top) && !math.IsInf(box.Top, 0) {
			low, high = min(low, box.Bottom), max(high, box.Top)
		}
	}
	margin := (high - low) / 20
	if !(margin > 0) {
		low, high, margin = min(low, max(high, 0)), max(high, 0), 1
	}
	if c.Y.Min, c.Y.Max = low-margin, high+margin; bars {
		c.Y.Min = 0
	}
	return c
}
