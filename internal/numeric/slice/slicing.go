package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// monomials returns, for each scaled row, its products of Degree columns, in the order x₁³, x₁²x₂, …, x₁x₂², …
func (s *Slicer[T]) monomials(rows []T) []T {
	d := &s.directions
	width := d.terms()
	terms := reuse.Resize(&s.centred, (len(rows)/d.Dim+2)*width)
	scaled, starts := terms[len(terms)-2*width:][:d.Dim], reuse.Resize(&s.starts, d.Dim)
	for i := range len(rows) / d.Dim {
		// Each degree is made from the one before, in the other buffer. starts[j] is the first term without columns before j.
		from, to := terms[i*width:][:width], terms[len(terms)-width:]
		for j, v := range rows[i*d.Dim:][:d.Dim] {
			if d.Scale != nil {
				v /= T(d.Scale[j])
			}
			scaled[j], from[j], starts[j] = v, v, j
		}
		size := d.Dim
		for range d.Slicing.Degree - 1 { // an even number
			end := 0
			for j, v := range scaled {
				lower, higher := from[starts[j]:size], to[end:]
				for k, term := range lower {
					higher[k] = v * term
				}
				starts[j], end = end, end+len(lower)
			}
			from, to, size = to, from, end
		}
	}
	return terms[:len(terms)-2*width]
}

// places returns the point on the unit sphere for each latitude and longitude.
func (s *Slicer[T]) places(rows []T) []T {
	points := reuse.Resize(&s.centred, len(rows)/2*3)
	for i := range len(rows) / 2 {
		latitude, longitude := float64(rows[2*i]), float64(rows[2*i+1])
		// Each meridian gets one spelling, so that 180 and −180 round alike.
		longitude -= 360 * math.Floor(longitude/360+0.5)
		z, radius := math.Sincos(latitude * (math.Pi / 180))
		y, x := math.Sincos(longitude * (math.Pi / 180))
		points[3*i], points[3*i+1], points[3*i+2] = T(radius*x), T(radius*y), T(z)
	}
	return points
}

// arctangents holds atan(k/tableSteps) in turns.
var arctangents = func() (table [2 * tableSteps]float64) {
	for k := range tableSteps + 1 {
		table[k] = math.Atan(float64(k)/tableSteps) / (2 * math.Pi)
	}
	return table
}()

const tableSteps = 128

// octants holds the angle at which each eighth of the circle meets an axis, and which way it runs from there. Its
// index has the bits |y| > |x|, x < 0 and y < 0.
var octants = [8][2]float64{{0, 1}, {0.25, -1}, {0.5, -1}, {0.25, 1}, {1, -1}, {0.75, 1}, {0.5, 1}, {0.75, -1}}

// angles sets dst to the angles, from 0 to 1, of the points (x, y) that start width apart. Unlike math.Atan2,
// it has no branch to mispredict.
//
//go:noinline
func angles[T kernel.Float](dst []float64, points []T, width int) {
	for i := range dst {
		point := points[i*width:][:2]
		x, y := math.Float64bits(float64(point[0])), math.Float64bits(float64(point[1]))
		sizeX, sizeY := x&math.MaxInt64, y&math.MaxInt64
		octant := &octants[((sizeX-sizeY)>>63|x>>63<<1|y>>63<<2)&7]
		ratio := math.Float64frombits(min(sizeX, sizeY)) / math.Float64frombits(max(sizeX, sizeY, 1))
		// Adding 2^45 rounds to a multiple of 1/tableSteps, and leaves that multiple in the last bits.
		rounded := ratio + 0x1p52/tableSteps
		near := rounded - 0x1p52/tableSteps
		rest := (ratio - near) / (1 + ratio*near)
		square := rest * rest
		const turn = 2 * math.Pi
		rest *= 1/turn + square*(-1/(3*turn)+square*(1/(5*turn)))
		dst[i] = octant[0] + octant[1]*(arctangents[uint8(math.Float64bits(rounded))]+rest)
	}
}
