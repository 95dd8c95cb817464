package stats

import (
	"math"
	"slices"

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
	// Each end of a column may have this many markers, such as -9999 and -999.
	mostMarkers = 3
)

// A Bulk describes a column so that no few values, such as a -9999 that stands for a blank, can set its scale.
type Bulk struct {
	Median float64
	// Deviation is the standard deviation without any markers, and with other values further than Reach from the median
	// drawn in to that distance. Reach is infinite unless some values are wild.
	Deviation, Reach float64
}

// HasWild reports whether any values were drawn in.
func (b Bulk) HasWild() bool { return !math.IsInf(b.Reach, 1) }

// BulkOf describes the distribution of so many rows.
func BulkOf(f quantile.Func, rows int64) Bulk {
	median := f.At(0.5)
	whole := Bulk{median, deviationWithin(f, median, reachOf(f, median, 0)), math.Inf(1)}
	if rows < leastRowsForWild {
		return whole
	}
	f, share := withoutMarkers(f)
	median, count := f.At(0.5), share*float64(rows)
	tied := f.CDF(median) - f.CDF(math.Nextafter(median, math.Inf(-1)))
	wild := max(1, math.Floor(wildShare*(1-tied)*count))
	reach := reachOf(f, median, (wild+0.5)/count)
	if deviation := deviationWithin(f, median, reach); wildFactor*deviation < whole.Deviation {
		return Bulk{median, deviation, reach}
	}
	return whole
}

// reachOf is how far the values lie from a centre, but for a share of them at each end.
func reachOf(f quantile.Func, centre, tail float64) float64 {
	tail = min(tail, 0.5)
	return max(centre-f.At(tail), f.At(1-tail)-centre)
}

// withoutMarkers returns a distribution without its markers, and the share of it that is left. A marker is one value, in
// any number of rows, that lies further from the other values than those spread. They must vary, or a flag would be one.
func withoutMarkers(f quantile.Func) (rest quantile.Func, share float64) {
	const nudge = 1e-9
	starts, ends := []float64{0}, []float64{1}
	for range mostMarkers {
		start, end := max(starts[len(starts)-1]+nudge, wildShare/2), min(ends[len(ends)-1]-nudge, 1-wildShare/2)
		starts = append(starts, f.CDF(f.At(start)))
		ends = append(ends, f.CDF(math.Nextafter(f.At(end), math.Inf(-1))))
	}
	from, to := 0.0, 1.0
	for _, start := range starts {
		for _, end := range ends {
			tail := wildShare * (end - start)
			spread := f.At(end-tail) - f.At(start+tail)
			isApart := func(rank float64) bool { return rank == 0 || rank == 1 || f.At(rank+nudge)-f.At(rank-nudge) > spread }
			if start < end && end-start < to-from && spread > 0 && isApart(start) && isApart(end) {
				from, to = start, end
			}
		}
	}
	if to-from == 1 {
		return f, 1
	}
	pieces := slices.DeleteFunc(f.Pieces(), func(p quantile.Piece) bool { return p.Rank <= from || p.Rank > to })
	for i := range pieces {
		pieces[i].Rank = (pieces[i].Rank - from) / (to - from)
	}
	rest, err := quantile.New(pieces)
	if err != nil {
		return f, 1
	}
	return rest, to - from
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
