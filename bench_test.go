package streamsw

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"
)

// benchmarkIngest reports the time to sketch rows, final settling included, for each row and direction.
func benchmarkIngest(b *testing.B, rows []float64, dim, batch int, opts Options) {
	for b.Loop() {
		s := mustNew(b, dim, opts)
		for start := 0; start < len(rows); start += batch * dim {
			must(b, s.Add(rows[start:min(start+batch*dim, len(rows))]))
		}
		_, _ = s.Projection(0)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(len(rows)/dim*opts.Projections), "ns/value")
}

func BenchmarkIngest(b *testing.B) {
	for _, method := range []Method{Centroid, KLL} {
		for _, shape := range shapes {
			b.Run(fmt.Sprintf("%s/%s", method, shape.name), func(b *testing.B) {
				rows := shape.draw(rand.New(rand.NewPCG(1, 1)), 1_000_000, 2)
				benchmarkIngest(b, rows, 2, 10_000, Options{Method: method, Projections: 96, Threads: 1})
			})
		}
	}
}

func BenchmarkWidth(b *testing.B) {
	for _, method := range []Method{Centroid, KLL} {
		for _, dim := range []int{16, 100, 768} {
			b.Run(fmt.Sprintf("%s/%d", method, dim), func(b *testing.B) {
				rows := normal(rand.New(rand.NewPCG(1, 1)), int(1e6/math.Sqrt(float64(dim))), dim)
				benchmarkIngest(b, rows, dim, 1000, Options{Method: method, Projections: 256, Threads: 1})
			})
		}
	}
}

func BenchmarkExactDistance(b *testing.B) {
	random, opts := rand.New(rand.NewPCG(1, 1)), Options{Method: Exact, Projections: 8, Threads: 1}
	x, y := sketchOf(b, normal(random, 1_000_000, 2), 2, opts), sketchOf(b, normal(random, 1_000_000, 2), 2, opts)
	for b.Loop() {
		mustDistance(b, x, y, 2)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/16e6, "ns/value")
}

// BenchmarkMemory reports the memory that a sketch holds while rows arrive and after Compact, over the size of its file.
func BenchmarkMemory(b *testing.B) {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	const dim = 8
	random := rand.New(rand.NewPCG(1, 1))
	rows := generate(200_000*dim, 1, func(int) float64 { return random.NormFloat64() })
	for b.Loop() {
		before := live()
		s, err := New(dim, Options{K: 100, Projections: 1000})
		if err = errors.Join(err, s.Add(rows)); err != nil {
			b.Fatal(err)
		}
		working := live() - before
		s.Compact()
		idle := live() - before
		file, _ := s.MarshalBinary()
		b.ReportMetric(working/1e6, "MB")
		b.ReportMetric(working/float64(len(file)), "working/file")
		b.ReportMetric(idle/float64(len(file)), "idle/file")
	}
}
