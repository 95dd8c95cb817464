// Package report draws the results of analysis and monitor as self-contained pages: no scripts, no network, charts as
// inline SVG.
package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

//go:embed *.html style.css
var files embed.FS

// page is what every report shows first. Body feeds the template named "body" in the report's own file.
type page struct {
	Title    string // names the command and its inputs
	Alert    bool   // colours the verdict
	Verdict  string
	Findings []string
	Summary  string
	Facts    []fact
	Warnings []source.Warning
	Body     any
	// Cells are example rows below their header, if those were asked for.
	Cells [][]string
}

var errNoResult = fmt.Errorf("%w: there is no result to draw", streamsw.ErrOption)

// fact is one headline figure.
type fact struct{ Label, Value, Note string }

// render writes p around the "body" template that bodyFile defines.
func render(w io.Writer, bodyFile string, p page) error {
	helpers := template.FuncMap{"number": number, "count": show.Count[int64], "percent": percent, "width": barWidth}
	t, err := template.New("page.html").Funcs(helpers).ParseFS(files, "page.html", "style.css", bodyFile)
	if err != nil {
		return fmt.Errorf("report template: %w", err)
	}
	var drawn, safe strings.Builder
	if err := t.Execute(&drawn, p); err != nil {
		return err
	}
	// Templates escape markup, but not the control characters in users' text.
	for line := range strings.Lines(drawn.String()) {
		safe.WriteString(show.Safe(strings.TrimRight(line, "\r\n")) + "\n")
	}
	_, err = io.WriteString(w, safe.String())
	return err
}

// number formats x to three significant digits, and whole numbers of moderate size in full.
func number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "unknown"
	case size >= 999.5 && size < 1e12:
		return show.Count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// percent formats a share between 0 and 1.
func percent(share float64) string { return number(100*share) + "%" }

// barWidth is the length of a bar for a share, in percent of its cell.
func barWidth(share float64) string {
	return strconv.FormatFloat(100*min(math.Abs(share), 1), 'f', 1, 64)
}
