package rank

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/quantile"
)

// A shape gives the value at the share t of a stream.
var shapes = []struct {
	name string
	draw func(r *rand.Rand, t float64) float64
}{
	{"normal", func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() }},
	{"offset", func(r *rand.Rand, _ float64) float64 { return 1.7e9 + r.NormFloat64()/1000 }},
	{"log-normal", func(r *rand.Rand, _ float64) float64 { return math.Exp(4 * r.NormFloat64()) }},
	{"all magnitudes", func(r *rand.Rand, _ float64) float64 {
		return math.Pow(10, 600*r.Float64()-300) * float64(2*r.IntN(2)-1)
	}},
	{"Cauchy", func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() / r.NormFloat64() }},
	{"zeros", func(r *rand.Rand, _ float64) float64 { return float64(r.IntN(5)/3) * r.ExpFloat64() }},
	{"counts", func(r *rand.Rand, _ float64) float64 { return math.Floor(5 * r.ExpFloat64()) }},
	{"prices", func(r *rand.Rand, _ float64) float64 { return math.Round(100*math.Exp(r.NormFloat64())) / 100 }},
	{"narrow modes", func(r *rand.Rand, _ float64) float64 { return 1e6*float64(r.IntN(7)) + r.NormFloat64() }},
	{"rising", func(_ *rand.Rand, t float64) float64 { return t }},
	{"converging", func(r *rand.Rand, t float64) float64 { return math.Exp(-200*t) * r.NormFloat64() }},
	{"creeping between modes", func(r *rand.Rand, t float64) float64 {
		if t < 0.3 {
			return r.NormFloat64()
		}
		return t / 1000
	}},
	{"a late spike", func(r *rand.Rand, t float64) float64 {
		if t > 0.8 {
			return 0.123
		}
		return r.NormFloat64()
	}},
}

func sample(draw func(*rand.Rand, float64) float64, n int) []float64 {
	r, values := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range values {
		values[i] = draw(r, float64(i)/float64(n))
	}
	return values
}

func of(values, weights []float64) *Summary {
	s := New(200)
	s.Add(values, weights)
	return &s
}

func encoded(s *Summary) []byte {
	settled := s.Settled()
	return wire.Format{Magic: "12345678", Version: 3}.Append(nil, settled.Encode)
}

// stored returns the distribution after a trip through a file.
func stored(t *testing.T, s *Summary) quantile.Func {
	r, _ := wire.Format{Magic: "12345678", Version: 3}.Open(encoded(s))
	decoded := Decode(r, 200, 1e300)
	f, err := quantile.New(decoded.AppendPieces(nil))
	if err != nil || r.Close() != nil {
		t.Fatal(err, r.Err())
	}
	return f
}

func TestRanks(t *testing.T) {
	const n = 50_000
	weights := sample(func(r *rand.Rand, _ float64) float64 { return r.ExpFloat64() }, n)
	for _, shape := range shapes {
		values, merged := sample(shape.draw, n), of(nil, nil)
		for part := range slices.Chunk(values, n/200) {
			merged.Merge(of(part, nil))
		}
		plain, _ := quantile.FromSample(values, nil)
		weighted, _ := quantile.FromSample(values, weights)
		for how, c := range map[string]struct {
			s    *Summary
			want quantile.Func
		}{"plain": {of(values, nil), plain}, "merged": {merged, plain}, "weighted": {of(values, weights), weighted}} {
			got, worst := stored(t, c.s), 0.0
			for i := range c.want.Len() {
				p := c.want.Piece(i)
				worst = max(worst, math.Abs(got.CDF(p.Low)-p.Rank))
			}
			t.Logf("%s, %s: %.5f, %d bytes", shape.name, how, worst, len(encoded(c.s)))
			if worst > 0.005 || got.At(0) != c.want.At(0) || got.At(1) != c.want.At(1) || c.s.knots == nil || len(c.s.knots) > 1601 {
				t.Errorf("%s, %s: rank error %g, from %g to %g, %d knots", shape.name, how, worst, got.At(0), got.At(1), len(c.s.knots))
			}
		}
	}
}

func TestFrequentValuesAndTailsAreExact(t *testing.T) {
	for _, shape := range shapes[4:7] {
		values := append(sample(shape.draw, 100_000), 1e12)
		got := stored(t, of(values, nil))
		want, _ := quantile.FromSample(values, nil)
		if shape.name != "Cauchy" && math.Abs(got.CDF(0)-want.CDF(0)) > 1e-12 {
			t.Errorf("%s: a share of %g is 0, want %g", shape.name, got.CDF(0), want.CDF(0))
		}
		for _, rank := range []float64{1e-5, 1e-4, 1e-3, 0.999, 0.9999, 0.99999} {
			if math.Abs(got.At(rank)-want.At(rank)) > 0.02*math.Abs(want.At(rank)) {
				t.Errorf("%s: %g at rank %g, want %g", shape.name, got.At(rank), rank, want.At(rank))
			}
		}
	}
}

func TestBatchesChangeNothing(t *testing.T) {
	values, batched := sample(shapes[2].draw, 20_000), of(nil, nil)
	for part := range slices.Chunk(values, 77) {
		batched.Add(part, slices.Repeat([]float64{1}, len(part)))
	}
	if !bytes.Equal(encoded(batched), encoded(of(values, nil))) {
		t.Error("the summaries differ")
	}
}

func BenchmarkAdd(b *testing.B) {
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			values := sample(shape.draw, 1_000_000)
			for b.Loop() {
				of(values, nil)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(values)), "ns/value")
		})
	}
}
