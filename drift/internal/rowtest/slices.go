package rowtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/judge/stats"
)

const (
	// A mixed slice combines mixWidth columns, so its cost does not grow with the width of the data and a change
	// in a few columns is not drowned by the rest.
	mixWidth       = 8
	mixesPerColumn = 12
	mostMixes      = 256
	mostPairs      = 64
	sliceBins      = 1024
	// rarestHeld is how many rows a cut needs on either side for the simulation to know its variance.
	rarestHeld = 10
)

// A mix is a weighted sum of a few standardised columns.
type mix struct {
	columns  [mixWidth]int
	loadings [mixWidth]float32
}

// rowSlice is the rows along one mix, ready to be scored.
type rowSlice struct {
	cuts
	gaps []float64 // between the sides' distribution functions at each cut, in units of stats.Shares.Deviation
	// order lists the rows by their cells, and ends says where each cell, which lies below a cut, ends in it.
	order, ends []int32
}

// slice cuts the rows along each column, then along pairs of columns, then along random mixes.
func (p *Pool) slice() []rowSlice {
	mixes := make([]mix, len(p.columns))
	for j := range mixes {
		mixes[j] = mix{columns: [mixWidth]int{j}, loadings: [mixWidth]float32{1}}
	}
	if len(p.varying) > 1 {
		mixes = slices.Concat(mixes, p.pairMixes(), randomMixes(p.varying))
	}
	sliced, bins := make([]rowSlice, len(mixes)), make([][]uint16, parallel.Workers(p.test.threads, len(mixes)))
	parallel.For(len(bins), len(mixes), func(worker, m int) {
		mixes[m].bin(reuse.Resize(&bins[worker], len(p.rows)), p)
		sliced[m] = p.cut(bins[worker])
	})
	return sliced
}

// cut makes a slice of rows that fall in the given bins.
func (p *Pool) cut(bins []uint16) rowSlice {
	var ref, cur, pooled [sliceBins]float64
	sharesBelow(&ref, bins[:p.refRows], p.rows[:p.refRows])
	sharesBelow(&cur, bins[p.refRows:], p.rows[p.refRows:])
	part := p.sizes.Pool(0, 1)
	for b := range pooled {
		pooled[b] = ref[b] + part*(cur[b]-ref[b])
	}
	// In tails that the smaller side cannot reach, gaps are only noise.
	rarest := min(max(rarestHeld/float64(len(p.rows)), 0.5/min(p.sizes.Ref, p.sizes.Cur)), 0.05)
	s := rowSlice{cuts: newCuts(pooled[:], rarest)}
	for _, b := range s.bins {
		s.gaps = append(s.gaps, (ref[b]-cur[b])/p.sizes.Deviation())
	}
	s.order, s.ends = sortIntoCells(bins, s.bins)
	return s
}

// sharesBelow finds the share of the weight in and below each bin.
func sharesBelow(shares *[sliceBins]float64, bins []uint16, rows []heldRow) {
	for i, b := range bins {
		shares[b%sliceBins] += rows[i].weight
	}
	total := 0.0
	for b, weight := range shares {
		total += weight
		shares[b] = total
	}
	for b := range shares {
		shares[b] /= total
	}
}

// sortIntoCells lists the rows up to each border in turn.
func sortIntoCells(bins []uint16, borders []int) (order, ends []int32) {
	var cellOf [sliceBins]uint8
	for cell, border := range borders {
		for b := border + 1; b < sliceBins && (cell+1 == len(borders) || b <= borders[cell+1]); b++ {
			cellOf[b] = uint8(cell + 1)
		}
	}
	order, ends = make([]int32, len(bins)), make([]int32, len(borders)+2)
	for _, b := range bins {
		ends[cellOf[b]+1]++
	}
	for cell := range ends[1:] {
		ends[cell+1] += ends[cell]
	}
	for row, b := range bins {
		next := &ends[cellOf[b]]
		order[*next] = int32(row)
		*next++
	}
	return order, ends[:len(borders)]
}

// cell returns the rows between a cut and the one before.
func (s *rowSlice) cell(q int) []int32 {
	if q == 0 {
		return s.order[:s.ends[0]]
	}
	return s.order[s.ends[q-1]:s.ends[q]]
}

// pairMixes returns the differences of the most correlated pairs of columns. Random mixes seldom isolate one pair
// among many, and a correlation on either side shows in the pooled rows.
func (p *Pool) pairMixes() []mix {
	if p.Ref.Dim() == 0 {
		return nil
	}
	pooled := p.Ref.Clone()
	pooled.Merge(&p.Cur)
	// Each column pairs with one before it, so no pair comes twice and no column takes every place.
	partners := make([]matrixEntry, len(p.varying)-1)
	for i, j := range p.varying[1:] {
		for _, k := range p.varying[:i+1] {
			if correlation := pooled.Correlation(j, k); math.Abs(correlation) >= math.Abs(partners[i].value) {
				partners[i] = matrixEntry{j, k, correlation}
			}
		}
	}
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

func randomMixes(varying []int) []mix {
	columns, random := slices.Clone(varying), rand.New(rand.NewPCG(0, 3))
	mixes := make([]mix, min(mostMixes, mixesPerColumn*len(columns)))
	width := min(mixWidth, len(columns))
	for m := range mixes {
		drawToFront(random, columns, width)
		loadings := make([]float64, width)
		for k := range loadings {
			loadings[k] = random.NormFloat64()
		}
		stats.ScaleToUnit(loadings)
		for k, loading := range loadings {
			mixes[m].columns[k], mixes[m].loadings[k] = columns[k], float32(loading)
		}
	}
	return mixes
}

// drawToFront moves a uniform choice of count items to the front.
func drawToFront(random *rand.Rand, items []int, count int) {
	for i := range count {
		j := i + random.IntN(len(items)-i)
		items[i], items[j] = items[j], items[i]
	}
}

// bin finds the bin of each row.
func (m *mix) bin(bins []uint16, p *Pool) {
	column := func(k int) []float32 { return p.column(m.columns[k])[:len(bins)] }
	a, b, c, d, e, f, g, h := column(0), column(1), column(2), column(3), column(4), column(5), column(6), column(7)
	w := m.loadings
	for i := range bins {
		bins[i] = binOf((w[0]*a[i] + w[1]*b[i] + (w[2]*c[i] + w[3]*d[i])) + (w[4]*e[i] + w[5]*f[i] + (w[6]*g[i] + w[7]*h[i])))
	}
}

// binOf is an increasing step function that reads a logarithm off the bits of |x| + 1/4: 32 bins to an octave,
// 1/128 wide near 0. Zero, where ties gather, has a bin of its own.
func binOf(x float32) uint16 {
	const quarter, dropped = 0x3e800000, 18
	bits := math.Float32bits(x)
	size := math.Float32frombits(bits &^ (1 << 31))
	steps := int32(math.Float32bits(size+0.25)-quarter+(1<<dropped-1)) >> dropped
	sign := int32(bits) >> 31
	return uint16(sliceBins/2 + (steps ^ sign) - sign)
}
