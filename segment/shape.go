package segment

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
)

const (
	leastShapeRows = 100
	mostCells      = 640
	contrastCells  = 4     // in each of the neighbouring blocks whose differences show the noise
	fewestCells    = 3     // in a segment
	endCells       = 12    // the fewest in the first and last segment: few contrasts see them, so their noise passes for change
	ridge          = 0.003 // of the contrasts' total variance
	shapePenalty   = 1.6   // what a cut must gain, in gains by chance
	abruptness     = 2     // and in gains of the wandering beside it
)

// A shapeFit finds the changes that no single signal shows. It describes each cell of rows by the distributions of many
// slices, divides out the ways in which neighbouring blocks of cells differ anyway, and cuts by least squares.
type shapeFit struct {
	series *series
	slices []slice
	edges  []int   // the cells' first rows, and the end
	sums   matrix  // running sums of the scaled shares
	gram   matrix  // their whitened products
	chance float64 // the gain of a cut that fits only noise
	best   [][]int // for each number of cuts, the best edges to cut at, with both ends
}

// fitShape returns nil if the series is too short or too even to have shapes.
func (s *series) fitShape(seed uint64) *shapeFit {
	if s.n < leastShapeRows || len(s.varying()) == 0 || s.ctx.Err() != nil {
		return nil
	}
	f := &shapeFit{series: s, slices: s.newSlices(seed)}
	cells := min(int(6*math.Sqrt(float64(s.n))), mostCells)
	for i := range cells + 1 {
		f.edges = append(f.edges, (2*i*s.n+cells)/(2*cells))
	}
	f.sums = s.shares(f.slices, f.edges)
	if !f.whiten() {
		return nil
	}
	f.partition()
	return f
}

// whiten sets the products. With H for the contrasts, they are those under the inverse of HᵀH plus a ridge, taken by
// Woodbury's identity since there are fewer cells than shares.
func (f *shapeFit) whiten() bool {
	cells := f.sums.rows - 1
	scales, mean := make([]float64, f.sums.columns), 0.0
	for i := range f.sums.rows - 2*contrastCells {
		for j := range scales {
			contrast := f.sums.at(i, j) - 2*f.sums.at(i+contrastCells, j) + f.sums.at(i+2*contrastCells, j)
			scales[j] += contrast * contrast
			mean += contrast * contrast / float64(len(scales))
		}
	}
	if mean < 1e-12 {
		return false
	}
	for j, squares := range scales {
		scales[j] = 1 / math.Sqrt(squares+0.1*mean)
	}
	for i := range f.sums.rows {
		for j, total := range f.sums.row(cells) {
			f.sums.row(i)[j] = (f.sums.at(i, j) - total*float64(i)/float64(cells)) * scales[j]
		}
	}
	f.gram = f.sums.gram()
	mixed := f.gram.contrasts(contrastCells)
	inner, trace := mixed.transposed().contrasts(contrastCells), 0.0
	for i := range inner.rows {
		trace += inner.at(i, i)
	}
	for i := range inner.rows {
		inner.row(i)[i] += ridge * trace
	}
	inner.solveFactor(mixed)
	for i, x := range mixed.transposed().gram().values {
		f.gram.values[i] -= x
	}
	return true
}

// fit is the squared length of the mean of the cells from a to b, times their number. Cuts maximise its sum.
func (f *shapeFit) fit(a, b int) float64 {
	return (f.gram.at(a, a) + f.gram.at(b, b) - 2*f.gram.at(b, a)) / float64(b-a)
}

func (f *shapeFit) gain(a, at, b int) float64 { return f.fit(a, at) + f.fit(at, b) - f.fit(a, b) }

// partition finds the best cuts of each number by dynamic programming. The later half of them fit only noise, and so
// show what a cut gains by chance.
func (f *shapeFit) partition() {
	cells := len(f.edges) - 1
	fits := newMatrix(cells+1, cells+1)
	total := make([]float64, cells+1) // the best fit of the cells before each edge, with the cuts so far
	for b := range total {
		for a := range b {
			fits.row(b)[a] = f.fit(a, b)
		}
		total[b] = fits.at(b, 0)
		if b < endCells {
			total[b] = math.Inf(-1)
		}
	}
	totals, previous := []float64{total[cells]}, [][]int(nil)
	f.best = [][]int{{0, cells}}
	for range max(4, cells/12) {
		last := make([]int, cells+1)
		for b := cells; b >= 0; b-- {
			total[b] = math.Inf(-1)
			shortest := fewestCells
			if b == cells {
				shortest = endCells
			}
			for a, fit := range fits.row(b)[:max(0, b-shortest+1)] {
				if total[a]+fit > total[b] {
					total[b], last[b] = total[a]+fit, a
				}
			}
		}
		totals, previous = append(totals, total[cells]), append(previous, last)
		edges := []int{cells}
		for _, last := range slices.Backward(previous) {
			edges = append(edges, last[edges[len(edges)-1]])
		}
		edges = append(edges, 0)
		slices.Reverse(edges)
		f.best = append(f.best, edges)
	}
	most := len(totals) - 1
	f.chance = max((totals[most]-totals[most/2])/float64(most-most/2), 1e-3*slices.Max(totals), 1e-12)
}

