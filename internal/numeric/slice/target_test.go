package slice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/quantile"
)

// Against a uniform target, a point's slope tells the rank that it was given.
func TestPointsMeetATargetInTheirOrder(t *testing.T) {
	const n, directions = 100, 11
	ranks := rand.New(rand.NewPCG(1, 1)).Perm(n)
	for name, value := range map[string]func(i int) (x float64, rank int){
		"apart":                  func(i int) (float64, int) { return float64(ranks[i]) - 50, ranks[i] },
		"apart in the last bits": func(i int) (float64, int) { return 1 + float64(ranks[i])*0x1p-52, ranks[i] },
		"tied":                   func(i int) (float64, int) { return -2, i },
	} {
		points, gradient, gaps, squares := make([]float64, n), make([]float64, n), make([]float64, n), 1.0/12/n/n
		for i := range points {
			x, rank := value(i)
			points[i], gaps[i] = x, x-(float64(rank)+0.5)/n
			squares += gaps[i] * gaps[i] / n
		}
		distance, err := Compare(Pair[float64]{
			A: Side[float64]{Points: points, Gradient: gradient}, Dim: 1, Order: 2, Directions: slices.Repeat([]float64{1}, directions),
			Target: NewTarget(slices.Repeat([][]quantile.Piece{{{Rank: 1, High: 1}}}, directions)),
		})
		if err != nil || math.Abs(distance/math.Sqrt(squares)-1) > 1e-12 {
			t.Fatalf("%s: distance %v, want %v: %v", name, distance, math.Sqrt(squares), err)
		}
		for i, gap := range gaps {
			if want := gap / n / distance; math.Abs(gradient[i]-want) > 1e-12 {
				t.Fatalf("%s: derivative %d is %v, want %v", name, i, gradient[i], want)
			}
		}
	}
}
