package kernel

import (
	"math"
	"testing"
)

func checkMaxAbs[T Float](r *trial, n int, largest float64) {
	values := normal[T](r.rng, n)
	for place, old := range values {
		for _, v := range []float64{100, -largest, math.Inf(1), math.Inf(-1), math.NaN(), -math.NaN()} {
			values[place] = T(v)
			r.run(func() {
				got := float64(MaxAbs(readOnly(r, values)))
				if finite := v-v == 0; finite && got != math.Abs(v) || !finite && got <= largest {
					r.t.Fatalf("%sgot %v for %v", r.name, got, v)
				}
			}, "MaxAbs", n, place)
		}
		values[place] = old
	}
}

func TestMaxAbs(t *testing.T) {
	eachPath(t, func(r *trial) {
		expect(r, []float32{MaxAbs[float32](nil), MaxAbs(make([]float32, 99))}, []float32{0, 0})
		for _, n := range []int{1, 2, 31, 32, 33, 63, 64, 65, 95, 96, 127} {
			checkMaxAbs[float32](r, n, math.MaxFloat32)
			checkMaxAbs[float64](r, n, math.MaxFloat64)
		}
	})
}

func TestWiden(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := range 70 {
			r.run(func() {
				src, want := awkward[float32](r.rng, n), make([]float64, n)
				for i, v := range src {
					want[i] = float64(v)
				}
				got := blank[float64](r, n)
				Widen(got, readOnly(r, src))
				expect(r, got, want)
				copied := blank[float64](r, n)
				Widen(copied, readOnly(r, want))
				expect(r, copied, want)
			}, "Widen", n)
		}
	})
}
