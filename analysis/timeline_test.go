package analysis_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/source"
)

const rowsADay = 400

// week returns the lines of a table over eight days. The fourth has no rows, x moves on the sixth and plan on the eighth.
func week(seed uint64) (lines []string) {
	random := rand.New(rand.NewPCG(seed, 0))
	for _, day := range []int{0, 1, 2, 4, 5, 6, 7} {
		for i := range rowsADay {
			x, plan := random.NormFloat64(), "paid"
			if day >= 5 {
				x++
			}
			if chance := random.Float64(); chance < 0.2 || day == 7 && chance < 0.6 {
				plan = "free"
			}
			moment := time.Date(2026, 3, 1+day, 0, i, 0, 0, time.UTC)
			lines = append(lines, fmt.Sprintf("%s,%.4f,%.4f,%s\n", moment.Format(time.RFC3339), x, random.NormFloat64(), plan))
		}
	}
	return lines
}

func writeWeek(t testing.TB, lines []string) source.Source {
	t.Helper()
	path := filepath.Join(t.TempDir(), "week.csv")
	if err := os.WriteFile(path, []byte("time,x,y,plan\n"+strings.Join(lines, "")), 0o600); err != nil {
		t.Fatal(err)
	}
	return source.Path(path)
}

func TestTimelineFindsTheSameDaysHoweverTheRowsCome(t *testing.T) {
	byDay := analysis.TimelineOptions{Window: 24 * time.Hour}
	byDay.Read.TimeColumn, byDay.Projections = "time", 16
	lines := week(1)
	reversed, shuffled := slices.Clone(lines), slices.Clone(lines)
	slices.Reverse(reversed)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(lines), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	hourly := monitor.CollectOptions{Options: byDay.Options, Window: 3 * time.Hour, Output: t.TempDir()}
	if _, err := monitor.Collect(t.Context(), writeWeek(t, lines), hourly); err != nil {
		t.Fatal(err)
	}
	withRef := byDay
	withRef.Ref = new(writeWeek(t, week(2)[:3*rowsADay]))
	for name, c := range map[string]struct {
		from source.Source
		opts analysis.TimelineOptions
	}{
		"in order":                {writeWeek(t, lines), byDay},
		"latest first":            {writeWeek(t, reversed), byDay},
		"shuffled, from a pipe":   {source.Source{Reader: strings.NewReader("time,x,y,plan\n" + strings.Join(shuffled, ""))}, byDay},
		"against a reference":     {writeWeek(t, lines), withRef},
		"a folder, joined":        {source.Path(hourly.Output), analysis.TimelineOptions{Window: 24 * time.Hour}},
		"a folder and references": {source.Path(hourly.Output), analysis.TimelineOptions{Window: 24 * time.Hour, Ref: withRef.Ref}},
	} {
		result, err := analysis.Timeline(t.Context(), c.from, c.opts)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var got []string
		for i, w := range result.Windows {
			got = append(got, fmt.Sprint(w.Start.Day(), w.Rows, result.Gap(i), w.Result.Drift, slices.Sorted(slices.Values(w.Result.Moved()))))
		}
		want := "1 400 0 false []|2 400 0 false []|3 400 0 false []|5 400 1 false []|6 400 0 true [x]|7 400 0 true [x]|8 400 0 true [plan x]"
		if strings.Join(got, "|") != want {
			t.Errorf("%s: got %q", name, got)
		}
		tested := map[bool]float64{true: 6, false: 7}[c.opts.Ref == nil]
		if first := result.Windows[0]; first.Reference != (c.opts.Ref == nil) || first.Result.Alpha != 0.05/tested {
			t.Errorf("%s: the first window is the reference: %v, at alpha %v", name, first.Reference, first.Result.Alpha)
		}
	}
}

func TestTimelineByRowsInJSON(t *testing.T) {
	opts := analysis.TimelineOptions{Every: 1000}
	opts.Projections = 16
	result, err := analysis.Timeline(t.Context(), writeWeek(t, week(3)), opts)
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(result)
	if err != nil {
		t.Fatal(err)
	}
	var read struct {
		Windows []struct {
			Start, Rows int
			Drift       bool
		}
	}
	if err := json.Unmarshal(text, &read); err != nil || fmt.Sprint(read.Windows) != "[{1 1000 false} {1001 1000 true} {2001 800 true}]" {
		t.Errorf("got %v, %v", read.Windows, err)
	}
}

func BenchmarkTimeline(b *testing.B) {
	from := writeWeek(b, week(1))
	for b.Loop() {
		if _, err := analysis.Timeline(b.Context(), from, analysis.TimelineOptions{Every: rowsADay}); err != nil {
			b.Fatal(err)
		}
	}
}
