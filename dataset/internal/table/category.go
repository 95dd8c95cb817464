package table

import (
	"math"
)

// Sketches store encoded categories, so nothing in this file may ever change its results.

// EncodeNumber goes by value, so that 1 in a text file and 1.0 in a binary one are one category.
func EncodeNumber(dst []float64, seed uint64, v float64) {
	if !IsFinite(v) {
		for i := range dst {
			dst[i] = math.NaN()
		}
		return
	}
	if v == 0 {
		v = 0 // drops the sign of -0
	}
	drawUnitVector(dst, mix(mix(seed)^math.Float64bits(v)))
}

// EncodeText writes the encoding of a category's value.
func EncodeText(dst []float64, seed uint64, cell []byte) {
	state := mix(^seed)
	for _, c := range cell {
		state = mix(state ^ uint64(c))
	}
	drawUnitVector(dst, state)
}

func drawUnitVector(dst []float64, state uint64) {
	// Small integers keep the sum exact, and so the same on every CPU.
	var squares int64
	for i := range dst {
		state = mix(state)
		odd := int64(state)>>40 | 1
		dst[i] = float64(odd)
		squares += odd * odd
	}
	length := math.Sqrt(float64(squares))
	for i := range dst {
		dst[i] /= length
	}
}

// mix is one step of SplitMix64 (Steele, Lea and Flood, 2014).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
