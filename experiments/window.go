package main

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/streamsw/streamsw"
)

const windowRows = 100

// slidingWindow is the paper's baseline: 100 rows drawn from the reference against the last 100 rows. Its threshold
// is the 95% point of the distance between the earlier and the later half of 200 rows drawn from the reference.
func slidingWindow(l *lab, rows []float64, rng *rand.Rand) (ratios []float64) {
	directions := randomDirections(joints, l.size(changeDirections), rng)
	pick := func(indices []int) (picked []float64) {
		for _, i := range indices {
			picked = append(picked, rows[i*joints:][:joints]...)
		}
		return picked
	}
	distance := func(a, b []float64) float64 {
		return must(streamsw.ExactDistance(streamsw.Cloud[float64]{Points: a}, streamsw.Cloud[float64]{Points: b}, directions, streamsw.ExactOptions{}))
	}
	null := make([]float64, l.size(1000))
	for i := range null {
		drawn := slices.Sorted(slices.Values(rng.Perm(referenceRows)[:2*windowRows]))
		null[i] = distance(pick(drawn[:windowRows]), pick(drawn[windowRows:]))
	}
	slices.Sort(null)
	threshold, reference := stat.Quantile(0.95, stat.Empirical, null, nil), pick(rng.Perm(referenceRows)[:windowRows])
	for seen := firstTest; seen <= len(rows)/joints; seen++ {
		ratios = append(ratios, distance(reference, rows[(seen-windowRows)*joints:seen*joints])/threshold)
	}
	return ratios
}
