package rowtest

import (
	"math"

	"github.com/streamsw/streamsw/internal/judge/stats"
)

const (
	// If the first draws put the p-value plainly too high to count, more would not change the verdict.
	firstDraws = 128
	leastDraws = 1024
	mostDraws  = 32768
)

// Permute tests the pool by relabelling its rows. The p-value is simulated finely enough for a verdict at the level
// alpha, in which it has the given share.
func (p *Pool) Permute(alpha, share float64) stats.Evidence {
	null, sliced, dim, threads := newRelabelling(p), p.slice(), len(p.columns), p.test.threads
	observed, peaks := newStatistics(), make([]float64, dim)
	for m := range sliced {
		s := &sliced[m]
		var shape, spread float64
		for q, gap := range s.gaps {
			shape += s.shape[q] * gap * gap
			spread += s.spread[q] * gap
		}
		peak := math.Inf(-1)
		if s.gaps != nil {
			peak = s.peak(shape, spread*spread)
			observed.include(&s.cuts, m < dim, shape, spread*spread)
		}
		if m < dim {
			peaks[m] = peak
		}
	}
	draws := append([]statistics{observed}, null.simulate(sliced, dim, 0, firstDraws, threads)...)
	pValue, columnPeaks := combinedPValue(draws)
	count := int(min(max(20/alpha, leastDraws), mostDraws))
	if plainlyAbove := 0.03 + 4*alpha*share; pValue <= plainlyAbove {
		draws = append(draws, null.simulate(sliced, dim, firstDraws, count, threads)...)
		pValue, columnPeaks = combinedPValue(draws)
	}
	found := stats.Evidence{P: pValue, Least: max(1/float64(count+1), null.rarestDraw()), ByColumn: peaks}
	for j, peak := range peaks {
		found.ByColumn[j] = max(shareAtLeast(columnPeaks, peak), 1/float64(len(draws)))
	}
	return found
}

// Weighted reports whether the rows of a side differ in weight.
func (p *Pool) Weighted() bool {
	for _, row := range p.rows {
		if row.weight != 1 {
			return true
		}
	}
	return false
}
