package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
)

func writeFile(t *testing.T, path string, content []byte) {
	t.Helper()
	check(os.MkdirAll(filepath.Dir(path), 0o777))
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
}

// writeArray writes a .npy file of unit Gaussians, to which shift adds a function of the first index.
func writeArray(t *testing.T, path string, shift func(i int) float64, shape ...int) {
	header, size := "{'descr': '<f8', 'fortran_order': False, 'shape': (", 1
	for _, n := range shape {
		header, size = header+fmt.Sprint(n, ", "), size*n
	}
	header += "), }\n"
	values, rng := make([]float64, size), seeded(len(path), size)
	for i := range values {
		values[i] = rng.NormFloat64() + shift(i/(size/shape[0]))
	}
	file := append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header...)
	writeFile(t, path, must(binary.Append(file, binary.LittleEndian, values)))
}

func madeUpData(t *testing.T) string {
	data, none := t.TempDir(), func(int) float64 { return 0 }
	for _, name := range []string{"zeros", "ones"} {
		writeArray(t, filepath.Join(data, "mnist", name+".npy"), none, 30, 784)
	}
	for _, name := range []string{"source", "target"} {
		writeArray(t, filepath.Join(data, "shapenet", name+".npy"), none, 40, 3)
	}
	for _, name := range []string{"train", "test"} {
		writeArray(t, filepath.Join(data, "modelnet10", name+".npy"), func(i int) float64 { return float64(i % 2 * 100) }, 10, 40, 3)
		writeFile(t, filepath.Join(data, "modelnet10", name+"_labels.txt"), bytes.Repeat([]byte("near\nfar\n"), 5))
	}
	for subject := range 4 {
		jump := func(i int) float64 { return float64(i / lastRowBefore * 1000) }
		writeArray(t, filepath.Join(data, "msrc12", fmt.Sprintf("subject%d.npy", subject+1)), jump, lastTest, joints)
	}
	return data
}

func TestEveryExperimentInMiniature(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.md")
	args := []string{"-data", madeUpData(t), "-page", page, "-runs", "1"}
	for _, e := range experiments {
		args = append(args, e.name)
	}
	if err := run(args, io.Discard, 500); err != nil {
		t.Fatal(err)
	}
	text := string(must(os.ReadFile(page)))
	for _, want := range []string{"| 100 | KLL | 100.0 (72.3) |", "| Cumulative, centroid | +1 | +1 | +1 | +1 |", "<!-- /time -->"} {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q:\n%s", want, text)
		}
	}
	if plots := must(filepath.Glob(filepath.Join(filepath.Dir(page), "images", "*.png"))); len(plots) != 5 || strings.Contains(text, "NaN") {
		t.Errorf("plots %v, and page\n%s", plots, text)
	}
}

func TestChoose(t *testing.T) {
	var names []string
	for _, e := range must(choose(nil, "")) {
		names = append(names, e.name)
	}
	if want := []string{"gaussians", "mixtures", "closed-form", "time"}; !slices.Equal(names, want) {
		t.Errorf("without data: got %v, want %v", names, want)
	}
	for name, want := range map[string]string{"mnist": "needs -data", "nonsense": "no experiment"} {
		if _, err := choose([]string{name}, t.TempDir()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestUpdatePageKeepsTheProse(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.md")
	writeFile(t, page, []byte("before\n<!-- flow -->\nold\n<!-- /flow -->\nafter\n<!-- knn -->\n"))
	check(updatePage(page, "flow", "new\n"))
	if err := updatePage(page, "knn", "lost\n"); err == nil {
		t.Error("a marker without an end was accepted")
	}
	if got := string(must(os.ReadFile(page))); got != "before\n<!-- flow -->\nnew\n<!-- /flow -->\nafter\n<!-- knn -->\n" {
		t.Errorf("got %q", got)
	}
}

func TestSquaredW2IsTheBestPermutation(t *testing.T) {
	for seed := range 20 {
		rng := seeded(seed, 0)
		x, y, want := gaussians[0].draw(9, rng), mixtures[1].draw(9, rng), math.Inf(1)
		for _, order := range combin.Permutations(6, 6) {
			total := 0.0
			for at := range x {
				gap := x[at] - y[3*order[at/3]+at%3]
				total += gap * gap / 6
			}
			want = min(want, total)
		}
		if got := squaredW2(x, y, 1e-7); math.Abs(got-want) > 1e-7 {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestSamplingIsUniformAndOfThePapersSize(t *testing.T) {
	var stream []float64
	for i := range 10_000 {
		stream = append(stream, float64(i))
	}
	kept := sampling.keep(stream, 1, 100, seeded(1, 1))
	if mean := stat.Mean(kept, nil); len(kept) != 315 || math.Abs(mean-5000) > 500 {
		t.Errorf("%d rows with mean %v", len(kept), mean)
	}
}

func TestComponentsHaveTheirCovariance(t *testing.T) {
	var xs, ys []float64
	for row := range slices.Chunk(mixtures[0][1:2].draw(50_000, seeded(1, 1)), 2) {
		xs, ys = append(xs, row[0]), append(ys, row[1])
	}
	got := []float64{stat.Variance(xs, nil), stat.Covariance(xs, ys, nil), stat.Variance(ys, nil)}
	if !slices.EqualFunc(got, []float64{0.8, -0.3, 0.5}, func(a, b float64) bool { return math.Abs(a-b) < 0.02 }) {
		t.Errorf("got %v", got)
	}
}
