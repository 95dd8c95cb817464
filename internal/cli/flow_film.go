package cli

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
)

// A film is a few snapshots of a flow, drawn side by side in one frame of reference.
type film struct {
	names  []string
	scale  []float64
	stills []still
}

type still struct {
	step     int
	distance float64
	dots     [][2]float64
}

const (
	maxDots      = 2500
	panelSize    = 300
	panelMargin  = 14
	panelsInARow = 3
	captionSize  = 26
)

// dotColours run across the source, so that the eye can follow where its parts go.
var dotColours = []string{"#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#d8b400"}

func newFilm(layout dataset.Layout, scale []float64) *film {
	return &film{names: columnNames(layout), scale: scale}
}

func (m *film) shoot(step int, f *flow.Flow) {
	if len(m.stills) > 0 && m.stills[len(m.stills)-1].step == step {
		return
	}
	points, dim := f.Points(), len(m.names)
	n := len(points) / dim
	s := still{step: step, distance: f.Distance(), dots: make([][2]float64, min(n, maxDots))}
	for dot := range s.dots {
		var p [3]float64
		row := int(int64(dot) * int64(n) / int64(len(s.dots)))
		for j := range min(dim, 3) {
			if p[j] = points[row*dim+j]; m.scale != nil {
				p[j] /= m.scale[j]
			}
		}
		switch dim {
		case 1:
			s.dots[dot] = [2]float64{p[0], float64(dot)}
		case 2:
			s.dots[dot] = [2]float64{p[0], p[1]}
		default: // turned by 37° about the second axis, and seen from 16° above
			s.dots[dot] = [2]float64{0.8*p[0] - 0.6*p[2], 0.96*p[1] - 0.28*(0.6*p[0]+0.8*p[2])}
		}
	}
	m.stills = append(m.stills, s)
}

func (m *film) legend() string {
	switch names := m.names; len(names) {
	case 1:
		return "Across: " + names[0] + ". Up: the row's number."
	case 2:
		return "Across: " + names[0] + ". Up: " + names[1] + "."
	default:
		return "Oblique view of " + names[0] + ", " + names[1] + " (up) and " + names[2] + "."
	}
}

func dotRange(stills []still, axis int) (middle, span float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range stills {
		for _, dot := range s.dots {
			low, high = min(low, dot[axis]), max(high, dot[axis])
		}
	}
	return (low + high) / 2, max(high-low, math.SmallestNonzeroFloat64)
}

func (m *film) svg() []byte {
	middleX, spanX := dotRange(m.stills, 0)
	middleY, spanY := dotRange(m.stills, 1)
	if len(m.names) > 1 && max(spanX, spanY) < 10*min(spanX, spanY) {
		spanX = max(spanX, spanY) // shapes keep their proportions; columns in unlike units need not
		spanY = spanX
	}
	startMiddle, startSpan := dotRange(m.stills[:1], 0)

	rows := (len(m.stills) + panelsInARow - 1) / panelsInARow
	width, height := panelsInARow*panelSize, rows*(panelSize+captionSize)+captionSize
	var out bytes.Buffer
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="sans-serif" font-size="14" text-anchor="middle" stroke-linecap="round">`+"\n"+
		`<title>Snapshots of a flow</title><rect width="100%%" height="100%%" fill="white"/>`+"\n", width, height)
	for i, s := range m.stills {
		fmt.Fprintf(&out, `<g transform="translate(%d %d)"><text x="%d" y="20">step %s, distance %s</text>`+"\n",
			i%panelsInARow*panelSize, i/panelsInARow*(panelSize+captionSize), panelSize/2, count(s.step), number(s.distance))
		paths := make([]strings.Builder, len(dotColours))
		for dot, at := range s.dots {
			colour := int(((m.stills[0].dots[dot][0]-startMiddle)/startSpan + 0.5) * float64(len(paths)))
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
	_ = xml.EscapeText(&out, []byte(m.legend()+" A point keeps the colour of where it started.")) // a buffer cannot fail
	out.WriteString("</text></svg>\n")
	return out.Bytes()
}
