package transport

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// someFunction has values from 0 to 1 in a few clumps, as steps or ramps.
func someFunction(rng *rand.Rand, pieces int, ramps bool) []Piece {
	values, centre, spread := make([]float64, 2*pieces), rng.Float64(), math.Pow(10, -2*rng.Float64())
	for i := range values {
		values[i] = math.Mod(10+centre+spread*rng.NormFloat64(), 1)
	}
	slices.Sort(values)
	f, total := make([]Piece, pieces), 0.0
	for i := range f {
		if total += float64(rng.IntN(4)); i == pieces/2 {
			total++
		}
		if f[i] = (Piece{total, values[2*i], values[2*i]}); ramps {
			f[i].High = values[2*i+1]
		}
	}
	for i := range f {
		f[i].Rank /= total
	}
	return f
}

func TestBetweenMatchesASumOverFineRanks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		a, b, p := someFunction(rng, 4, true), someFunction(rng, 3, trial%2 == 0), []float64{1, 1.5, 2, 3, 7}[trial%5]
		var fine [2][]float64
		for k, f := range [][]Piece{a, b} {
			const n = 2 * 27720 // a multiple of every total of weights
			i, start := 0, 0.0
			for r := range n {
				for f[i].Rank < (float64(r)+0.5)/n {
					i, start = i+1, f[i].Rank
				}
				fine[k] = append(fine[k], At(f[i], start, (float64(r)+0.5)/n))
			}
		}
		got, _ := Between(a, b, p, nil, nil)
		if want, _ := Matched(fine[0], fine[1], p, nil, nil); !(math.Abs(got/want-1) < 1e-4) {
			t.Errorf("p=%v: got %v, want %v", p, got, want)
		}
	}
}

func TestCircleFindsTheBestRotation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var circle Circle[Piece]
	for trial := range 1500 {
		p := []float64{1, 1.5, 2, 3, 20}[trial%5]
		a, b := someFunction(rng, 1+rng.IntN(12), trial%3 == 0), someFunction(rng, 1+rng.IntN(12), trial%2 == 0)
		at := func(theta float64) float64 {
			circle.rotate(b, theta)
			distance, _ := Between(a, circle.rotated, p, nil, nil)
			return distance
		}
		low, high := -1.0, 1.0
		for range 90 {
			if left, right := (2*low+high)/3, (low+2*high)/3; at(left) < at(right) {
				high = right
			} else {
				low = left
			}
		}
		got, _ := circle.Between(a, b, p, nil, nil)
		back, _ := circle.Between(b, a, p, nil, nil)
		want := math.Pow(at(low), p)
		if limit := want*(1+1e-11) + 1e-14; !(math.Pow(max(got, back), p) <= limit) || got > 0.5 {
			t.Fatalf("trial %d, p=%v: got %v and %v, want %v", trial, p, got, back, at(low))
		}
	}
}

func TestCircleMatchedIsTheBestCyclicMatching(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var circle Circle[Piece]
	for trial := range 1000 {
		n, p := 1+rng.IntN(30), []float64{1, 1.5, 2, 3, 20}[trial%5]
		var a, b []float64
		fa, fb := someFunction(rng, n, false), someFunction(rng, n, false)
		for i := range n {
			a, b = append(a, fa[i].Low), append(b, fb[i].Low)
			fa[i].Rank, fb[i].Rank = float64(i+1)/float64(n), float64(i+1)/float64(n)
		}
		want := math.Inf(1)
		for shift := range n {
			sum := 0.0
			for i := range a {
				gap := math.Abs(a[i] - b[(i+shift)%n])
				sum += math.Pow(min(gap, 1-gap), p)
			}
			want = min(want, math.Pow(sum/float64(n), 1/p))
		}
		got, _ := circle.Matched(a, b, p, nil, nil)
		general, _ := circle.Between(fa, fb, p, nil, nil)
		if !(math.Abs(got/want-1) < 1e-11) || !(math.Abs(math.Pow(general, p)-math.Pow(want, p)) < 1e-13) {
			t.Fatalf("trial %d, p=%v: got %v and %v, want %v", trial, p, got, general, want)
		}
	}
}
