package report

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

// madeTimeline has a number that jumps on day 20, no rows on day 25, and a new category on the last of 31 days if it is broken.
func madeTimeline(t *testing.T, broken bool) *analysis.TimelineResult {
	const days, rows = 31, 144
	random := rand.New(rand.NewPCG(1, 0))
	times, numbers, texts := dataset.Column{Name: "time"}, dataset.Column{Name: awkwardNames[0]}, dataset.Column{Name: awkwardNames[1]}
	for i := range days * rows {
		day, number, text := i/rows, random.NormFloat64(), []string{"a", "b"}[random.IntN(2)]
		switch {
		case day == 20:
			number += 3
		case day == 25:
			continue
		case day == days-1 && broken && text == "b":
			text = "<b>\x1b"
		}
		times.Times = append(times.Times, time.Unix(int64(600*i), 0).UTC())
		numbers.Numbers, texts.Text = append(numbers.Numbers, number), append(texts.Text, text)
	}
	opts := analysis.TimelineOptions{Window: "1d"}
	opts.Read.TimeColumn, opts.Projections = "time", 4
	result, err := analysis.Timeline(t.Context(), source.Source{Frame: &dataset.Frame{Columns: []dataset.Column{times, numbers, texts}}}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func drawnTimeline(t *testing.T, result *analysis.TimelineResult) []byte {
	var page bytes.Buffer
	if err := Timeline(&page, result); err != nil {
		t.Fatal(err)
	}
	if page.Len() > 2<<20 || bytes.Contains(page.Bytes(), []byte("NaN")) || bytes.ContainsRune(page.Bytes(), '\x1b') {
		t.Errorf("the page has %d bytes, or a NaN, or a control character", page.Len())
	}
	return page.Bytes()
}

func TestTimelinePageStartsWithTheLatestWindow(t *testing.T) {
	shown := browse(t, drawnTimeline(t, madeTimeline(t, true)))
	rest := shown.Text
	for _, want := range []string{"The latest window, 1970-01-31, is unusual", "<b>", "Drift in 3 of 31 windows", "Incidents", "1970-01-26", "0 rows", "1970-01-21", awkwardNames[0]} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is not shown in its place in\n%s", want, shown.Text)
		}
	}
	if shown.Charts != 7 {
		t.Errorf("%d charts, want one of the latest window, three of all, and one for each incident", shown.Charts)
	}
}

func TestOldIncidentsDoNotColourTheVerdict(t *testing.T) {
	page := drawnTimeline(t, madeTimeline(t, false))
	if bytes.Contains(page, []byte(`class="verdict alert"`)) || bytes.Count(page, []byte(`<rect class="alarm"`)) != 2 {
		t.Error("red is not for the two unusual windows alone")
	}
}

func TestALongTimelinesPageStaysSmall(t *testing.T) {
	result := madeTimeline(t, true)
	result.Windows = slices.Repeat(result.Windows, 500)
	for i := range result.Windows {
		result.Windows[i].Index = int64(i)
	}
	drawnTimeline(t, result)
}

func TestEmptyWindowsAreGapsOfLimitedWidth(t *testing.T) {
	if got := newTimeAxis([]analysis.Window{{Index: -20000}, {Index: 1}, {Index: 2}, {Index: 5}}).x; !slices.Equal(got, []float64{0, 4, 5, 8}) {
		t.Errorf("the windows lie at %v", got)
	}
}
