package kernel

import (
	"math"
	"math/bits"
)

// Combine adds factors[k]·vectors[k·stride+i] to each dst[i], in order of k. The vector paths fuse each
// multiplication with its addition and agree bit for bit; the Go path rounds twice.
func Combine(dst, vectors []float64, stride int, factors []float64) {
	if len(dst) == 0 || len(factors) == 0 {
		return
	}
	require(stride >= 0 && len(vectors) >= (len(factors)-1)*stride+len(dst), "Combine: vectors too short")
	if active == plain {
		for k, factor := range factors {
			for i, x := range vectors[k*stride:][:len(dst)] {
				dst[i] += float64(factor * x)
			}
		}
		return
	}
	chunk := 4 * Lanes[float64]()
	done := len(dst) / chunk * chunk
	if done > 0 {
		combineChunks(at(dst, 0), at(vectors, 0), at(factors, 0), 8*stride, len(factors), done/chunk)
	}
	for k, factor := range factors {
		for i := done; i < len(dst); i++ {
			dst[i] = math.FMA(factor, vectors[k*stride+i], dst[i])
		}
	}
}

// Tag turns values between -1 and 1 into keys that sort nearly as they do and that remember their item: the bits
// under the returned mask of a key hold the item's position, and the rest of 30 bits the value, rounded down.
func Tag(items []float32) (mask uint32) {
	// The bias keeps every key an ordinary positive number, and those sort as their bits do.
	const scale, bias = 1 << 29, 1 << 30
	count := len(items) / PanelWidth
	require(count > 0 && count <= 1<<24 && len(items) == count*PanelWidth, "Tag: not 1 to 2^24 whole items")
	mask = 1<<bits.Len(uint(count-1)) - 1
	if active != plain {
		tagItems(at(items, 0), count, int(math.Float32bits(scale)), int(math.Float32bits(bias)), int(^mask&math.MaxInt32))
		return mask
	}
	for i, v := range items {
		items[i] = math.Float32frombits(uint32(v*scale+bias)&^mask | uint32(i/PanelWidth))
	}
	return mask
}
