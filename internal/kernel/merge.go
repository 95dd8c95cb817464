package kernel

import (
	"math"
	"unsafe"
)

// fewItems is the most items that Merge inserts from registers.
const fewItems = 3

// Merge merges each sorted lane of a with the same lane of b into dst, which must overlap neither.
func Merge[T Float](dst, a, b []T) {
	lanes := Lanes[T]()
	require(len(a)%lanes == 0 && len(b)%lanes == 0 && len(dst) == len(a)+len(b), "Merge: lengths differ")
	if len(a) > len(b) {
		a, b = b, a
	}
	short, long := len(a)/lanes, len(b)/lanes
	switch few, equal := short <= fewItems, short == long && short <= 32 && short&(short-1) == 0; {
	case short == 0:
		copy(dst, b)
	case active == plain && Is32[T]():
		mergeKeys(view[int32](dst), view[int32](a), view[int32](b), math.MaxInt32)
	case active == plain:
		mergeKeys(view[int64](dst), view[int64](a), view[int64](b), math.MaxInt64)
	case few && Is32[T]():
		insertFewF32(at(dst, 0), at(b, 0), at(a, 0), long, short)
	case few:
		insertFewF64(at(dst, 0), at(b, 0), at(a, 0), long, short)
	case equal && Is32[T]():
		mergeEqualF32(at(dst, 0), at(a, 0), at(b, 0), short)
	case equal:
		mergeEqualF64(at(dst, 0), at(a, 0), at(b, 0), short)
	default:
		copyReversed(at(dst, 0), at(a, len(a)-lanes), short)
		copy(dst[len(a):], b)
		forward(dst).clean(short + long)
	}
}

func mergeKeys[K key](dst, a, b []K, magnitude K) {
	lanes := itemBytes / int(unsafe.Sizeof(magnitude))
	for lane := range lanes {
		i, j := lane, lane
		for i < len(a) && j < len(b) {
			x, y := ordered(a[i], magnitude), ordered(b[j], magnitude)
			dst[i+j-lane] = ordered(min(x, y), magnitude)
			fromA := 0
			if x <= y {
				fromA = 1
			}
			i, j = i+fromA*lanes, j+lanes-fromA*lanes
		}
		for ; i < len(a); i += lanes {
			dst[i+j-lane] = a[i]
		}
		for ; j < len(b); j += lanes {
			dst[i+j-lane] = b[j]
		}
	}
}
