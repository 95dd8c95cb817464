package flow

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/slice"
)

const curveKnots = 64

// curveBands are the bands of rank whose means a curve matches.
var curveBands = slice.TaperedBands(curveKnots)

func bandMeans(p *slice.Projection) []float64 {
	means := make([]float64, len(curveBands))
	p.Means(means, curveBands)
	return means
}

// A curve carries one distribution on the line to another: each band's mean to that of the same band. It is linear
// between those, and beyond them moves values as far as the outermost.
type curve struct {
	from, to []float64
	// The arrays are longer than they need be, so that a masked index needs no check.
	segments [2 * curveKnots]segment
	ends     [2 * curveKnots]float64
	// A grid of cells over the line gives the segment at which to start looking. Beyond it that is the first.
	firstSegment  [curveCells]uint8
	low, perValue float64
}

const curveCells, segmentMask = 4096, 2*curveKnots - 1

// A segment moves x by move + slope·(x − start). area is the integral of the moves up to start.
type segment struct{ start, move, slope, area float64 }

func newCurve(from, to []float64) *curve {
	c, count := &curve{from: from, to: to}, 0
	for r := 0; r < len(from); count++ {
		// Bands that hold one value go together, to the mean of theirs.
		x, sum, width := from[r], 0.0, 0.0
		for ; r < len(from) && !(from[r] > x); r++ {
			sum, width = sum+curveBands.Width(r)*(to[r]-x), width+curveBands.Width(r)
		}
		last, next := &c.segments[count], &c.segments[count+1]
		*next = segment{start: x, move: sum / width}
		if count == 0 {
			*last = *next
		} else {
			last.slope = (next.move - last.move) / (x - last.start)
		}
		c.ends[count], next.area = x, last.area+(x-last.start)*(last.move+next.move)/2
	}
	c.ends[count] = math.Inf(1)
	const tail = 1 // bands, which may lie very far out
	c.low = from[tail]
	c.perValue = min(curveCells/math.Abs(from[len(from)-1-tail]-c.low), 1e300)
	for i, cell := 0, 1; cell < curveCells; cell++ {
		for (c.ends[i]-c.low)*c.perValue < float64(cell) && i < count {
			i++
		}
		c.firstSegment[cell] = uint8(i)
	}
	return c
}

func (c *curve) segment(x float64) *segment {
	var i uint8
	if cell := uint(int((x - c.low) * c.perValue)); cell < curveCells {
		i = c.firstSegment[cell]
	}
	for x > c.ends[i&segmentMask] {
		i++
	}
	return &c.segments[i&segmentMask]
}

// toMoves replaces each value by how far the curve moves it.
//
//go:noinline
func (c *curve) toMoves(values []float64) {
	for i, x := range values {
		s := c.segment(x)
		values[i] = s.move + s.slope*(x-s.start)
	}
}

// addPotentials adds to each sum the integral of x − T(x) up to its value, less the given mean.
func (c *curve) addPotentials(sums, values []float64, mean float64) {
	for i, x := range values {
		s := c.segment(x)
		sums[i] -= s.area + (x-s.start)*(s.move+s.slope*(x-s.start)/2) + mean
	}
}
