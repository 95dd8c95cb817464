package kernel

import (
	"math"
	"slices"
	"testing"
)

func sortedLanes[T Float](items []T) []T {
	lanes, sorted := Lanes[T](), make([]T, len(items))
	column := make([]T, len(items)/lanes)
	for lane := range lanes {
		for i := range column {
			column[i] = items[i*lanes+lane]
		}
		slices.Sort(column)
		for i, v := range column {
			sorted[i*lanes+lane] = v
		}
	}
	return sorted
}

// expectSorted also counts signs, since == cannot tell when one zero has replaced the other.
func expectSorted[T Float](r *trial, got, input []T) {
	expect(r, got, sortedLanes(input))
	var signs [2][PanelWidth]int
	for side, values := range [][]T{got, input} {
		for i, v := range values {
			if math.Signbit(float64(v)) {
				signs[side][i%Lanes[T]()]++
			}
		}
	}
	expect(r, signs[0][:], signs[1][:])
}

func checkSort[T Float](r *trial, input []T) {
	r.run(func() {
		got := writable(r, input)
		Sort(got)
		expectSorted(r, got, input)
	}, "Sort", len(input)/Lanes[T](), "items of", Lanes[T]())
}

func TestSort(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, n := range upTo(135, 200, 255, 256, 257, 511, 777, 1024, 4099) {
			checkSort(r, awkward[float32](r.rng, 16*n))
			checkSort(r, awkward[float64](r.rng, 8*n))
		}
	})
}

// A network that sorts every input of zeros and ones sorts every input.
func TestSortAllZerosAndOnes(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := 1; n <= 13; n++ {
			for first := 0; first < 1<<n; first += 16 {
				items := make([]float32, 16*n)
				for k := range items {
					items[k] = float32((first + k%16) >> (k / 16) & 1)
				}
				checkSort(r, items)
			}
		}
	})
}

func checkMerge[T Float](r *trial, m, n int) {
	r.run(func() {
		a, b := sortedLanes(awkward[T](r.rng, m*Lanes[T]())), sortedLanes(awkward[T](r.rng, n*Lanes[T]()))
		got := blank[T](r, len(a)+len(b))
		Merge(got, readOnly(r, a), readOnly(r, b))
		expectSorted(r, got, slices.Concat(a, b))
	}, "Merge", m, n, "items of", Lanes[T]())
}

func TestMerge(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, m := range upTo(9, 16, 31, 32, 64, 133) {
			for _, n := range upTo(20, 32, 61, 128, 200, 525) {
				checkMerge[float32](r, m, n)
				checkMerge[float64](r, m, n)
			}
		}
	})
}
