package slice

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortMatchesAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draws := map[string]func() float64{
		"normal":     rng.NormFloat64,
		"constant":   func() float64 { return 7 },
		"tied":       func() float64 { return float64(rng.IntN(4)) },
		"every size": func() float64 { return math.Ldexp(rng.NormFloat64(), rng.IntN(1800)-900) },
		"subnormal":  func() float64 { return float64(rng.IntN(100)) * math.SmallestNonzeroFloat64 },
		"offset":     func() float64 { return 1.7e9 + 1e-5*rng.Float64() },
	}
	directions := make([]float64, lanes+2)
	for l := range directions {
		directions[l] = float64(l-3) / lanes
	}
	var slicer Slicer
	for name, draw := range draws {
		for _, n := range []int{1, 2, 33, 1024, maxLanePoints + 1, 100} {
			values, projected, want := make([]float64, n), make([]float64, n), make([]uint32, n)
			for i := range values {
				values[i] = draw()
			}
			slicer.Reset(values, directions, 1)
			for _, l := range []int{0, lanes - 1, lanes + 1, 3} {
				for i := range want {
					want[i] = uint32(i)
				}
				slices.SortFunc(want, func(a, b uint32) int {
					return cmp.Or(cmp.Compare(values[a]*directions[l], values[b]*directions[l]), cmp.Compare(a, b))
				})
				gaps, targets := make([]float64, n), make([]float64, n)
				for r, i := range want {
					targets[r] = values[i]*directions[l] - float64(r)
				}
				slicer.Gaps(gaps, projected, targets, 2, l)
				for r, i := range want {
					if gaps[i] != 2*(float64(values[i]*directions[l])-targets[r]) {
						t.Fatalf("%s, %d values, direction %d: gap %v at place %d", name, n, l, gaps[i], r)
					}
				}
				slicer.Reset(values, directions, 1)
				if !slices.Equal(slicer.Sort(projected, l), want) {
					t.Errorf("%s, %d values, direction %d: wrong order", name, n, l)
				}
			}
		}
	}
}

func TestProjectionInEveryDimension(t *testing.T) {
	for dim := 1; dim <= 9; dim++ {
		points, direction, scale := make([]float64, 3*dim), make([]float64, dim), make([]float64, dim)
		got, want := []float64{9, 9, 9}, make([]float64, 3)
		for i := range points {
			j := i % dim
			points[i], direction[j], scale[j] = float64(i*i), float64(j+1), float64(int(1)<<j)
			want[i/dim] += points[i] * direction[j] / scale[j]
		}
		var slicer Slicer
		slicer.Reset(Columns(nil, points, nil, dim, scale), direction, dim)
		if slicer.Sort(got, 0); !slices.Equal(got, want) {
			t.Errorf("dimension %d: got %v, want %v", dim, got, want)
		}
	}
}
