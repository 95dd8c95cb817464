package swbeam

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/mtime"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/ptest"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/beam/internal/beamtest"
)

var must = beamtest.Must

func TestMain(m *testing.M) {
	register.Function1x3(makeBatch)
	register.DoFn3x1[beam.EventTime, string, []byte, error](&save{})
	register.Function1x2(keyAll)
	ptest.Main(m)
}

func newFn(t *testing.T) *CombineFn {
	fn, err := NewCombineFn(2, streamsw.Options{Projections: 8})
	must(t, err)
	return fn
}

const batches = 12

func batchRows(i int) []float64 { return beamtest.Rows(uint64(i), 1000+i, float64(i)/10) }

func rowsWhere(chosen func(i int) bool) (rows []float64) {
	for i := range batches {
		if chosen(i) {
			rows = append(rows, batchRows(i)...)
		}
	}
	return rows
}

// A runner need not call MergeAccumulators or the accumulator's coder, so they are called here.
func TestAccumulatorsSurviveBeamsCoderAndMerge(t *testing.T) {
	fn := newFn(t)
	merged, err := fn.CreateAccumulator()
	must(t, err)
	for i := range batches + 1 {
		accumulator, err := fn.CreateAccumulator()
		must(t, err)
		if i < batches { // the last stays empty
			accumulator, err = fn.AddInput(accumulator, throughCoder(t, Batch{Rows: batchRows(i)}))
			must(t, err)
		}
		merged, err = fn.MergeAccumulators(throughCoder(t, merged), throughCoder(t, accumulator))
		must(t, err)
	}
	encoded, err := fn.ExtractOutput(merged)
	must(t, err)
	beamtest.CheckSketch(t, encoded, rowsWhere(func(int) bool { return true }))
}

func throughCoder[T any](t *testing.T, value T) T {
	var wire bytes.Buffer
	must(t, beam.NewElementEncoder(reflect.TypeFor[T]()).Encode(value, &wire))
	decoded, err := beam.NewElementDecoder(reflect.TypeFor[T]()).Decode(&wire)
	must(t, err)
	return decoded.(T)
}

func TestWeightsAreKept(t *testing.T) {
	fn := newFn(t)
	sketch, err := fn.CreateAccumulator()
	must(t, err)
	sketch, err = fn.AddInput(sketch, throughCoder(t, Batch{Rows: []float64{1, 2, 3, 4}, Weights: []float64{0.5, 2}}))
	if err != nil || sketch.Weight() != 2.5 {
		t.Errorf("weight %v, error %v", sketch.Weight(), err)
	}
}

func TestBadInputIsAnError(t *testing.T) {
	fn := newFn(t)
	sketch, err := fn.CreateAccumulator()
	must(t, err)
	other, err := NewCombineFn(2, streamsw.Options{Projections: 9})
	must(t, err)
	_, nonFinite := fn.AddInput(sketch, Batch{Rows: []float64{1, math.NaN()}})
	_, width := fn.AddInput(sketch, Batch{Rows: []float64{1}})
	_, incompatible := Merge(fn.Empty, other.Empty)
	_, notSketch := Merge(fn.Empty, []byte("not a sketch at all"))
	for want, got := range map[error]error{
		streamsw.ErrNonFinite: nonFinite, streamsw.ErrWidth: width, streamsw.ErrIncompatible: incompatible, streamsw.ErrNotSketch: notSketch,
	} {
		if !errors.Is(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if _, err := new(CombineFn).CreateAccumulator(); err == nil {
		t.Error("the zero CombineFn made an accumulator")
	}
	whole := encodeBatch(Batch{Rows: []float64{1, 2}})
	for size := range len(whole) {
		if _, err := decodeBatch(whole[:size]); err == nil {
			t.Errorf("a batch cut to %d bytes was accepted", size)
		}
	}
}

func makeBatch(i int) (beam.EventTime, string, Batch) {
	return mtime.FromTime(time.Unix(int64(i)*20*60, 0)), fmt.Sprint("key", i%2), Batch{Rows: batchRows(i)}
}

func keyAll(sketch []byte) (string, []byte) { return "all", sketch }

// save names a sketch by its key and, if it is windowed, by its hour.
type save struct {
	Folder string
	Hourly bool
}

func (fn *save) ProcessElement(at beam.EventTime, key string, sketch []byte) error {
	if fn.Hourly {
		key += fmt.Sprint("-hour", at.ToTime().UTC().Hour())
	}
	return os.WriteFile(filepath.Join(fn.Folder, key), sketch, 0o600)
}

func TestGloballyPerKeyAndPerWindowOnARunner(t *testing.T) {
	beamtest.NeedIsolation(t)
	fn, folder := newFn(t), t.TempDir()
	numbers := make([]int, batches)
	for i := range numbers {
		numbers[i] = i
	}
	ptest.BuildAndRun(t, func(s beam.Scope) {
		keyed := beam.ParDo(s, makeBatch, beam.Reshuffle(s, beam.CreateList(s, numbers)))
		hourly := beam.WindowInto(s, window.NewFixedWindows(time.Hour), keyed)
		beam.ParDo0(s, &save{folder, false}, beam.ParDo(s, keyAll, beam.Combine(s, fn, beam.DropKey(s, keyed))))
		beam.ParDo0(s, &save{folder, false}, beam.CombinePerKey(s, fn, keyed))
		beam.ParDo0(s, &save{folder, true}, beam.CombinePerKey(s, fn, hourly))
	})

	want := map[string][]float64{}
	for i := range batches {
		key := fmt.Sprint("key", i%2)
		for _, name := range []string{"all", key, fmt.Sprint(key, "-hour", i/3)} {
			want[name] = slices.Concat(want[name], batchRows(i))
		}
	}
	if written, _ := os.ReadDir(folder); len(written) != len(want) {
		t.Errorf("%d sketches were written, want %d", len(written), len(want))
	}
	for name, rows := range want {
		encoded, err := os.ReadFile(filepath.Join(folder, name))
		must(t, err)
		beamtest.CheckSketch(t, encoded, rows)
	}
}
