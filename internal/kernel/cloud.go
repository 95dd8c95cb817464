package kernel

import "math"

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
	// The rest of dst takes a whole chunk too, for the vectors that have so many values after them.
	taken := 0
	if done < len(dst) && len(factors) > 1 && stride > 0 && len(vectors) >= done+chunk {
		var rest [4 * itemBytes / 8]float64
		copy(rest[:], dst[done:])
		taken = min(len(factors), (len(vectors)-done-chunk)/stride+1)
		combineChunks(at(rest[:], 0), at(vectors, done), at(factors, 0), 8*stride, taken, 1)
		copy(dst[done:], rest[:])
	}
	for k := taken; k < len(factors); k++ {
		for i := done; i < len(dst); i++ {
			dst[i] = math.FMA(factors[k], vectors[k*stride+i], dst[i])
		}
	}
}

// Subtract sets each dst[i] to a[i] − b[i].
func Subtract[T Float](dst, a, b []T) {
	require(len(a) >= len(dst) && len(b) >= len(dst), "Subtract: lengths differ")
	items := len(dst) / Lanes[T]()
	switch {
	case active == plain || items == 0:
		items = 0
	case Is32[T]():
		subtractItemsF32(at(dst, 0), at(a, 0), at(b, 0), items)
	default:
		subtractItemsF64(at(dst, 0), at(a, 0), at(b, 0), items)
	}
	for i := items * Lanes[T](); i < len(dst); i++ {
		dst[i] = a[i] - b[i]
	}
}

// Key puts a position, which is below mask, in a finite value's last bits. Those of a negative key count down, so that
// equal values sort by position.
func Key(value float64, position int, mask uint64) float64 {
	key := math.Float64bits(value + 0) // no −0
	return math.Float64frombits(key&^mask | (uint64(position)^uint64(int64(key)>>63))&mask)
}

// Position is what [Key] put in a key.
func Position(key float64, mask uint64) int {
	word := math.Float64bits(key)
	return int((word ^ uint64(int64(word)>>63)) & mask)
}

// Tag sets each item of keys to the [Key]s of the first lanes of an item of T, with that item's position.
func Tag[T Float](keys []float64, items []T, mask uint64) {
	lanes := Lanes[float64]()
	count := len(keys) / lanes
	require(len(keys) == count*lanes && (count == 0 || len(items) >= (count-1)*Lanes[T]()+lanes), "Tag: lengths differ")
	switch {
	case active == plain || count == 0:
		for i := range keys {
			keys[i] = Key(float64(items[i/lanes*Lanes[T]()+i%lanes]), i/lanes, mask)
		}
	case Is32[T]():
		tagItemsF32(at(keys, 0), at(items, 0), count, int(mask))
	default:
		tagItemsF64(at(keys, 0), at(items, 0), count, int(mask))
	}
}
