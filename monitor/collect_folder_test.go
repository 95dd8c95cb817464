package monitor_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/source"
)

// events returns the lines of a log with a row a minute, some of them with a blank.
func events(count int) []string {
	random, lines := rand.New(rand.NewPCG(3, 4)), make([]string, count)
	for i := range lines {
		size := fmt.Sprint(random.Float64())
		if i%10 == 3 {
			size = ""
		}
		moment := time.Unix(int64(1_700_000_000+60*i), 0).UTC().Format(time.RFC3339)
		lines[i] = fmt.Sprintf("%s,%v,%s,%s\n", moment, random.NormFloat64(), size, []string{"free", "paid"}[random.IntN(2)])
	}
	return lines
}

func TestWindowsCountNoRowTwice(t *testing.T) {
	log := events(900)
	reversed := slices.Clone(log[:600])
	slices.Reverse(reversed)
	edited := slices.Concat(log[:100], log[101:])
	for name, c := range map[string]struct {
		second  [][]string // files
		repeats bool
		want    int64 // or 0 for a refusal
	}{
		"the same file":               {second: [][]string{log[:600]}, want: 600},
		"a file that has grown":       {second: [][]string{log}, want: 900},
		"a new file beside it":        {second: [][]string{log[600:], log[:600]}, want: 900},
		"the next rows alone":         {second: [][]string{log[600:]}, want: 900},
		"an export that overlaps":     {second: [][]string{log[450:]}, want: 900},
		"one that has a late row too": {second: [][]string{slices.Concat([]string{log[599][:len(time.DateTime)+1] + ",1,2,free\n"}, log[590:])}},
		"one that repeats a row":      {second: [][]string{log[599:]}, want: 900},
		"the rows in another order":   {second: [][]string{reversed}, want: 600},
		"a row taken out":             {second: [][]string{edited}, want: 899},
		"a file cut short":            {second: [][]string{log[:330]}},
		"a part of it beside it":      {second: [][]string{log[:600], log[100:300]}},
		"repeats that are wanted":     {second: [][]string{log[:600]}, repeats: true, want: 1200},
	} {
		t.Run(name, func(t *testing.T) {
			opts := monitor.CollectOptions{Output: t.TempDir(), Window: "1h"}
			opts.Read.TimeColumn, opts.Projections = "time", 4
			collect := func(files ...[]string) error {
				folder := t.TempDir()
				for i, lines := range files {
					content := "time,latency,size,plan\n" + strings.Join(lines, "")
					if err := os.WriteFile(filepath.Join(folder, fmt.Sprint(i, ".csv")), []byte(content), 0o600); err != nil {
						t.Fatal(err)
					}
				}
				_, err := monitor.Collect(t.Context(), source.Path(folder), opts)
				return err
			}
			if err := collect(log[:600]); err != nil {
				t.Fatal(err)
			}
			opts.AllowRepeats = c.repeats
			err := collect(c.second...)
			if refused := err != nil && strings.Contains(err.Error(), "count twice"); refused != (c.want == 0) || err != nil && !refused {
				t.Fatalf("got the error %v", err)
			}
			held, err := analysis.Describe(t.Context(), source.Path(opts.Output), source.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if want := max(c.want, 600); held.Rows+held.Skipped != want || held.Skipped != (want+1)/10 {
				t.Errorf("the folder holds %d rows and %d with a blank, want %d in all", held.Rows, held.Skipped, want)
			}
		})
	}
}

func TestRetentionWithinADateDropsNoRow(t *testing.T) {
	opts := monitor.CollectOptions{Output: t.TempDir(), Window: "1d"}
	opts.Read.TimeColumn, opts.Projections = "time", 4
	log := events(3000)
	for i, line := range log {
		log[i] = line[:len(time.DateOnly)] + line[strings.Index(line, ","):]
	}
	collect := func(lines []string) error {
		_, err := monitor.Collect(t.Context(), source.Source{Reader: strings.NewReader("time,latency,size,plan\n" + strings.Join(lines, ""))}, opts)
		return err
	}
	if err := collect(log); err != nil {
		t.Fatal(err)
	}
	if err := collect(log[500:]); err == nil || !strings.Contains(err.Error(), "retention") {
		t.Errorf("got the error %v", err)
	}
	opts.Append = true
	err := collect(log[500:])
	held, loadErr := analysis.Describe(t.Context(), source.Path(opts.Output), source.Options{})
	if err := errors.Join(err, loadErr); err != nil || held.Rows+held.Skipped != 3000 {
		t.Errorf("the folder holds %+v after %v", held, err)
	}
}

// testdata/windows.v1 is what version 1 made of testdata/windows.csv.
func TestFolderOfVersion1TakesOnlyTheNewRowsOfAGrownFile(t *testing.T) {
	opts := monitor.CollectOptions{Output: filepath.Join(t.TempDir(), "windows"), Window: "1h"}
	opts.Read.TimeColumn = "time"
	content, err := os.ReadFile("testdata/windows.csv")
	if err := errors.Join(err, os.CopyFS(opts.Output, os.DirFS("testdata/windows.v1"))); err != nil {
		t.Fatal(err)
	}
	grown := string(content) + "2026-03-02T10:40:00Z,7,25,free\n2026-03-02T11:00:00Z,8,20,paid\n"
	for _, want := range []int64{2, 0} {
		added, err := monitor.Collect(t.Context(), source.Source{Reader: strings.NewReader(grown)}, opts)
		if err != nil || added.Rows != want || added.Skipped != 1 { // the row without a time
			t.Fatalf("added %+v, %v; want %d rows", added, err, want)
		}
	}
	if held, err := analysis.Describe(t.Context(), source.Path(opts.Output), source.Options{}); err != nil || held.Rows != 4 || held.Skipped != 1 {
		t.Errorf("the folder holds %+v, %v", held, err)
	}
}

// Beam wrote folders without an index, and its windows say nothing of their rows.
func TestFolderWithoutRecordsCountsNoRowTwice(t *testing.T) {
	l, table := newLake(3, time.Second), filepath.Join(t.TempDir(), "table")
	l.write(t, table)
	made, opts := daily(t.TempDir()), daily(t.TempDir())
	_, err := monitor.Collect(t.Context(), source.Path(table), made)
	must(t, err)
	for day := range contentsIn(t, made.Output) {
		sketch, err := streamsw.Load(filepath.Join(made.Output, day+"T00-00-00Z.sws"))
		must(t, err)
		sketch.SetNote("window.rows", "")
		sketch.SetNote("window.times", "")
		must(t, sketch.Save(filepath.Join(opts.Output, day+"T00-00-00Z.sws")))
	}
	must(t, os.WriteFile(filepath.Join(opts.Output, "_SUCCESS"), nil, 0o600))

	l.files = append(l.files, l.nextOrders(), l.orders(5, l.oldest, l.now))
	first := &l.files[0][0]
	first.amount++
	l.write(t, table)
	if !collect(t, table, opts, nil, func(o *monitor.CollectOptions) { o.Replace = true }) {
		t.Error("a changed window was not doubted")
	}
	l.files = append(l.files, l.nextOrders())
	l.write(t, table)
	if _, err := monitor.Collect(t.Context(), source.Path(table), monitor.CollectOptions{Output: opts.Output}); err != nil {
		t.Fatal(err)
	}
	if got, want := contentsIn(t, opts.Output), contentsOf(slices.Concat(l.files...)); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
