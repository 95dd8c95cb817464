package sphere

import (
	"math"
	"math/bits"
)

// HadamardRounds is how often signs are flipped and the transform applied. After one round a direction's entries all
// have one size, which misjudges a change in a single column.
const HadamardRounds = 3

// MinHadamard is the fewest columns for which [Hadamard] gives directions that are as good as uniform.
const MinHadamard = 64

// HadamardSize is the number of columns, padded to a power of two. So many directions make a frame.
func HadamardSize(dim int) int { return 1 << bits.Len(uint(dim-1)) }

// HadamardSigns returns 1 or -1 for each frame of count directions, each round and each padded column.
func HadamardSigns(dim, count int, seed uint64) []float64 {
	size, random := HadamardSize(dim), source(seed)
	signs := make([]float64, (count+size-1)/size*HadamardRounds*size)
	for i := range signs {
		signs[i] = math.Copysign(1, random.uniform())
	}
	return signs
}

// Hadamard returns the first count rows of the frames H·S₃·H·S₂·H·S₁, where H is the Walsh–Hadamard matrix and each S
// flips signs. A row is cut to dim columns and divided by its length, which is returned too.
func Hadamard(dim, count int, seed uint64) (vectors, lengths []float64) {
	size, signs := HadamardSize(dim), HadamardSigns(dim, count, seed)
	vectors, lengths = make([]float64, dim*count), make([]float64, count)
	row := make([]float64, size)
	for i := range count {
		clear(row)
		row[i%size] = 1
		for round := HadamardRounds - 1; round >= 0; round-- {
			walshHadamard(row) // of small whole numbers, so it is exact
			for j, sign := range signs[(i/size*HadamardRounds+round)*size:][:size] {
				row[j] *= sign
			}
		}
		lengths[i] = math.Sqrt(Dot(row[:dim], row[:dim]))
		for j, v := range row[:dim] {
			vectors[i*dim+j] = v / lengths[i]
		}
	}
	return vectors, lengths
}

func walshHadamard(values []float64) {
	for half := 1; half < len(values); half *= 2 {
		for first := 0; first < len(values); first += 2 * half {
			low, high := values[first:][:half], values[first+half:][:half]
			for i, a := range low {
				low[i], high[i] = a+high[i], a-high[i]
			}
		}
	}
}
