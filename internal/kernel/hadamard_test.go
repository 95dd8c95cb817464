package kernel

import (
	"math"
	"math/bits"
	"testing"
)

func TestHadamard(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := 2; n <= 1<<13; n *= 2 {
			for _, keep := range []int{1, n/4 + 1, n} {
				r.run(func() {
					want, factors := normal[float32](r.rng, n*PanelWidth), normal[float32](r.rng, n)
					items, last := writable(r, want), 0.0
					for j, factor := range factors {
						last += float64(want[j*PanelWidth]*factor) * float64(1-2*(bits.OnesCount(uint(j&(keep-1)))%2))
					}
					hadamardGo(want, factors, n)
					Hadamard(items, readOnly(r, factors), keep)
					expect(r, items[:keep*PanelWidth], want[:keep*PanelWidth])
					if got := float64(items[(keep-1)*PanelWidth]); math.Abs(got-last) > 1e-3 {
						t.Fatalf("%sthe last item is %g, and by the definition %g", r.name, got, last)
					}
				}, "Hadamard", n, keep)
			}
		}
	})
}

func TestScaleItems(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := 1; n < 20; n++ {
			r.run(func() {
				stride := PanelWidth + n%3*7
				src, factors, want := normal[float32](r.rng, n*PanelWidth), normal[float32](r.rng, n), make([]float32, (n-1)*stride+PanelWidth)
				dst := writable(r, want)
				for i, v := range src {
					want[i/PanelWidth*stride+i%PanelWidth] = v * factors[i/PanelWidth]
				}
				ScaleItems(dst, stride, readOnly(r, src), readOnly(r, factors))
				expect(r, dst, want)
			}, "ScaleItems", n)
		}
	})
}
