package centroid

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// A shape draws one value, and is told how far the stream has come, from 0 to 1.
type shape func(r *rand.Rand, progress float64) float64

var shapes = map[string]shape{
	"normal":      func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() },
	"uniform":     func(r *rand.Rand, _ float64) float64 { return r.Float64() },
	"log-normal":  func(r *rand.Rand, _ float64) float64 { return math.Exp(r.NormFloat64()) },
	"cauchy":      func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() / r.NormFloat64() },
	"mostly zero": func(r *rand.Rand, _ float64) float64 { return max(0, r.NormFloat64()-0.5) },
	"lattice":     func(r *rand.Rand, _ float64) float64 { return math.Round(100 * r.NormFloat64()) },
	"clumps":      func(r *rand.Rand, _ float64) float64 { return float64(r.IntN(150)) + 0.1*r.NormFloat64() },
	"modes":       func(r *rand.Rand, _ float64) float64 { return 5*float64(r.IntN(3)) + 0.2*r.NormFloat64() },
	"far modes":   func(r *rand.Rand, _ float64) float64 { return 5000*float64(r.IntN(3)) + r.NormFloat64() },
	"rising":      func(_ *rand.Rand, t float64) float64 { return t },
	"drifting":    func(r *rand.Rand, t float64) float64 { return 100*t + r.NormFloat64() },
	"growing":     func(r *rand.Rand, t float64) float64 { return r.NormFloat64() * math.Pow(10, 6*t) },
	"shrinking":   func(r *rand.Rand, t float64) float64 { return r.NormFloat64() * math.Pow(10, -6*t) },
}

func (s shape) draw(n int) []float32 {
	r, values := rand.New(rand.NewPCG(1, uint64(n))), make([]float32, n)
	for i := range values {
		values[i] = float32(s(r, float64(i)/float64(n)))
	}
	return values
}

// wholeWeights are 1 in the first and last third, where they are passed as none.
func wholeWeights(n int) []float64 {
	r, weights := rand.New(rand.NewPCG(2, 0)), slices.Repeat([]float64{1}, n)
	for i := n / 3; i < 2*n/3; i++ {
		weights[i] = float64(1 + r.IntN(9))
	}
	return weights
}

func addAll[T kernel.Float](s *Summary, values []T, weights []float64, scratch *Scratch) {
	for start := 0; start < len(values); start += MaxBatch {
		b := Batch[T]{Values: values[start:min(start+MaxBatch, len(values))]}
		for i := range b.Values {
			b.Weight += weightAt(weights, start+i)
		}
		if b.Reach = float64(kernel.MaxAbs(b.Values)); b.Weight != float64(len(b.Values)) {
			b.Weights = weights[start:][:len(b.Values)]
		}
		Add(s, b, scratch)
	}
}

func summarise[T kernel.Float](k int, values []T, weights []float64) Summary {
	s, scratch := New(k), new(Scratch)
	addAll(&s, values, weights, scratch)
	return s.SettledTo(s.k, scratch)
}

func stepsOf(entries []keysort.Entry) []quantile.Piece {
	total, below, pieces := 0.0, 0.0, make([]quantile.Piece, len(entries))
	for _, e := range entries {
		total += e.Payload
	}
	for i, e := range entries {
		below += e.Payload
		pieces[i] = quantile.Piece{Rank: below / total, Low: e.Key, High: e.Key}
	}
	return pieces
}

func sortedPoints(values []float32, weights []float64) []keysort.Entry {
	entries := make([]keysort.Entry, len(values))
	for i, v := range values {
		entries[i] = keysort.Entry{Key: float64(v), Payload: weightAt(weights, i)}
	}
	new(keysort.Sorter).Sort(entries)
	return entries
}

// checkSettled holds a summary to what it promises about the points that it has seen.
func checkSettled(t *testing.T, s *Summary, points []keysort.Entry) {
	t.Helper()
	total := 0.0
	for _, p := range points {
		total += p.Payload
	}
	if len(s.clusters) > s.k || weightOf(s.clusters) != total || s.Weight() != total {
		t.Errorf("%d clusters of weight %g, for k = %d and weight %g", len(s.clusters), weightOf(s.clusters), s.k, total)
	}
	if !slices.IsSortedFunc(s.clusters, func(a, b cluster) int { return cmp.Compare(a.mean, b.mean) }) {
		t.Error("the clusters are out of order")
	}
	for name, pieces := range map[string][]quantile.Piece{"means": stepsOf(s.AppendMeans(nil)), "ramps": s.AppendRamps(nil, new(Scratch))} {
		if _, err := quantile.New(pieces); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		// Ramps are within e of the means, and so within 2e of the points.
		most := map[string]float64{"means": 1, "ramps": 2}[name] * s.ErrorBound()
		if got, _ := transport.Between(pieces, stepsOf(points), 2, nil, nil); !(got <= most) {
			t.Errorf("the %s are %g from the values, and at most %g were promised", name, got, most)
		}
	}
}

// wardError is the error of k clusters joined from all the points at once.
func wardError(points []keysort.Entry, k int) float64 {
	s := New(k)
	for _, p := range points {
		s.clusters, s.weight = append(s.clusters, cluster{p.Payload, p.Key, 0}), s.weight+p.Payload
	}
	s.clusters = reduce(s.clusters, k, 0, s.weight, new(Scratch))
	return s.deviation()
}

