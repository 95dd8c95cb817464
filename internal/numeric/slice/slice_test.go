package slice

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/internal/kernel"
)

func TestSortedMatchesAStableSort(t *testing.T) {
	source := rand.NewPCG(1, 2)
	rng := rand.New(source)
	draws := map[string]func() float64{
		"normal":     rng.NormFloat64,
		"constant":   func() float64 { return 7 },
		"tied":       func() float64 { return float64(rng.IntN(4) - 2) },
		"every size": func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(1800)-900) },
		"subnormal":  func() float64 { return float64(rng.IntN(100)-50) * math.SmallestNonzeroFloat64 },
		"offset":     func() float64 { return 1.7e9 + 1e-3*rng.Float64() },
	}
	directions := []float64{-1, 0, 0.25, 1, 2, -4, 1, 1, 1, -0.5}
	var slicer Slicer[float64]
	for name, draw := range draws {
		source.Seed(1, 2)
		for _, n := range []int{1, 2, 33, 1024, stridedNetworkRows + 1, networkRows + 1} {
			values, order := make([]float64, n), make([]uint32, n)
			for i := range values {
				values[i], order[i] = draw(), uint32(i)
			}
			for _, ordered := range []bool{false, true} {
				slicer.Reset(Cloud[float64]{Blocks: [][]float64{values[:n/3], values[n/3:]}, Ordered: ordered}, Directions{Dim: 1, Vectors: directions}, 8)
				for _, l := range []int{0, 1, 2, 9} {
					along := func(i uint32) float64 { return values[i] * directions[l] }
					slices.SortFunc(order, func(a, b uint32) int { return cmp.Or(cmp.Compare(along(a), along(b)), cmp.Compare(a, b)) })
					got := slicer.Sorted(l)
					if !slices.EqualFunc(got.Values, order, func(v float64, i uint32) bool { return v == along(i) }) || ordered && !slices.Equal(got.Order, order) {
						t.Errorf("%s, %d values, direction %d, ordered %v: wrong", name, n, l, ordered)
					}
				}
			}
		}
	}
}

func TestProjectionInEveryDimension(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 4, 5, 9, 40} {
		checkProjection[float32](t, dim)
		checkProjection[float64](t, dim)
	}
}

// checkProjection uses small whole numbers, whose sums are exact.
func checkProjection[T kernel.Float](t *testing.T, dim int) {
	const n, count = 101, 35
	rng := rand.New(rand.NewPCG(1, 2))
	points, vectors, scale := make([]T, n*dim), make([]float64, count*dim), make([]float64, dim)
	for i := range points {
		points[i], vectors[i%len(vectors)], scale[i%dim] = T(rng.IntN(100)), float64(rng.IntN(9)-4), float64(int(1)<<rng.IntN(3))
	}
	for _, batch := range []int{1, Batch[T](Directions{Dim: dim})} {
		var slicer Slicer[T]
		slicer.Reset(Cloud[T]{Blocks: [][]T{points}, Origin: points[:dim]}, Directions{Dim: dim, Vectors: vectors, Scale: scale}, batch)
		for l := range count {
			want := make([]float64, n)
			for i, v := range points {
				want[i/dim] += float64(v-points[i%dim]) * vectors[l*dim+i%dim] / scale[i%dim]
			}
			if slices.Sort(want); !slices.Equal(slicer.Sorted(l).Values, want) {
				t.Fatalf("%T, dimension %d, batches of %d: direction %d is wrong", points, dim, batch, l)
			}
		}
	}
}
