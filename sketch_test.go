package streamsw

import (
	"bytes"
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

func TestBytesDoNotDependOnBatchesThreadsOrQueries(t *testing.T) {
	r := seeded(1)
	const n, dim = 20_000, 3
	narrow := make([]float32, n*dim)
	rows := generate(n*dim, 1, func(i int) float64 {
		narrow[i] = float32(r.NormFloat64() / r.NormFloat64())
		return float64(narrow[i])
	})
	for _, method := range methods {
		for _, weighted := range []bool{false, true} {
			whole := stream{dim: dim, rows: rows}
			if weighted {
				unit := map[bool]float64{true: 1, false: 0.1}[method == KLL]
				whole.weights = generate(n, 1, func(int) float64 { return unit * float64(r.IntN(4)) })
			}
			opts := Options{Method: method, Projections: 18, K: 40, ColumnSummaries: true, Threads: 1}
			want := encoded(t, whole.addTo(t, mustNew(t, dim, opts)))

			opts.Threads = 3
			s := sketchOf(t, rows[:9000*dim], dim, opts)
			s.Reset()
			for start := 0; start < n; {
				end := min(n, start+pick(r, 0, 1, 1, 7, 300, 3000))
				switch part := narrow[start*dim : end*dim]; {
				case r.IntN(2) == 0:
					whole.slice(start, end).addTo(t, s)
				case weighted:
					must(t, s.AddWeighted32(part, whole.weights[start:end]))
				default:
					must(t, s.Add32(part))
				}
				if start = end; r.IntN(8) == 0 {
					must(t, mustNew(t, dim, opts).Merge(s))
					s.Columns()
					s = pick(r, s, s.Clone())
				}
			}
			if !bytes.Equal(encoded(t, s), want) {
				t.Errorf("%s, weighted %v: the bytes differ", method, weighted)
			}
		}
	}
}

func TestQueriesMayRunTogether(t *testing.T) {
	for _, method := range methods {
		s := sketchOf(t, normal(seeded(2), 9000, 2), 2, Options{Method: method, Projections: 7})
		want := encoded(t, s.Clone())
		var queries sync.WaitGroup
		for range 3 {
			queries.Go(func() {
				got, err := Distance(s, s, 2)
				data, _ := s.MarshalBinary()
				if err != nil || got.Distance != 0 || !bytes.Equal(data, want) || s.Columns()[0].Max <= 0 {
					t.Errorf("%s: distance to itself %v, %v", method, got.Distance, err)
				}
			})
		}
		queries.Wait()
	}
}

func TestFailedAddOrMergeChangesNothing(t *testing.T) {
	good := []float64{1, 2, 3, 4}
	for _, method := range methods {
		opts := Options{Method: method, Projections: 3, Columns: []string{"a", "b"}, Scale: []float64{1e-100, 1}}
		s := sketchOf(t, good, 2, opts)
		before := encoded(t, s)
		otherMethod, withColumns := opts, opts
		otherMethod.Method, withColumns.ColumnSummaries = map[Method]Method{Centroid: KLL, KLL: Exact, Exact: Centroid}[method], true
		type failure struct {
			got, want error
			words     string
		}
		failures := []failure{
			{s.Add([]float64{1, 2, 3, math.NaN()}), ErrNonFinite, `row 2 of the batch, column "b"`},
			{s.Add32([]float32{float32(math.Inf(-1)), 0}), ErrNonFinite, "-Inf"},
			{s.Add([]float64{0, 1e301}), ErrNonFinite, "1e+301"},
			{s.Add([]float64{1e250, 0}), ErrNonFinite, `column "a"`},
			{s.Add(good[:3]), ErrWidth, "3 values"},
			{s.AddWeighted(good, []float64{}), ErrWidth, "0 weights for 2 rows"},
			{s.AddWeighted(good, []float64{1, -1}), ErrWeight, "row 2"},
			{s.AddWeighted(good, []float64{math.NaN(), 1}), ErrWeight, "row 1"},
			{s.AddWeighted(good, []float64{1e300, 1e300}), ErrWeight, "total"},
			{s.Skip(-1, nil), ErrWeight, "skipped"},
			{s.Skip(1, []int64{1}), ErrWidth, "missing"},
			{s.Merge(sketchOf(t, good, 2, otherMethod)), ErrIncompatible, "method"},
			{s.Merge(sketchOf(t, good, 2, Options{Method: method})), ErrIncompatible, "directions"},
			{s.UnmarshalBinary(before[:50]), ErrDamaged, "truncated"},
		}
		if method == KLL {
			failures = append(failures,
				failure{s.AddWeighted(good, []float64{1, 1.5}), ErrWeight, "fractional"},
				failure{s.AddWeighted(good, []float64{0x1p62, 0x1p62}), ErrWeight, "2^63"},
				failure{s.Merge(sketchOf(t, good, 2, withColumns)), ErrIncompatible, "each column"})
		}
		for i, f := range failures {
			if !errors.Is(f.got, f.want) || !strings.Contains(f.got.Error(), f.words) {
				t.Errorf("%s, case %d: %v, want %v and %q", method, i, f.got, f.want, f.words)
			}
		}
		if !bytes.Equal(encoded(t, s.Clone()), before) {
			t.Errorf("%s: the sketch changed", method)
		}
	}
}

func TestNewRefusesAbsurdOptions(t *testing.T) {
	for _, opts := range []Options{
		{K: 1}, {K: -5}, {K: 1 << 30}, {Projections: -1}, {Projections: 1 << 30}, {K: 1 << 20, Projections: 1 << 20},
		{Method: "tdigest"}, {Scheme: Custom}, {Threads: -1}, {Columns: []string{"x"}}, {Scale: []float64{1}},
		{Scale: []float64{1, 0}}, {Scale: []float64{1, math.NaN()}}, {Directions: new(Directions)},
	} {
		if _, err := New(2, opts); !errors.Is(err, ErrOption) && !errors.Is(err, ErrWidth) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
	if _, err := New(0, Options{}); !errors.Is(err, ErrOption) {
		t.Errorf("no columns: %v", err)
	}
}

func TestMergeAddsCountsAndStatistics(t *testing.T) {
	for _, method := range methods {
		a := sketchOf(t, []float64{1, 1, 3}, 1, Options{Method: method})
		b := stream{1, []float64{7, 100}, []float64{2, 0}}.addTo(t, mustNew(t, 1, Options{Method: method, Columns: []string{"x"}, K: 5}))
		must(t, a.Skip(1, []int64{1}))
		must(t, b.Skip(2, []int64{2}))
		a.SetNote("offset", "12")
		must(t, a.Merge(b))
		a = reloaded(t, a)
		must(t, a.Merge(a))
		stats := a.Columns()[0]
		if a.Rows() != 8 || a.Weight() != 10 || a.Skipped() != 6 || a.Note("offset") != "12" || !near(a.EffectiveRows(), 100.0/14, 1e-12) ||
			stats.Name != "x" || stats.Missing != 6 || stats.Min != 1 || stats.Max != 7 ||
			!near(stats.Mean, 3.8, 1e-12) || !near(stats.StdDev, math.Sqrt(7.36), 1e-12) {
			t.Errorf("%s: %d rows, weight %g, %d skipped, %+v", method, a.Rows(), a.Weight(), a.Skipped(), stats)
		}
	}
}

func TestColumnsKeepFewDistinctValuesExactly(t *testing.T) {
	r := seeded(3)
	levels := generate(200, 1, func(i int) float64 { return 0.1 * float64(i*i) })
	rows := generate(30_000, 2, func(int) float64 { return pick(r, levels...) })
	opts := Options{Projections: 1, ColumnSummaries: true}
	s := reloaded(t, sketchOf(t, rows[:20_000], 2, opts))
	must(t, s.Add(rows[20_000:40_000]))
	must(t, s.Merge(sketchOf(t, rows[40_000:], 2, opts)))
	got, err := s.Column(1)
	must(t, err)
	want, err := sketchOf(t, rows, 2, Options{Method: Exact}).Column(1)
	must(t, err)
	for i := range want.Len() {
		if got.Len() != want.Len() || got.Piece(i) != want.Piece(i) {
			t.Fatalf("piece %d of %d is %+v, want %+v of %d", i, got.Len(), got.Piece(i), want.Piece(i), want.Len())
		}
	}
}

// Wide rows are narrowed in several tasks, and one thread projects them on more directions at once than five do.
func TestWideRowsGiveTheSameBytesOnAnyThreads(t *testing.T) {
	const dim = 70
	rows := normal(seeded(6), 1100, dim)
	for _, method := range []Method{Centroid, KLL} {
		on := func(threads int) []byte {
			return encoded(t, sketchOf(t, rows, dim, Options{Method: method, Projections: 70, K: 20, Threads: threads}))
		}
		if !slices.Equal(on(1), on(5)) {
			t.Errorf("%s: one thread and five give other bytes", method)
		}
	}
}

func TestAColumnEndsAtItsExtremes(t *testing.T) {
	values := normal(seeded(5), 20_000, 1)
	for _, method := range methods {
		f, err := sketchOf(t, values, 1, Options{Method: method, K: 10}).Column(0)
		must(t, err)
		if f.At(0) != slices.Min(values) || f.At(1) != slices.Max(values) || math.Abs(f.At(0.5)) > 0.5 {
			t.Errorf("%s: from %v through %v to %v", method, f.At(0), f.At(0.5), f.At(1))
		}
	}
}

func TestColumnQueriesSayWhyTheyFail(t *testing.T) {
	s := sketchOf(t, []float64{1, 2}, 2, Options{})
	_, noSummaries := s.Column(0)
	_, outOfRange := s.Projection(DefaultProjections)
	_, empty := mustNew(t, 1, Options{}).Column(0)
	if !errors.Is(noSummaries, ErrNoColumnSummaries) || !errors.Is(outOfRange, ErrOption) || !errors.Is(empty, ErrEmpty) {
		t.Error(noSummaries, outOfRange, empty)
	}
}

func TestSteadyAddingAllocatesNothing(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector makes sync.Pool drop its contents")
	}
	rows := normal(seeded(4), 20_000, 2)
	for _, method := range []Method{Centroid, KLL} {
		s := sketchOf(t, slices.Repeat(rows, 10), 2, Options{Method: method, Projections: 18, ColumnSummaries: true, Threads: 2})
		// A worker's buffers grow when it first gets a task, which is up to the scheduler.
		allocations := math.Inf(1)
		for try := 0; try < 5 && allocations != 0; try++ {
			allocations = testing.AllocsPerRun(20, func() { must(t, s.Add(rows)) })
		}
		if allocations != 0 {
			t.Errorf("%s: %v allocations in each batch of two blocks", method, allocations)
		}
	}
}