func TestBoundHoldsAndIsNearThatOfAllValuesAtOnce(t *testing.T) {
	for name, shape := range shapes {
		for _, n := range []int{700, 5000, 60_000} {
			for _, weights := range [][]float64{nil, wholeWeights(n)} {
				t.Run(fmt.Sprint(name, n, weights != nil), func(t *testing.T) {
					values := shape.draw(n)
					points, wide := sortedPoints(values, weights), make([]float64, n)
					kernel.Widen(wide, values)
					best := wardError(points, 200)
					for _, s := range []Summary{summarise(200, values, weights), summarise(200, wide, weights)} {
						if checkSettled(t, &s, points); s.ErrorBound() > 1.6*best {
							t.Errorf("the bound is %g, and %g from all values at once", s.ErrorBound(), best)
						}
					}
					few := summarise(5, values, weights)
					checkSettled(t, &few, points)
				})
			}
		}
	}
}

func TestUpToKDistinctValuesAreKeptExactly(t *testing.T) {
	for _, k := range []int{2, 32, 200} {
		values := shape(func(r *rand.Rand, _ float64) float64 { return math.Sqrt(float64(r.IntN(k))) }).draw(30_000)
		s := summarise(k, values, wholeWeights(len(values)))
		if checkSettled(t, &s, sortedPoints(values, wholeWeights(len(values)))); s.ErrorBound() != 0 {
			t.Errorf("k = %d: the bound is %g", k, s.ErrorBound())
		}
	}
}

func TestMergedShiftedAndStoredShardsKeepTheBound(t *testing.T) {
	format := wire.Format{Magic: "centroid", Version: 1}
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			values, all, scratch := shape.draw(20_000), New(50), new(Scratch)
			for part := range slices.Chunk(values, 1500) {
				shard := summarise(50, part, nil)
				r, err := format.Open(format.Append(nil, func(w *wire.Writer) { shard.Encode(w, Digits(0)) }))
				if err != nil {
					t.Fatal(err)
				}
				if shard = Decode(r, 50, Digits(0), 1e300); r.Close() != nil {
					t.Fatal(r.Close())
				}
				all.Merge(&shard, 64, 1e-9, scratch)
			}
			all.Shift(-64, 1e-9)
			all = all.SettledTo(all.k, scratch)
			checkSettled(t, &all, sortedPoints(values, nil))
		})
	}
}

func (s *Summary) bytes() int {
	return 24*cap(s.clusters) + 8*cap(s.grid.bins) + 32*cap(s.grid.sums) + 24*cap(s.pages.bins) + 8*cap(s.pages.slots)
}

func TestLongStreamOverflowsNoBinAndStaysSmall(t *testing.T) {
	const k, repeats = 50, 40
	values, s, scratch := shapes["normal"].draw(100_000), New(k), new(Scratch)
	for range repeats {
		addAll(&s, values, nil, scratch)
	}
	if s.bytes() > 90*k {
		t.Errorf("%d bytes for k = %d", s.bytes(), k)
	}
	points := sortedPoints(values, slices.Repeat([]float64{repeats}, len(values)))
	s = s.SettledTo(s.k, scratch)
	if checkSettled(t, &s, points); s.ErrorBound() > 1.3*wardError(points, k) {
		t.Errorf("the bound is %g, and %g from all values at once", s.ErrorBound(), wardError(points, k))
	}
}

func TestValuesKeepTheirOwnDeviation(t *testing.T) {
	for name, shape := range shapes {
		values, s, scratch := shape.draw(MaxBatch), New(200), new(Scratch)
		plain := summarise(200, values, nil)
		for _, deviation := range []float64{plain.ErrorBound(), 1000 * plain.ErrorBound()} {
			s = New(200)
			for range 3 {
				Add(&s, Batch[float32]{Values: values, Weights: scratch.unitWeights(MaxBatch), Weight: MaxBatch, Deviation: deviation, Reach: 1e12}, scratch)
			}
			if s = s.SettledTo(s.k, scratch); s.ErrorBound() < deviation || s.ErrorBound() > 2.5*deviation {
				t.Errorf("%s: the bound is %g for values of deviation %g", name, s.ErrorBound(), deviation)
			}
		}
	}
}

func TestRankBeforeADistantValueIsExact(t *testing.T) {
	values := append(shapes["normal"].draw(19_999), 1e9)
	s := summarise(200, values, nil)
	pieces := s.AppendRamps(nil, new(Scratch))
	if before, last := pieces[len(pieces)-2], pieces[len(pieces)-1]; before.Rank != 19_999.0/20_000 || last.Low != 1e9 || before.High > 10 {
		t.Errorf("the function ends in %v and %v", before, last)
	}
}

func TestCubeRoot(t *testing.T) {
	for x := 1e-300; x < 1e300; x *= 1.37 {
		if got := cubeRoot(x); math.Abs(got/math.Cbrt(x)-1) > 0.04 {
			t.Fatalf("∛%g = %g", x, got)
		}
	}
}

func BenchmarkShortStream(b *testing.B) {
	values, scratch := shapes["normal"].draw(640_000), new(Scratch)
	var s Summary
	for i := 0; b.Loop(); i++ {
		s.Set(&Summary{k: 200})
		for part := range slices.Chunk(values[i%64*10_000:][:10_000], 8000) {
			Add(&s, Batch[float32]{Values: part, Weight: float64(len(part)), Reach: 10}, scratch)
		}
		s.SettledTo(s.k, scratch)
	}
}
