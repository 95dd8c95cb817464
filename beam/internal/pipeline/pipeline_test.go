package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/ptest"
	"github.com/parquet-go/parquet-go"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/internal/beamtest"
	"github.com/streamsw/streamsw/beam/swbeam"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/window"
)

var must = beamtest.Must

func TestMain(m *testing.M) { ptest.Main(m) }

const parts = fanIn + 4 // enough for two levels of merging

// writeParts writes CSV and Parquet files whose columns come in different orders. Each CSV also has a row with a gap
// and a row without a time. It returns the usable rows by window.
func writeParts(t *testing.T, folder string) map[string][]float64 {
	type record struct {
		Y float64 `parquet:"y"`
		X float64 `parquet:"x"`
		T int64   `parquet:"t"`
	}
	byWindow := map[string][]float64{}
	for part := range parts {
		var records []record
		var text strings.Builder
		text.WriteString("t,x,y\n1700000000,1,\n,1,\n")
		for i, row := range slices.Collect(slices.Chunk(beamtest.Rows(uint64(part), 2000, float64(part)/10), 2)) {
			at := int64(1700000000 + i%3*3600)
			records = append(records, record{row[1], row[0], at})
			fmt.Fprintf(&text, "%d,%v,%v\n", at, row[0], row[1])
			name := time.Unix(at-at%3600, 0).UTC().Format("2006-01-02T15-04-05Z.sws")
			byWindow[name] = append(byWindow[name], row...)
		}
		if path := filepath.Join(folder, fmt.Sprint("part-", part)); part%2 == 0 {
			must(t, os.WriteFile(path+".csv", []byte(text.String()), 0o600))
		} else {
			must(t, parquet.WriteFile(path+".parquet", records))
		}
	}
	must(t, os.WriteFile(filepath.Join(folder, "part-empty.csv"), nil, 0o600))
	return byWindow
}

func newJob(t *testing.T, folder string) Job {
	shards, err := Plan(t.Context(), []string{folder})
	must(t, err)
	columns := []string{"x", "y"}
	sketch, err := swbeam.NewCombineFn(2, streamsw.Options{Projections: 8, Columns: columns})
	must(t, err)
	return Job{Shards: shards, Output: t.TempDir(), Layout: dataset.Layout{Columns: columns, Width: 2, Subset: true}, Sketch: sketch}
}

func checkFile(t *testing.T, path string, rows []float64) *streamsw.Sketch {
	t.Helper()
	encoded, err := os.ReadFile(path)
	must(t, err)
	return beamtest.CheckSketch(t, encoded, rows)
}

func TestFilesBecomeSketchesOnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	folder := t.TempDir()
	byWindow := writeParts(t, folder)
	whole, hourly := newJob(t, folder), newJob(t, folder)
	whole.Output = filepath.Join(whole.Output, "all.sws")
	hourly.Window, hourly.Input.TimeColumn = window.Length{Seconds: 3600}, "t"
	totals := ReadTotals(ptest.BuildAndRun(t, func(s beam.Scope) {
		whole.Build(s.Scope("whole"))
		hourly.Build(s.Scope("hourly"))
	}))

	var all []float64
	for name, rows := range byWindow {
		checkFile(t, filepath.Join(hourly.Output, name), rows)
		all = append(all, rows...)
	}
	if sketch := checkFile(t, whole.Output, all); sketch.Skipped() != parts || sketch.Columns()[1].Missing != parts {
		t.Errorf("%d rows were skipped, want %d", sketch.Skipped(), parts)
	}
	if want := (Totals{2 * parts * 2000, 2 * parts, 4, totals.ShuffledBytes}); totals != want || totals.ShuffledBytes == 0 {
		t.Errorf("the totals are %+v, want %+v", totals, want)
	}
}

func TestBadFileFailsTheJobOnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "good.csv"), []byte("x,y\n1,2\n"), 0o600))
	must(t, os.WriteFile(filepath.Join(folder, "other.csv"), []byte("x,y\n1,2\n1,\"2\n"), 0o600))
	job := newJob(t, folder)
	job.Output = filepath.Join(job.Output, "all.sws")
	p, s := beam.NewPipelineWithRoot()
	job.Build(s)
	if err := ptest.Run(p); err == nil || !strings.Contains(err.Error(), "other.csv") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(job.Output); err == nil {
		t.Error("a partial result was written")
	}
}

func TestShardsCoverEveryFileOnce(t *testing.T) {
	for _, c := range []struct {
		files  int
		size   int64
		shards int
	}{{1, 0, 1}, {5, 100, 5}, {6400, 1 << 10, fewestShards}, {4000, shardBytes / 4, 1000}} {
		files := make([]dataset.Part, c.files)
		for i := range files {
			files[i].Path = fmt.Sprint(i)
		}
		shards := group(files, slices.Repeat([]int64{c.size}, c.files))
		var covered []dataset.Part
		for _, shard := range shards {
			covered = append(covered, shard.Files...)
		}
		if len(shards) != c.shards || !reflect.DeepEqual(covered, files) {
			t.Errorf("%+v gave %d shards of %d files", c, len(shards), len(covered))
		}
	}
}
