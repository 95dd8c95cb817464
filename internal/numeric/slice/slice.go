// Package slice projects a point cloud that is held whole and sorts the result, in float64 and without
// allocating. The gradient and the nearest-neighbour search spend most of their time here.
package slice

import "github.com/streamsw/streamsw/internal/base/reuse"

// Columns stores row-major points column by column in dst, each divided by its scale, which may be nil.
// Points of weight 0 are put at the origin, so that their size has no effect.
func Columns(dst, points, weights []float64, dim int, scale []float64) []float64 {
	reuse.Resize(&dst, len(points))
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

// Ranks returns in dst the share of the weight that lies at or before each point of order. The last is exactly 1.
// Nil weights are all equal; others have a positive, finite sum.
func Ranks(dst []float64, order []uint32, weights []float64) []float64 {
	reuse.Resize(&dst, len(order))
	total := 0.0
	for r, i := range order {
		if weights == nil {
			total++
		} else {
			total += weights[i]
		}
		dst[r] = total
	}
	for r := range dst {
		dst[r] /= total
	}
	return dst
}
