package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/judge/finding"
)

var (
	days   = window.Calendar{Length: window.Length{Seconds: 86400}, Zone: time.UTC}
	hours  = window.Calendar{Length: window.Length{Seconds: 3600}, Zone: time.UTC}
	monday = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)
)

// A feed gives the number of rows in window i, and what draws each of them.
type feed func(i int, r *rand.Rand) (rows int, draw func() []float64)

func (f feed) windows(t testing.TB, c window.Calendar, count int, seed uint64) (windows []window.Window) {
	t.Helper()
	r := rand.New(rand.NewPCG(seed, 0))
	for i := range count {
		rows, draw := f(i, r)
		if rows == 0 {
			continue
		}
		var values []float64
		for range rows {
			values = append(values, draw()...)
		}
		sketch, err := streamsw.New(len(values)/rows, streamsw.Options{Projections: 8, ColumnSummaries: true, Threads: 1})
		if err == nil {
			err = sketch.Add(values)
		}
		if err != nil {
			t.Fatal(err)
		}
		windows = append(windows, c.Window(c.Index(monday)+int64(i), sketch))
	}
	return windows
}

// level is a feed of 200 rows a window, whose first column has the given mean.
func level(mean func(i int) float64) feed {
	return func(i int, r *rand.Rand) (int, func() []float64) {
		return 200, func() []float64 { return []float64{mean(i) + r.NormFloat64(), r.ExpFloat64()} }
	}
}

// at shares alpha among 30 windows.
func at(alpha float64) (opts Options) {
	opts.Alpha = alpha / 30
	return opts
}

func judge(c window.Calendar, opts Options, windows []window.Window) (verdicts []Verdict) {
	if opts.Alpha == 0 {
		opts.Options = at(0.05).Options
	}
	h := New(c, opts)
	for _, w := range windows {
		verdicts = append(verdicts, h.Judge(w, false)...)
	}
	return verdicts
}

func unusual(c window.Calendar, verdicts []Verdict) (places []int) {
	for _, v := range verdicts {
		if v.State == Unusual {
			places = append(places, int(v.Index-c.Index(monday)))
		}
	}
	return places
}

func when(condition bool, size float64) float64 { return oneIf(condition) * size }

func TestWhichDaysAreUnusual(t *testing.T) {
	sized := func(rows func(i int) int) feed {
		return func(i int, r *rand.Rand) (int, func() []float64) {
			return rows(i), func() []float64 { return []float64{r.NormFloat64(), r.ExpFloat64()} }
		}
	}
	openIf := func(open func(i int) bool) feed { return sized(func(i int) int { return int(when(open(i), 200)) }) }
	for name, c := range map[string]struct {
		feed   feed
		settle int
		want   []int
	}{
		"one day":                     {level(func(i int) float64 { return when(i == 30, 1) }), 0, []int{30}},
		"a weekday like a weekend":    {level(func(i int) float64 { return when(i%7 > 4 || i == 37, 1) }), 0, []int{37}},
		"a lasting change":            {level(func(i int) float64 { return when(i >= 30, 2) }), 0, []int{30, 31, 32}},
		"one that settles later":      {level(func(i int) float64 { return when(i >= 30, 2) }), 5, []int{30, 31, 32, 33, 34}},
		"its repair":                  {level(func(i int) float64 { return when(i >= 30 && i < 36, 2) }), 0, []int{30, 31, 32}},
		"a steady trend, and a jump":  {level(func(i int) float64 { return 0.1*float64(i) + when(i == 60, 1.5) }), 0, []int{60}},
		"an early incident, not echo": {level(func(i int) float64 { return when(i == 9, 3) }), 0, []int{9}},
		"only gross at first":         {level(func(i int) float64 { return when(i == 2, 0.7) + when(i == 5, 9) }), 0, []int{5}},
		"month ends, after two":       {level(func(i int) float64 { return when(monday.AddDate(0, 0, i+1).Day() == 1, 2) }), 0, []int{29, 59}},
		"rows lost, and no more":      {sized(func(i int) int { return 300 - int(when(i == 40, 294)) }), 0, []int{40}},
		"closed on Sundays":           {openIf(func(i int) bool { return i%7 != 6 && i != 45 }), 0, []int{45}},
		"newly closed on Sundays":     {openIf(func(i int) bool { return i%7 != 6 || i < 50 }), 0, []int{55, 62}},
		"skewed values tripled": {func(i int, r *rand.Rand) (int, func() []float64) {
			return 150, func() []float64 {
				return []float64{(1 + when(i == 40, 2)) * math.Exp(r.NormFloat64()), r.NormFloat64()}
			}
		}, 0, []int{40}},
		"the local date in other days": {func(i int, r *rand.Rand) (int, func() []float64) {
			return 200, func() []float64 {
				local := monday.AddDate(0, 0, i).Add(time.Duration(r.IntN(24)-5) * time.Hour)
				return []float64{float64(local.Month()), float64(local.Day()), oneIf(r.Float64() < 0.1+when(i == 42, 0.5))}
			}
		}, 0, []int{42}},
		"a new unit": {func(i int, r *rand.Rand) (int, func() []float64) {
			unit := (1 + when(i >= 30, 99)) * (1 + 0.03*r.NormFloat64())
			return 300, func() []float64 { return []float64{unit * (5 + when(i%7 > 4, 1) + r.NormFloat64()), r.NormFloat64()} }
		}, 0, []int{30, 31, 32}},
	} {
		if got := unusual(days, judge(days, Options{Settle: c.settle}, c.feed.windows(t, days, 126, 1))); !slices.Equal(got, c.want) {
			t.Errorf("%s: days %v are unusual, want %v", name, got, c.want)
		}
	}
}

