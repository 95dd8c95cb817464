package kernel

import (
	"math"
	"unsafe"
)

// countChunk is the number of values that the assembly takes at a time.
const countChunk = 64

// mostLinesAhead is about as many cache lines as can arrive while a chunk is counted.
const mostLinesAhead = 16

// Count adds values to a histogram whose bins have 256 steps each. A value v falls on step q = trunc(v·scale+bias),
// and adds tally[q&255] to hist[q>>8]. Values that fall on no bin, NaN among them, are copied in order to outside,
// and their number is returned. scale must be a power of two, so that fusing the multiplication changes nothing.
//
// next is nil, or the histogram that the caller will need next. It is not read, only brought towards the cache.
func Count(hist, next []uint64, tally *[256]uint64, values []float32, scale, bias float32, outside []float32) int {
	require(len(outside) >= len(values), "Count: outside too short")
	n := 0
	if chunks := len(values) / countChunk; active != plain && chunks > 0 && len(hist) > 0 {
		last := int(min(int64(len(hist))<<8, math.MaxInt32)) - 1
		ahead, lines := unsafe.Pointer(unsafe.SliceData(next)), (8*len(next)/itemBytes+chunks-1)/chunks
		n = countChunks(at(hist, 0), at(tally[:], 0), at(values, 0), at(outside, 0), ahead, chunks, last,
			int(math.Float32bits(scale)), int(math.Float32bits(bias)), min(lines, mostLinesAhead))
		values = values[chunks*countChunk:]
	}
	return n + countGo(hist, tally, values, scale, bias, outside[n:])
}

func countGo(hist []uint64, tally *[256]uint64, values []float32, scale, bias float32, outside []float32) int {
	n := 0
	for _, v := range values {
		// Go leaves the conversion of a value out of range to the CPU, so the range is tested first.
		if x := v*scale + bias; x > -1 && x < 1<<31 {
			if q := uint(int32(x)); q>>8 < uint(len(hist)) {
				hist[q>>8] += tally[q&255]
				continue
			}
		}
		outside[n] = v
		n++
	}
	return n
}

// Weigh is Count with weights: a value adds its weight times tally[q&255] to hist[q>>8]. The positions of the values
// that fall on no bin are appended to outside. Every path gives the same bits.
func Weigh(hist [][4]float64, tally *[256][4]float64, values []float32, weights []float64, scale, bias float32, outside []int32) []int32 {
	require(len(weights) == len(values), "Weigh: lengths differ")
	last := int(min(int64(len(hist))<<8, math.MaxInt32)) - 1
	for i := 0; i < len(values); {
		if chunks := (len(values) - i) / countChunk; active != plain && chunks > 0 && len(hist) > 0 {
			left := weighChunks(at(hist, 0), at(tally[:], 0), at(values, i), at(weights, i), chunks, last,
				int(math.Float32bits(scale)), int(math.Float32bits(bias)))
			i += (chunks - left) * countChunk
		}
		for end := min(i+countChunk, len(values)); i < end; i++ {
			x := values[i]*scale + bias
			if q := uint(int32(x)); x > -1 && x < 1<<31 && q>>8 < uint(len(hist)) {
				bin, step, weight := &hist[q>>8], &tally[q&255], weights[i]
				bin[0] += float64(weight * step[0])
				bin[1] += float64(weight * step[1])
				bin[2] += float64(weight * step[2])
				bin[3] += float64(weight * step[3])
			} else {
				outside = append(outside, int32(i))
			}
		}
	}
	return outside
}

// Or returns the bitwise or of all words.
func Or(words []uint64) uint64 {
	var lanes [8]uint64
	items := len(words) / len(lanes)
	if active == plain || items < 2 {
		return orGo(words)
	}
	orItems(at(lanes[:], 0), at(words, 0), items)
	return orGo(lanes[:]) | orGo(words[items*len(lanes):])
}

func orGo(words []uint64) (all uint64) {
	for _, w := range words {
		all |= w
	}
	return all
}
