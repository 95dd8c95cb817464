package centroid

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/quantile"
)

// FitsBins reports whether the values have no weights, and all but a few are still in the window of bins.
func (s *Summary) FitsBins() bool {
	g := &s.grid
	isWide := func(c cluster) bool { return c.variance > g.width*g.width }
	return g.placed && len(g.bins) > 0 && len(s.pages.bins) == 0 && weightOf(s.clusters) <= s.weight/100 && !slices.ContainsFunc(s.clusters, isWide)
}

// ReadBins reads a summary that [Summary.FitsBins], several times as fast as settling it, and does not change it. It
// appends a quantile function, and bounds the 2-Wasserstein distance from that to the stream.
func (s *Summary) ReadBins(dst []quantile.Piece, scratch *Scratch) (pieces []quantile.Piece, bound float64) {
	g := &s.grid
	scratch.cells = append(scratch.cells[:0], s.clusters...)
	others := scratch.sortCells()
	below := g.countBelow(others)
	cells, first := g.appendBins(append(scratch.cells[:0], others[:below]...), 2), len(dst)
	if len(cells) < 2*s.k { // pairs would then be coarser than k clusters
		cells = g.appendBins(cells[:below], 1)
	}
	cells = mergeSorted(cells, others[below:])
	scratch.cells = cells

	dst = slices.Grow(dst, len(cells))[:first+len(cells)]
	unit, total, rank, variance, roomBelow := math.Ldexp(1, s.exponent), weightOf(cells), 0.0, 0.0, uint64(math.MaxUint64)
	for i := range cells {
		// A ramp has its cell's variance, as far as that keeps it short of halfway to the next means. Bits compare fastest.
		c, roomAbove := &cells[i], uint64(math.MaxUint64)
		if i+1 < len(cells) {
			roomAbove = math.Float64bits(0.4999 * (cells[i+1].mean - c.mean))
		}
		radius := math.Float64frombits(min(math.Float64bits(math.Sqrt(3*c.variance)), roomBelow, roomAbove))
		rank, variance, roomBelow = rank+c.weight, variance+c.weight*c.variance, roomAbove
		piece := &dst[first+i]
		piece.Rank, piece.Low, piece.High = rank/total, (c.mean-radius)*unit, (c.mean+radius)*unit
	}
	// Sending a cell's values to random points of its ramp costs the sum of the two variances.
	rounding := 4 * MaxBatch * epsilon * (max(-cells[0].mean, cells[len(cells)-1].mean) + g.width)
	return dst, (math.Sqrt(2*variance/total) + s.slack + s.stepSlack + s.binMove() + rounding) * unit
}

// appendBins appends the bins as clusters, one or two together.
func (g *grid) appendBins(dst []cluster, together int) []cluster {
	taken := len(dst)
	dst = slices.Grow(dst, len(g.bins))[:taken+len(g.bins)]
	for i := 0; i < len(g.bins); i += together {
		lower, upper := g.bins[i], uint64(0)
		if together == 2 && i+1 < len(g.bins) {
			upper = g.bins[i+1]
		}
		if lower|upper == 0 {
			continue
		}
		a, b := unpack(lower), unpack(upper)
		const apart = 2 * steps // halves of a step, between the middles of two bins
		both := tally{a.count + b.count, a.sum + b.sum + apart*b.count, a.squares + b.squares + apart*(2*b.sum+apart*b.count)}
		g.setCluster(&dst[taken], both, i)
		taken++
	}
	return dst[:taken]
}
