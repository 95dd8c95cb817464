package kernel

import (
	"math"
	"testing"
)

func TestSquaredDistance(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := range 34 {
			r.run(func() {
				a, b, want := normal[float32](r.rng, 16*n), normal[float32](r.rng, 16*n), 0.0
				for i := range a {
					want += math.Pow(float64(a[i])-float64(b[i]), 2)
				}
				got := SquaredDistance(readOnly(r, a), readOnly(r, b))
				if !(math.Abs(float64(got)-want) <= 1e-6*want) {
					r.t.Fatalf("%sgot %v, want %v", r.name, got, want)
				}
				defer Use("go")()
				expect(r, []float32{got}, []float32{SquaredDistance(a, b)})
			}, "SquaredDistance", n)
		}
	})
}

func TestAveragePairs(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := range 34 {
			src := normal[float32](r.rng, 32*n)
			want := halved(src, 0)
			for i, second := range halved(src, 0xffff) {
				want[i] = (want[i] + second) / 2
			}
			checkHalving(r, "AveragePairs", src, want, AveragePairs)
		}
	})
}
