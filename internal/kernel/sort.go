package kernel

import (
	"math"
	"unsafe"
)

// Sort sorts every lane of items in ascending order. No value may be NaN, and zeros of either sign count as equal.
func Sort[T Float](items []T) {
	require(len(items)%Lanes[T]() == 0, "Sort: not whole items")
	if active == plain || len(items) == 0 {
		sortGo(items)
		return
	}
	forward(items).sort(len(items) / Lanes[T]())
}

// sortGo sorts integer keys, which the compiler exchanges without a branch.
func sortGo[T Float](items []T) {
	if is32[T]() {
		sortKeys(view[int32](items), math.MaxInt32)
	} else {
		sortKeys(view[int64](items), math.MaxInt64)
	}
}

// A key is the bits of a float.
type key interface{ int32 | int64 }

// ordered turns the bits of a float into an integer of the same order, and back again.
func ordered[K key](bits, magnitude K) K {
	return bits ^ bits>>(8*unsafe.Sizeof(bits)-1)&magnitude
}

// sortKeys is Batcher's merge exchange (Knuth, The Art of Computer Programming, algorithm 5.2.2M).
func sortKeys[K key](keys []K, magnitude K) {
	for i, k := range keys {
		keys[i] = ordered(k, magnitude)
	}
	// Distances count keys, so a stretch of neighbouring comparators is a single loop over all their lanes.
	item := itemBytes / int(unsafe.Sizeof(magnitude))
	top := item
	for 2*top < len(keys) {
		top *= 2
	}
	for p := top; p >= item; p /= 2 {
		for q, r, d := top, 0, p; d > 0; q, r, d = q/2, p, q-p {
			for i := r; i+d < len(keys); i += 2 * p {
				exchange(keys[i:], keys[i+d:min(i+d+p, len(keys))])
			}
		}
	}
	for i, k := range keys {
		keys[i] = ordered(k, magnitude)
	}
}

func exchange[K key](low, high []K) {
	for i := 0; i+4 <= len(high); i += 4 {
		l, h := (*[4]K)(low[i:i+4]), (*[4]K)(high[i:i+4])
		l[0], h[0] = min(l[0], h[0]), max(l[0], h[0])
		l[1], h[1] = min(l[1], h[1]), max(l[1], h[1])
		l[2], h[2] = min(l[2], h[2]), max(l[2], h[2])
		l[3], h[3] = min(l[3], h[3]), max(l[3], h[3])
	}
}

// fewItems is the most items that Merge inserts from registers.
const fewItems = 3

// Merge merges each sorted lane of a with the same lane of b into dst, which must overlap neither.
func Merge[T Float](dst, a, b []T) {
	lanes := Lanes[T]()
	require(len(a)%lanes == 0 && len(b)%lanes == 0 && len(dst) == len(a)+len(b), "Merge: lengths differ")
	if len(a) > len(b) {
		a, b = b, a
	}
	switch short := len(a) / lanes; {
	case short == 0:
		copy(dst, b)
	case active == plain && is32[T]():
		mergeKeys(view[int32](dst), view[int32](a), view[int32](b), math.MaxInt32)
	case active == plain:
		mergeKeys(view[int64](dst), view[int64](a), view[int64](b), math.MaxInt64)
	case short > fewItems:
		copyReversed(at(dst, 0), at(a, len(a)-lanes), short)
		copy(dst[len(a):], b)
		forward(dst).clean(len(dst) / lanes)
	case is32[T]():
		insertFewF32(at(dst, 0), at(b, 0), at(a, 0), len(b)/lanes, short)
	default:
		insertFewF64(at(dst, 0), at(b, 0), at(a, 0), len(b)/lanes, short)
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
