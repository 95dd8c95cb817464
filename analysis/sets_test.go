package analysis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

// normalSet has rows around mean, with the given deviation in every column.
func normalSet(r *rand.Rand, rows, dim int, mean, deviation float64) source.Source {
	values := make([]float64, rows*dim)
	for i := range values {
		values[i] = mean + deviation*r.NormFloat64()
	}
	return source.Rows(values, dim)
}

func TestPairwiseIsTheSameInBlocksAndKeepsSmallDistances(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	sets := Clouds{Sources: []source.Source{normalSet(r, 50, 5, 1e7, 1)}}
	for i := range batchClouds + 9 {
		sets.Sources = append(sets.Sources, normalSet(r, 10+i%40, 5, float64(i%3), 1))
	}
	sets.Sources = append(sets.Sources, sets.Sources[1])
	opts := VectorOptions{SetOptions: SetOptions{Options: source.Options{Projections: 4}}}
	vectors, err := Embed(t.Context(), sets, opts)
	if err != nil {
		t.Fatal(err)
	}
	rows := slices.Collect(slices.Chunk(vectors.Values, vectors.Layout.Width))
	defer func(usual int) { blockValues = usual }(blockValues)
	for _, blockValues = range []int{blockValues, 60 * len(rows[0]), 1} {
		// The far set, when it is first, leaves the products too few digits.
		for first := range 2 {
			got, err := Pairwise(t.Context(), Clouds{Sources: sets.Sources[first:]}, opts)
			if err != nil {
				t.Fatal(err)
			}
			for at, distance := range got.Values {
				a, b, want := rows[first+at/got.Rows], rows[first+at%got.Rows], 0.0
				for k := range a {
					want += (a[k] - b[k]) * (a[k] - b[k])
				}
				want = math.Sqrt(want)
				if math.Abs(distance-want) > 1e-6*want {
					t.Fatalf("blocks of %d values from set %d: entry %d is %v, want %v", blockValues, first, at, distance, want)
				}
			}
		}
	}
}

func BenchmarkPairwise(b *testing.B) {
	r, sets := rand.New(rand.NewPCG(1, 0)), Clouds{}
	for range 300 {
		sets.Sources = append(sets.Sources, normalSet(r, 500, 16, r.Float64(), 1))
	}
	for b.Loop() {
		if _, err := Pairwise(b.Context(), sets, VectorOptions{SetOptions: SetOptions{Options: source.Options{Threads: 1}}}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkJointMap(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 0))
	from, to := normalSet(r, 200_000, 3, 0, 1), normalSet(r, 200_000, 3, 1, 2)
	opts := MapOptions{Options: source.Options{Threads: 1}, Joint: true, OnRows: func(dataset.Layout, []float64) error { return nil }}
	for b.Loop() {
		if _, err := Map(b.Context(), from, to, opts); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkSmallDistance(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 0))
	x, y := normalSet(r, 1000, 16, 0, 1), normalSet(r, 1000, 16, 0.1, 1)
	for b.Loop() {
		if _, err := Distance(b.Context(), x, y, DistanceOptions{Options: source.Options{Threads: 1}}); err != nil {
			b.Fatal(err)
		}
	}
}
