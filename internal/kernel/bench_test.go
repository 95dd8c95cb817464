package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// measure times a kernel on every path, for each of the given number of units that a call handles.
func measure(b *testing.B, name string, units int, unit string, call func()) {
	for _, path := range Available() {
		b.Run(name+"/"+path, func(b *testing.B) {
			defer Use(path)()
			for b.Loop() {
				call()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(units), "ns/"+unit)
		})
	}
}

func sample[T Float](n int) []T { return normal[T](rand.New(rand.NewPCG(uint64(n), 0)), n) }

func BenchmarkProject(b *testing.B) {
	for _, shape := range [][3]int{{1, 255, 2}, {12, 255, 20}, {12, 255, 100}, {12, 48, 768}, {256, 1, 2}, {256, 1, 768}} {
		m, n, dim := shape[0], shape[1], shape[2]
		dst, a, panels := make([]float32, m*n*PanelWidth), sample[float32](m*dim), sample[float32](n*dim*PanelWidth)
		measure(b, fmt.Sprintf("m=%d,n=%d,dim=%d", m, n, dim), len(dst)*dim, "product", func() { Project(dst, a, panels, dim) })
	}
}

func BenchmarkSort(b *testing.B) {
	for _, n := range []int{16, 32, 77, 256, 1000, 10000, 100000} {
		items := sample[float32](16 * n) // a network takes as long on sorted input
		measure(b, fmt.Sprint("n=", n), len(items), "value", func() { Sort(items) })
	}
}

func BenchmarkMerge(b *testing.B) {
	for _, sizes := range [][2]int{{1, 1}, {2, 200}, {8, 8}, {32, 32}, {8, 200}, {64, 130}, {128, 128}} {
		x, y := sortedLanes(sample[float32](16*sizes[0])), sortedLanes(sample[float32](16*sizes[1] + 1)[1:])
		dst := make([]float32, len(x)+len(y))
		measure(b, fmt.Sprintf("%d+%d", sizes[0], sizes[1]), len(dst), "value", func() { Merge(dst, x, y) })
	}
}

func BenchmarkHalving(b *testing.B) {
	src, dst, coins := sample[float32](16*256), make([]float32, 16*128), make([]uint16, 32)
	measure(b, "Halve", len(src), "value", func() { Halve(dst, src, 0x5a5a) })
	measure(b, "Thin", len(src), "value", func() { Thin(dst, src, coins) })
}

func BenchmarkCount(b *testing.B) {
	values, outside, hist, tally := sample[float32](4080), make([]float32, 4080), make([]uint64, 1700), new([256]uint64)
	steps := new(Steps)
	for _, c := range []struct {
		name  string
		scale float32
	}{{"inside", 1 << 15}, {"few outside", 1 << 16}, {"most outside", 1 << 21}, {"one bin", 1}} {
		measure(b, c.name, len(values), "value", func() { Count(hist, nil, tally, values, c.scale, 850.5*256, outside, steps) })
	}
}

func BenchmarkRows(b *testing.B) {
	for _, dim := range []int{2, 3, 20, 768} {
		n := min(4080, 1<<17/dim/PanelWidth*PanelWidth) * dim
		rows, narrow, panels := sample[float64](n), sample[float32](n), make([]float32, n)
		x, y, origin := make([]float64, dim), make([]float64, dim), sample[float64](dim)
		run := func(name string, call func()) { measure(b, fmt.Sprintf("%s/dim=%d", name, dim), n, "value", call) }
		run("Extremes", func() { Extremes(x, y, rows) })
		run("Moments", func() { Moments(x, y, x, y, rows, origin, origin) })
		run("Narrow", func() { Narrow(narrow, rows, origin, origin) })
		run("Pack", func() { Pack(panels, narrow, dim) })
		run("Widen", func() { Widen(rows, narrow) })
		measure(b, fmt.Sprint("MaxAbs/dim=", dim), dim, "value", func() { MaxAbs(rows[:dim]) })
	}
}
