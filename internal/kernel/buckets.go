package kernel

import (
	"math"
	"slices"
)

// A key's cell is (key−low)·scale, rounded, or the nearest cell that there is. scale must be above 0.

const (
	mostCells    = 1 << 16
	scatterGroup = 6                  // keys that the assembly takes at a time
	locatedRun   = 160 * scatterGroup // keys whose cells stay in the nearest cache
)

// CountCells adds the number of keys in each cell to its size.
func CountCells(sizes []uint32, keys []float64, low, scale float64) {
	var buffer [locatedRun]uint32
	for run := range slices.Chunk(keys, locatedRun) {
		countLocated(sizes, locate(buffer[:len(run)], run, low, scale, len(sizes)))
	}
}

// countLocated loads several cells before it stores to any: a load may have to wait for the addresses of earlier stores.
//
//go:noinline
func countLocated(sizes, cells []uint32) {
	i := 0
	for ; i+4 <= len(cells); i += 4 {
		four := (*[4]uint32)(cells[i : i+4])
		a, b, c, d := uint16(four[0]), uint16(four[1]), uint16(four[2]), uint16(four[3])
		sizes[a]++
		sizes[b]++
		sizes[c]++
		sizes[d]++
	}
	for _, cell := range cells[i:] {
		sizes[uint16(cell)]++
	}
}

// Scatter puts each key in dst at the place of its cell's bucket, and moves that place on.
func Scatter(dst []float64, places, buckets []uint32, keys []float64, low, scale float64) {
	require(len(dst) > 0 && int(slices.Max(buckets)) < len(places), "Scatter: a bucket has no place")
	var buffer [locatedRun]uint32
	for run := range slices.Chunk(keys, locatedRun) {
		cells, done := locate(buffer[:len(run)], run, low, scale, len(buckets)), 0
		if groups := len(run) / scatterGroup; active != plain && groups > 0 {
			left := scatterGroups(at(dst, 0), at(places, 0), at(buckets, 0), at(cells, 0), at(run, 0), groups, len(dst))
			require(left == 0, "Scatter: dst too short")
			done = groups * scatterGroup
		}
		for i := done; i < len(run); i++ {
			place := &places[buckets[uint16(cells[i])]]
			dst[*place] = run[i]
			*place++
		}
	}
}

// locate puts each key's cell in the low 16 bits of a word of dst, which it returns.
func locate(dst []uint32, keys []float64, low, scale float64, cells int) []uint32 {
	require(cells > 0 && cells <= mostCells && scale > 0, "locate: cells out of range")
	last, done := float64(cells-1), 0
	if items := len(keys) / Lanes[float64](); active != plain && items > 0 {
		locateItems(at(dst, 0), at(keys, 0), items, int(math.Float64bits(low)), int(math.Float64bits(scale)), int(math.Float64bits(last)))
		done = items * Lanes[float64]()
	}
	for i := done; i < len(keys); i++ {
		position := float64((keys[i] - low) * scale) //nolint:unconvert // the conversion forbids fusing
		if !(position < last) {
			position = last
		} else if position < 0 {
			position = 0
		}
		// From 2²³, the last bit of a float32 counts ones.
		dst[i] = math.Float32bits(float32(position + 1<<23))
	}
	return dst
}
