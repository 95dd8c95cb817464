package sphere

import (
	"math"
	"slices"
)

// Basis returns up to most orthonormal vectors, by Gram-Schmidt on vectors in their order. It passes over those that
// lie in the span of the earlier ones.
func Basis(vectors []float64, dim, most int) (basis []float64) {
	for given := range slices.Chunk(vectors, dim) {
		if len(basis) == most*dim {
			break
		}
		vector := slices.Clone(given)
		for before := range slices.Chunk(basis, dim) {
			addTimes(vector, -Dot(vector, before), before)
		}
		if math.Sqrt(Dot(vector, vector)) > 1e-6*math.Sqrt(Dot(given, given)) {
			Normalize(vector)
			basis = append(basis, vector...)
		}
	}
	return basis
}
