package rowtest

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
)

const (
	mostPairs = 64
	// Pairs are chosen from about pairingWork products, but at least pairingRows rows.
	pairingWork = 2e8
	pairingRows = 256
)

// pairMixes returns the differences of the most correlated pairs of columns. Random mixes seldom isolate one pair
// among many, and a correlation on either side shows in the pooled rows.
func (s *slicer) pairMixes(rows []heldRow, columns []int) []mix {
	columns = columns[:min(len(columns), mostCovarying)]
	stride := max(len(rows)/max(int(pairingWork/float64(len(columns)*len(columns))), pairingRows), 1)
	unit := make([][]float64, len(columns))
	for i, j := range columns {
		mean := 0.0
		for at := 0; at < len(rows); at += stride {
			value := min(max((rows[at].values[j]-s.centre[j])/s.spread[j], -clippedAt), clippedAt)
			unit[i], mean = append(unit[i], value), mean+value
		}
		for at := range unit[i] {
			unit[i][at] -= mean / float64(len(unit[i]))
		}
		stats.ScaleToUnit(unit[i])
	}

	// Each column pairs with one before it, so no pair comes twice and no column takes every place.
	partners := make([]matrixEntry, len(columns)-1)
	parallel.For(s.threads, len(partners), func(_, i int) {
		for k := range i + 1 {
			if correlation := stats.Dot(unit[i+1], unit[k]); math.Abs(correlation) >= math.Abs(partners[i].value) {
				partners[i] = matrixEntry{columns[i+1], columns[k], correlation}
			}
		}
	})
	var mixes []mix
	for _, i := range stats.Descending(len(partners), func(i int) float64 { return math.Abs(partners[i].value) }) {
		pair := partners[i]
		mixes = append(mixes, mix{
			columns:  [mixWidth]int{pair.j, pair.k},
			loadings: [mixWidth]float32{math.Sqrt2 / 2, float32(math.Copysign(math.Sqrt2/2, -pair.value))},
		})
	}
	return mixes[:min(len(mixes), mostPairs)]
}
