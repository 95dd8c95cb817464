package segment

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

const (
	sliceCount    = 256
	octiles       = 7
	longestFilter = 32
	mostTaps      = 9
	tileRows      = 1024 // that stay in the cache
)

// A slice turns the series into one number a row: a column's scores, filtered over a few neighbouring rows. The distribution of
// such numbers shows the shapes that the series makes.
type slice struct {
	column  int
	offsets []int // of the taps, from the first
	taps    []float64
	octiles [octiles]float64
}

// newSlices draws the slices. The filters' taps sum to zero, so that they are
// blind to the level.
func (s *series) newSlices(seed uint64) []slice {
	rng, varying := rand.New(rand.NewPCG(seed, 0)), s.varying()
	longest := float64(min(s.n/20, longestFilter))
	all := make([]slice, sliceCount)
	for l := range all {
		c := &all[l]
		c.column = varying[l*len(varying)/sliceCount]
		length := int(math.Round(2 * math.Pow(longest/2, rng.Float64())))
		taps, mean := min(length, mostTaps), 0.0
		for i := range taps {
			c.offsets = append(c.offsets, int(math.Round(float64(i*(length-1))/float64(taps-1))))
			c.taps = append(c.taps, rng.NormFloat64())
			mean += c.taps[i] / float64(taps)
		}
		for i := range c.taps {
			c.taps[i] -= mean
		}
	}
	return all
}

// filter writes the slice's values, given its column's scores. Rows too near an end for the filter mirror those further in.
func (c *slice) filter(out []float64, scores []float32) {
	var wide [tileRows + longestFilter]float64
	length := c.offsets[len(c.offsets)-1] + 1
	first, end := length/2, len(out)-(length-1)/2
	for tile := range slices.Chunk(out[first:end], tileRows) {
		clear(tile)
		kernel.Widen(wide[:], scores[:len(tile)+length-1])
		for k, offset := range c.offsets {
			kernel.Combine(tile, wide[offset:], len(tile), c.taps[k:k+1])
		}
		scores = scores[len(tile):]
	}
	for i := range first {
		out[i], out[len(out)-1-i] = out[mirrored(i, first, end)], out[mirrored(len(out)-1-i, first, end)]
	}
}

// counts returns how many of the values lie in each eighth. It searches by the signs of differences, since comparisons
// would compile to branches that are mispredicted half of the time.
func (c *slice) counts(values []float64) (counts [octiles + 1]int) {
	for _, x := range values {
		at := 4 * (math.Float64bits(c.octiles[3]-x) >> 63)
		at += 2 * (math.Float64bits(c.octiles[at+1]-x) >> 63)
		counts[at+math.Float64bits(c.octiles[at]-x)>>63]++
	}
	return counts
}

// shares describes each cell of rows by the share of each slice that lies at or below each of its octiles. It returns
// their sums over the first 0, 1, 2 … cells.
func (s *series) shares(all []slice, edges []int) matrix {
	sums := newMatrix(len(edges), len(all)*octiles)
	s.each(len(all), func(t *track, l int) {
		c, values := &all[l], t.buffer(s.n)
		c.filter(values, s.columns[c.column].scores)
		sorted := sortedSample(values)
		for k := range c.octiles { // the margin keeps rounding from splitting values that are tied
			c.octiles[k] = sorted[(k+1)*len(sorted)/(octiles+1)] + 1e-9
		}
		if c.octiles[1] == c.octiles[octiles-2] { // half are equal, so a few rare events would pass for a shape
			return
		}
		for cell := range len(edges) - 1 {
			counts, below := c.counts(values[edges[cell]:edges[cell+1]]), 0
			for k := range octiles {
				below += counts[k]
				sums.row(cell + 1)[l*octiles+k] = sums.at(cell, l*octiles+k) + float64(below)/float64(edges[cell+1]-edges[cell])
			}
		}
	})
	return sums
}
