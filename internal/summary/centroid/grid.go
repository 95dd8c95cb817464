package centroid

import (
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// A bin is one word, so that tallying a value is one addition. A value is placed on one of 256 steps in its bin:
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

// A grid is a window of adjacent bins.
type grid struct {
	bins    []uint64
	start   float64
	width   float64 // a power of two, so that bins of different times and shards nest; 0 while the summary is exact
	placed  bool    // whether start is set, and the bins may hold values
	fullest int     // no bin holds more values
	review  float64 // the total weight at which to check the width again
}

// resize suits the width of an empty grid to the error that k clusters are expected to have.
func (g *grid) resize(deviation, weight float64) {
	g.width, g.review = 0, 4*weight
	if deviation > 0 {
		_, exponent := math.Frexp(1.3 * deviation)
		g.width = math.Ldexp(0.5, exponent)
	}
}

// tally counts values in the grid and returns those that lie outside it.
func tally[T kernel.Float](s *Summary, values []T, to affine, next *Summary, scratch *Scratch) []T {
	g := &s.grid
	if g.placed && g.fullest >= fullBin {
		if g.fullest = int(kernel.Or(g.bins) >> countShift); g.fullest >= fullBin {
			scratch.cells, g.fullest = s.drain(scratch.cells[:0], fullBin/2), fullBin/2
			s.absorb(scratch)
		}
	}
	s.place(scratch)
	if !g.placed {
		return values
	}
	g.fullest += len(values)
	var nextBins []uint64
	if next != nil {
		nextBins = next.grid.bins
	}
	if narrow, ok := any(values).([]float32); ok {
		return any(g.count32(narrow, to, nextBins, scratch)).([]T)
	}
	return any(g.count64(any(values).([]float64), to, nextBins, scratch)).([]T)
}

func (g *grid) count32(values []float32, to affine, nextBins []uint64, scratch *Scratch) (outside []float32) {
	scale, bias := to.factor*steps/g.width, (to.offset-g.start)*steps/g.width
	if !(scale > 1e-36 && scale < 1e36 && math.Abs(bias) < 1e36) {
		return values
	}
	outside = reuse.Resize(&scratch.rest32, len(values))
	return outside[:kernel.Count(g.bins, nextBins, &increments, values, float32(scale), float32(bias), outside)]
}

// count64 takes positions in the window to float32, where they have digits enough. What lies outside keeps all of its own.
func (g *grid) count64(values []float64, to affine, nextBins []uint64, scratch *Scratch) (outside []float64) {
	positions := reuse.Resize(&scratch.positions, len(values))
	kernel.Narrow(positions, values, []float64{(g.start - to.offset) / to.factor}, []float64{to.factor * steps / g.width})
	missed := reuse.Resize(&scratch.rest32, len(values))
	missed = missed[:kernel.Count(g.bins, nextBins, &increments, positions, 1, 0, missed)]
	outside = reuse.Resize(&scratch.rest64, len(missed))[:0]
	for i := 0; len(outside) < len(missed); i++ {
		if math.Float32bits(positions[i]) == math.Float32bits(missed[len(outside)]) {
			outside = append(outside, values[i])
		}
	}
	return outside
}

// gridSize is enough bins for a normal distribution.
func (s *Summary) gridSize() int { return 8*s.resolution() + 64 }

// place puts the window over most of the recent values, if it has no place yet or that would catch many more.
func (s *Summary) place(scratch *Scratch) {
	g, size, sample := &s.grid, s.gridSize(), scratch.recent
	span := float64(size) * g.width
	inside := 0
	for _, v := range sample {
		if g.placed && v >= g.start && v < g.start+span {
			inside++
		}
	}
	const worthMoving = 6
	if inside+worthMoving > len(sample) {
		return
	}
	slices.Sort(sample[:])
	most, middle := 0, 0.0
	for first, last := 0, 0; last < len(sample); last++ {
		for first < last && sample[last]-sample[first] > 0.9*span {
			first++
		}
		if last-first+1 > most {
			most, middle = last-first+1, (sample[first]+sample[last])/2
		}
	}
	if g.placed {
		if most < inside+worthMoving {
			return
		}
		scratch.cells = s.drain(scratch.cells[:0], 1)
		s.absorb(scratch)
	}
	// A grid far finer than float64 can resolve out there would only round.
	if g.width > 0 && math.Abs(middle) < 0x1p50*g.width {
		reuse.Resize(&g.bins, size)
		clear(g.bins)
		g.fullest = 0
		g.start, g.placed = (math.Floor(middle/g.width)-float64(size/2))*g.width, true
	}
}

// drain empties the bins that hold at least the given count, and appends them to dst as clusters.
func (s *Summary) drain(dst []cluster, least uint64) []cluster {
	g := &s.grid
	if !g.placed {
		return dst
	}
	step, moved := g.width/steps, 0.0
	for i, bin := range g.bins {
		if bin>>countShift < least {
			continue
		}
		g.bins[i] = 0
		count := int64(bin >> countShift)
		// Steps are counted in halves from the middle of the bin, which keeps these sums whole.
		sum := 2*int64(bin>>sumShift&(1<<(countShift-sumShift)-1)) - (steps-1)*count
		squares := 8*int64(bin&(1<<sumShift-1)) + count
		halfStep := step / 2 / float64(count)
		dst = append(dst, cluster{
			weight:   float64(count),
			mean:     g.start + ((float64(i)+0.5)*g.width + float64(sum)*halfStep),
			variance: float64(squares*count-sum*sum) * halfStep * halfStep,
		})
		moved += float64(count)
	}
	g.placed = least > 1
	s.noteBinned(moved)
	return dst
}

// noteBinned accounts for values that passed through bins, which moved each by less than two steps, and by what
// float32 rounds off a position in the window. Other calls are about other values, so they add in squares.
func (s *Summary) noteBinned(weight float64) {
	move := (2.0/steps + 0x1p-23*float64(s.gridSize())) * s.grid.width
	s.stepSlack = math.Hypot(s.stepSlack, move*math.Sqrt(weight/s.weight))
}

// review chooses a new width if the stream fills so few bins that they limit the accuracy, or so many that it spills.
func (s *Summary) review(scratch *Scratch) {
	g := &s.grid
	if g.width == 0 || s.weight < g.review {
		return
	}
	g.review = 4 * s.weight
	// The least error of k clusters follows from the cube roots of the density (Panter and Dite, 1951).
	roots, count := 0.0, 0.0
	if g.placed {
		for _, bin := range g.bins {
			roots += cubeRoots[bits.Len64(bin>>countShift)]
			count += float64(bin >> countShift)
		}
	}
	k := float64(s.resolution())
	// Weighted values are not in the window, so such a stream is joined at every review.
	if errorInWidths := math.Sqrt(roots*roots*roots/(12*count+1)) / k; errorInWidths < 0.5 || errorInWidths > 2 {
		scratch.cells = scratch.cells[:0]
		s.refresh(scratch)
	}
}

// cubeRoots[n] is about the cube root of a count of n bits.
var cubeRoots = [...]float64{0, 1, 1.35, 1.75, 2.25, 2.85, 3.6, 4.5, 5.7, 7.2, 9.1, 11.4, 14.4, 18.1, 22.8}
