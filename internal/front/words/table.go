package words

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/streamsw/streamsw/internal/base/show"
)

// Table lays out rows of cells, which it makes safe: the first column to the left, the others to the right.
func Table(rows [][]string) string {
	var widths []int
	for _, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], Width(show.Safe(cell)))
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := ""
		for j, cell := range row {
			cell = show.Safe(cell)
			padding := strings.Repeat(" ", widths[j]-Width(cell))
			if j == 0 {
				line = cell + padding
			} else {
				line += "  " + padding + cell
			}
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}

// Width counts the terminal cells that text fills.
func Width(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// fields gathers lines of a label and a value.
type fields struct{ strings.Builder }

func (f *fields) add(label, format string, args ...any) {
	fmt.Fprintf(f, "%-12s%s\n", label, fmt.Sprintf(format, args...))
}
