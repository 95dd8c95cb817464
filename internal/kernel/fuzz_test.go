package kernel

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// FuzzKernels holds every path to the definitions, at any shape and, for Sort and Count, on any bits.
func FuzzKernels(f *testing.F) {
	f.Add(bytesOf(awkward[float32](rand.New(rand.NewPCG(1, 1)), 200)), uint8(13), uint8(5), uint8(9), uint64(1))
	f.Fuzz(func(t *testing.T, data []byte, m, n, dim uint8, seed uint64) {
		var values []float32
		for ; len(data) >= 4 && len(values) < 4096; data = data[4:] {
			values = append(values, math.Float32frombits(binary.LittleEndian.Uint32(data)))
		}
		numbers := slices.DeleteFunc(slices.Clone(values), func(v float32) bool { return math.IsNaN(float64(v)) })
		eachPath(t, func(r *trial) {
			r.rng = rand.New(rand.NewPCG(seed, 0))
			m, n, dim := int(m), int(n), int(dim)+1
			checkSort(r, numbers[:len(numbers)/16*16])
			checkCount(r, values, m, float32(math.Ldexp(1, n-127)), float32(128*m))
			checkSort(r, awkward[float64](r.rng, 8*(m+4*n)))
			checkMerge[float32](r, m, n)
			checkThin[float32](r, m%8)
			checkProject(r, m%20, n%14, dim)
			checkPack(r, m, dim)
			checkColumns(r, n+1, dim)
		})
	})
}
