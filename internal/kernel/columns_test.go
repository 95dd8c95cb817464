package kernel

import (
	"math"
	"slices"
	"testing"
)

func checkColumns(r *trial, count, dim int) {
	rows, origin, factor := normal[float64](r.rng, count*dim), normal[float64](r.rng, dim), normal[float64](r.rng, dim)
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
	}, "Narrow", count, dim)
	r.run(func() {
		gotSum, gotSquares := blank[float64](r, dim), blank[float64](r, dim)
		Moments(gotSum, gotSquares, readOnly(r, rows), readOnly(r, origin), readOnly(r, factor))
		for j := range dim {
			if miss := math.Abs(gotSum[j]-sum[j]) + math.Abs(gotSquares[j]-squares[j]); !(miss < 1e-11*(1+squares[j])) {
				r.t.Fatalf("%scolumn %d is off by %g", r.name, j, miss)
			}
		}
		defer Use("go")()
		Moments(sum, squares, rows, origin, factor)
		expect(r, gotSum, sum)
		expect(r, gotSquares, squares)
	}, "Moments", count, dim)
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
