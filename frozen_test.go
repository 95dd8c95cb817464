package streamsw

import (
	"fmt"
	"path/filepath"
	"testing"
)

// A frozen file was stored by a release, and must open for ever. Never make one again.
type frozenFile struct {
	name string
	opts Options
	rows stream
}

func frozenFiles(t *testing.T, version int) []frozenFile {
	own, err := CustomDirections(2, []float64{1, 0, 3, 4})
	must(t, err)
	lattice := func(n, dim int) stream {
		return stream{dim: dim, rows: generate(n*dim, 1, func(i int) float64 { return float64(i%dim*100) + float64(i*7919%1009)/8 })}
	}
	var files []frozenFile
	for _, method := range methods {
		many := map[Method]int{Centroid: 20_000, KLL: 20_000, Exact: 40}[method]
		weighted := lattice(50, 2)
		weighted.weights = generate(50, 1, func(i int) float64 { return float64(1 + i*i) })
		named := map[string]frozenFile{
			"empty":    {opts: Options{}, rows: lattice(0, 2)},
			"one":      {opts: Options{}, rows: lattice(1, 1)},
			"circle":   {opts: Options{Projections: 3, Seed: 1}, rows: lattice(many, 2)},
			"spiral":   {opts: Options{Projections: 3, Seed: 2}, rows: lattice(40, 3)},
			"frames":   {opts: Options{Projections: 17, Seed: 3}, rows: lattice(20, 5)},
			"random":   {opts: Options{Projections: 2, Scheme: Random, Seed: 4}, rows: lattice(20, 9)},
			"weighted": {opts: Options{Directions: own, Columns: []string{"größe", "b"}, Scale: []float64{2, 0.5}}, rows: weighted},
		}
		if version >= 2 {
			named["hadamard"] = frozenFile{opts: Options{Projections: 3, Scheme: Hadamard, Seed: 5}, rows: lattice(3, 70)}
			named["sphere"] = frozenFile{opts: Options{Projections: 9, Slicing: Spherical, Seed: 6}, rows: lattice(40, 4)}
			named["places"] = frozenFile{opts: Options{Projections: 3, LatLon: true, Seed: 7}, rows: stream{dim: 2, rows: []float64{-17, 179, 52, 13, 40, -74}}}
			named["polynomial"] = frozenFile{opts: Options{Projections: 3, Slicing: Polynomial, Scale: []float64{50, 100}, Seed: 8}, rows: lattice(40, 2)}
		}
		for name, file := range named {
			file.name, file.opts.Method, file.opts.K, file.opts.ColumnSummaries = fmt.Sprintf("%s-%s.sws", method, name), method, 12, name != "frames"
			files = append(files, file)
		}
	}
	return files
}

func TestVersion1FilesOpenWhole(t *testing.T) { testFrozenFiles(t, 1) }
func TestVersion2FilesOpenWhole(t *testing.T) { testFrozenFiles(t, 2) }
func TestVersion3FilesOpenWhole(t *testing.T) { testFrozenFiles(t, 3) }

func testFrozenFiles(t *testing.T, version int) {
	for _, file := range frozenFiles(t, version) {
		t.Run(file.name, func(t *testing.T) {
			s, err := Load(filepath.Join("testdata", fmt.Sprint("v", version), file.name))
			must(t, err)
			must(t, s.Clone().Merge(mustNew(t, file.rows.dim, file.opts)))
			file.opts.Method = Exact
			exact := file.rows.addTo(t, mustNew(t, file.rows.dim, file.opts))
			if s.Rows() != exact.Rows() || s.Weight() != exact.Weight() || s.Skipped() != 3 || s.Note("key") != "value" || s.Options().K != 12 {
				t.Fatalf("%d rows, weight %g, %d skipped, note %q", s.Rows(), s.Weight(), s.Skipped(), s.Note("key"))
			}
			if s.Rows() == 0 {
				return
			}
			for j, want := range exact.Columns() {
				if got := s.Columns()[j]; got.Name != want.Name || got.Min != want.Min || !near(got.Mean, want.Mean, 1e-12) || !near(got.StdDev, want.StdDev, 1e-12) {
					t.Errorf("%+v, want %+v", got, want)
				}
			}
			// The columns span 126, so a misread summary or other directions would be far further off.
			most := map[Slicing]float64{Linear: 8, Spherical: 0.01, Polynomial: 1}[s.Options().Slicing]
			if got := mustDistance(t, s, exact, 1); got.Max > most || got.Lower > 0 {
				t.Errorf("%+v from its own rows", got)
			}
		})
	}
}
