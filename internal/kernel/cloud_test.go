package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestCombine(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, n := range []int{0, 1, 31, 32, 33, 64, 101} {
			for count := 1; count <= 5; count++ {
				r.run(func() {
					stride := n + 3
					start, vectors, factors := normal[float64](r.rng, n), normal[float64](r.rng, (count-1)*stride+n), normal[float64](r.rng, count)
					want := slices.Clone(start)
					for k, factor := range factors {
						for i := range want {
							if x := vectors[k*stride+i]; active == plain {
								want[i] += float64(factor * x)
							} else {
								want[i] = math.FMA(factor, x, want[i])
							}
						}
					}
					got := writable(r, start)
					Combine(got, readOnly(r, vectors), stride, readOnly(r, factors))
					expect(r, got, want)
				}, "Combine", n, count)
			}
		}
	})
}

func TestSubtractAndSquaredDistances(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, n := range upTo(35, 100) {
			r.run(func() { checkGaps[float32](r, n) }, "float32", n)
			r.run(func() { checkGaps[float64](r, n) }, "float64", n)
		}
	})
}

func checkGaps[T Float](r *trial, n int) {
	a, b := readOnly(r, normal[T](r.rng, n)), readOnly(r, normal[T](r.rng, n))
	wantGaps, wantSums := make([]T, n), make([]T, Lanes[T]())
	for i := range a {
		wantGaps[i] = a[i] - b[i]
		wantSums[i%len(wantSums)] += T(wantGaps[i] * wantGaps[i]) //nolint:unconvert // the conversion forbids fusing
	}
	gaps, sums := blank[T](r, n), blank[T](r, Lanes[T]())
	Subtract(gaps, a, b)
	SquaredDistances(sums, a, b)
	expect(r, gaps, wantGaps)
	expect(r, sums, wantSums)
}

func testTag[T Float](r *trial) {
	const mask = 63
	for n := range 34 {
		r.run(func() {
			items, want := normal[T](r.rng, n*Lanes[T]()), make([]float64, 8*n)
			for i := range items {
				items[i] *= []T{1, 1, 0, 1e-42}[r.rng.IntN(4)]
			}
			for i := range want {
				if want[i] = Key(float64(items[i/8*Lanes[T]()+i%8]), i/8, mask); Position(want[i], mask) != i/8 {
					r.t.Fatalf("%s%v has lost position %d", r.name, want[i], i/8)
				}
			}
			keys := blank[float64](r, len(want))
			Tag(keys, readOnly(r, items), mask)
			expect(r, keys, want)
		}, "Tag", n)
	}
}

func TestTag(t *testing.T) {
	eachPath(t, testTag[float32])
	eachPath(t, testTag[float64])
}
