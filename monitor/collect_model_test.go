package monitor_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/source"
)

type order struct {
	time   time.Time
	items  int
	amount float64
	region string
}

func (o order) day() string { return o.time.Format(time.DateOnly) }

func writeOrders(t *testing.T, path string, orders []order) {
	t.Helper()
	var text strings.Builder
	text.WriteString("time,items,amount,region\n")
	for _, o := range orders {
		fmt.Fprintf(&text, "%s,%d,%v,%s\n", o.time.Format(time.RFC3339), o.items, o.amount, o.region)
	}
	must(t, os.WriteFile(path, []byte(text.String()), 0o600))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A content is what a day has: its rows, and their amounts in cents.
type content struct{ rows, cents int64 }

func contentsOf(orders []order) map[string]content {
	days := map[string]content{}
	for _, o := range orders {
		days[o.day()] = content{days[o.day()].rows + 1, days[o.day()].cents + int64(math.Round(100*o.amount))}
	}
	return days
}

func contentsIn(t *testing.T, folder string) map[string]content {
	t.Helper()
	entries, err := storage.List(t.Context(), folder)
	must(t, err)
	days := map[string]content{}
	for _, entry := range entries {
		if day, isWindow := strings.CutSuffix(entry.Name, "T00-00-00Z.sws"); isWindow {
			sketch, err := streamsw.Load(storage.Join(folder, entry.Name))
			must(t, err)
			days[day] = content{sketch.Rows(), int64(math.Round(100 * sketch.Columns()[1].Mean * sketch.Weight()))}
		}
	}
	return days
}

// A lake is a table of files that grows by the day, and is maintained as such tables are.
type lake struct {
	*rand.Rand
	precision time.Duration // of its times
	files     [][]order
	expired   []order // dropped by retention, and still to be counted
	now       time.Time
	oldest    time.Time // nothing before it changes any more
	log       []string
}

func (l *lake) orders(count int, from, to time.Time) []order {
	orders := make([]order, count)
	for i := range orders {
		moment := from.Add(time.Duration(l.Int64N(int64(to.Sub(from))))).Truncate(l.precision)
		orders[i] = order{moment, 1 + l.IntN(6), float64(l.IntN(50_000)) / 100, []string{"EU", "NA", "APAC"}[l.IntN(3)]}
	}
	slices.SortFunc(orders, func(a, b order) int { return a.time.Compare(b.time) })
	return orders
}

func (l *lake) nextOrders() []order {
	from := l.now
	l.now = l.now.Add(time.Duration(3+l.IntN(20)) * time.Hour)
	return l.orders(20+l.IntN(150), from, l.now)
}

func (l *lake) edit(change func(*order)) {
	day := l.orders(1, l.oldest, l.now)[0].day()
	for _, file := range l.files {
		for i := range file {
			if file[i].day() == day {
				change(&file[i])
			}
		}
	}
}

// change does one thing to the table.
func (l *lake) change() {
	some, last := l.IntN(len(l.files)), len(l.files)-1
	changes := map[string]func(){
		"a new file":      func() { l.files = append(l.files, l.nextOrders()) },
		"a file grows":    func() { l.files[last] = append(l.files[last], l.nextOrders()...) },
		"late rows":       func() { l.files = append(l.files, l.orders(1+l.IntN(12), l.oldest, l.now)) },
		"a unit":          func() { l.edit(func(o *order) { o.amount *= 2 }) },
		"a category":      func() { l.edit(func(o *order) { o.region = strings.ToLower(o.region) }) },
		"some cells":      func() { l.edit(func(o *order) { o.amount += float64(l.IntN(30) / 29) }) },
		"compaction":      func() { l.files = append(l.files[:some], slices.Concat(l.files[some:]...)) },
		"sorted by items": func() { slices.SortStableFunc(l.files[some], func(a, b order) int { return a.items - b.items }) },
		"nothing":         func() {},
	}
	name := slices.Sorted(maps.Keys(changes))[l.IntN(len(changes))]
	changes[name]()
	l.log = append(l.log, name)
}

// expire drops the rows before a time, which may lie within a day. That day is not changed afterwards.
func (l *lake) expire() {
	cut := l.oldest.Add(time.Duration(l.IntN(30)) * time.Hour).Truncate(l.precision)
	next := cut.Truncate(24 * time.Hour).Add(24 * time.Hour)
	if l.now.Sub(next) < 30*time.Hour {
		return
	}
	for i, file := range l.files {
		l.expired = append(l.expired, slices.DeleteFunc(slices.Clone(file), func(o order) bool { return !o.time.Before(cut) })...)
		l.files[i] = slices.DeleteFunc(file, func(o order) bool { return o.time.Before(cut) })
	}
	l.files = slices.DeleteFunc(l.files, func(file []order) bool { return len(file) == 0 })
	l.oldest, l.log = next, append(l.log, "retention")
}

func (l *lake) write(t *testing.T, folder string) {
	t.Helper()
	must(t, errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o700)))
	for i, file := range l.files {
		writeOrders(t, filepath.Join(folder, fmt.Sprintf("part-%d-%d.csv", i, l.Int32())), file)
	}
}

