package knn

import (
	"bytes"
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/wire"
)

func encoded(x *Index) []byte { return must(x.MarshalBinary()) }

// everyForm has a whole cloud in float32, a weighted one in float64, and a summarised one.
func everyForm(method streamsw.Method) *Index {
	x := indexOf(streamsw.Options{Method: method, K: 2, Projections: 2, Columns: []string{"x", "y"}}, []Cloud{
		{Name: "pair", Label: "near", Points: []float64{0, 0, 1, 0}},
		{Name: "weighted", Label: "far", Points: []float64{0.1, 5, 0.2, 6}, Weights: []float64{1, 3}},
		{Name: "two heaps", Points: slices.Repeat([]float64{3, 0, 4, 0, 4.5, 0, 3, 0}, 4)},
	})
	x.SetNote("made by", "a test")
	return x
}

func TestAppendingToALoadedIndexEqualsBuildingAtOnce(t *testing.T) {
	clouds, path := someClouds(1, 12, 0, 1), filepath.Join(t.TempDir(), "clouds.swi")
	directions := must(streamsw.CustomDirections(2, []float64{1, 0, 1, 1, 0, 1}))
	for _, method := range []streamsw.Method{streamsw.Exact, streamsw.KLL, streamsw.Centroid} {
		opts := streamsw.Options{Method: method, K: 5, Directions: directions}
		if err := indexOf(opts, clouds[:5]).Save(path); err != nil {
			t.Fatal(err)
		}
		appended, whole := must(Load(path)), indexOf(opts, clouds)
		must(appended.Search(clouds[:1], 1, 2))
		must(0, appended.Add(clouds[5:]...))
		if !bytes.Equal(encoded(appended), encoded(whole)) {
			t.Errorf("%s: the files differ", method)
		}
		if got, want := must(appended.Search(clouds, 3, 2)), must(whole.Search(clouds, 3, 2)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", method, got, want)
		}
	}
}

func TestDamageIsFound(t *testing.T) {
	file := encoded(everyForm(streamsw.Centroid))
	for at := range file {
		want := streamsw.ErrDamaged
		if at < len(format.Magic) {
			want = ErrNotIndex
		}
		flipped := slices.Clone(file)
		if flipped[at] ^= 0x10; at/4 == len(format.Magic)/4 {
			flipped[at], flipped[len(format.Magic)] = 0, 0 // version 0, since a higher one is not damage
		}
		for name, data := range map[string][]byte{"cut": file[:at], "flipped": flipped} {
			if _, err := decode(data); !errors.Is(err, want) {
				t.Fatalf("%s at byte %d: got %v, want %v", name, at, err, want)
			}
		}
	}
	file[len(format.Magic)]++
	if _, err := decode(file); !errors.Is(err, streamsw.ErrNewerFormat) {
		t.Errorf("newer version: got %v", err)
	}
}

// The clouds are fuzzed behind valid settings and a valid checksum; the settings are a sketch, which has its own fuzzer.
func FuzzDecode(f *testing.F) {
	settings := must(everyForm(streamsw.Centroid).settings.MarshalBinary())
	for _, method := range []streamsw.Method{streamsw.KLL, streamsw.Centroid} {
		for _, e := range everyForm(method).clouds {
			var w wire.Writer
			w.Count(1)
			e.write(&w, 2)
			f.Add(w.Data)
		}
	}
	f.Fuzz(func(t *testing.T, clouds []byte) {
		x, err := decode(format.Append(nil, func(w *wire.Writer) {
			w.Text(string(settings))
			w.Data = append(w.Data, clouds...)
		}))
		if err != nil {
			if !errors.Is(err, streamsw.ErrDamaged) {
				t.Fatalf("unexpected kind of error: %v", err)
			}
			return
		}
		if again := must(decode(encoded(x))); !bytes.Equal(encoded(again), encoded(x)) {
			t.Fatal("an accepted index changes when it is saved and loaded")
		}
		if x.Len() == 0 {
			return
		}
		for _, n := range must(x.Search([]Cloud{{Points: []float64{1, 2, 3, 4}}}, x.Len(), 2))[0] {
			if math.IsNaN(n.Distance) || math.IsInf(n.Distance, 0) {
				t.Fatalf("an accepted cloud is at distance %v", n.Distance)
			}
		}
	})
}

// The sample is everyForm as the first release wrote it. It must never be regenerated.
func TestVersion1StaysReadable(t *testing.T) {
	x := must(Load(filepath.Join("testdata", "v1.swi")))
	opts := x.Options()
	if x.Note("made by") != "a test" || opts.K != 2 || !slices.Equal(opts.Columns, []string{"x", "y"}) {
		t.Errorf("note %q, options %+v", x.Note("made by"), opts)
	}
	// The directions are at right angles, so the squared distance from the origin is half the mean squared length.
	want := []Neighbor{
		{0, "pair", "near", math.Sqrt(0.5 / 2)},
		{2, "two heaps", "", math.Sqrt((9 + 16 + 20.25 + 9) / 4 / 2)},
		{1, "weighted", "far", math.Sqrt((25.01 + 3*36.04) / 4 / 2)},
	}
	if got := must(x.Search([]Cloud{{Points: []float64{0, 0}}}, 3, 2))[0]; !slices.EqualFunc(got, want, nearly) {
		t.Errorf("got %v, want %v", got, want)
	}
}
