package kernel

import (
	"math"
	"slices"
	"testing"
)

func checkColumns(r *trial, count, dim int) {
	rows, origin, factor := normal[float64](r.rng, count*dim), normal[float64](r.rng, dim), normal[float64](r.rng, dim)
	singles := make([]float32, len(rows))
	for i, x := range rows {
		singles[i] = float32(x)
		rows[i] = float64(singles[i])
	}
	low, high := slices.Clone(rows[:dim]), slices.Clone(rows[:dim])
	sum, squares, narrowed := make([]float64, dim), make([]float64, dim), make([]float32, len(rows))
	for i, x := range rows {
		j := i % dim
		y := (x - origin[j]) * factor[j]
		low[j], high[j], narrowed[i] = min(low[j], x), max(high[j], x), float32(y)
		sum[j], squares[j] = sum[j]+y, squares[j]+y*y
	}
	r.run(func() {
		gotLow, gotHigh := blank[float64](r, dim), blank[float64](r, dim)
		Extremes(gotLow, gotHigh, readOnly(r, rows))
		expect(r, gotLow, low)
		expect(r, gotHigh, high)
	}, "Extremes", count, dim)
	r.run(func() {
		got := blank[float32](r, len(rows))
		Narrow(got, readOnly(r, rows), readOnly(r, origin), readOnly(r, factor))
		expect(r, got, narrowed)
		got = blank[float32](r, len(rows))
		Narrow(got, readOnly(r, singles), readOnly(r, origin), readOnly(r, factor))
		expect(r, got, narrowed)
	}, "Narrow", count, dim)
	plainSum, plainSquares := make([]float64, dim), make([]float64, dim)
	restore := Use("go")
	Moments(make([]float64, dim), make([]float64, dim), plainSum, plainSquares, rows, origin, factor)
	restore()
	for j := range dim {
		if miss := math.Abs(plainSum[j]-sum[j]) + math.Abs(plainSquares[j]-squares[j]); !(miss < 1e-11*(1+squares[j])) {
			r.t.Fatalf("column %d of %d × %d is off by %g", j, count, dim, miss)
		}
	}
	checkMoments(r, rows, origin, factor, [4][]float64{low, high, plainSum, plainSquares})
	checkMoments(r, singles, origin, factor, [4][]float64{low, high, plainSum, plainSquares})
}

func checkMoments[T Float](r *trial, rows []T, origin, factor []float64, want [4][]float64) {
	r.run(func() {
		var got [4][]float64
		for i := range got {
			got[i] = blank[float64](r, len(origin))
		}
		Moments(got[0], got[1], got[2], got[3], readOnly(r, rows), readOnly(r, origin), readOnly(r, factor))
		for i := range got {
			expect(r, got[i], want[i])
		}
	}, "Moments", len(rows), len(origin))
}

func TestColumns(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, dim := range upTo(25, 100)[1:] {
			for _, count := range []int{1, 2, 7, 31, 32, 33, 39, 300} {
				checkColumns(r, count, dim)
			}
		}
		checkColumns(r, 4081, 3)
		checkColumns(r, 19, 768)
	})
}

func TestExtremesGivePositiveZero(t *testing.T) {
	eachPath(t, func(r *trial) {
		low, high := make([]float64, 9), make([]float64, 9)
		Extremes(low, high, slices.Repeat([]float64{math.Copysign(0, -1), 0}, 9))
		expect(r, view[uint64](slices.Concat(low, high)), make([]uint64, 18))
	})
}