func TestAChangeInTheFirstWeekIsListedLater(t *testing.T) {
	for _, begins := range []int{0, 2, 4, 6} {
		windows := level(func(i int) float64 { return when(i%7 > 4, 0.5) + when(i >= begins, 0.9) }).windows(t, days, 30, 1)
		var got, want []string
		for i, v := range judge(days, Options{}, windows) {
			for _, s := range v.Settled {
				sign := finding.Signs(s.Finding)[0]
				got = append(got, fmt.Sprint(i > 12, s.Since-windows[0].Index, sign.Now > sign.Usual))
			}
		}
		if begins > 0 {
			want = []string{fmt.Sprint(true, begins, true)}
		}
		if !slices.Equal(slices.Compact(got), want) {
			t.Errorf("a rise from day %d gives %q, want %q", begins, got, want)
		}
	}
}

func TestANewTopicShowsAmongAxesThatVaryMore(t *testing.T) {
	const width, changed = 96, 25
	var embeddings feed = func(i int, r *rand.Rand) (int, func() []float64) {
		return 200, func() []float64 {
			row, along, isNew := make([]float64, width), r.NormFloat64(), i == changed && r.IntN(5) == 0
			for j := range row {
				row[j] = r.NormFloat64() + 3*along + when(isNew, 1.1*float64(1-j%2*2))
			}
			return row
		}
	}
	verdicts := judge(days, Options{}, embeddings.windows(t, days, 30, 1))
	if got := unusual(days, verdicts); !slices.Equal(got, []int{changed}) || verdicts[changed].Keys[0] != noveltyKey {
		t.Errorf("days %v are unusual, and day %d for %v", got, changed, verdicts[changed].Keys)
	}
}

