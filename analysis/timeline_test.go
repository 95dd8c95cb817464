package analysis_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/source"
)

type sale struct {
	time                time.Time
	items, amount, wait float64
	region              string
}

var firstSale = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

// sales returns those of a shop that is open from 8 to 18, and quieter and dearer at weekends. change may rewrite a day.
func sales(seed uint64, days int, change func(day int, sales []sale) []sale) (all []sale) {
	r := rand.New(rand.NewPCG(seed, 0))
	for day := range days {
		rows, price := 480+r.IntN(40), 7*(1+0.02*r.NormFloat64())
		if day%7 > 4 {
			rows, price = rows/2, 1.3*price
		}
		today := make([]sale, rows)
		for i := range today {
			items := float64(1 + r.IntN(6))
			today[i] = sale{
				firstSale.AddDate(0, 0, day).Add(8*time.Hour + 10*time.Hour/time.Duration(rows)*time.Duration(i)),
				items, items * price * math.Exp(0.2*r.NormFloat64()), 9 * math.Exp(0.25*r.NormFloat64()), []string{"EU", "EU", "EU", "US", "US", "APAC"}[r.IntN(6)],
			}
		}
		if change != nil {
			today = change(day, today)
		}
		all = append(all, today...)
	}
	return all
}

func salesFile(t testing.TB, sales []sale) source.Source {
	t.Helper()
	text := []byte("time,items,amount,wait,region\n")
	for _, s := range sales {
		text = fmt.Appendf(text, "%s,%g,%.2f,%.3f,%s\n", s.time.Format(time.RFC3339), s.items, s.amount, s.wait, s.region)
	}
	path := filepath.Join(t.TempDir(), "sales.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return source.Path(path)
}

func byDay() analysis.TimelineOptions {
	opts := analysis.TimelineOptions{Window: "1d"}
	opts.Read.TimeColumn, opts.Projections = "time", 8
	return opts
}

func mustTimeline(t testing.TB, from source.Source, opts analysis.TimelineOptions) *analysis.TimelineResult {
	t.Helper()
	result, err := analysis.Timeline(t.Context(), from, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// told lists the findings, each after the name of its window.
func told(r *analysis.TimelineResult) (lines []string) {
	for _, w := range r.Windows {
		for _, f := range w.Result.Findings {
			lines = append(lines, fmt.Sprintf("%s %s %s", w.Name, f.Change, f.Description))
		}
	}
	return lines
}

func eachSale(change func(i int, s *sale)) func([]sale) []sale {
	return func(sales []sale) []sale {
		for i := range sales {
			change(i, &sales[i])
		}
		return sales
	}
}

func TestTimelineGivesEachCauseOneFinding(t *testing.T) {
	const first, apart = 24, 8
	incidents := []struct {
		want   string
		change func([]sale) []sale
	}{
		{"values amount: multiplied by about", eachSale(func(_ int, s *sale) { s.amount *= 100 })},
		{"rows 0 rows, usually", func([]sale) []sale { return nil }},
		{"values wait: -1 makes up 10%, usually 0%", eachSale(func(i int, s *sale) { s.wait = map[bool]float64{true: -1, false: s.wait}[i%10 == 0] })},
		{"rows 10 rows, usually", func(sales []sale) []sale { return append(sales[:5], sales[len(sales)-5:]...) }},
		{"missing amount: blank in 20% of rows", eachSale(func(i int, s *sale) { s.amount = map[bool]float64{true: math.NaN(), false: s.amount}[i%5 == 0] })},
		{"duplicates 50% of the rows repeat", func(sales []sale) []sale { return slices.Repeat(sales, 2) }},
		{`values wait: where region is "APAC"`, eachSale(func(_ int, s *sale) { s.wait *= map[bool]float64{true: 1.6, false: 1}[s.region == "APAC"] })},
		{`categories region: the new value "us"`, eachSale(func(_ int, s *sale) { s.region = strings.Replace(s.region, "US", "us", 1) })},
		{"dependence items and amount: ", func(sales []sale) []sale {
			rand.New(rand.NewPCG(1, 1)).Shuffle(len(sales), func(i, j int) { sales[i].amount, sales[j].amount = sales[j].amount, sales[i].amount })
			return sales
		}},
	}
	all := sales(1, first+apart*len(incidents), func(day int, today []sale) []sale {
		if day < first || (day-first)%apart != 0 {
			return today
		}
		return incidents[(day-first)/apart].change(today)
	})
	got := told(mustTimeline(t, salesFile(t, all), byDay()))
	for i, incident := range incidents {
		want := firstSale.AddDate(0, 0, first+apart*i).Format(time.DateOnly) + " " + incident.want
		if len(got) != len(incidents) || !strings.HasPrefix(got[i], want) {
			t.Fatalf("want %s among\n%s", want, strings.Join(got, "\n"))
		}
	}
}

func TestAFewRowsDoNotMoveASegmentThatWasConstant(t *testing.T) {
	const few, all = 20, 30
	waits := sales(1, 32, func(day int, today []sale) []sale {
		changed := 0
		for i := range today {
			today[i].wait = 10
			if today[i].region == "APAC" && (day == few && changed < 2 || day == all) {
				today[i].wait, changed = 7, changed+1
			}
		}
		return today
	})
	if got := told(mustTimeline(t, salesFile(t, waits), byDay())); len(got) != 1 || !strings.HasPrefix(got[0], "2026-04-01 values wait") {
		t.Errorf("got %q", got)
	}
}

// slowFrom makes the wait longer from a day on.
func slowFrom(first int) func(int, []sale) []sale {
	return func(day int, today []sale) []sale {
		if day < first {
			return today
		}
		return eachSale(func(_ int, s *sale) { s.wait *= 1.5 })(today)
	}
}

func states(r *analysis.TimelineResult) (letters string) {
	for _, w := range r.Windows {
		letters += map[analysis.State]string{analysis.Learning: "l", analysis.Partial: "p", analysis.Usual: ".", analysis.Unusual: "X"}[w.State]
	}
	return letters
}

func TestTimelineFindsTheSameDaysHoweverTheRowsCome(t *testing.T) {
	ordered := sales(1, 24, slowFrom(17))
	shuffled := slices.Clone(ordered)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	folder := monitor.CollectOptions{Options: byDay().Options, Window: "12h", Output: t.TempDir()}
	if _, err := monitor.Collect(t.Context(), salesFile(t, ordered), folder); err != nil {
		t.Fatal(err)
	}
	for name, result := range map[string]*analysis.TimelineResult{
		"in order":         mustTimeline(t, salesFile(t, ordered), byDay()),
		"shuffled":         mustTimeline(t, salesFile(t, shuffled), byDay()),
		"a folder, joined": mustTimeline(t, source.Path(folder.Output), analysis.TimelineOptions{Window: "1d"}),
	} {
		if got := states(result); got != "plllllll.........XXX...." {
			t.Errorf("%s: the states are %s", name, got)
		}
		if s := result.Settled; len(s) != 1 || s[0].Since != "2026-03-19" || !slices.Equal(s[0].Columns, []string{"wait"}) {
			t.Errorf("%s: settled: %+v", name, s)
		}
		if incidents := result.Incidents(); len(incidents) != 1 || incidents[0].Name() != "2026-03-19 to 2026-03-21" {
			t.Errorf("%s: %d incidents", name, len(incidents))
		}
	}
}

func TestOnlyALastWindowThatEndsEarlyIsPartial(t *testing.T) {
	for want, change := range map[string]func([]sale) []sale{
		".": func(today []sale) []sale { return today },
		"p": func(today []sale) []sale { return today[:len(today)/4] },
		"X": func(today []sale) []sale {
			return slices.DeleteFunc(today, func(s sale) bool { return s.time.Second() > 1 })
		},
	} {
		all := sales(1, 17, func(day int, today []sale) []sale {
			if day < 16 {
				return today
			}
			return change(today)
		})
		if got := states(mustTimeline(t, salesFile(t, all), byDay())); got[16:] != want {
			t.Errorf("the states are %s, want the last to be %s", got, want)
		}
	}
}

func TestNothingSettlesAgainstAReference(t *testing.T) {
	weekdays := salesFile(t, sales(1, 5, slowFrom(1)))
	timeless, err := analysis.Sketch(t.Context(), salesFile(t, sales(2, 1, nil)), analysis.SketchOptions{Options: source.Options{Projections: 8}})
	if err != nil {
		t.Fatal(err)
	}
	for name, ref := range map[string]source.Source{
		"three weeks": salesFile(t, sales(2, 21, nil)), "three days": salesFile(t, sales(2, 3, nil)), "a sketch": {Sketch: timeless.Sketch},
	} {
		opts := byDay()
		opts.Ref = &ref
		result := mustTimeline(t, weekdays, opts)
		if got := states(result); got[1:] != "XXXX" || got[0] == 'X' || !slices.Contains(result.Windows[4].Result.Moved(), "wait") {
			t.Errorf("against %s: the states are %s: %q", name, got, told(result))
		}
	}
}

func TestTimelineOfAnEmbedding(t *testing.T) {
	const width, rows, windows, changed = 48, 150, 24, 20
	r := rand.New(rand.NewPCG(1, 0))
	values := make([]float64, windows*rows*width)
	for i := range values {
		values[i] = r.NormFloat64()
		if row := i / width; row/rows == changed && row%4 == 0 {
			values[i] += 1.5
		}
	}
	opts := analysis.TimelineOptions{Every: rows}
	opts.Projections = 64
	result := mustTimeline(t, source.Source{Frame: &dataset.Frame{Columns: []dataset.Column{{Name: "text", Width: width, Numbers: values}}}}, opts)
	if got := told(result); len(got) != 1 || !strings.HasPrefix(got[0], "rows 3,001 to 3,150 values text: its vectors moved") {
		t.Errorf("got %q", got)
	}
	text, err := json.Marshal(result.Windows[changed])
	if want := `{"start":3001,"name":"rows 3,001 to 3,150","rows":150,"state":"unusual","drift":true,`; err != nil || !strings.HasPrefix(string(text), want) {
		t.Errorf("got %.120s, %v", text, err)
	}
}

func TestTimelineOfSketches(t *testing.T) {
	var sketches []*streamsw.Sketch
	for day := range 12 {
		made, err := analysis.Sketch(t.Context(), salesFile(t, sales(uint64(day), 1, slowFrom(10-day))), analysis.SketchOptions{Options: source.Options{Projections: 8}})
		if err != nil {
			t.Fatal(err)
		}
		sketches = append(sketches, made.Sketch)
	}
	result, err := analysis.TimelineOfSketches(t.Context(), sketches, analysis.TimelineOptions{})
	if err != nil || states(result) != "lllllll...XX" {
		t.Errorf("got %v, %v", result, err)
	}
}

func BenchmarkTimeline(b *testing.B) {
	from, opts := salesFile(b, sales(1, 365, nil)), byDay()
	opts.Projections = 0
	for b.Loop() {
		mustTimeline(b, from, opts)
	}
}
