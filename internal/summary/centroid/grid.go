package centroid

import (
	"math"
	"slices"
	"sort"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// A value is placed on one of 256 steps in its bin. Without weights a bin is one word, so that counting a value is one
// addition:
//
//	bits 50-63  the number of values
//	bits 28-49  the sum of their steps s
//	bits 0-27   the sum of (s-128)(s-127)/2, which gives their variance
const (
	steps      = 256
	countShift = 50
	sumShift   = 28
	fullBin    = 1 << 13 // a bin below this count has room for one more batch
)

var increments = func() (table [steps]uint64) {
	for s := range table {
		table[s] = 1<<countShift | uint64(s)<<sumShift | uint64((s-128)*(s-127)/2)
	}
	return table
}()

// A weightedBin holds weighted sums of 1, of the distance from the bin's middle, of its square, and of the values' own
// variance. The unit is the bin's width.
type weightedBin = [4]float64

// weighing is what a value of weight 1 adds to a weightedBin, for each step. It is allocated alone, which aligns it.
type weighing = [steps]weightedBin

func (scratch *Scratch) weighingWith(variance float64) *weighing {
	if scratch.weighing == nil {
		scratch.weighing = new(weighing)
	}
	if w := scratch.weighing; w[0][0] == 0 || w[0][3] != variance {
		for s := range w {
			place := (float64(s)+0.5)/steps - 0.5
			w[s] = weightedBin{1, place, place * place, variance}
		}
	}
	return scratch.weighing
}

// A grid is a window of adjacent bins.
type grid struct {
	bins    []uint64
	sums    []weightedBin // in place of bins, from the first values with weights
	start   float64
	width   float64 // a power of two, so that bins of different times and shards nest; 0 while the summary is exact
	placed  bool    // whether start is set, and the bins may hold values
	fullest int     // no bin holds more values
	review  float64 // the total weight at which to check the width again
}

func (g *grid) size() int { return len(g.bins) + len(g.sums) }

// suits reports whether there are bins, and a batch's values are not far wider than they.
func (g *grid) suits(to affine) bool { return g.width > 0 && to.variance <= 256*g.width*g.width }

// open puts an empty window of so many bins about middle, unless float64 could not resolve them out there.
func (g *grid) open(middle float64, size int, weighted bool) {
	if g.placed = g.width > 0 && math.Abs(middle) < 0x1p50*g.width; !g.placed {
		return
	}
	if weighted {
		g.bins = nil
		clear(reuse.Resize(&g.sums, size))
	} else {
		g.sums = g.sums[:0]
		clear(reuse.Resize(&g.bins, size))
	}
	g.start, g.fullest = (math.Floor(middle/g.width)-float64(size/2))*g.width, 0
}

// extend adds empty bins at both ends, up to size.
func (g *grid) extend(size int) {
	more := size - g.size()
	if !g.placed || more <= 0 {
		return
	}
	g.start -= float64(more/2) * g.width
	if len(g.sums) > 0 {
		g.sums = padded(g.sums, more/2, size)
	} else {
		g.bins = padded(g.bins, more/2, size)
	}
}

func padded[Bin any](bins []Bin, before, size int) []Bin {
	all := bins[:cap(bins)]
	if len(all) < size {
		all = make([]Bin, size)
	}
	copy(all[before:], bins)
	clear(all[:before])
	clear(all[before+len(bins) : size])
	return all[:size]
}

// count adds values to the bins, and returns those that lie outside the window. next is fetched meanwhile.
func count[T kernel.Float](g *grid, values []T, weights []float64, to affine, next *grid, scratch *Scratch) (rest, restWeights []float64) {
	scale, bias := to.factor*steps/g.width, (to.offset-g.start)*steps/g.width
	positions, isNarrow := any(values).([]float32)
	if !g.placed || !g.suits(to) || isNarrow && !(scale > 1e-36 && scale < 1e36 && math.Abs(bias) < 1e36) {
		return widen(values, scratch), weights
	}
	if !isNarrow {
		// Positions in the window have digits enough in float32. What lies outside keeps all of its own.
		positions = reuse.Resize(&scratch.positions, len(values))
		kernel.Narrow(positions, any(values).([]float64), []float64{(g.start - to.offset) / to.factor}, []float64{scale})
		scale, bias = 1, 0
	}
	rest = scratch.rest64[:0]
	if len(g.sums) > 0 {
		if weights == nil {
			weights = scratch.unitWeights(len(values))
		}
		table := scratch.weighingWith(to.variance / g.width / g.width)
		scratch.missed = kernel.Weigh(g.sums, next.sums, table, positions, weights, float32(scale), float32(bias), scratch.missed[:0], &scratch.steps)
		restWeights = scratch.restWeights[:0]
		for _, i := range scratch.missed {
			rest, restWeights = append(rest, float64(values[i])), append(restWeights, weights[i])
		}
		scratch.rest64, scratch.restWeights = rest, restWeights
		return rest, restWeights
	}
	g.fullest += len(values)
	missed := reuse.Resize(&scratch.rest32, len(values))
	missed = missed[:kernel.Count(g.bins, next.bins, &increments, positions, float32(scale), float32(bias), missed, &scratch.steps)]
	if isNarrow {
		return widen(missed, scratch), nil
	}
	for i := 0; len(rest) < len(missed); i++ {
		if math.Float32bits(positions[i]) == math.Float32bits(missed[len(rest)]) {
			rest = append(rest, float64(values[i]))
		}
	}
	scratch.rest64 = rest
	return rest, nil
}

func (scratch *Scratch) unitWeights(n int) []float64 {
	for len(scratch.ones) < n {
		scratch.ones = append(scratch.ones, 1)
	}
	return scratch.ones[:n]
}

// makeRoom empties the bins that could not take another batch.
func (s *Summary) makeRoom(weighted bool, scratch *Scratch) {
	g := &s.grid
	if !g.placed || len(g.bins) == 0 {
		return
	}
	if weighted {
		scratch.cells = s.drain(scratch.cells[:0], 1)
		s.absorb(scratch)
		return
	}
	if g.fullest < fullBin {
		return
	}
	if g.fullest = int(kernel.Or(g.bins) >> countShift); g.fullest < fullBin {
		return
	}
	crowded, k := 0, s.resolution()
	for _, bin := range g.bins {
		crowded += oneIf(bin>>countShift >= fullBin/2)
	}
	if crowded > k/4 {
		scratch.cells = scratch.cells[:0]
		s.consolidate(k, 0, scratch)
		g.placed, g.fullest = true, 0
		return
	}
	scratch.cells, g.fullest = s.drain(scratch.cells[:0], fullBin/2), fullBin/2
	s.absorb(scratch)
}

// drain appends the bins to dst as clusters, in order, and empties them. A least above 1 takes only bins of that count,
// and leaves the window in place.
func (s *Summary) drain(dst []cluster, least uint64) []cluster {
	g := &s.grid
	if !g.placed {
		return dst
	}
	first := len(dst)
	dst = slices.Grow(dst, g.size())
	taken, moved := g.drainCounts(dst[first:first+g.size()], least)
	dst = dst[:first+taken]
	for i := range g.sums {
		if bin := &g.sums[i]; bin[0] > 0 {
			place := bin[1] / bin[0]
			variance := max(0, bin[2]/bin[0]-place*place) + bin[3]/bin[0]
			dst = append(dst, cluster{bin[0], g.start + (float64(i)+0.5+place)*g.width, variance * g.width * g.width})
			moved += bin[0]
			*bin = weightedBin{}
		}
	}
	g.placed = least > 1
	s.noteBinned(moved)
	return dst
}

func (g *grid) drainCounts(dst []cluster, least uint64) (taken int, weight float64) {
	total := int64(0)
	for i, bin := range g.bins {
		if bin>>countShift < least {
			continue
		}
		g.bins[i] = 0
		t := unpack(bin)
		g.setCluster(&dst[taken], t, i)
		taken, total = taken+1, total+t.count
	}
	return taken, float64(total)
}

// A tally counts steps in halves from a middle, which keeps its sums whole.
type tally struct{ count, sum, squares int64 }

func unpack(bin uint64) tally {
	count := int64(bin >> countShift)
	return tally{count, 2*int64(bin>>sumShift&(1<<(countShift-sumShift)-1)) - (steps-1)*count, 8*int64(bin&(1<<sumShift-1)) + count}
}

// setCluster takes a tally that counts from the middle of bin i.
func (g *grid) setCluster(c *cluster, t tally, i int) {
	unit := g.width * (0.5 / steps) / float64(t.count)
	c.weight = float64(t.count)
	c.mean = g.start + ((float64(i)+0.5)*g.width + float64(t.sum)*unit)
	c.variance = float64(t.squares*t.count-t.sum*t.sum) * unit * unit
}

// countBelow is the number of sorted clusters that lie before the window.
func (g *grid) countBelow(sorted []cluster) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i].mean >= g.start })
}

// binMove bounds how far a bin moves a value: by less than two steps, and by what float32 rounds off a position in the window.
func (s *Summary) binMove() float64 {
	return (2.0/steps + 0x1p-23*float64(s.gridSize())) * s.grid.width
}

// noteBinned accounts for values that passed through bins. Other calls are about other values, so they add in squares.
func (s *Summary) noteBinned(weight float64) {
	s.stepSlack = math.Hypot(s.stepSlack, s.binMove()*math.Sqrt(weight/s.weight))
}
