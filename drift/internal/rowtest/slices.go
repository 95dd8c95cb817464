package rowtest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
)

const (
	// A mixed slice combines mixWidth columns, so its cost does not grow with the width of the data and a change
	// in a few columns is not drowned by the rest.
	mixWidth       = 8
	mixesPerColumn = 12
	mostMixes      = 256
	sliceBins      = 1024
	tileValues     = 1 << 16 // rows are counted in tiles of about this many numbers
	// farthest is the largest standardised value: a mix of such values still falls in a bin.
	farthest = 5000
)

// slicer sorts rows into fixed fine bins along each column and along mixes of columns. Columns are first
// standardised robustly, so the test depends neither on their units nor on a few extreme values.
type slicer struct {
	centre, spread []float64
	mixes          []mix // the columns themselves, then pairs of them, then random ones
	pairs          int
	threads        int
}

type mix struct {
	columns  [mixWidth]int
	loadings [mixWidth]float32
}

func newSlicer(rows, pairing []heldRow, threads int) *slicer {
	dim := len(rows[0].values)
	s := &slicer{centre: make([]float64, dim), spread: make([]float64, dim), threads: threads}
	var varying []int
	for j, column := range stats.Describe(len(rows), dim, threads, func(i, j int) float64 { return rows[i].values[j] }) {
		s.mixes = append(s.mixes, mix{columns: [mixWidth]int{j}, loadings: [mixWidth]float32{1}})
		if column.Spread > 0 {
			varying = append(varying, j)
		}
		s.centre[j], s.spread[j] = column.Median, cmp.Or(column.Spread, math.Abs(column.Median), 1)
	}
	if len(varying) > 1 {
		pairs := s.pairMixes(pairing, varying)
		s.mixes, s.pairs = slices.Concat(s.mixes, pairs, randomMixes(varying)), len(pairs)
	}
	return s
}

func (s *slicer) isPair(m int) bool { return m >= len(s.centre) && m < len(s.centre)+s.pairs }

func randomMixes(columns []int) []mix {
	random := rand.New(rand.NewPCG(0, 3))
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

// standardise writes a row into a column-major tile of the given height.
func (s *slicer) standardise(tile []float32, height, at int, row []float64) {
	for j, value := range row {
		tile[j*height+at] = float32(min(max((value-s.centre[j])/s.spread[j], -farthest), farthest))
	}
}

// bin finds the bins of the first len(bins) rows of a tile.
func (m *mix) bin(bins []uint16, tile []float32, height int) {
	column := func(k int) []float32 { return tile[m.columns[k]*height:][:len(bins)] }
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

// tally is the exact weight of one side's rows in every bin of every slice.
type tally struct {
	slicer   *slicer
	counts   [][sliceBins]float64
	tile     []float32
	weights  []float64 // of the rows waiting in the tile
	bins     [][]uint16
	unpaired int // rows that are not counted along the pairs
}

func (s *slicer) newTally() *tally {
	height := min(max(tileValues/len(s.centre), 500), 4000) // no power of two, or columns would share cache sets
	t := &tally{
		slicer:  s,
		counts:  make([][sliceBins]float64, len(s.mixes)),
		tile:    make([]float32, height*len(s.centre)),
		weights: make([]float64, 0, height),
	}
	for range parallel.Workers(s.threads, len(s.mixes)) {
		t.bins = append(t.bins, make([]uint16, height))
	}
	return t
}

func (t *tally) add(row []float64, weight float64) {
	t.slicer.standardise(t.tile, cap(t.weights), len(t.weights), row)
	if t.weights = append(t.weights, weight); len(t.weights) == cap(t.weights) {
		t.flush()
	}
}

func (t *tally) flush() {
	parallel.For(len(t.bins), len(t.counts), func(worker, m int) {
		bins, counts := t.bins[worker][:len(t.weights)], &t.counts[m]
		t.slicer.mixes[m].bin(bins, t.tile, cap(t.weights))
		for i, weight := range t.weights {
			counts[bins[i]%sliceBins] += weight
		}
	})
	t.weights = t.weights[:0]
}

// restartPairs forgets, along the pairs only, the given number of rows that have been added so far.
func (t *tally) restartPairs(rows int) {
	t.flush()
	clear(t.counts[len(t.slicer.centre):][:t.slicer.pairs])
	t.unpaired = rows
}

// shares returns the share of the weight in and below each bin of slice m. The tally must be flushed.
func (t *tally) shares(m int) []float64 {
	shares, total := make([]float64, sliceBins), 0.0
	for b, count := range t.counts[m] {
		total += count
		shares[b] = total
	}
	for b := range shares {
		shares[b] /= total
	}
	return shares
}
