package project

import (
	"fmt"

	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// A Slicing is how a row becomes one number for each direction. The row gives some terms, and the number is their dot
// product with the direction, or their angle in its plane. In the zero value the terms are the columns.
type Slicing struct {
	// Spherical makes a direction two orthonormal vectors, and the number an angle in turns.
	Spherical bool
	// LatLon makes the terms the point in space at a row's latitude and longitude, which are in degrees.
	LatLon bool
	// Degree, if above 0, makes the terms the row's monomials of that degree.
	Degree int
}

// Limits of a polynomial.
const (
	MaxDegree    = 15
	MaxMonomials = 10_000
)

// IsLinear reports whether s is the dot product with the row itself.
func (s Slicing) IsLinear() bool { return s == Slicing{} }

// Terms is the number of terms for rows of dim columns. Above MaxMonomials it is only a lower bound.
func (s Slicing) Terms(dim int) int {
	if s.LatLon {
		return 3
	}
	terms := dim
	for k := 1; k < s.Degree && terms <= MaxMonomials; k++ {
		terms = terms * (dim + k) / (k + 1)
	}
	return terms
}

// Width is the number of values in a direction.
func (s Slicing) Width(dim int) int {
	if s.Spherical {
		return 2 * s.Terms(dim)
	}
	return s.Terms(dim)
}

func (s Slicing) String() string {
	switch {
	case s.LatLon:
		return "spherical on latitude and longitude"
	case s.Spherical:
		return "spherical"
	case s.Degree > 0:
		return fmt.Sprintf("polynomial of degree %d", s.Degree)
	}
	return "linear"
}

// DrawSliced is Draw for any slicing. Where all directions would be alike there is one.
func DrawSliced(dim, count int, scheme string, seed uint64, slicing Slicing) *Directions {
	if slicing.IsLinear() {
		return Draw(dim, count, scheme, seed)
	}
	terms := slicing.Terms(dim)
	if terms == 1 || terms == 2 && slicing.Spherical {
		count = 1
	}
	d := newDirections(dim, count, scheme, seed, func() []float64 {
		if slicing.Spherical {
			return sphere.Circles(terms, count, seed, scheme == Spread)
		}
		return Draw(terms, count, scheme, seed).Vectors()
	})
	d.slicing = slicing
	return remember(d)
}

// Slicing is how the directions apply to a row. A [Block] takes only linear ones.
func (d *Directions) Slicing() Slicing { return d.slicing }
