package scan

import (
	"math/rand/v2"
	"testing"
)

func TestCorrelationTime(t *testing.T) {
	const rows, width = 16_000, 4
	r := rand.New(rand.NewPCG(1, 1))
	for name, c := range map[string]struct{ carried, noise, low, high float64 }{
		"independent":             {0, 0, 1, 1},
		"autoregressive":          {0.8, 0, 7, 11.5}, // (1+0.8)/(1-0.8) = 9
		"slow wander under noise": {0.999, 150, 10, 100},
	} {
		values, state := make([]float32, 0, rows*width), make([]float64, width)
		for range rows {
			for j := range state {
				state[j] = c.carried*state[j] + r.NormFloat64()
				values = append(values, float32(100+state[j]+c.noise*r.NormFloat64()))
			}
		}
		if scale, time := correlationTime(values, width); time < c.low || time > c.high || (scale == 0) != (c.carried == 0) {
			t.Errorf("%s: scale %d and time %.1f, want %v to %v", name, scale, time, c.low, c.high)
		}
	}
}
