package kernel

// Count adds values to a histogram whose bins have 256 steps each. A value v falls on step q = trunc(v·scale+bias),
// and adds tally[q&255] to hist[q>>8]. Values that fall on no bin, NaN among them, are copied in order to outside,
// and their number is returned; the rest of outside[:len(values)] is scratch space. scale must be a power of two,
// so that fusing the multiplication changes nothing.
func Count(hist []uint64, tally *[256]uint64, values []float32, scale, bias float32, outside []float32) int {
	require(len(outside) >= len(values), "Count: outside too short")
	return countGo(hist, tally, values, scale, bias, outside)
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

// Or returns the bitwise or of all words.
func Or(words []uint64) uint64 {
	return orGo(words)
}

func orGo(words []uint64) (all uint64) {
	for _, w := range words {
		all |= w
	}
	return all
}
