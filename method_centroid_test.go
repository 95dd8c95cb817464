package streamsw

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/summary/engine"
)

// exactAlong is the exact distance along every stride-th direction of a sketch.
func exactAlong(t *testing.T, like *Sketch, x, y stream, stride int) []float64 {
	opts := like.Options()
	var vectors []float64
	for l := 0; l < opts.Projections; l += stride {
		vectors = append(vectors, opts.Directions.Vector(l)...)
	}
	directions, err := CustomDirections(x.dim, vectors)
	must(t, err)
	opts = Options{Method: Exact, Directions: directions, Scale: opts.Scale}
	return mustDistance(t, x.addTo(t, mustNew(t, x.dim, opts)), y.addTo(t, mustNew(t, x.dim, opts)), 2).ByDirection
}

func TestSharedSentinelsSpoilNothing(t *testing.T) {
	for _, c := range []struct{ rows, dim, directions, sentinels int }{
		{40, 2, 8, 1}, {30_000, 2, 8, 1}, {60_000, 2, 128, 1}, {30_000, 1, 1, 300}, {5000, 9, 8, 7},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := seeded(3)
			x, y := stream{dim: c.dim, rows: normal(r, c.rows, c.dim)}, stream{dim: c.dim, rows: shifted(normal(r, c.rows, c.dim), 0.1)}
			for _, rows := range [][]float64{x.rows, y.rows} {
				for _, i := range r.Perm(c.rows)[:c.sentinels] {
					copy(rows[i*c.dim:], slices.Repeat([]float64{999_999_999}, c.dim))
				}
			}
			opts := Options{Projections: c.directions}
			a := x.addTo(t, mustNew(t, c.dim, opts))
			stride := max(1, c.directions/8)
			want := exactAlong(t, a, x, y, stride)
			merged := y.slice(0, c.rows/3).addTo(t, mustNew(t, c.dim, opts))
			must(t, merged.Merge(y.slice(c.rows/3, c.rows).addTo(t, mustNew(t, c.dim, opts))))
			for _, b := range []*Sketch{y.addTo(t, mustNew(t, c.dim, opts)), reloaded(t, merged)} {
				got := mustDistance(t, a, b, 2)
				for i, want := range want {
					if math.Abs(got.ByDirection[i*stride]-want) > 0.003 || got.Upper-got.Lower > 0.05 {
						t.Fatalf("direction %d: %g, not %g; bounds [%g, %g]", i*stride, got.ByDirection[i*stride], want, got.Lower, got.Upper)
					}
				}
			}
		})
	}
}

func TestCellsInThePlaneKeepBoundsAndAccuracy(t *testing.T) {
	const rows, directions, stride = 90_000, 128, 32
	correlated := shape{"correlated", func(r *rand.Rand, n, dim int) []float64 {
		rows := normal(r, n, dim)
		for i := range n {
			rows[2*i+1] = 1e5 * (rows[2*i] + 0.01*rows[2*i+1])
		}
		return rows
	}}
	for i, of := range append(slices.Clone(shapes), correlated) {
		t.Run(of.name, func(t *testing.T) {
			r := seeded(uint64(i))
			x, y := stream{dim: 2, rows: of.draw(r, rows, 2)}, stream{dim: 2, rows: of.draw(r, rows/9, 2)}
			if i%2 == 0 {
				x.weights = generate(rows, 1, func(int) float64 { return 0.5 + r.Float64() })
			}
			opts := Options{K: 40, Projections: directions, Scale: []float64{1, 3}}
			a, b := x.addTo(t, mustNew(t, 2, opts)), y.addTo(t, mustNew(t, 2, opts))
			withCells, err := engine.Compare(a.stream(), b.stream(), 2)
			must(t, err)
			values, lower, upper := withCells.Values, withCells.Lower, withCells.Upper

			// With few directions the rows go to the clusters one by one.
			opts.Projections = directions / stride
			without, err := engine.Compare(x.addTo(t, mustNew(t, 2, opts)).stream(), y.addTo(t, mustNew(t, 2, opts)).stream(), 2)
			must(t, err)
			plain, plainLower, plainUpper := without.Values, without.Lower, without.Upper
			for i, want := range exactAlong(t, a, x, y, stride) {
				l := i * stride
				if !(lower[l] <= want && want <= upper[l]) || upper[l]-values[l] > 1.6*(plainUpper[i]-plain[i]) {
					t.Errorf("direction %d: exact %g, estimate %g in [%g, %g]; without cells [%g, %g]", l, want, values[l], lower[l], upper[l], plainLower[i], plainUpper[i])
				}
			}
		})
	}
}

