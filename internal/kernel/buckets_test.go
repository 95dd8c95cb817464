package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestKeysAreCountedAndScatteredByTheirCells(t *testing.T) {
	const cells, perBucket, low, scale = 40, 4, -2.0, 10.0
	cellOf := func(key float64) int { return int(math.RoundToEven(max(0, min((key-low)*scale, cells-1)))) }
	eachPath(t, func(r *trial) {
		for _, n := range upTo(26, locatedRun, 2*locatedRun+13)[1:] {
			r.run(func() {
				keys := readOnly(r, awkward[float64](r.rng, n))
				wantSizes, buckets, byBucket := make([]uint32, cells), make([]uint32, cells), make([][]float64, cells/perBucket)
				for _, key := range keys {
					wantSizes[cellOf(key)]++
					byBucket[cellOf(key)/perBucket] = append(byBucket[cellOf(key)/perBucket], key)
				}
				sizes := writable(r, make([]uint32, cells))
				CountCells(sizes, keys, low, scale)
				expect(r, sizes, wantSizes)

				edges := []uint32{0}
				for b, bucket := range byBucket {
					edges = append(edges, edges[b]+uint32(len(bucket)))
				}
				for cell := range buckets {
					buckets[cell] = uint32(cell / perBucket)
				}
				dst, places := blank[float64](r, n), writable(r, edges[:len(byBucket)])
				Scatter(dst, places, readOnly(r, buckets), keys, low, scale)
				expect(r, dst, slices.Concat(byBucket...))
				expect(r, places, edges[1:])
			}, n)
		}
	})
}

func TestScatterStaysWithinItsRoom(t *testing.T) {
	eachPath(t, func(r *trial) {
		r.run(func() {
			defer func() {
				if recover() == nil {
					r.t.Error("60 keys were put in 20 places")
				}
			}()
			Scatter(blank[float64](r, 20), []uint32{0}, []uint32{0}, make([]float64, 60), 0, 1)
		})
	})
}