// bridge is the energy of the running sums about their straight line from a to b, which is large if the cells wander.
func (f *shapeFit) bridge(a, b int) float64 {
	g, sum := f.gram, 0.0
	for t := a + 1; t < b; t++ {
		u := float64(t-a) / float64(b-a)
		sum += g.at(t, t) + (1-u)*(1-u)*g.at(a, a) + u*u*g.at(b, b) - 2*(1-u)*g.at(t, a) - 2*u*g.at(t, b) + 2*u*(1-u)*g.at(a, b)
	}
	return sum
}

// abrupt reports whether a cut gains more than the wandering on its two sides would.
func (f *shapeFit) abrupt(a, at, b int) bool {
	left, right := float64(at-a), float64(b-at)
	noise := (f.bridge(a, at) + f.bridge(at, b)) / (left*left + right*right - 2)
	return f.gain(a, at, b) > abruptness*6*noise
}

// chosen returns the edges that gain most after a penalty for each cut, among the partitions whose cuts are all abrupt.
func (f *shapeFit) chosen() (chosen []int) {
	most := math.Inf(-1)
	for _, edges := range f.best {
		worth := f.fit(0, edges[1])
		for i := 1; i+1 < len(edges); i++ {
			worth += f.fit(edges[i], edges[i+1]) - shapePenalty*f.chance
			if !f.abrupt(edges[i-1], edges[i], edges[i+1]) {
				worth = math.Inf(-1)
			}
		}
		if worth > most {
			chosen, most = edges, worth
		}
	}
	return chosen
}

// addCuts adds the changes of shape that the cuts so far do not account for.
func (f *shapeFit) addCuts(cuts cutList) cutList {
	if f == nil {
		return cuts
	}
	edges, steps := f.chosen(), slices.Clone(cuts)
	for i := 1; i+1 < len(edges); i++ {
		a, b := f.within(steps.segment(steps.index(f.edges[edges[i]]), f.series.n))
		a, at, b := max(a, edges[i-1]), edges[i], min(b, edges[i+1])
		// A cut that lies as near an end as it may would have gone further, into what is only noise.
		if min(at-a, b-at) < fewestCells || min(at, len(f.edges)-1-at) == endCells {
			continue
		}
		if (a == edges[i-1] && b == edges[i+1]) || f.abrupt(a, at, b) && f.gain(a, at, b) > shapePenalty*f.chance {
			cuts = cuts.with(f.place(a, at, b))
		}
	}
	return cuts
}

// within returns the first and last edge among some rows.
func (f *shapeFit) within(start, end int) (a, b int) {
	a, _ = slices.BinarySearch(f.edges, start)
	b, _ = slices.BinarySearch(f.edges, end+1)
	return a, b - 1
}

// bestSplit returns the best cut within some rows, or one of no strength if they are too few.
func (f *shapeFit) bestSplit(start, end int) cut {
	if f == nil {
		return cut{}
	}
	a, b := f.within(start, end)
	best, last := max(a+fewestCells, endCells), min(b-fewestCells, len(f.edges)-1-endCells)
	if best > last {
		return cut{}
	}
	for at := best; at <= last; at++ {
		if f.gain(a, at, b) > f.gain(a, best, b) {
			best = at
		}
	}
	return f.place(a, best, b)
}

// place moves a cut from an edge to a row in the cells beside it, by the share that differs most between its two sides.
func (f *shapeFit) place(a, at, b int) cut {
	moved := stats.Descending(f.sums.columns, func(j int) float64 { return f.shareGain(j, a, at, b) })[0]
	c, t := &f.slices[moved/octiles], &f.series.tracks[0]
	start, end := max(0, f.edges[a]-longestFilter), min(f.series.n, f.edges[b]+longestFilter) // so that the filter has room
	c.filter(t.buffer(end-start), f.series.columns[c.column].scores[start:end])
	for i, x := range t.values {
		t.values[i] = float64(count(x > c.octiles[moved%octiles]))
	}
	t.signal = &signal{change: Dynamics, column: c.column}
	t.sum()
	row := start + t.place(0, t.n, f.edges[at-1]-start, f.edges[at+1]-start, math.Inf(1))
	return cut{row: row, signal: t.signal, strength: f.gain(a, at, b) / (shapePenalty * f.chance), support: f.support(a, at, b)}
}

// shareGain is what a cut gains in one share, over the variance of a cell. The shares are scaled so that the squares of
// their contrasts add up to about 1.
func (f *shapeFit) shareGain(j, a, at, b int) float64 {
	left, right := float64(at-a), float64(b-at)
	gap := (f.sums.at(at, j)-f.sums.at(a, j))/left - (f.sums.at(b, j)-f.sums.at(at, j))/right
	return gap * gap * left * right / (left + right) * float64(2*contrastCells*(f.sums.rows-2*contrastCells))
}

// support tallies the votes of the shares that differ across an edge by more than chance allows.
func (f *shapeFit) support(a, at, b int) float64 {
	var ballots []ballot
	price := 2 * math.Log(chanceFactor*float64(f.sums.columns))
	for j := range f.sums.columns {
		if strength := f.shareGain(j, a, at, b) / price; strength > 1 {
			ballots = append(ballots, ballot{&signal{change: Dynamics, column: f.slices[j/octiles].column}, vote(strength)})
		}
	}
	return f.series.tally(ballots)
}
