package job

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

// outcome is all that a caller sees of SketchPair.
type outcome struct {
	sketches [2][]byte
	heard    []string // the warnings
	err      string
}

func sketchPair(t *testing.T, opts source.Options, sources ...source.Source) (o outcome) {
	t.Helper()
	opts.OnWarning = func(w *source.Warning) { o.heard = append(o.heard, w.Text) }
	opts.OnProgress = func(source.Progress) { o.heard = slices.Clip(o.heard) } // a race, if calls overlap
	r, err := BeginSliced(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	inputs, err := r.OpenEach(sources...)
	if err != nil {
		t.Fatal(err)
	}
	options, err := r.PlanTables(inputs...)
	if err != nil {
		t.Fatal(err)
	}
	sketches, err := r.SketchPair(inputs, [2]streamsw.Options{options, options})
	if err != nil {
		o.err = err.Error()
		return o
	}
	for i, sketch := range sketches {
		if o.sketches[i], err = sketch.MarshalBinary(); err != nil {
			t.Fatal(err)
		}
	}
	return o
}

func requireSameOnAllCores(t *testing.T, opts source.Options, sources ...source.Source) outcome {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	all := sketchPair(t, opts, sources...)
	opts.Threads = 1
	one := sketchPair(t, opts, sources...)
	if !bytes.Equal(all.sketches[0], one.sketches[0]) || !bytes.Equal(all.sketches[1], one.sketches[1]) {
		t.Error("the sketches differ")
	}
	if !slices.Equal(all.heard, one.heard) || all.err != one.err {
		t.Errorf("all cores gave %q and %q, and one %q and %q", all.heard, all.err, one.heard, one.err)
	}
	return all
}

func TestCoresChangeNoSketch(t *testing.T) {
	for _, c := range []struct {
		dim, rows, projections int
		method                 streamsw.Method
		weighted               bool
	}{
		{2, 80_000, 128, streamsw.Centroid, false},
		{12, 50_000, 8, streamsw.Centroid, true},
		{300, 5000, 8, streamsw.Centroid, false},
		{3, 40_000, 8, streamsw.KLL, false},
		{3, 40_000, 8, streamsw.Exact, true},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			side := func(rows int) source.Source {
				frame := &dataset.Frame{Width: c.dim, Values: make([]float64, rows*c.dim)}
				for i := range frame.Values {
					frame.Values[i] = random.NormFloat64()
				}
				frame.Values[len(frame.Values)*3/4] = 1e9
				if c.weighted { // only the later blocks have weights
					frame.Weights = slices.Concat(slices.Repeat([]float64{1}, rows*3/4), slices.Repeat([]float64{2}, rows/4))
				}
				return source.Source{Frame: frame}
			}
			opts := source.Options{Method: c.method, Projections: c.projections}
			if got := requireSameOnAllCores(t, opts, side(c.rows/2), side(c.rows)); got.err != "" {
				t.Fatal(got.err)
			}
		})
	}
}

func TestTheSecondSideSpeaksAfterTheFirst(t *testing.T) {
	file := func(rows int, last string) source.Source {
		path := filepath.Join(t.TempDir(), "rows.csv")
		if err := os.WriteFile(path, []byte("id,x,y\n"+strings.Repeat("a,1,2\nb,3,5\n", rows/2)+last), 0o600); err != nil {
			t.Fatal(err)
		}
		return source.Source{Paths: []string{path}}
	}
	const total, refused = "total,1,2\n", "a,1e308,2\n"
	opts := source.Options{Projections: 8}
	if got := requireSameOnAllCores(t, opts, file(70_000, total), file(10, total)); len(got.heard) < 2 {
		t.Errorf("heard %q", got.heard)
	}
	for _, c := range [][3]string{{refused, refused, "row 70001"}, {refused, total, "row 70001"}, {total, refused, "row 11"}} {
		if got := requireSameOnAllCores(t, opts, file(70_000, c[0]), file(10, c[1])); !strings.Contains(got.err, c[2]) {
			t.Errorf("%q: the error is %q", c, got.err)
		}
	}
}
