package kernel

import (
	"math"
	"unsafe"
)

// countChunk is the number of values that the assembly takes at a time.
const countChunk = 64

// runChunks is the number of chunks whose steps are found before any is tallied.
const runChunks = 16

// Steps is working memory for [Count] and [Weigh]: a run's steps, with room to read ahead and to start on a cache line.
type Steps [(runChunks + 2) * countChunk]uint32

func (b *Steps) aligned() unsafe.Pointer {
	return at(b[:], int(-uintptr(unsafe.Pointer(b))%itemBytes/4))
}

// Count adds values to a histogram whose bins have 256 steps each. A value v falls on step q = trunc(v·scale+bias),
// and adds tally[q&255] to hist[q>>8]. Values that fall on no bin, NaN among them, are copied in order to outside,
// and their number is returned. scale must be a power of two, so that fusing the multiplication changes nothing.
//
// next is nil, or the histogram that the caller will need next. It is not read, only brought towards the cache.
func Count(hist, next []uint64, tally *[256]uint64, values []float32, scale, bias float32, outside []float32, steps *Steps) int {
	require(len(outside) >= len(values), "Count: outside too short")
	n := 0
	if chunks := len(values) / countChunk; active != plain && chunks > 0 && len(hist) > 0 {
		last, lines := lastStep(len(hist)), linesAhead(8*len(next), len(values))
		for i := 0; i < chunks; i += runChunks {
			n += countChunks(at(hist, 0), at(tally[:], 0), at(values, i*countChunk), at(outside, n), unsafe.Pointer(unsafe.SliceData(next)),
				steps.aligned(), min(runChunks, chunks-i), last, int(math.Float32bits(scale)), int(math.Float32bits(bias)), i*lines*itemBytes, lines)
		}
		values = values[chunks*countChunk:]
	}
	return n + countGo(hist, tally, values, scale, bias, outside[n:])
}

// linesAhead spreads the fetching of so many bytes over the chunks of some values. It is at most about as many cache
// lines as can arrive while a chunk is counted.
func linesAhead(bytes, values int) int {
	chunks := max(1, values/countChunk)
	return min(16, (bytes/itemBytes+chunks-1)/chunks)
}

func lastStep(bins int) int { return int(min(int64(bins)<<8, math.MaxInt32)) - 1 }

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
func Weigh(hist, next [][4]float64, tally *[256][4]float64, values []float32, weights []float64, scale, bias float32, outside []int32, steps *Steps) []int32 {
	require(len(weights) == len(values), "Weigh: lengths differ")
	lines := linesAhead(32*len(next), len(values))
	for i := 0; i < len(values); {
		if chunks := min(runChunks, (len(values)-i)/countChunk); active != plain && chunks > 0 && len(hist) > 0 {
			left := weighChunks(at(hist, 0), at(tally[:], 0), at(values, i), at(weights, i), unsafe.Pointer(unsafe.SliceData(next)),
				steps.aligned(), chunks, lastStep(len(hist)), int(math.Float32bits(scale)), int(math.Float32bits(bias)), i/countChunk*lines*itemBytes, lines)
			i += (chunks - left) * countChunk
			if left == 0 {
				continue
			}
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
