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
	if Is32[T]() {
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
