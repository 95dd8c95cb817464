// Package slice projects a point cloud that is held whole and sorts the result, in float64 and without
// allocating. The gradient and the nearest-neighbour search spend most of their time here.
package slice

import "slices"

// Resize returns a slice of length n, in buffer's memory if that is enough. Its content is arbitrary.
func Resize[T any](buffer []T, n int) []T {
	return slices.Grow(buffer[:0], n)[:n]
}

// Columns stores row-major points column by column in dst, each divided by its scale, which may be nil.
// Points of weight 0 are put at the origin, so that their size has no effect.
func Columns(dst, points, weights []float64, dim int, scale []float64) []float64 {
	dst = Resize(dst, len(points))
	n := len(points) / dim
	for j := range dim {
		divisor := 1.0
		if scale != nil {
			divisor = scale[j]
		}
		for i := range n {
			dst[j*n+i] = points[i*dim+j] / divisor
		}
		for i, w := range weights {
			if w == 0 {
				dst[j*n+i] = 0
			}
		}
	}
	return dst
}

// AddCombination adds factors[k] times the vector that starts at vectors[k*stride] to dst, for every k.
// Terms are summed in fours, so splitting factors at a multiple of four does not change the result.
func AddCombination(dst, vectors []float64, stride int, factors []float64) {
	vector := func(k int) []float64 { return vectors[k*stride:][:len(dst)] }
	k := 0
	for ; k+4 <= len(factors); k += 4 {
		a, b, c, d := vector(k), vector(k+1), vector(k+2), vector(k+3)
		fa, fb, fc, fd := factors[k], factors[k+1], factors[k+2], factors[k+3]
		for i := range dst {
			dst[i] += (fa*a[i] + fb*b[i]) + (fc*c[i] + fd*d[i])
		}
	}
	if len(factors)-k == 3 {
		a, b, c := vector(k), vector(k+1), vector(k+2)
		fa, fb, fc := factors[k], factors[k+1], factors[k+2]
		for i := range dst {
			dst[i] += fa*a[i] + fb*b[i] + fc*c[i]
		}
		return
	}
	for ; k < len(factors); k++ {
		a, fa := vector(k), factors[k]
		for i := range dst {
			dst[i] += fa * a[i]
		}
	}
}

// Ranks returns in dst the share of the weight that lies at or before each sorted value. The last is exactly 1.
// Nil weights are all equal; others have a positive, finite sum.
func Ranks(dst []float64, sorted []Ranked, weights []float64) []float64 {
	dst = Resize(dst, len(sorted))
	total := 0.0
	for r, value := range sorted {
		if weights == nil {
			total++
		} else {
			total += weights[int(value.Payload)]
		}
		dst[r] = total
	}
	for r := range dst {
		dst[r] /= total
	}
	return dst
}
