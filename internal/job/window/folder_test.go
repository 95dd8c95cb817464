package window

import (
	"errors"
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
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func begin(t *testing.T, path string) *Folder {
	t.Helper()
	folder, err := Open(path, time.Hour)
	must(t, err)
	t.Cleanup(func() { folder.Close() })
	empty, err := streamsw.New(2, streamsw.Options{Projections: 2, K: 4})
	must(t, err)
	must(t, folder.Begin(empty))
	return folder
}

func inHour(hour int) row.Row {
	table := &dataset.Table{Rows: 1, Values: []float64{float64(hour), 1}, Positions: []int64{1}}
	return row.Row{Values: table.Values, Table: table, Time: time.Unix(int64(hour)*3600+59, 0)}
}

// rowsByHour reads the windows that a user would see, and checks that each holds only its own rows.
func rowsByHour(t *testing.T, path string) map[int]int64 {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(path, "*.sws"))
	must(t, err)
	rows := map[int]int64{}
	for _, file := range files {
		sketch, err := streamsw.Load(file)
		must(t, err)
		hours := sketch.Columns()[0]
		if hours.Min != hours.Max || Name(int64(hours.Min)*3600) != filepath.Base(file) {
			t.Errorf("%s holds the hours %v to %v", file, hours.Min, hours.Max)
		}
		rows[int(hours.Min)] = sketch.Rows()
	}
	return rows
}

func TestRowsInAnyOrderReachTheirWindowsThroughASmallBuffer(t *testing.T) {
	path, random, want := t.TempDir(), rand.New(rand.NewPCG(1, 2)), map[int]int64{}
	for range 2 { // the second run's rows are late
		folder := begin(t, path)
		folder.buffer.Capacity = 8000
		for range 500 {
			hour := random.IntN(12) - 3
			want[hour]++
			must(t, errors.Join(folder.Add(inHour(hour)), folder.Spill()))
			if folder.buffer.size >= folder.buffer.Capacity {
				t.Fatal("the buffer is over its capacity")
			}
		}
		must(t, errors.Join(folder.Commit(), folder.Close()))
	}
	if got := rowsByHour(t, path); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The steps of a commit are taken by hand here, stopping after each as a crash would.
func TestCrashLeavesAllOfACommitOrNone(t *testing.T) {
	for steps := range 6 {
		path := t.TempDir()
		folder := begin(t, path)
		folder.Index().SetNote("offset", "old")
		must(t, errors.Join(folder.Add(inHour(0)), folder.Commit()))
		folder.Index().SetNote("offset", "new")
		must(t, errors.Join(folder.Add(inHour(0)), folder.Add(inHour(1)), folder.stageAll()))
		renames := [][2]string{{stagingName, committedName}}
		for _, name := range []string{indexName, Name(3600), Name(0)} {
			renames = append(renames, [2]string{filepath.Join(committedName, name), name})
		}
		for _, rename := range renames[:min(steps, len(renames))] {
			must(t, os.Rename(filepath.Join(path, rename[0]), filepath.Join(path, rename[1])))
		}
		must(t, folder.journal.lock.Unlock())

		want, wantNote := map[int]int64{0: 2, 1: 1}, "new"
		if steps == 0 {
			want, wantNote = map[int]int64{0: 1}, "old"
		}
		reopened := begin(t, path)
		must(t, reopened.Commit())
		if got, note := rowsByHour(t, path), reopened.Index().Note("offset"); !maps.Equal(got, want) || note != wantNote {
			t.Errorf("after %d steps: rows %v and the %s index; want %v and the %s", steps, got, note, want, wantNote)
		}
	}
}

func TestSkippedRowsAreCountedWhereTheyBelong(t *testing.T) {
	path := t.TempDir()
	folder := begin(t, path)
	gap, timeless, huge := inHour(0), inHour(0), inHour(0)
	gap.Values[1], gap.Skipped, timeless.Time, huge.Values[1] = math.NaN(), true, time.Time{}, math.MaxFloat64
	if folder.Add(huge) == nil {
		t.Error("a row that the window would refuse was buffered")
	}
	must(t, errors.Join(folder.Add(inHour(0)), folder.Add(gap), folder.Add(timeless), folder.Commit()))
	sketch, err := streamsw.Load(filepath.Join(path, "1970-01-01T00-00-00Z.sws"))
	must(t, err)
	if sketch.Rows() != 1 || sketch.Skipped() != 1 || sketch.Columns()[1].Missing != 1 || folder.Index().Skipped() != 1 {
		t.Errorf("the window has %d rows and skipped %d; the index skipped %d", sketch.Rows(), sketch.Skipped(), folder.Index().Skipped())
	}
}

func TestFolderThatWouldBeSpoiledIsRefused(t *testing.T) {
	path := t.TempDir()
	refused := func(length time.Duration, want string) {
		t.Helper()
		if _, err := Open(path, length); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	folder := begin(t, path)
	must(t, errors.Join(folder.Add(inHour(0)), folder.Commit()))
	refused(time.Hour, "another streamsw")
	must(t, folder.Close())
	refused(time.Minute, "holds windows of")
	must(t, os.Remove(filepath.Join(path, indexName)))
	refused(time.Hour, "no _index")
}

func TestLengthsAndNames(t *testing.T) {
	moment := time.Date(2024, 3, 7, 0, 44, 59, 0, time.FixedZone("", 3600)) // Wednesday 23:44:59 in UTC
	for text, want := range map[string]string{
		"30s": "2024-03-06T23-44-30Z.sws", "1h30m": "2024-03-06T22-30-00Z.sws", "1d": "2024-03-06T00-00-00Z.sws", "1w": "2024-03-04T00-00-00Z.sws",
	} {
		length, err := ParseLength(text)
		must(t, err)
		spans := slices.Collect(ByTime(&dataset.Table{Rows: 1, Times: []time.Time{moment}}, 0, length))
		if len(spans) != 1 || Name(spans[0].Window) != want {
			t.Errorf("%s gave %v, want %s", text, spans, want)
		}
	}
	for _, text := range []string{"", "60", "0s", "-1h", "1500ms", "1.5d", "d", "99999999999w", "1mo"} {
		if length, err := ParseLength(text); err == nil {
			t.Errorf("%q gave %v", text, length)
		}
	}
}
