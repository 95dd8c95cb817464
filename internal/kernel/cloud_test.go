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

func TestTag(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, n := range []int{1, 2, 5, 64, 65} {
			r.run(func() {
				values := make([]float32, PanelWidth*n)
				for i := range values {
					values[i] = max(-1, min(1, float32(r.rng.NormFloat64())))
				}
				keys := writable(r, values)
				mask := Tag(keys)
				for i, key := range keys {
					position, value := math.Float32bits(key)&mask, float64(math.Float32bits(key)&^mask)/(1<<29)-2
					if int(position) != i/PanelWidth || math.Abs(value-float64(values[i])) > 1e-6 || !(key > 1e-30 && key < 1e30) {
						r.t.Fatalf("%svalue %d, %v, became position %d and value %v", r.name, i, values[i], position, value)
					}
				}
			}, "Tag", n)
		}
	})
}
