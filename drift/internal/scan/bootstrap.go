package scan

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/kernel"
)

// Bootstrap returns the sliced Wasserstein distance that two samples of size rows, drawn from the cloud with
// replacement, exceed with probability alpha.
func Bootstrap(c Cloud, directions, size int, alpha float64, seed uint64, threads int) float64 {
	distances := make([]float64, max(1000, int(10/alpha)))
	parallel.For(threads, len(distances), func(_, draw int) {
		rng := rand.New(rand.NewPCG(seed, uint64(draw)))
		picks, samples := make([]int, 2*size), make([]float32, 2*size*lanes)
		for i := range picks {
			picks[i] = rng.IntN(c.Len())
		}
		a, b, sum := samples[:size*lanes], samples[size*lanes:], 0.0
		for first := 0; first < c.Width; first += lanes {
			for i, pick := range picks {
				copy(samples[i*lanes:][:lanes], c.at(pick)[first:])
			}
			kernel.Sort(a)
			kernel.Sort(b)
			sum += float64(kernel.SquaredDistance(a, b))
		}
		distances[draw] = math.Sqrt(sum / float64(size*directions))
	})
	slices.Sort(distances)
	return distances[len(distances)-1-int(alpha*float64(len(distances)))]
}
