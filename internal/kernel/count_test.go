package kernel

import (
	"math"
	"testing"
)

func checkCount(r *trial, values []float32, bins int, scale, bias float32) {
	r.run(func() {
		tally, want := make([]uint64, 256), make([]uint64, bins)
		for _, words := range [][]uint64{tally, want} {
			for i := range words {
				words[i] = r.rng.Uint64()
			}
		}
		hist := writable(r, want)
		var wantOutside []float32
		for _, v := range values {
			if q := math.Trunc(float64(float32(v*scale) + bias)); q >= 0 && q < float64(256*bins) {
				want[int(q)/256] += tally[int(q)%256]
			} else {
				wantOutside = append(wantOutside, v)
			}
		}
		outside := blank[float32](r, len(values))
		n := Count(hist, want[:bins/2], (*[256]uint64)(readOnly(r, tally)), readOnly(r, values), scale, bias, outside, stepsOf(r))
		expect(r, hist, want)
		expect(r, view[uint32](outside[:n]), view[uint32](wantOutside))
	}, "Count", len(values), bins, scale, bias)
	r.run(func() {
		tally, want := make([][4]float64, 256), make([][4]float64, bins)
		for i := range tally {
			tally[i] = [4]float64(normal[float64](r.rng, 4))
		}
		hist, weights := writable(r, want), normal[float64](r.rng, len(values))
		var wantOutside []int32
		for i, v := range values {
			if q := math.Trunc(float64(float32(v*scale) + bias)); q >= 0 && q < float64(256*bins) {
				for j, term := range tally[int(q)%256] {
					want[int(q)/256][j] += float64(weights[i] * term)
				}
			} else {
				wantOutside = append(wantOutside, int32(i))
			}
		}
		expect(r, Weigh(hist, hist, (*[256][4]float64)(readOnly(r, tally)), readOnly(r, values), readOnly(r, weights), scale, bias, nil, stepsOf(r)), wantOutside)
		expect(r, hist, want)
	}, "Weigh", len(values), bins, scale, bias)
}

func TestCount(t *testing.T) {
	eachPath(t, func(r *trial) {
		for _, n := range upTo(130, 4080) {
			values := normal[float32](r.rng, n)
			checkCount(r, values, 100, 1024, 12800) // all inside
			checkCount(r, values, 20, 1024, 2560)   // a few outside
			checkCount(r, values, 8, 1024, 1024)    // a third outside
			checkCount(r, values, 2, 1024, 0)       // most outside
			checkCount(r, values, 3, 16, 384)       // one bin
			checkCount(r, values, 0, 1, 0)
		}
	})
}

func TestCountNoticesOneOddValueAnywhere(t *testing.T) {
	inf := float32(math.Inf(1))
	odd := []float32{-1, -0.5, 0, 255.9, 512, 767.9, 768, 1 << 31, 1<<32 + 512, -1 << 32, inf, -inf, inf - inf}
	eachPath(t, func(r *trial) {
		for place := range countChunk + 1 {
			for _, v := range odd {
				values := make([]float32, countChunk+1)
				for i := range values {
					values[i] = 256 + 255*r.rng.Float32()
				}
				values[place] = v
				checkCount(r, values, 3, 1, 0)
			}
		}
	})
}

func TestOr(t *testing.T) {
	eachPath(t, func(r *trial) {
		for n := range 65 {
			r.run(func() {
				words := make([]uint64, n)
				for i := range words {
					words[i] = 1<<i | 1
				}
				expect(r, []uint64{Or(readOnly(r, words))}, []uint64{1<<n - 1})
			}, "Or", n)
		}
	})
}

func stepsOf(r *trial) *Steps { return (*Steps)(writable(r, new(Steps)[:])) }
