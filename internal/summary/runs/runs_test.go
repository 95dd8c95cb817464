package runs

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/quantile"
)

// excess is the variance between 32 runs over that of independent cells.
func excess(s Series, score int) (ratio float64) {
	for _, run := range s.Split(score, 32) {
		ratio += run.Cells * run.Offset * run.Offset / 31
	}
	return ratio
}

func series(r *rand.Rand, n int, carried float64, alter func(float64) float64) []float64 {
	values, x := make([]float64, n), 0.0
	for i := range values {
		x = carried*x + math.Sqrt(1-carried*carried)*r.NormFloat64()
		values[i] = alter(x)
	}
	return values
}

func numbersOf(values []float64) (n Numbers) {
	Add(&n, values, 1)
	return n
}

func TestRunsShowDependenceOnAnyScale(t *testing.T) {
	const trials = 20
	r := rand.New(rand.NewPCG(1, 1))
	for name, alter := range map[string]func(float64) float64{
		"far from 0": func(x float64) float64 { return 1e9 + x/1000 },
		"log-normal": func(x float64) float64 { return math.Exp(2 * x) },
		"sentinels": func(x float64) float64 {
			if r.IntN(1000) == 0 {
				return -1e300
			}
			return x
		},
	} {
		// The span of a first-order autoregression is (1+φ)/(1-φ).
		for carried, want := range map[float64]float64{0: 1, 0.8: 9} {
			mean := 0.0
			for range trials {
				mean += excess(numbersOf(series(r, 8000, carried, alter)).Series(), 0) / trials
			}
			if mean < 0.72*want || mean > 1.2*want {
				t.Errorf("%s, φ = %v: runs vary %.2f times as much as independent ones, want %v", name, carried, mean, want)
			}
		}
	}
}

// Each part has a frame of its own, which must neither hide nor feign a difference between the parts.
func TestMergedPartsDifferOnlyIfTheirNumbersDo(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for shift, within := range map[float64][2]float64{0: {0.5, 1.7}, 0.2: {60, 400}} {
		var merged Numbers
		for range 32 {
			level := shift * r.NormFloat64()
			part := series(r, 4096, 0, func(x float64) float64 { return math.Exp(x + level) })
			values, _ := quantile.FromSample(part, nil)
			merged.Merge(numbersOf(part), values)
		}
		if got := excess(merged.Series(), 0); got < within[0] || got > within[1] || merged.Series().Cells() != 32*4096 {
			t.Errorf("levels %v apart: ratio %.2f, want %v", shift, got, within)
		}
	}
}

func TestSortedNumbersAreRecognised(t *testing.T) {
	values := series(rand.New(rand.NewPCG(3, 1)), 3000, 0.99, math.Round)
	if numbersOf(values).Series().IsSorted() || numbersOf(make([]float64, 3000)).Series().IsSorted() {
		t.Error("wandering or constant numbers are taken for sorted")
	}
	slices.Sort(values)
	if !numbersOf(values).Series().IsSorted() {
		t.Error("sorted numbers are not")
	}
}

func TestBlanksKeepTheirPlaceThroughAMerge(t *testing.T) {
	var first, second Column
	first.AddBlanks(0, 64)
	second.AddBlanks(128, 128)
	first.Merge(&second, 256, quantile.Func{})
	var shares []float64
	for _, run := range first.Blanks(1024).Split(0, 8) {
		const mean = 192.0 / 1024
		shares = append(shares, math.Round(100*(mean+run.Offset*math.Sqrt(mean*(1-mean)))))
	}
	if want := []float64{50, 0, 0, 100, 0, 0, 0, 0}; !slices.Equal(shares, want) {
		t.Errorf("percent blank %v, want %v", shares, want)
	}
}

var format = wire.Format{Magic: "runstest", Version: 1}

func TestBatchesAndFilesChangeNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	values := series(r, 5000, 0.5, math.Exp)
	fill := func(c *Column, from, to, batch int) {
		for part := range slices.Chunk(values[from:to], batch) {
			Add(&c.Numbers, part, 1)
		}
		for i := from; i < to; i++ {
			c.AddTexts([]uint8{uint8(math.Float64bits(values[i]))})
			if values[i] > 3 {
				c.AddBlanks(int64(i), 1)
			}
		}
	}
	var whole, pieces Column
	fill(&whole, 0, 5000, 5000)
	fill(&pieces, 0, 777, 7)
	reader, _ := format.Open(format.Append(nil, pieces.Encode))
	pieces = DecodeColumn(reader)
	fill(&pieces, 777, 5000, 100)
	if file := format.Append(nil, whole.Encode); reader.Close() != nil || !bytes.Equal(file, format.Append(nil, pieces.Encode)) || len(file) > 900 {
		t.Errorf("the two ways differ, or %d bytes are too many; %v", len(file), reader.Err())
	}
}

func TestDamagedRunsAreRefusedOrUsable(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 1))
	var c Column
	Add(&c.Numbers, series(r, 300, 0, math.Exp), 1)
	c.AddBlanks(40, 3)
	body := new(wire.Writer)
	c.Encode(body)
	refused := 0
	for range 2000 {
		damaged := slices.Clone(body.Data)
		damaged[r.IntN(len(damaged))] = byte(r.Uint32())
		reader, _ := format.Open(format.Append(nil, func(w *wire.Writer) { w.Data = append(w.Data, damaged...) }))
		decoded := DecodeColumn(reader)
		if reader.Close() != nil {
			refused++
			continue
		}
		decoded.Merge(&c, 300, quantile.Func{})
		if ratio := excess(decoded.Numbers.Series(), 0) + excess(decoded.Blanks(600), 0); math.IsNaN(ratio) {
			t.Fatalf("%x gives NaN", damaged)
		}
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func BenchmarkAdd(b *testing.B) {
	values, n := series(rand.New(rand.NewPCG(6, 1)), 8192, 0, math.Exp), new(Numbers)
	for b.Loop() {
		Add(n, values, 1)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(values)), "ns/value")
}
