package sphere

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"testing"
)

// Stored sketches depend on these bits, on every processor.
func TestDrawsAreFrozen(t *testing.T) {
	digest := fnv.New64a()
	for _, dim := range []int{1, 2, 3, 4, 7, 50} {
		fmt.Fprintf(digest, "%x%x", Spread(dim, 333, 0, 1), Random(dim, 33, 1<<63+5))
	}
	if got := digest.Sum64(); got != 0xa38b99c49cdcbada {
		t.Errorf("digest %#x", got)
	}
}

func TestThreadsChangeNoBitOfADraw(t *testing.T) {
	if !slices.Equal(Spread(150, 400, 1, 1), Spread(150, 400, 1, 5)) {
		t.Error("the directions differ")
	}
}

// Uniform unit vectors have E[θθᵀ] = I/dim, and Spread gets much closer to that than Random.
func TestDirectionsAreUnitAndBalanced(t *testing.T) {
	const count = 1200
	for _, dim := range []int{2, 3, 4, 10} {
		for most, vectors := range map[float64][]float64{1e-3: Spread(dim, count, 3, 1), 0.04: Random(dim, count, 3)} {
			second := make([]float64, dim*dim)
			for vector := range slices.Chunk(vectors, dim) {
				if math.Abs(Dot(vector, vector)-1) > 1e-15 {
					t.Fatalf("%v is not of length 1", vector)
				}
				for i := range second {
					second[i] += vector[i/dim] * vector[i%dim] / count
				}
			}
			for i, got := range second {
				if i/dim == i%dim {
					got -= 1 / float64(dim)
				}
				if math.Abs(got) > most {
					t.Errorf("dim %d: moment %d is off by %g, more than %g", dim, i, got, most)
				}
			}
		}
	}
}

func TestPortableFunctionsMatchPackageMath(t *testing.T) {
	for x := 1e-9; x < 40; x *= 1.07 {
		sin, cos := sinCosTurns(x)
		if math.Abs(logarithm(x)-math.Log(x)) > 1e-14 || math.Hypot(sin-math.Sin(2*math.Pi*x), cos-math.Cos(2*math.Pi*x)) > 1e-13 {
			t.Errorf("at %g: log %g, sin %g, cos %g", x, logarithm(x), sin, cos)
		}
	}
}
