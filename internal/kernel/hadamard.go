package kernel

// cachedItems is a transform that stays in the nearest cache.
const cachedItems = 256

// Hadamard multiplies each item by its factor, and then applies the Walsh–Hadamard transform to every lane, without
// normalising: item i becomes the sum over j of item j, negated where i&j has an odd number of bits. The number of
// items is a power of two from 2, and only the first keep come out right. Every path gives the same bits.
func Hadamard(items, factors []float32, keep int) {
	n := len(factors)
	require(n >= 2 && n&(n-1) == 0 && len(items) == n*PanelWidth, "Hadamard: not a power of two of items and factors")
	if active == plain {
		hadamardGo(items, factors, keep)
		return
	}
	wires := min(n, 8)
	scaledButterflyPass(at(items, 0), at(factors, 0), n/wires*itemBytes, n/wires, 1, wires)
	finishHadamard(items, n/wires, min(keep, n))
}

// finishHadamard transforms each run of size items that holds one of the first keep.
func finishHadamard(items []float32, size, keep int) {
	for first := 0; first < keep && size > 1; first += max(size, cachedItems) {
		some, count := items[first*PanelWidth:], min(keep-first, max(size, cachedItems))
		wires := min(size, 8)
		if size == 16 {
			wires = 4 // a pass on two wires would do little for its loads and stores
		}
		butterflyPass(at(some, 0), size/wires*itemBytes, size/wires, (count+size-1)/size, wires)
		finishHadamard(some, size/wires, count)
	}
}

func hadamardGo(items, factors []float32, keep int) {
	scaleItemsGo(items, PanelWidth, items, factors)
	for half := len(items) / 2; half >= PanelWidth; half /= 2 {
		for first := 0; first < min(len(items), keep*PanelWidth); first += 2 * half {
			low, high := items[first:][:half], items[first+half:][:half]
			for i, a := range low {
				low[i], high[i] = a+high[i], a-high[i]
			}
		}
	}
}

// ScaleItems multiplies an item of src by each factor, and stores them in dst, stride values apart.
func ScaleItems(dst []float32, stride int, src, factors []float32) {
	n := len(factors)
	require(n > 0 && stride >= PanelWidth && len(src) >= n*PanelWidth && len(dst) >= (n-1)*stride+PanelWidth, "ScaleItems: lengths differ")
	if active == plain {
		scaleItemsGo(dst, stride, src, factors)
		return
	}
	scaleItems(at(dst, 0), at(src, 0), at(factors, 0), 4*stride, n)
}

func scaleItemsGo(dst []float32, stride int, src, factors []float32) {
	for i, factor := range factors {
		to := dst[i*stride:][:PanelWidth]
		for lane, v := range src[i*PanelWidth:][:PanelWidth] {
			to[lane] = v * factor
		}
	}
}