func TestCellsDoNotDependOnBatchesThreadsOrQueries(t *testing.T) {
	rows, opts := normal(seeded(1), 110_000, 2), Options{K: 40, Projections: 128, Threads: 1}
	whole := sketchOf(t, rows, 2, opts)
	opts.Threads = 3
	pieces := mustNew(t, 2, opts)
	for batch := range slices.Chunk(rows, 2*23_456) {
		must(t, pieces.Add(batch))
		encoded(t, pieces)
		pieces = pieces.Clone()
	}
	if !bytes.Equal(encoded(t, whole), encoded(t, pieces)) {
		t.Error("the files differ")
	}
}

func TestSinglesAndDoublesMayAlternate(t *testing.T) {
	const dim = 9
	rows, singles := normal(seeded(1), 30_000, dim), make([]float32, 30_000*dim)
	for i, v := range rows {
		singles[i] = float32(v)
		rows[i] = float64(singles[i])
	}
	for _, method := range []Method{Centroid, KLL} {
		opts := Options{Method: method, Projections: 5}
		mixed := mustNew(t, dim, opts)
		must(t, mixed.Add32(singles[:20_000*dim]))
		must(t, mixed.Add(rows[20_000*dim:20_001*dim]))
		must(t, mixed.Add32(singles[20_001*dim:]))
		if !bytes.Equal(encoded(t, mixed), encoded(t, sketchOf(t, rows, dim, opts))) {
			t.Errorf("%s: the files differ", method)
		}
	}
}

func TestRowsThatFitOneBlockAreComparedWithinRounding(t *testing.T) {
	for i, of := range shapes {
		r := seeded(uint64(i))
		x, y := stream{dim: 3, rows: of.draw(r, 900, 3)}, stream{dim: 3, rows: of.draw(r, pick(r, 900, 333), 3)}
		opts, p := Options{Projections: 20, Scale: []float64{1, 2, 3}}, pick(r, 1.0, 2, 2)
		a, b := x.addTo(t, mustNew(t, 3, opts)), y.addTo(t, mustNew(t, 3, opts))
		clustered := mustDistance(t, a, b, p)
		a.stream().End()
		b.stream().End()
		opts.Method = Exact
		got, want := mustDistance(t, a, b, p), mustDistance(t, x.addTo(t, mustNew(t, 3, opts)), y.addTo(t, mustNew(t, 3, opts)), p).Distance
		if !(got.Lower <= want && want <= got.Upper) || got.Distance != clustered.Distance && math.Abs(got.Distance/want-1) > 1e-5 {
			t.Errorf("%s: exact %g, estimate %g in [%g, %g]", of.name, want, got.Distance, got.Lower, got.Upper)
		}
		if of.name == "normal" && got.Upper-got.Lower > 1e-3*want {
			t.Errorf("the bounds are [%g, %g]", got.Lower, got.Upper)
		}
	}
}

