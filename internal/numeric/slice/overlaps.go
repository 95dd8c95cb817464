package slice

import (
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/quantile"
)

// sliver is the difference up to which two ranks count as the same rank, rounded differently.
const sliver = 0x1p-50

// Overlaps cuts f at the rising ranks, of which the last is 1. It calls visit for each part, in order, with the
// index r of the interval (ranks[r-1], ranks[r]] that holds it, its width in rank, and f at its two ends.
func Overlaps(ranks []float64, f quantile.Func, visit func(r int, width, low, high float64)) {
	r, from := 0, 0.0
	for i := range f.Len() {
		piece := f.Piece(i)
		if piece.Rank == from {
			continue
		}
		start, low := from, piece.Low
		for ; ranks[r] < piece.Rank-sliver; r++ {
			if ranks[r] > from {
				high := piece.Low + (piece.High-piece.Low)*((ranks[r]-start)/(piece.Rank-start))
				visit(r, ranks[r]-from, low, high)
				from, low = ranks[r], high
			}
		}
		visit(r, piece.Rank-from, low, piece.High)
		from = piece.Rank
		for r+1 < len(ranks) && ranks[r] < 1 && ranks[r] <= from+sliver {
			r++
		}
	}
}

// Means sets each entry of dst to the mean of f over one of len(dst) equal intervals of rank.
// It uses and returns ranks as scratch memory, filled with the ends of those intervals.
func Means(dst, ranks []float64, f quantile.Func) []float64 {
	reuse.Resize(&ranks, 2*len(dst))
	ranks, widths := ranks[:len(dst)], ranks[len(dst):]
	for r := range ranks {
		ranks[r] = float64(r+1) / float64(len(dst))
	}
	clear(widths)
	// A running mean is exact for an interval with one value, however far that lies from zero.
	Overlaps(ranks, f, func(r int, width, low, high float64) {
		if widths[r] == 0 {
			dst[r] = 0
		}
		widths[r] += width
		dst[r] += ((low+high)/2 - dst[r]) * (width / widths[r])
	})
	return ranks
}
