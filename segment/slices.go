package segment

import (
	"math"
	"math/rand/v2"

	"github.com/streamsw/streamsw/internal/kernel"
)

const (
	sliceCount    = 256
	octiles       = 7
	longestFilter = 32
	tileRows      = 1024
	mostTaps      = 9
	mostMixed     = 8 // columns in one slice
)

// A slice turns the series into one number a row: a mix of columns, filtered over a few neighbouring rows. The
// distribution of such numbers shows the shapes that the series makes.
type slice struct {
	columns []int
	weights []float64
	offsets []int // of the taps, from the row
	taps    []float64
	octiles [octiles]float64
}

// newSlices draws the slices. Every second takes a single column, and the filters' taps sum to zero, so that they are
// blind to the level.
func (s *series) newSlices(seed uint64) []slice {
	rng, varying := rand.New(rand.NewPCG(seed, 0)), s.varying()
	longest := float64(min(max(s.n/20, 2), longestFilter))
	all := make([]slice, sliceCount)
	for l := range all {
		c := &all[l]
		c.columns, c.weights = []int{varying[l/2%len(varying)]}, []float64{1}
		if l%2 == 0 && len(varying) > 1 {
			c.columns, c.weights = nil, nil
			for _, i := range rng.Perm(len(varying))[:min(len(varying), mostMixed)] {
				c.columns, c.weights = append(c.columns, varying[i]), append(c.weights, rng.NormFloat64())
			}
		}
		length := int(math.Round(2 * math.Pow(longest/2, rng.Float64())))
		taps, mean := min(length, mostTaps), 0.0
		for i := range taps {
			c.offsets = append(c.offsets, int(math.Round(float64(i*(length-1))/float64(taps-1)))-length/2)
			c.taps = append(c.taps, rng.NormFloat64())
			mean += c.taps[i] / float64(taps)
		}
		for i := range c.taps {
			c.taps[i] -= mean
		}
	}
	return all
}

// project writes a slice's values from a row on. Rows too near an end for the filter mirror those further in.
func (s *series) project(out []float64, c *slice, start int) {
	first, end := -c.offsets[0], s.n-c.offsets[len(c.offsets)-1]
	for i := 0; i < len(out); {
		size := 1
		if row := start + i; row >= first && row < end {
			size = min(tileRows, len(out)-i, end-row)
		}
		s.filter(out[i:i+size], c, mirrored(start+i, first, end)-first)
		i += size
	}
}

// filter writes up to tileRows of a slice's values, the first of which has its first tap at that row.
func (s *series) filter(out []float64, c *slice, row int) {
	var mixed, wide [tileRows + longestFilter]float64
	size := len(out) + c.offsets[len(c.offsets)-1] - c.offsets[0]
	for k, j := range c.columns {
		kernel.Widen(wide[:], s.columns[j].scores[row:][:size])
		kernel.Combine(mixed[:size], wide[:], size, c.weights[k:k+1])
	}
	clear(out)
	for k, offset := range c.offsets {
		kernel.Combine(out, mixed[offset-c.offsets[0]:], len(out), c.taps[k:k+1])
	}
}

// bin returns the number of octiles below a value.
func (c *slice) bin(x float64) int {
	at := 4 * count(x > c.octiles[3])
	at += 2 * count(x > c.octiles[at+1])
	return at + count(x > c.octiles[at])
}

// shares returns, for each cell of rows, the share of each slice that lies at or below each of its octiles.
func (s *series) shares(all []slice, edges []int) matrix {
	shares := newMatrix(len(edges)-1, len(all)*octiles)
	s.each(len(all), func(t *track, l int) {
		c, values := &all[l], t.buffer(s.n)
		s.project(values, c, 0)
		sorted := sortedSample(values)
		for k := range c.octiles { // the margin keeps rounding from splitting values that are tied
			c.octiles[k] = sorted[(k+1)*len(sorted)/(octiles+1)] + 1e-9
		}
		for cell := range shares.rows {
			var counts [octiles + 1]int
			for _, x := range values[edges[cell]:edges[cell+1]] {
				counts[c.bin(x)]++
			}
			below := 0
			for k := range octiles {
				below += counts[k]
				shares.row(cell)[l*octiles+k] = float64(below) / float64(edges[cell+1]-edges[cell])
			}
		}
	})
	return shares
}

// weighShares writes, for each row from start on, the weighted sum of what it adds to the shares.
func (s *series) weighShares(out []float64, all []slice, weights []float64, start int) {
	clear(out)
	values := make([]float64, len(out))
	for l := range all {
		var worth [octiles + 1]float64
		for k := octiles - 1; k >= 0; k-- {
			worth[k] = worth[k+1] + weights[l*octiles+k]
		}
		s.project(values, &all[l], start)
		for i, x := range values {
			out[i] += worth[all[l].bin(x)]
		}
	}
}
