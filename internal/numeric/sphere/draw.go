// Package sphere draws sets of unit vectors, and estimates the error of averaging over them.
//
// Stored sketches name their directions by seed, so the draws are part of the file format and must give the same
// bits everywhere. They use only correctly rounded operations, and every product that meets a sum is converted,
// which forbids the compiler to fuse them.
package sphere

import "math"

// maxFrame limits the work of orthogonalising, which grows with the square of a frame's size.
const maxFrame = 1024

// Random returns count independent uniform directions, row after row.
func Random(dim, count int, seed uint64) []float64 {
	return frames(dim, count, 1, seed)
}

// Spread returns count directions that cover the sphere evenly, row after row. Each alone is uniform.
func Spread(dim, count int, seed uint64) []float64 {
	if dim != 2 && dim != 3 {
		return frames(dim, count, frameSize(dim), seed)
	}
	rotation, vectors := frames(dim, dim, dim, seed), make([]float64, dim*count)
	for i := range count {
		point, vector := latticePoint(dim, i, count), vectors[i*dim:(i+1)*dim]
		for j := range vector {
			vector[j] = Dot(rotation[j*dim:(j+1)*dim], point[:dim])
		}
		Normalize(vector)
	}
	return vectors
}

func frameSize(dim int) int { return min(dim, maxFrame) }

// latticePoint is point i of count on half the circle or sphere; a direction and its opposite give one distance.
func latticePoint(dim, i, count int) [3]float64 {
	if dim == 2 {
		sin, cos := sinCosTurns(float64(i) / float64(2*count))
		return [3]float64{cos, sin}
	}
	const goldenTurn = 0.3819660112501051
	height := (float64(i) + 0.5) / float64(count)
	radius := math.Sqrt(1 - float64(height*height))
	sin, cos := sinCosTurns(float64(float64(i) * goldenTurn))
	return [3]float64{radius * cos, radius * sin, height}
}

// frames draws Gaussian vectors, and makes each run of size of them orthonormal by modified Gram-Schmidt.
func frames(dim, count, size int, seed uint64) []float64 {
	if dim == 1 {
		return []float64{1}
	}
	random, vectors := source(seed), make([]float64, dim*count)
	for i := range count {
		vector := vectors[i*dim : (i+1)*dim]
		for j := range vector {
			vector[j] = random.normal()
		}
		for before := i - i%size; before < i; before++ {
			other := vectors[before*dim:][:len(vector)]
			overlap := Dot(vector, other)
			for j := range vector {
				vector[j] -= float64(overlap * other[j])
			}
		}
		Normalize(vector)
	}
	return vectors
}

// Dot is the scalar product. Term j goes to partial sum j mod 4, and the result is (s0 + s1) + (s2 + s3).
func Dot(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(a) >= 4 && len(b) >= 4 {
		s0 += float64(a[0] * b[0])
		s1 += float64(a[1] * b[1])
		s2 += float64(a[2] * b[2])
		s3 += float64(a[3] * b[3])
		a, b = a[4:], b[4:]
	}
	switch len(a) {
	case 3:
		s2 += float64(a[2] * b[2])
		fallthrough
	case 2:
		s1 += float64(a[1] * b[1])
		fallthrough
	case 1:
		s0 += float64(a[0] * b[0])
	}
	return (s0 + s1) + (s2 + s3)
}

// Normalize scales vector to length 1.
func Normalize(vector []float64) {
	length := math.Sqrt(Dot(vector, vector))
	for j := range vector {
		vector[j] /= length
	}
}
