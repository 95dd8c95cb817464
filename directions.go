package streamsw

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// A Scheme is a way to choose directions.
type Scheme string

const (
	// Spread covers the sphere evenly: equal angles for two columns, a spiral for three, and orthonormal frames for
	// more, each turned at random. It has less error than Random for the same number of directions.
	Spread Scheme = "spread"
	// Random draws independent, uniform directions, as the paper does.
	Random Scheme = "random"
	// Hadamard takes rows of randomly signed Walsh–Hadamard transforms, which are as good as Spread's and several times
	// as fast on embeddings, since they need no matrix product. With fewer than 64 columns they are Spread's own.
	Hadamard Scheme = "hadamard"
	// Custom marks directions made by [CustomDirections].
	Custom Scheme = "custom"
)

// Directions are the unit vectors that rows are projected on. They never change, so sketches may share them.
// Those in a sketch's [Options] carry its [Slicing]: a vector is then two that span a circle, or a polynomial's coefficients.
type Directions project.Directions

// inner takes nil for the zero value, which has no directions.
func (d *Directions) inner() *project.Directions {
	if d == nil {
		return new(project.Directions)
	}
	return (*project.Directions)(d)
}

// NewDirections draws count directions for dim columns. An empty scheme is Spread. The same arguments give the same
// vectors on every machine and in every release. For one column there is one direction, whatever the count.
func NewDirections(dim, count int, scheme Scheme, seed uint64) (*Directions, error) {
	return drawDirections(dim, count, scheme, seed, project.Slicing{})
}

func drawDirections(dim, count int, scheme Scheme, seed uint64, slicing project.Slicing) (*Directions, error) {
	if err := cmp.Or(checkShape(dim, count), checkShape(slicing.Width(dim), count)); err != nil {
		return nil, err
	}
	if scheme == Hadamard && !slicing.IsLinear() {
		return nil, option.Errorf("Scheme", "`Scheme` hadamard speeds up linear slices only, and this `Slicing` is %s", slicing)
	}
	if scheme = cmp.Or(scheme, Spread); scheme != Spread && scheme != Random && scheme != Hadamard {
		return nil, option.Errorf("Scheme", "`Scheme` is %q, and must be spread, random or hadamard", scheme)
	}
	if need := 20 * float64(slicing.Width(dim)*count); !memory.Fits(need) {
		return nil, memory.Refuse("Projections", fmt.Sprintf("`Projections` %d in %d columns", count, dim), need, "take fewer directions")
	}
	return (*Directions)(project.DrawSliced(dim, count, string(scheme), seed, slicing)), nil
}

// CustomDirections copies the caller's own directions, one a row of dim values, and scales each to length 1.
func CustomDirections(dim int, vectors []float64) (*Directions, error) {
	if err := checkShape(dim, len(vectors)/max(dim, 1)); err != nil {
		return nil, err
	}
	if len(vectors)%dim != 0 {
		return nil, fmt.Errorf("%w: %d values are not whole directions of %d columns", ErrWidth, len(vectors), dim)
	}
	vectors = slices.Clone(vectors)
	for i := range len(vectors) / dim {
		vector := vectors[i*dim : (i+1)*dim]
		switch size := kernel.MaxAbs(vector); {
		case !(size <= math.MaxFloat64):
			return nil, fmt.Errorf("%w: in direction %d", ErrNonFinite, i+1)
		case size == 0:
			return nil, option.Errorf("Directions", "direction %d has length 0", i+1)
		default:
			for j := range vector {
				vector[j] /= size
			}
			sphere.Normalize(vector)
		}
	}
	return (*Directions)(project.Given(dim, vectors)), nil
}

func checkShape(dim, count int) error {
	switch {
	case dim < 1 || dim > maxCount:
		return fmt.Errorf("%w: there are %d columns, and must be from 1 to %d", ErrOption, dim, maxCount)
	case count < 1 || count > min(maxCount, maxEntries/dim):
		return option.Errorf("Projections", "`Projections` is %d, and for %d columns must be from 1 to %d",
			count, dim, min(maxCount, maxEntries/dim))
	}
	return nil
}

// Dim is the number of columns.
func (d *Directions) Dim() int { return d.inner().Dim() }

// Len is the number of directions.
func (d *Directions) Len() int { return d.inner().Len() }

// Scheme is how the directions were chosen.
func (d *Directions) Scheme() Scheme { return Scheme(d.inner().Scheme()) }

// Seed is the seed that they were drawn from, or 0 for custom directions.
func (d *Directions) Seed() uint64 { return d.inner().Seed() }

// Vector returns a copy of direction i, counted from 0, or nil if there is no such direction.
func (d *Directions) Vector(i int) []float64 {
	if i < 0 || i >= d.Len() {
		return nil
	}
	return slices.Clone(d.inner().Vector(i))
}

// Equal reports whether both hold the same vectors in the same order.
func (d *Directions) Equal(other *Directions) bool { return d.inner().Equal(other.inner()) }
