package streamsw

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/streamsw/streamsw/internal/kernel"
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
	// Custom marks directions made by [CustomDirections].
	Custom Scheme = "custom"
)

// Directions are the unit vectors that rows are projected on. They never change, so sketches may share them.
type Directions struct {
	dim, count int
	scheme     Scheme
	seed       uint64

	// Each form is made at first use: describing a stored sketch needs none.
	vectors func() []float64 // [direction][column]
	narrow  func() []float32 // the same, rounded
	panels  func() []float32 // narrow, packed for the kernels
}

// lastDrawn saves drawing the same directions again for each of many sketches.
var lastDrawn atomic.Pointer[Directions]

// NewDirections draws count directions for dim columns. An empty scheme is Spread. The same arguments give the same
// vectors on every machine and in every release. For one column there is one direction, whatever the count.
func NewDirections(dim, count int, scheme Scheme, seed uint64) (*Directions, error) {
	if err := checkShape(dim, count); err != nil {
		return nil, err
	}
	draw := sphere.Spread
	switch scheme = cmp.Or(scheme, Spread); scheme {
	case Spread:
	case Random:
		draw = sphere.Random
	default:
		return nil, fmt.Errorf("%w: scheme %q is not spread or random", ErrOption, scheme)
	}
	if dim == 1 {
		count = 1
	}
	d := newDirections(dim, count, scheme, seed, func() []float64 { return draw(dim, count, seed) })
	if last := lastDrawn.Load(); last != nil && last.sameDraw(d) {
		return last, nil
	}
	lastDrawn.Store(d)
	return d, nil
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
			return nil, fmt.Errorf("%w: direction %d has length 0", ErrOption, i+1)
		default:
			for j := range vector {
				vector[j] /= size
			}
			sphere.Normalize(vector)
		}
	}
	return unitDirections(dim, vectors), nil
}

func unitDirections(dim int, vectors []float64) *Directions {
	return newDirections(dim, len(vectors)/dim, Custom, 0, func() []float64 { return vectors })
}

func checkShape(dim, count int) error {
	switch {
	case dim < 1 || dim > maxCount:
		return fmt.Errorf("%w: there are %d columns, and must be from 1 to %d", ErrOption, dim, maxCount)
	case count < 1 || count > min(maxCount, maxEntries/dim):
		return fmt.Errorf("%w: there are %d directions, and for %d columns must be from 1 to %d",
			ErrOption, count, dim, min(maxCount, maxEntries/dim))
	}
	return nil
}

func newDirections(dim, count int, scheme Scheme, seed uint64, vectors func() []float64) *Directions {
	d := &Directions{dim: dim, count: count, scheme: scheme, seed: seed, vectors: sync.OnceValue(vectors)}
	d.narrow = sync.OnceValue(func() []float32 {
		narrow := make([]float32, count*dim)
		for i, v := range d.vectors() {
			narrow[i] = float32(v)
		}
		return narrow
	})
	d.panels = sync.OnceValue(func() []float32 {
		panels := make([]float32, roundUp(count, kernel.PanelWidth)*dim)
		kernel.Pack(panels, d.narrow(), dim)
		return panels
	})
	return d
}

// Dim is the number of columns.
func (d *Directions) Dim() int { return d.dim }

// Len is the number of directions.
func (d *Directions) Len() int { return d.count }

// Scheme is how the directions were chosen.
func (d *Directions) Scheme() Scheme { return d.scheme }

// Seed is the seed that they were drawn from, or 0 for custom directions.
func (d *Directions) Seed() uint64 { return d.seed }

// Vector returns a copy of direction i, counted from 0.
func (d *Directions) Vector(i int) []float64 { return slices.Clone(d.vector(i)) }

func (d *Directions) vector(i int) []float64 { return d.vectors()[i*d.dim : (i+1)*d.dim] }

// Equal reports whether both hold the same vectors in the same order.
func (d *Directions) Equal(other *Directions) bool {
	if d == other || d.sameDraw(other) {
		return true
	}
	return d.dim == other.dim && d.count == other.count && slices.Equal(d.vectors(), other.vectors())
}

func (d *Directions) sameDraw(other *Directions) bool {
	return d.scheme != Custom && d.scheme == other.scheme && d.seed == other.seed && d.dim == other.dim && d.count == other.count
}

func (d *Directions) describe() string {
	if d.scheme == Custom {
		return fmt.Sprintf("%d custom", d.count)
	}
	return fmt.Sprintf("%d %s with seed %d", d.count, d.scheme, d.seed)
}

// along is the projection of point on direction i.
func (d *Directions) along(i int, point []float64) float64 { return sphere.Dot(d.vector(i), point) }

// meanError is the standard error of the mean of values, one a direction, as an estimate of their mean over the
// whole sphere. It is NaN where the scheme gives no way to know.
func (d *Directions) meanError(values []float64) float64 {
	switch {
	case d.dim == 1:
		return 0
	case d.scheme == Custom || d.count == 1:
		return math.NaN()
	case d.scheme == Random:
		return sphere.RandomError(values)
	}
	return sphere.SpreadError(d.dim, values)
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
