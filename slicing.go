package streamsw

import (
	"cmp"

	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// A Slicing is how a row becomes one number for each direction. Sketches of different slicings do not mix.
type Slicing string

const (
	// Linear projects the row on a line.
	Linear Slicing = "linear"
	// Spherical takes the row's angle on a great circle, in turns, and compares angles by the Wasserstein distance on
	// the circle. A row's length does not count, and a sketch counts a row of zeros as skipped.
	Spherical Slicing = "spherical"
	// Polynomial evaluates a homogeneous polynomial of odd degree at the row. It may have up to 10,000 monomials.
	Polynomial Slicing = "polynomial"
)

// DefaultDegree is what a zero [Options.Degree] means for [Polynomial].
const DefaultDegree = 3

// slicing checks the options that choose one.
func (o *Options) slicing(dim int) (project.Slicing, error) {
	s := project.Slicing{Spherical: o.Slicing == Spherical || o.LatLon, LatLon: o.LatLon}
	if o.Slicing == Polynomial {
		s.Degree = cmp.Or(o.Degree, DefaultDegree)
	}
	switch {
	case o.Slicing != "" && o.Slicing != Linear && o.Slicing != Spherical && o.Slicing != Polynomial:
		return s, option.Errorf("Slicing", "`Slicing` is %q, and must be linear, spherical or polynomial", o.Slicing)
	case o.Degree != 0 && o.Slicing != Polynomial:
		return s, option.Errorf("Degree", "`Degree` is for `Slicing` polynomial")
	case o.Slicing == Polynomial && (s.Degree%2 != 1 || s.Degree > project.MaxDegree):
		return s, option.Errorf("Degree", "`Degree` is %d, and must be odd and from 1 to %d; an even one cannot tell x from -x", s.Degree, project.MaxDegree)
	case o.Slicing == Polynomial && s.Terms(dim) > project.MaxMonomials:
		return s, option.Errorf("Degree", "a polynomial of `Degree` %d in %d columns has more than %d monomials; use fewer columns or a lower degree",
			s.Degree, dim, project.MaxMonomials)
	case o.LatLon && cmp.Or(o.Slicing, Spherical) != Spherical:
		return s, option.Errorf("LatLon", "`LatLon` gives places on a sphere, and does not go with `Slicing` %s", o.Slicing)
	case o.LatLon && dim != 2:
		return s, option.Errorf("LatLon", "`LatLon` takes two columns, the latitude and the longitude, not %d", dim)
	case s.Spherical && dim == 1:
		return s, option.Errorf("Slicing", "`Slicing` spherical needs at least two columns; give an angle as its cosine and sine")
	}
	return s, nil
}

// setSlicing is the inverse of slicing.
func (o *Options) setSlicing(s project.Slicing) {
	o.Slicing, o.Degree, o.LatLon = Linear, s.Degree, s.LatLon
	if s.Spherical {
		o.Slicing = Spherical
	} else if s.Degree > 0 {
		o.Slicing = Polynomial
	}
}

// slicingSection starts in upper case, so that a reader that does not know it refuses the file.
const slicingSection = "SLIC"

func (o *Options) encodeSlicing(w *wire.Writer) {
	if o.Slicing != Linear {
		w.Section(slicingSection, func(w *wire.Writer) {
			w.Text(string(o.Slicing))
			w.Uint8(uint8(o.Degree))
			w.Bool(o.LatLon)
		})
	}
}

func (o *Options) decodeSlicing(r *wire.Reader) {
	r.Section(slicingSection, func(r *wire.Reader) { o.Slicing, o.Degree, o.LatLon = Slicing(r.Text()), int(r.Uint8()), r.Bool() })
}
