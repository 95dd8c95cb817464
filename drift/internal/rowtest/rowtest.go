package rowtest

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
)

const (
	// If the first draws put the p-value plainly above alpha, more would not change the verdict.
	firstDraws   = 128
	plainlyAbove = 0.2
	leastDraws   = 1024
	mostDraws    = 32768
	// rarestHeld is how many held rows a cut needs on either side for the simulation to know its variance.
	rarestHeld = 10
	// boundShare is the part of alpha spent on the tail bound. It finds what is too rare to be in the sample, and
	// gives p-values below the simulation's reach.
	boundShare = 0.05
)

// rowSlice is one slice of the data, ready to be scored.
type rowSlice struct {
	cuts
	gaps  []float64 // between the sides' distribution functions at each cut, in units of stats.Shares.deviation
	cells [][]int32 // the held rows between one cut and the one before
	bound float64   // the slice's p-value by the tail bound
}

// Run tests the rows so far. Alpha sets how finely the p-value is simulated.
func (t *Test) Run(alpha float64) stats.Evidence {
	held := pooledRows(t.Ref, t.Cur)
	null := newRelabelling(t.Ref, t.Cur, held)
	sliced := t.slice(held)
	dim := t.Ref.held.dim

	observed, peaks := newStatistics(), make([]float64, len(sliced))
	for m := range sliced {
		s := &sliced[m]
		peaks[m] = math.Inf(-1)
		var shape, spread float64
		for q, gap := range s.gaps {
			shape += s.shape[q] * gap * gap
			spread += s.spread[q] * gap
		}
		if s.gaps != nil {
			peaks[m] = observed.include(&s.cuts, m < dim, shape, spread)
		}
	}
	draws := append([]statistics{observed}, null.simulate(sliced, dim, 0, firstDraws, t.threads)...)
	p, columnPeaks := combinedPValue(draws)
	count := int(min(max(20/alpha, leastDraws), mostDraws))
	if p <= alpha+plainlyAbove {
		draws = append(draws, null.simulate(sliced, dim, firstDraws, count, t.threads)...)
		p, columnPeaks = combinedPValue(draws)
	}

	found := stats.Evidence{P: p, Least: max(1/float64(count+1), null.rarestDraw()), Calibration: null.calibration}
	for _, peak := range peaks[:dim] {
		found.ByColumn = append(found.ByColumn, max(shareAtLeast(columnPeaks, peak), 1/float64(len(draws))))
	}
	if null.calibration != multiplier && t.block == 1 {
		t.addTailBound(&found, sliced)
	}
	return found
}

// addTailBound lets the bound decide too. It holds for independent rows of equal weight only.
func (t *Test) addTailBound(found *stats.Evidence, sliced []rowSlice) {
	either := func(simulated, bound float64) float64 { return min(simulated/(1-boundShare), bound/boundShare, 1) }
	bounds := make([]float64, len(sliced))
	for m, s := range sliced {
		bounds[m] = s.bound
	}
	for j, p := range found.ByColumn {
		found.ByColumn[j] = either(p, bounds[j]*float64(len(found.ByColumn)))
	}
	found.P = either(found.P, stats.Simes(bounds))
	found.Least = either(found.Least, stats.Shares{Ref: t.Ref.size(), Cur: t.Cur.size()}.Least())
}

// slice cuts every slice, measures its gaps on all rows, and sorts the held rows into its cells.
func (t *Test) slice(held []heldRow) []rowSlice {
	slicer, ref, cur := t.slicer, t.Ref.tally, t.Cur.tally
	if slicer == nil {
		slicer, ref, cur = t.countHeld(nil)
	}
	ref.flush()
	cur.flush()
	tile := make([]float32, len(held)*len(slicer.centre))
	for i, row := range held {
		slicer.standardise(tile, len(held), i, row.values)
	}
	whole := stats.Shares{Ref: t.Ref.size(), Cur: t.Cur.size()}
	paired := stats.Shares{
		Ref: whole.Ref * (1 - float64(ref.unpaired)/float64(t.Ref.held.seen)),
		Cur: whole.Cur * (1 - float64(cur.unpaired)/float64(t.Cur.held.seen)),
	}
	// In tails that the smaller side cannot reach, gaps are only noise.
	rarest := min(max(rarestHeld/float64(len(held)), 0.5/min(whole.Ref, whole.Cur)), 0.05)

	sliced := make([]rowSlice, len(slicer.mixes))
	parallel.For(t.threads, len(sliced), func(_, m int) {
		test := whole
		if slicer.isPair(m) {
			test = paired
		}
		a, b := ref.shares(m), cur.shares(m)
		pooled := make([]float64, sliceBins)
		for i := range pooled {
			pooled[i] = test.Pool(a[i], b[i])
		}
		s := rowSlice{cuts: newCuts(pooled, rarest)}
		for _, bin := range s.bins {
			s.gaps = append(s.gaps, (a[bin]-b[bin])/test.Deviation())
		}
		s.bound = test.Tails(func(rank float64) (ref, cur stats.Range) {
			bin := nearestBorder(pooled, rank)
			return stats.Known(a[bin]), stats.Known(b[bin])
		})
		bins := make([]uint16, len(held))
		slicer.mixes[m].bin(bins, tile, len(held))
		s.cells = sortIntoCells(bins, s.bins)
		sliced[m] = s
	})
	return sliced
}

// sortIntoCells lists the rows up to each border and after the one before. Rows beyond the last are not needed.
func sortIntoCells(bins []uint16, borders []int) [][]int32 {
	var cellOf [sliceBins]uint8
	for b := range cellOf {
		cell, _ := slices.BinarySearch(borders, b)
		cellOf[b] = uint8(cell)
	}
	sizes := make([]int, len(borders)+1)
	for _, b := range bins {
		sizes[cellOf[b]]++
	}
	cells, free := make([][]int32, len(sizes)), make([]int32, len(bins))
	for cell, size := range sizes {
		cells[cell], free = free[:0:size], free[size:]
	}
	for row, b := range bins {
		cells[cellOf[b]] = append(cells[cellOf[b]], int32(row))
	}
	return cells[:len(borders)]
}