func newLake(seed uint64, precision time.Duration) *lake {
	start := time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)
	l := &lake{Rand: rand.New(rand.NewPCG(seed, 26)), precision: precision, now: start, oldest: start}
	l.files = [][]order{l.nextOrders(), l.nextOrders(), l.nextOrders()}
	return l
}

func daily(folder string) monitor.CollectOptions {
	opts := monitor.CollectOptions{Output: folder, Window: "1d"}
	opts.Read.TimeColumn, opts.Projections, opts.Threads = "time", 2, 1
	return opts
}

// collect runs until it is done, after a run that is killed at a random moment if one is given. It reports whether a
// flag was needed, and checks that a run which stops changes nothing.
func collect(t *testing.T, input string, opts monitor.CollectOptions, kill *rand.Rand, settle func(*monitor.CollectOptions)) (stopped bool) {
	t.Helper()
	before := contentsIn(t, opts.Output)
	if kill != nil {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		killed, steps := opts, kill.IntN(8)
		killed.OnProgress = func(source.Progress) {
			if steps--; steps < 0 {
				cancel()
			}
		}
		if _, err := monitor.Collect(ctx, source.Path(input), killed); err == nil {
			before = contentsIn(t, opts.Output)
		}
	}
	_, err := monitor.Collect(t.Context(), source.Path(input), opts)
	if err == nil {
		return false
	}
	if !strings.Contains(err.Error(), "`Replace`") || !strings.Contains(err.Error(), "`Append`") || !maps.Equal(contentsIn(t, opts.Output), before) {
		t.Fatalf("%v; the folder went from %v to %v", err, before, contentsIn(t, opts.Output))
	}
	t.Log(err)
	settle(&opts)
	_, err = monitor.Collect(t.Context(), source.Path(input), opts)
	must(t, err)
	return true
}

const modelRuns = 12

var modelSeeds = flag.Uint64("seeds", 4, "the number of random histories for each kind of table")

func TestFolderFollowsATableThroughRandomChanges(t *testing.T) {
	// With dates alone, a changed column and new rows at once look like other rows altogether.
	for precision, mostStops := range map[time.Duration]float64{time.Second: 0.02, time.Minute: 0.05, 24 * time.Hour: 0.15} {
		stops := 0.0
		for seed := range *modelSeeds {
			l, table, opts := newLake(seed, precision), filepath.Join(t.TempDir(), "table"), daily(t.TempDir())
			for run := range modelRuns {
				if run > 0 && l.IntN(3) == 0 {
					l.expire()
				}
				for range 1 + l.IntN(3) {
					l.change()
				}
				if day := l.orders(1, l.oldest, l.now)[0].day(); l.IntN(8) == 0 {
					must(t, os.RemoveAll(filepath.Join(opts.Output, day+"T00-00-00Z.sws")))
				}
				l.write(t, table)
				if collect(t, table, opts, []*rand.Rand{nil, l.Rand}[l.IntN(2)], func(o *monitor.CollectOptions) { o.Replace = true }) {
					stops++
				}
				if got, want := contentsIn(t, opts.Output), contentsOf(slices.Concat(l.expired, slices.Concat(l.files...))); !maps.Equal(got, want) {
					t.Fatalf("times of %v, seed %d, after %q:\ngot  %v\nwant %v", precision, seed, l.log, got, want)
				}
				l.log = append(l.log, "run")
			}
		}
		t.Logf("times of %v: %v stops", precision, stops)
		if stops > mostStops*float64(*modelSeeds*modelRuns) {
			t.Errorf("with times of %v, %v of %d runs needed a flag", precision, stops, *modelSeeds*modelRuns)
		}
	}
}

