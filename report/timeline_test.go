package report

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw/analysis"
)

// madeTimeline has hourly windows with a gap in the middle. In the last third, a number and a category have moved.
func madeTimeline(windows, columns int) *analysis.TimelineResult {
	result := &analysis.TimelineResult{Drift: true, Alpha: 0.05, Name: awkwardNames[0], Ref: awkwardNames[1], Length: time.Hour}
	calm := make([]analysis.ColumnDrift, columns)
	for j := range calm {
		calm[j] = analysis.ColumnDrift{Name: fmt.Sprint("column ", j), Distance: 0.05}
	}
	calm[0].Name, calm[1].Name = awkwardNames[0], awkwardNames[1]
	calm[1].Categories = []analysis.CategoryShare{{Value: awkwardNames[0] + "\x1b", Shares: [2]float64{0.2, 0.2}}}
	moved, quantiles := slices.Clone(calm), slices.Repeat([][5]float64{{1, 2, 3, 4, 5}}, columns)
	moved[0].Moved, moved[0].Changes, moved[0].MissingRate[1] = true, []analysis.Change{analysis.Missing, analysis.Values}, 0.5
	moved[1].Moved, moved[1].Changes = true, []analysis.Change{analysis.Categories}
	for i := range windows {
		start := time.Unix(int64(i+i/(windows/2+1)*2)*3600, 0).UTC()
		w := analysis.Window{Name: start.Format(time.DateTime), Start: start, Rows: 100, Reference: i == 0, Quantiles: quantiles}
		if w.Result = (&analysis.DriftResult{Distance: 0.1, PValue: 0.5, ByColumn: calm}); i >= windows*2/3 {
			w.Result = &analysis.DriftResult{Drift: true, Distance: math.NaN(), ByColumn: moved}
		}
		result.Windows = append(result.Windows, w)
	}
	return result
}

func TestTimelinePageStaysSmallAndShowsTextAsText(t *testing.T) {
	for _, size := range [][2]int{{3, 3}, {2000, 768}} {
		var page bytes.Buffer
		if err := Timeline(&page, madeTimeline(size[0], size[1])); err != nil {
			t.Fatal(err)
		}
		if page.Len() > 2<<20 || bytes.Contains(page.Bytes(), []byte("NaN")) || bytes.ContainsRune(page.Bytes(), '\x1b') {
			t.Errorf("%v: the page has %d bytes, or a NaN, or a control character", size, page.Len())
		}
		shown := browse(t, page.Bytes())
		for _, want := range []string{"Drift in ", "2 more are empty", awkwardNames[0]} {
			if !strings.Contains(shown.Text, want) {
				t.Errorf("%v: %q is not shown", size, want)
			}
		}
		if shown.Charts != 6 {
			t.Errorf("%v: %d charts, want three of the table and three of its columns", size, shown.Charts)
		}
	}
}

func TestEmptyWindowsAreGapsOfLimitedWidth(t *testing.T) {
	result := madeTimeline(4, 2)
	result.Windows[0].Start = result.Windows[0].Start.AddDate(-50, 0, 0)
	var filled string
	for _, windows := range newHistory(result).windows {
		filled += fmt.Sprint(len(windows))
	}
	if filled != "100011001" {
		t.Errorf("the bars hold %s windows", filled)
	}
}