func TestFewSinglesAreComparedWithinRoundingInAnyUnits(t *testing.T) {
	const dim = 8
	for _, unit := range []float64{1, 1e-8, 1e-30, 1e7, 1e30} {
		for _, offset := range []float64{0, 1, 1e5} {
			var ended, exact [2]*Sketch
			for i := range ended {
				var rows []float32
				for _, v := range normal(seeded(uint64(i)), 500, dim) {
					rows = append(rows, float32(unit*(v+offset)))
				}
				ended[i], exact[i] = mustNew(t, dim, Options{Projections: 20}), mustNew(t, dim, Options{Projections: 20, Method: Exact})
				must(t, errors.Join(ended[i].Add32(rows), exact[i].Add32(rows)))
				ended[i].stream().End()
			}
			got, want := mustDistance(t, ended[0], ended[1], 2), mustDistance(t, exact[0], exact[1], 2).Distance
			if !(got.Lower <= want && want <= got.Upper && got.Upper-got.Lower < 1e-3*want) {
				t.Errorf("unit %g, offset %g: exact %g, estimate %g in [%g, %g]", unit, offset, want, got.Distance, got.Lower, got.Upper)
			}
		}
	}
}

func TestStreamsThatHaveEndedStayWithinTheirBounds(t *testing.T) {
	for i, of := range shapes {
		for _, rows := range [][2]int{{40_000, 40_000}, {30_001, 700}} {
			r := seeded(uint64(i))
			dim := pick(r, 1, 2, 3, 9)
			x, y := stream{dim: dim, rows: of.draw(r, rows[0], dim)}, stream{dim: dim, rows: of.draw(r, rows[1], dim)}
			opts, p := Options{Projections: 4}, pick(r, 1.0, 2, 2)
			a, b := x.addTo(t, mustNew(t, dim, opts)), y.addTo(t, mustNew(t, dim, opts))
			clustered := mustDistance(t, a, b, p)
			a.stream().End()
			b.stream().End()
			opts.Method = Exact
			got, want := mustDistance(t, a, b, p), mustDistance(t, x.addTo(t, mustNew(t, dim, opts)), y.addTo(t, mustNew(t, dim, opts)), p).Distance
			if !(got.Lower <= want && want <= got.Upper) || math.Abs(got.Distance-want) > 2*math.Abs(clustered.Distance-want)+0.005*want {
				t.Errorf("%s, %v × %d: exact %g, clustered %g, estimate %g in [%g, %g]", of.name, rows, dim, want, clustered.Distance, got.Distance, got.Lower, got.Upper)
			}
			if of.name == "normal" && dim != 2 && got.Upper >= clustered.Upper {
				t.Errorf("%v × %d: the upper bound is %g from bins, and %g from clusters", rows, dim, got.Upper, clustered.Upper)
			}
		}
	}
}

func TestCompactChangesNoAnswerAndTakesMoreRows(t *testing.T) {
	x := stream{dim: 4, rows: normal(seeded(1), 24_000, 4)}
	for _, method := range methods {
		for _, first := range []int{0, 10, 20_000} {
			opts := Options{Method: method, Projections: 6, ColumnSummaries: true}
			s, whole := x.slice(0, first).addTo(t, mustNew(t, 4, opts)), x.addTo(t, mustNew(t, 4, opts))
			before := encoded(t, s)
			if s.Compact(); !bytes.Equal(before, encoded(t, s)) {
				t.Errorf("%s, %d rows: the file has changed", method, first)
			}
			got := mustDistance(t, x.slice(first, x.len()).addTo(t, s), whole, 2)
			if s.Rows() != whole.Rows() || got.Lower > 0 || got.Distance > map[Method]float64{Centroid: 0.005, KLL: 0.2}[method] {
				t.Errorf("%s, %d rows: %d rows at the end, %g from the whole", method, first, s.Rows(), got.Distance)
			}
		}
	}
	new(Sketch).Compact()
}

func liveBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestCompactGivesMemoryBack(t *testing.T) {
	rows, before := normal(seeded(1), 30_000, 4), liveBytes()
	s := sketchOf(t, rows, 4, Options{})
	working, clusters := liveBytes()-before, 24*DefaultK*DefaultProjections
	s.Compact()
	if idle := liveBytes() - before; working > 3*clusters || 4*idle > 5*clusters {
		t.Errorf("%d bytes at work and %d when idle, for clusters of %d", working, idle, clusters)
	}
	runtime.KeepAlive(s)
	runtime.KeepAlive(rows)
}
