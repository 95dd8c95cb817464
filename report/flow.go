package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

const (
	panelSize    = 300
	panelMargin  = 14
	panelsInARow = 3
	captionSize  = 26
)

// dotColours run across the source, so that the eye can follow where its parts go.
var dotColours = []string{"#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#d8b400"}

// A panel is a snapshot as dots in the plane.
type panel struct {
	analysis.Snapshot
	dots [][2]float64
}

func newPanel(snapshot analysis.Snapshot) panel {
	dots := make([][2]float64, len(snapshot.Points))
	for i, p := range snapshot.Points {
		switch len(p) {
		case 1:
			dots[i] = [2]float64{p[0], float64(i)}
		case 2:
			dots[i] = [2]float64(p)
		default: // turned by 37° about the second axis, and seen from 16° above
			dots[i] = [2]float64{0.8*p[0] - 0.6*p[2], 0.96*p[1] - 0.28*(0.6*p[0]+0.8*p[2])}
		}
	}
	return panel{snapshot, dots}
}

func flowLegend(names []string) string {
	switch len(names) {
	case 1:
		return "Across: " + names[0] + ". Up: the row's number."
	case 2:
		return "Across: " + names[0] + ". Up: " + names[1] + "."
	default:
		return "Oblique view of " + names[0] + ", " + names[1] + " (up) and " + names[2] + "."
	}
}

func dotRange(panels []panel, axis int) (middle, span float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range panels {
		for _, dot := range s.dots {
			low, high = min(low, dot[axis]), max(high, dot[axis])
		}
	}
	return (low + high) / 2, max(high-low, math.SmallestNonzeroFloat64)
}

// Flow writes the snapshots of a flow as one SVG picture, side by side in one frame of reference.
func Flow(w io.Writer, result *analysis.FlowResult) error {
	if result == nil || len(result.Snapshots) == 0 || len(result.Snapshots[0].Points) == 0 {
		return errNoResult
	}
	names := result.Layout.Names()[:len(result.Snapshots[0].Points[0])]
	var panels []panel
	for _, snapshot := range result.Snapshots {
		panels = append(panels, newPanel(snapshot))
	}
	middleX, spanX := dotRange(panels, 0)
	middleY, spanY := dotRange(panels, 1)
	if len(names) > 1 && max(spanX, spanY) < 10*min(spanX, spanY) {
		spanX = max(spanX, spanY) // shapes keep their proportions; columns in unlike units need not
		spanY = spanX
	}
	startMiddle, startSpan := dotRange(panels[:1], 0)

	rows := (len(panels) + panelsInARow - 1) / panelsInARow
	width, height := panelsInARow*panelSize, rows*(panelSize+captionSize)+captionSize
	var out bytes.Buffer
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="14" text-anchor="middle" stroke-linecap="round">`+"\n"+
		`<title>Snapshots of a flow</title><rect width="100%%" height="100%%" fill="white"/>`+"\n", width, height)
	for i, s := range panels {
		fmt.Fprintf(&out, `<g transform="translate(%d %d)"><text x="%d" y="20">step %s, distance %s</text>`+"\n",
			i%panelsInARow*panelSize, i/panelsInARow*(panelSize+captionSize), panelSize/2, show.Count(s.Step), show.Number(s.Distance))
		paths := make([]strings.Builder, len(dotColours))
		for dot, at := range s.dots {
			colour := int(((panels[0].dots[dot][0]-startMiddle)/startSpan + 0.5) * float64(len(paths)))
			const inner = panelSize - 2*panelMargin
			fmt.Fprintf(&paths[max(0, min(colour, len(paths)-1))], "M%.0f %.0fh0",
				panelSize/2+(at[0]-middleX)/spanX*inner, captionSize+panelSize/2-(at[1]-middleY)/spanY*inner)
		}
		for colour := range paths {
			fmt.Fprintf(&out, `<path stroke="%s" stroke-width="3" d="%s"/>`+"\n", dotColours[colour], paths[colour].String())
		}
		out.WriteString("</g>\n")
	}
	fmt.Fprintf(&out, `<text x="%d" y="%d" fill="#555">`, width/2, height-10)
	_ = xml.EscapeText(&out, []byte(flowLegend(names)+" A point keeps the colour of where it started.")) // a buffer cannot fail
	out.WriteString("</text></svg>\n")
	_, err := out.WriteTo(w)
	return err
}
