package flow

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// curveBands are the bands of rank whose means a curve matches.
var curveBands = slice.TaperedBands(64)

func bandMeans(p *slice.Projection) []float64 {
	means := make([]float64, len(curveBands))
	p.Means(means, curveBands)
	return means
}

// A curve carries one distribution on the line to another: each band's mean to that of the same band. It is linear
// between those, and beyond them moves values as far as the outermost.
type curve struct {
	from, to []float64
	segments []segment
	// A grid of cells over the line gives the segment at which to start looking.
	firstSegment  [curveCells]uint8
	low, perValue float64
}

const curveCells = 1024

// A segment moves x by move + slope·(x − start), up to end. area is the integral of the moves up to start.
type segment struct{ start, end, move, slope, area float64 }

func newCurve(from, to []float64) *curve {
	c := &curve{from: from, to: to}
	for r := 0; r < len(from); {
		// Bands that hold one value go together, to the mean of theirs.
		x, sum, width := from[r], 0.0, 0.0
		for ; r < len(from) && from[r] <= x; r++ {
			sum, width = sum+curveBands.Width(r)*(to[r]-x), width+curveBands.Width(r)
		}
		next := segment{start: x, end: math.Inf(1), move: sum / width}
		if c.segments == nil {
			c.segments = append(c.segments, next)
		}
		last := &c.segments[len(c.segments)-1]
		last.end, next.area = x, last.area+(x-last.start)*(last.move+next.move)/2
		if x > last.start {
			last.slope = (next.move - last.move) / (x - last.start)
		}
		c.segments = append(c.segments, next)
	}
	const tail = 4 // bands, which may lie very far out
	c.low = from[tail]
	c.perValue = min(curveCells/(from[len(from)-1-tail]-c.low), 1e300)
	i := 0
	for cell := range c.firstSegment {
		for i+1 < len(c.segments) && (c.segments[i].end-c.low)*c.perValue < float64(cell) && cell > 0 {
			i++
		}
		c.firstSegment[cell] = uint8(i)
	}
	return c
}

func (c *curve) segment(x float64) *segment {
	i := int(c.firstSegment[min(max(int((x-c.low)*c.perValue), 0), curveCells-1)])
	for x > c.segments[i].end {
		i++
	}
	return &c.segments[i]
}

// toMoves replaces each value by how far the curve moves it.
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
