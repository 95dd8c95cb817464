package streamsw

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
)

func sampleFiles(t testing.TB) [][]byte {
	own, err := CustomDirections(2, []float64{1, 0, 3, 4})
	must(t, err)
	var files [][]byte
	for _, method := range methods {
		for _, n := range []int{0, 1, 30} {
			files = append(files, encoded(t, sketchOf(t, normal(seeded(1), n, 2), 2, Options{Method: method, K: 3, Projections: 2})))
		}
		s := mustNew(t, 2, Options{Method: method, K: 2, Directions: own, Columns: []string{"a", "b"}, Scale: []float64{1, 2}, ColumnSummaries: true})
		s.SetNote("key", "value")
		files = append(files, encoded(t, stream{2, normal(seeded(2), 4, 2), []float64{1, 2, 3, 400}}.addTo(t, s)))
	}
	return files
}

func TestDamageIsAlwaysNoticed(t *testing.T) {
	for _, file := range sampleFiles(t) {
		for i := range file {
			flipped := slices.Clone(file)
			flipped[i] ^= 0x10
			wantCut, wantFlipped := ErrDamaged, ErrDamaged
			if i < 8 {
				wantCut, wantFlipped = ErrNotSketch, ErrNotSketch
			} else if i < 12 {
				wantFlipped = ErrNewerFormat
			}
			cut, changed := new(Sketch).UnmarshalBinary(file[:i]), new(Sketch).UnmarshalBinary(flipped)
			if !errors.Is(cut, wantCut) || !errors.Is(changed, wantFlipped) {
				t.Fatalf("byte %d: cut gives %v, flipped gives %v", i, cut, changed)
			}
		}
		if err := new(Sketch).UnmarshalBinary(append(file, 0)); !errors.Is(err, ErrDamaged) {
			t.Errorf("a trailing byte gives %v", err)
		}
	}
}

func TestSaveAndLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.sws")
	s := sketchOf(t, normal(seeded(1), 20_000, 2), 2, Options{Projections: 8})
	must(t, s.Save(path))
	loaded, err := Load(path)
	must(t, err)
	// The clusters themselves are 0.008 from the rows.
	if got := mustDistance(t, s, loaded, 2).Distance; got > 1e-4 || len(encoded(t, loaded)) > 8*5*DefaultK {
		t.Errorf("storing in %d bytes moved the sketch by %g", len(encoded(t, loaded)), got)
	}
	must(t, os.WriteFile(path, []byte("x,y\n1,2\n3,4\n"), 0o600))
	if _, err := Load(path); !errors.Is(err, ErrNotSketch) {
		t.Error(err)
	}
}

// useDecoded seals any body with a valid checksum. Whatever then decodes must be safe to use in every way.
func useDecoded(t *testing.T, body []byte) {
	s := new(Sketch)
	if err := s.UnmarshalBinary(fileFormat.Append(nil, func(w *wire.Writer) { w.Data = append(w.Data, body...) })); err != nil {
		if !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
		return
	}
	if s.Dim()*s.stream().Projections > 1000 || s.stream().K > 1000 {
		return
	}
	if again := reloaded(t, s); again.Rows() != s.Rows() || again.Weight() != s.Weight() || s.Options().Method != Centroid && !bytes.Equal(encoded(t, again), encoded(t, s)) {
		t.Fatal("the sketch changed on being stored again")
	}
	s.SetThreads(1)
	original := s.Clone()
	_, _, _ = s.Merge(original), s.Add(normal(seeded(1), 300, s.Dim())), s.Merge(original)
	_, _ = s.Column(0)
	if got, err := Distance(s, original, 1.5); err == nil && math.IsNaN(got.Distance) {
		t.Fatalf("%+v", got)
	}
}

func body(file []byte) []byte { return file[20 : len(file)-4] }

func FuzzDecode(f *testing.F) {
	for _, file := range sampleFiles(f) {
		f.Add(body(file))
	}
	f.Fuzz(useDecoded)
}

func TestForgedFieldsAreRefusedOrHarmless(t *testing.T) {
	for _, file := range sampleFiles(t) {
		for i := range body(file) {
			forged := slices.Clone(body(file))
			forged[i] = []byte{0, 0x7f, 0xfe}[i%3]
			useDecoded(t, forged)
		}
	}
}
