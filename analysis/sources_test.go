package analysis

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

func gaussian(seed uint64, rows int, shift float64) (values []float64, table string) {
	random, text := rand.New(rand.NewPCG(seed, 0)), []byte("x,y\n")
	for range rows {
		x, y := random.NormFloat64()+shift, 100*random.NormFloat64()
		values, text = append(values, x, y), fmt.Appendf(text, "%v,%v\n", x, y)
	}
	return values, string(text)
}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

func TestEveryKindOfSourceGivesTheSameDistance(t *testing.T) {
	values, table := gaussian(1, 300, 0)
	other, _ := gaussian(2, 200, 1)
	path := filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	opts := source.Options{Scale: source.Standard, Method: streamsw.Exact, Projections: 8}
	sketch := must(Sketch(t.Context(), source.Path(path), SketchOptions{Options: opts})).Sketch
	parts := slices.Collect(slices.Chunk(values, 2*70))
	want := must(Distance(t.Context(), source.Path(path), source.Rows(other, 2), DistanceOptions{Options: opts})).Distance
	for name, from := range map[string]source.Source{
		"reader":         {Reader: strings.NewReader(table)},
		"rows":           source.Rows(values, 2),
		"sketch":         {Sketch: sketch},
		"encoded sketch": {Reader: bytes.NewReader(must(sketch.MarshalBinary()))},
		"frames": {Frames: func() (frame dataset.Frame, err error) {
			if len(parts) == 0 {
				return frame, io.EOF
			}
			frame, parts = dataset.Frame{Values: parts[0], Width: 2}, parts[1:]
			return frame, nil
		}},
	} {
		got, err := Distance(t.Context(), from, source.Rows(other, 2), DistanceOptions{Options: opts})
		if err != nil || math.Abs(got.Distance-want) > 1e-12 || got.Rows != [2]int64{300, 200} || want < 0.5 {
			t.Errorf("%s: %+v, %v; want %v", name, got, err, want)
		}
	}
}

func TestAddAndMergeCountEveryRowOnce(t *testing.T) {
	values, _ := gaussian(1, 100, 0)
	sketch := must(Sketch(t.Context(), source.Rows(values, 2), SketchOptions{})).Sketch
	added := must(Add(t.Context(), sketch, source.Rows([]float64{1, 2, math.NaN(), 4}, 2), source.Options{}))
	merged := must(Merge(t.Context(), []source.Source{{Sketch: sketch}, {Sketch: sketch}}, MergeOptions{}))
	if added.Rows != 101 || added.Skipped != 1 || merged.Rows != 202 || sketch.Rows() != 101 {
		t.Errorf("added %+v, merged %+v", added, merged)
	}
}

func TestErrorsAndWarningsNameOptions(t *testing.T) {
	values, _ := gaussian(1, 100, 0)
	rows := source.Rows(values, 2)
	made := must(Sketch(t.Context(), rows, SketchOptions{Options: source.Options{Seed: new(uint64(3))}}))
	if w := made.Warnings; len(w) != 1 || w[0].Kind != source.Doubt || !slices.Equal(w[0].Options, []string{"Scale"}) {
		t.Errorf("warnings %#v", w)
	}
	for name, opts := range map[string]DriftOptions{
		"Alpha": {Alpha: 2}, "Order": {Order: 0.5}, "K": {Options: source.Options{K: 1}}, "Seed": {Options: source.Options{Seed: new(uint64)}},
	} {
		_, err := Drift(t.Context(), source.Source{Sketch: made.Sketch}, rows, opts)
		typed, ok := errors.AsType[*streamsw.OptionError](err)
		if !ok || typed.Option != name || !errors.Is(err, streamsw.ErrOption) || strings.Contains(err.Error(), "--") {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, bad := range []source.Source{{}, {Sketch: new(streamsw.Sketch)}, {Paths: []string{"a"}, Sketch: made.Sketch}} {
		if _, err := Distance(t.Context(), bad, rows, DistanceOptions{}); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("%+v: %v", bad, err)
		}
	}
}

func TestCancellingEndsAnEndlessRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	values, _ := gaussian(1, 100, 0)
	endless := source.Source{Frames: func() (dataset.Frame, error) { return dataset.Frame{Values: values, Width: 2}, nil }}
	_, err := Sketch(ctx, endless, SketchOptions{Options: source.Options{Projections: 2, OnProgress: func(p source.Progress) {
		if p.Done > 1000 {
			cancel()
		}
	}}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestUnknownBoundsMarshalAsNull(t *testing.T) {
	rows := source.Rows([]float64{1, 2}, 1)
	result := must(Distance(t.Context(), rows, rows, DistanceOptions{Options: source.Options{Method: streamsw.KLL}}))
	if text := string(must(json.Marshal(result))); !strings.HasPrefix(text, `{"distance":0,"lower":null,`) || !strings.HasSuffix(text, `"warnings":[]}`) {
		t.Error(text)
	}
}
