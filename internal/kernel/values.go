package kernel

import "math"

// MaxAbs returns the largest magnitude in values, or 0 if there are none. It is NaN or +Inf if a value is not finite.
func MaxAbs[T Float](values []T) T {
	lanes := Lanes[T]()
	if len(values) < 4*lanes || active == plain {
		return maxAbsGo(values, 0)
	}
	var tops [PanelWidth]T
	pairs := len(values) / (2 * lanes)
	if Is32[T]() {
		maxAbsPairsF32(at(tops[:], 0), at(values, 0), pairs)
	} else {
		maxAbsPairsF64(at(tops[:], 0), at(values, 0), pairs)
	}
	return maxAbsGo(values[pairs*2*lanes:], maxAbsGo(tops[:lanes], 0))
}

// maxAbsGo compares bits: without their signs they are in order of magnitude, with NaN above +Inf.
func maxAbsGo[T Float](values []T, least T) T {
	if Is32[T]() {
		return T(math.Float32frombits(maxMasked(view[uint32](values), math.MaxInt32, math.Float32bits(float32(least)))))
	}
	return T(math.Float64frombits(maxMasked(view[uint64](values), math.MaxInt64, math.Float64bits(float64(least)))))
}

func maxMasked[U uint32 | uint64](words []U, mask, top U) U {
	for _, w := range words {
		top = max(top, w&mask)
	}
	return top
}

// Widen converts or copies src into the start of dst.
func Widen[T Float](dst []float64, src []T) {
	require(len(dst) >= len(src), "Widen: dst too short")
	if !Is32[T]() {
		copy(dst, view[float64](src))
		return
	}
	if items := len(src) / stripWidth; items > 1 && active != plain {
		widenItems(at(dst, 0), at(src, 0), items)
		dst, src = dst[items*stripWidth:], src[items*stripWidth:]
	}
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = float64(v)
	}
}
