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

func begin(t *testing.T, path string) *Stream {
	t.Helper()
	folder, err := Open(t.Context(), path, Length{Seconds: 3600})
	must(t, err)
	stream := &Stream{Folder: folder, Settings: Settings{Calendar: newCalendar(t, "1h", "")}}
	t.Cleanup(func() { stream.Close(); folder.Close() })
	empty, err := streamsw.New(2, streamsw.Options{Projections: 2, K: 4})
	must(t, err)
	must(t, stream.Begin(empty))
	return stream
}

func fileOf(hour int) string { return time.Unix(int64(hour)*3600, 0).UTC().Format(fileLayout) }

func inHour(hour int) row.Row {
	table := &dataset.Batch{Rows: 1, Values: []float64{float64(hour), 1}, Positions: []int64{1}}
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
		if hours.Min != hours.Max || fileOf(int(hours.Min)) != filepath.Base(file) {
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
		folder.Capacity = 2000
		for range 500 {
			hour := random.IntN(12) - 3
			want[hour]++
			must(t, errors.Join(folder.Add(inHour(hour)), folder.Spill()))
			if folder.size >= folder.Capacity {
				t.Fatal("the buffer is over its capacity")
			}
		}
		must(t, errors.Join(folder.Commit(), folder.Folder.Close()))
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
		must(t, errors.Join(folder.Add(inHour(0)), folder.Add(inHour(1)), folder.stage()))
		renames := [][2]string{{stagingName, committedName}}
		for _, name := range []string{IndexName, fileOf(1), fileOf(0)} {
			renames = append(renames, [2]string{filepath.Join(committedName, name), name})
		}
		for _, rename := range renames[:min(steps, len(renames))] {
			must(t, os.Rename(filepath.Join(path, rename[0]), filepath.Join(path, rename[1])))
		}
		must(t, folder.Folder.store.(*journal).lock.Unlock())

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
		t.Errorf("the window has %d rows and skipped %d; %d had no time", sketch.Rows(), sketch.Skipped(), folder.Index().Skipped())
	}
}

func TestFolderThatWouldBeSpoiledIsRefused(t *testing.T) {
	path := t.TempDir()
	refused := func(seconds int64, want string) {
		t.Helper()
		if _, err := Open(t.Context(), path, Length{Seconds: seconds}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	folder := begin(t, path)
	must(t, errors.Join(folder.Add(inHour(0)), folder.Commit()))
	refused(3600, "another streamsw")
	must(t, folder.Folder.Close())
	refused(60, "holds windows of")
	must(t, os.Remove(filepath.Join(path, IndexName)))
	refused(3600, "no _index")
}

func TestRewrittenWindowKeepsItsPermissionsAndItsRemark(t *testing.T) {
	path := t.TempDir()
	stream := begin(t, path)
	folder, file := stream.Folder, filepath.Join(path, fileOf(0))
	index := folder.Index(time.Unix(0, 0))
	must(t, errors.Join(stream.Add(inHour(0)), stream.Commit(), os.Chmod(file, 0o600)))
	before, err := os.Stat(file)
	must(t, err)
	must(t, folder.ChangeRemark(index, func(string) (string, error) { return "posted", nil }))
	must(t, folder.ChangeRemark(index+2, func(string) (string, error) { return "never came", nil }))
	for _, want := range [][]int64{{index}, nil} {
		folder.Counts = Counts{}
		must(t, errors.Join(folder.Replace(index, folder.Model()), folder.Commit()))
		if !slices.Equal(folder.Counts.Changed, want) {
			t.Errorf("replacing changed %v, want %v", folder.Counts.Changed, want)
		}
	}

	after, err := os.Stat(file)
	must(t, err)
	w, err := folder.Load(index)
	must(t, err)
	if after.Mode() != before.Mode() || w.Remark() != "posted" || w.Sketch.Rows() != 0 || !w.Whole {
		t.Errorf("the window has mode %v, the remark %q and %d rows", after.Mode(), w.Remark(), w.Sketch.Rows())
	}
	must(t, errors.Join(stream.Add(inHour(0)), stream.Commit()))
	if w, err := folder.Load(index); err != nil || w.Whole {
		t.Errorf("a window that has gained a row is still whole, or %v", err)
	}
	if windows, err := folder.Windows(); err != nil || !slices.Equal(windows, []int64{index, index + 2}) {
		t.Errorf("the folder lists %v, %v", windows, err)
	}
}
