package stats

import (
	"math"

	"github.com/streamsw/streamsw/quantile"
)

// GaussianDecileRange is the distance between the outer deciles of the standard normal distribution.
const GaussianDecileRange = 2.563

const (
	// Of the values that differ from the median, the furthest wildShare on each side, and at least one, may be wild.
	wildShare = 0.01
	// They are wild if they make the deviation wildFactor times what it is with them drawn in to the rest.
	wildFactor = 2
	// Among fewer than leastRowsForWild rows, one far value may be chance.
	leastRowsForWild = 16
)

// A Bulk describes a column so that no few values, such as a -9999 that stands for a blank, can set its scale.
type Bulk struct {
	Median float64
	// Deviation is the standard deviation, once values further than Reach from the median are drawn in to that distance.
	// Reach is infinite unless some are wild.
	Deviation, Reach float64
}

// HasWild reports whether any values were drawn in.
func (b Bulk) HasWild() bool { return !math.IsInf(b.Reach, 1) }

// BulkOf describes the distribution of so many rows.
func BulkOf(f quantile.Func, rows int64) Bulk {
	median := f.At(0.5)
	reachAt := func(tail float64) float64 { return max(median-f.At(tail), f.At(1-tail)-median) }
	whole := Bulk{median, deviationWithin(f, median, reachAt(0)), math.Inf(1)}
	if rows < leastRowsForWild {
		return whole
	}
	tied := f.CDF(median) - f.CDF(math.Nextafter(median, math.Inf(-1)))
	wild := max(1, math.Floor(wildShare*(1-tied)*float64(rows)))
	reach := reachAt((wild + 0.5) / float64(rows))
	if deviation := deviationWithin(f, median, reach); wildFactor*deviation < whole.Deviation {
		return Bulk{median, deviation, reach}
	}
	return whole
}

// deviationWithin works in units of reach, so that squares neither overflow nor underflow.
func deviationWithin(f quantile.Func, centre, reach float64) float64 {
	if reach == 0 {
		return 0
	}
	drawnIn := func(x float64) float64 { return min(max((x-centre)/reach, -1), 1) }
	var below, mean, square float64
	for i := range f.Len() {
		piece := f.Piece(i)
		low, high, share := drawnIn(piece.Low), drawnIn(piece.High), piece.Rank-below
		mean += share * (low + high) / 2
		square += share * (low*low + low*high + high*high) / 3
		below = piece.Rank
	}
	return reach * math.Sqrt(max(0, square-mean*mean))
}
