package kernel

// Sort sorts every lane of items in ascending order. No value may be NaN.
func Sort[T Float](items []T) {
	require(len(items)%Lanes[T]() == 0, "Sort: not whole items")
	sortGo(items)
}

// sortGo is Batcher's merge exchange (Knuth, algorithm 5.2.2M).
func sortGo[T Float](items []T) {
	lanes := Lanes[T]()
	n := len(items) / lanes
	top := 1
	for 2*top < n {
		top *= 2
	}
	for p := top; p > 0; p /= 2 {
		for q, r, d := top, 0, p; d > 0; q, r, d = q/2, p, q-p {
			for i := range n - d {
				if i&p == r {
					low, high := items[i*lanes:][:lanes], items[(i+d)*lanes:][:lanes]
					for l, x := range low {
						low[l], high[l] = min(x, high[l]), max(x, high[l])
					}
				}
			}
		}
	}
}

// Merge merges each sorted lane of a with the same lane of b into dst, which must overlap neither.
func Merge[T Float](dst, a, b []T) {
	lanes := Lanes[T]()
	require(len(a)%lanes == 0 && len(b)%lanes == 0 && len(dst) == len(a)+len(b), "Merge: lengths differ")
	mergeGo(dst, a, b)
}

func mergeGo[T Float](dst, a, b []T) {
	lanes := Lanes[T]()
	for lane := range lanes {
		i, j := lane, lane
		for k := lane; k < len(dst); k += lanes {
			if j >= len(b) || i < len(a) && a[i] <= b[j] {
				dst[k], i = a[i], i+lanes
			} else {
				dst[k], j = b[j], j+lanes
			}
		}
	}
}