func TestFewerDirectionsGiveTheVectorOfTheDefault(t *testing.T) {
	r, rows := rand.New(rand.NewPCG(1, 0)), make([]float64, 6*100)
	for i := range rows {
		rows[i] = r.ExpFloat64()
	}
	var vectors [2][]float64
	for i, directions := range []int{Directions, streamsw.DefaultProjections} {
		sketch, err := streamsw.New(6, streamsw.Options{Projections: directions})
		if err != nil || sketch.Add(rows) != nil {
			t.Fatal("the sketch cannot be made")
		}
		vectors[i] = vectorOf(sketch)
	}
	if !slices.EqualFunc(vectors[0], vectors[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v and %v", vectors[0], vectors[1])
	}
}

func TestExtremeNumbersHaveAVerdict(t *testing.T) {
	var extreme feed = func(i int, r *rand.Rand) (int, func() []float64) {
		return 1 + i%3*40, func() []float64 { return []float64{1e140 * r.NormFloat64(), 1e-300 * r.NormFloat64(), 0, float64(i)} }
	}
	for _, v := range judge(days, Options{}, extreme.windows(t, days, 40, 1)) {
		if !(v.PValue >= 0 && v.PValue <= 1) {
			t.Fatalf("window %d has the p-value %v", v.Index, v.PValue)
		}
	}
}

func TestAWindowThatIsDeliveredEmptyIsUnusualUnlessItsPlaceHasBeen(t *testing.T) {
	windows := level(func(int) float64 { return 0 }).windows(t, days, 17, 1)
	for _, i := range []int{0, 6, 13, 16} {
		windows[i].Sketch.Reset()
	}
	if got := unusual(days, judge(days, Options{}, windows)); !slices.Equal(got, []int{0, 6, 16}) {
		t.Errorf("days %v are unusual", got)
	}
}

func TestAFeedWithoutRowsNeverSettles(t *testing.T) {
	windows := level(func(int) float64 { return 0 }).windows(t, days, 22, 1)
	last := &windows[21]
	*last = days.Window(last.Index+200, last.Sketch)
	if got := unusual(days, judge(days, Options{}, windows)); len(got) != 200 || got[0] != 21 {
		t.Errorf("%d days are unusual, want the 200 without rows", len(got))
	}
}

func TestHoursLearnBothCycles(t *testing.T) {
	const incident = 24*24 + 14
	mean := func(i int) float64 {
		return math.Sin(float64(i)*math.Pi/12) + when(i%24 == 3, 1) + when(i/24%7 > 4, 0.8) + when(i == incident, 1.5)
	}
	got := unusual(hours, judge(hours, Options{}, level(mean).windows(t, hours, 28*24, 1)))
	if got = slices.DeleteFunc(got, func(i int) bool { return i < 14*24 }); !slices.Equal(got, []int{incident}) {
		t.Errorf("hours %v are unusual, want %d", got, incident)
	}
}

func TestAVerdictNeedsOnlyABoundedRun(t *testing.T) {
	var wandering feed = func(i int, r *rand.Rand) (int, func() []float64) {
		mean := 0.2*r.NormFloat64() + when(i%45 > 37, 3) + float64(i/100*4)
		return int(when(i%31 != 17 && (i < 250 || i > 400), 60)), func() []float64 { return []float64{mean + r.NormFloat64(), r.NormFloat64()} }
	}
	windows := wandering.windows(t, days, 520, 1)
	whole := judge(days, Options{}, windows)
	for i := 1; i < len(windows); i += 9 {
		needs := New(days, Options{}).Needs(windows[i-1].Index)
		run := slices.DeleteFunc(slices.Clone(windows[:i+1]), func(w window.Window) bool { return w.Index < needs })
		alone := judge(days, Options{Last: &windows[i].Index}, run)
		got, want := alone[len(alone)-1], whole[slices.IndexFunc(whole, func(v Verdict) bool { return v.Index == windows[i].Index })]
		text := func(v Verdict) string { return fmt.Sprint(v.State, v.PValue, v.Rows, v.Distance, v.Keys, v.Settled) }
		if len(run) > 141 || text(got) != text(want) {
			t.Errorf("window %d, from %d windows: %s, but in the whole run %s", i, len(run), text(got), text(want))
		}
	}
}

func TestAlphaBoundsFalseAlarms(t *testing.T) {
	const count = 1500
	var awkward feed = func(_ int, r *rand.Rand) (int, func() []float64) {
		rows := 0
		for range 1000 {
			rows += int(when(r.Float64() < 0.06, 1))
		}
		return rows, func() []float64 {
			return []float64{r.NormFloat64(), math.Exp(1.5 * r.NormFloat64()), float64(r.IntN(4)), oneIf(r.Float64() < 0.05)}
		}
	}
	windows := awkward.windows(t, days, count, 1)
	for _, alpha := range []float64{0.05, 0.9} {
		if got, most := len(unusual(days, judge(days, at(alpha), windows))), alpha*count/30; float64(got) > most {
			t.Errorf("at alpha %v, %d of %d windows are unusual, want at most %.1f", alpha, got, count, most)
		}
	}
	slight := level(func(i int) float64 { return when(i%20 == 19, 0.5) }).windows(t, days, 400, 1)
	strict, lax := unusual(days, judge(days, at(1e-6), slight)), unusual(days, judge(days, at(0.5), slight))
	if len(strict)+5 > len(lax) {
		t.Errorf("alpha hardly moves the threshold: %v and %v", strict, lax)
	}
}

func TestAReferenceFindsACreep(t *testing.T) {
	windows := level(func(i int) float64 { return when(i%7 > 4, 1) + 0.03*float64(max(i-35, 0)) }).windows(t, days, 80, 1)
	h := New(days, at(0.05))
	var verdicts []Verdict
	for i, w := range windows {
		if i < 28 {
			h.Learn(w, false)
		} else {
			verdicts = append(verdicts, h.Judge(w, false)...)
		}
	}
	got := unusual(days, verdicts)
	if len(got) < 14 || got[0] < 40 || got[len(got)-10] != 70 {
		t.Errorf("days %v are unusual, want none of the first and all of the last", got)
	}
	if learnt := unusual(days, judge(days, Options{}, windows)); learnt != nil {
		t.Errorf("without a reference, days %v are unusual", learnt)
	}
}

func TestAStrayFirstRowIsNoBaseline(t *testing.T) {
	stray := feed(func(i int, r *rand.Rand) (int, func() []float64) {
		return min(1+200*i, 200), func() []float64 { return []float64{r.NormFloat64(), r.ExpFloat64()} }
	})
	windows := stray.windows(t, days, 10, 1)
	for i, w := range windows {
		windows[i].First, windows[i].Last = w.Start, w.Start
	}
	if verdicts := judge(days, Options{}, windows); verdicts[0].State != Partial || unusual(days, verdicts) != nil {
		t.Errorf("the first day is %s, and days %v are unusual", verdicts[0].State, unusual(days, verdicts))
	}
}
