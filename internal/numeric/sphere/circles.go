package sphere

import "slices"

// Circles returns count great circles, each as two orthonormal vectors of dim ≥ 2 values. Unless they are to be spread
// evenly, they are independent and uniform.
func Circles(dim, count int, seed uint64, spread bool) []float64 {
	switch {
	case !spread:
		return frames(dim, 2*count, 2, seed, 1)
	case dim != 3:
		return frames(dim, 2*count, frameSize(dim)&^1, seed, 1)
	}
	// In space a circle is given by its pole.
	vectors := make([]float64, 0, 6*count)
	for pole := range slices.Chunk(Spread(3, count, seed, 1), 3) {
		axis := []float64{1, 0, 0}
		if pole[0] > 0.7 || pole[0] < -0.7 {
			axis = []float64{0, 1, 0}
		}
		first := cross(pole, axis)
		Normalize(first)
		vectors = append(append(vectors, first...), cross(pole, first)...)
	}
	return vectors
}

func cross(a, b []float64) []float64 {
	return []float64{
		float64(a[1]*b[2]) - float64(a[2]*b[1]), float64(a[2]*b[0]) - float64(a[0]*b[2]), float64(a[0]*b[1]) - float64(a[1]*b[0]),
	}
}