func TestFolderFollowsExportsThatShareOneName(t *testing.T) {
	for _, precision := range []time.Duration{time.Second, 24 * time.Hour} {
		for seed := range *modelSeeds {
			l, export, opts := newLake(seed, precision), filepath.Join(t.TempDir(), "export.csv"), daily(t.TempDir())
			var all []order
			for day := range 6 {
				start := l.oldest.AddDate(0, 0, day)
				today, late := l.orders(100+l.IntN(100), start, start.Add(24*time.Hour)), l.orders(l.IntN(4)*min(day, 1), l.oldest, start.Add(1))
				late = slices.DeleteFunc(late, func(o order) bool { return !o.time.Before(start) })
				for run := range 1 + l.IntN(3) { // the export is given again, perhaps with a corrected unit
					for i := range len(today) * min(run, l.IntN(2)) {
						today[i].amount *= 2
					}
					writeOrders(t, export, slices.Concat(late, today))
					collect(t, export, opts, l.Rand, func(*monitor.CollectOptions) { t.Fatal("a flag was needed") })
					if got, want := contentsIn(t, opts.Output), contentsOf(slices.Concat(all, late, today)); !maps.Equal(got, want) {
						t.Fatalf("times of %v, seed %d, day %d:\ngot  %v\nwant %v", precision, seed, day, got, want)
					}
				}
				all = slices.Concat(all, late, today)
			}
		}
	}
}

// Each input follows one of ten days with 400 rows each. Those in doubt would be miscounted by the wrong guess.
func TestRowsThatMayHaveComeBeforeStopTheRunAndNewOnesDoNot(t *testing.T) {
	every := func(step int, orders []order, change func(*order)) (some []order) {
		for i := step / 2; i < len(orders); i += step {
			some = append(some, orders[i])
			change(&some[len(some)-1])
		}
		return some
	}
	days := func(l *lake, rows int) []order { return l.orders(rows, l.oldest, l.oldest.AddDate(0, 0, 10)) }
	for name, c := range map[string]struct {
		precision time.Duration
		next      func(l *lake, held []order) []order
		inDoubt   bool
	}{
		"late rows":              {time.Second, func(l *lake, _ []order) []order { return days(l, 40) }, false},
		"late rows, by dates":    {24 * time.Hour, func(l *lake, _ []order) []order { return days(l, 40) }, false},
		"another shop":           {time.Minute, func(l *lake, _ []order) []order { return days(l, 5000) }, false},
		"another shop, by dates": {24 * time.Hour, func(l *lake, _ []order) []order { return days(l, 5000) }, false},
		"one row in 150 again":   {24 * time.Hour, func(_ *lake, held []order) []order { return every(150, held, func(*order) {}) }, true},
		"one in 100 corrected":   {time.Second, func(_ *lake, held []order) []order { return every(100, held, func(o *order) { o.amount++ }) }, true},
		"one in 30 corrected, by dates": {24 * time.Hour, func(_ *lake, held []order) []order {
			return every(30, held, func(o *order) { o.items += 10 })
		}, true},
		"all corrected and more rows, by dates": {24 * time.Hour, func(l *lake, held []order) []order {
			return append(every(1, held, func(o *order) { o.items += 10 }), days(l, 300)...)
		}, true},
		"other times": {time.Second, func(_ *lake, held []order) []order {
			return every(1, held, func(o *order) { o.time = o.time.Add(time.Hour) })
		}, true},
	} {
		for seed := range max(*modelSeeds/4, 1) {
			l, inputs, opts := newLake(seed, c.precision), t.TempDir(), daily(t.TempDir())
			held := days(l, 4000)
			writeOrders(t, filepath.Join(inputs, "a.csv"), held)
			writeOrders(t, filepath.Join(inputs, "b.csv"), c.next(l, held))
			collect(t, filepath.Join(inputs, "a.csv"), opts, nil, nil)
			if stopped := collect(t, filepath.Join(inputs, "b.csv"), opts, nil, func(o *monitor.CollectOptions) { o.Append = true }); stopped != c.inDoubt {
				t.Errorf("%s, seed %d: stopped is %v", name, seed, stopped)
			}
		}
	}
}

func TestCorrectingOneOfTwoInputsLosesNoRowOfTheOther(t *testing.T) {
	l, export, opts := newLake(1, time.Second), filepath.Join(t.TempDir(), "export.csv"), daily(t.TempDir())
	day := func(rows int) []order { return l.orders(rows, l.oldest, l.oldest.AddDate(0, 0, 1)) }
	most, late := day(3000), day(3)
	for _, orders := range [][]order{most, late} {
		writeOrders(t, export, orders)
		collect(t, export, opts, nil, func(*monitor.CollectOptions) { t.Fatal("a flag was needed") })
	}
	want := contentsIn(t, opts.Output)
	most[7].amount++
	writeOrders(t, export, append(most, day(5)...))
	if !collect(t, export, opts, nil, func(o *monitor.CollectOptions) { o.Append = true }) || !maps.Equal(contentsIn(t, opts.Output), want) {
		t.Errorf("the folder went from %v to %v", want, contentsIn(t, opts.Output))
	}
}
