// Package project holds a set of directions, and projects blocks of rows on them in float32.
package project

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// The schemes, as the root package spells them.
const (
	Spread   = "spread"
	Random   = "random"
	Custom   = "custom"
	Hadamard = "hadamard"
)

// Directions are unit vectors that never change. A pointer to the root package's Directions converts to one to these.
type Directions struct {
	dim, count int
	scheme     string
	seed       uint64
	slicing    Slicing
	threads    atomic.Int32 // for drawing

	// Each form is made at first use: describing a stored sketch needs none.
	vectors   func() []float64
	narrow    func() []float32
	panels    func() []float32
	transform func() *transform // nil where the product is taken
}

// lastDrawn saves drawing the same directions again for each of many sketches. It keeps nothing alive.
var lastDrawn atomic.Value // of weak.Pointer[Directions]

// Draw returns the directions of a scheme other than Custom. For one column there is one.
func Draw(dim, count int, scheme string, seed uint64) *Directions {
	if dim == 1 {
		count = 1
	}
	var d *Directions
	d = newDirections(dim, count, scheme, seed, func() []float64 {
		if scheme == Random {
			return sphere.Random(dim, count, seed)
		}
		return sphere.Spread(dim, count, seed, max(1, int(d.threads.Load())))
	})
	if scheme == Hadamard && dim >= sphere.MinHadamard {
		both := sync.OnceValues(func() ([]float64, *transform) { return drawHadamard(dim, count, seed) })
		d.vectors = func() []float64 { vectors, _ := both(); return vectors }
		d.transform = func() *transform { _, t := both(); return t }
	}
	return remember(d)
}

// remember returns d, or the same directions if they were the last drawn.
func remember(d *Directions) *Directions {
	remembered, _ := lastDrawn.Load().(weak.Pointer[Directions])
	if last := remembered.Value(); last != nil && last.sameDraw(d) {
		return last
	}
	lastDrawn.Store(weak.Make(d))
	return d
}

// Given keeps vectors, which have length 1.
func Given(dim int, vectors []float64) *Directions {
	return newDirections(dim, len(vectors)/dim, Custom, 0, func() []float64 { return vectors })
}

func newDirections(dim, count int, scheme string, seed uint64, vectors func() []float64) *Directions {
	d := &Directions{dim: dim, count: count, scheme: scheme, seed: seed, vectors: sync.OnceValue(vectors)}
	d.transform = func() *transform { return nil }
	d.narrow = sync.OnceValue(func() []float32 {
		narrow := make([]float32, count*dim)
		for i, v := range d.vectors() {
			narrow[i] = float32(v)
		}
		return narrow
	})
	d.panels = sync.OnceValue(func() []float32 {
		panels := make([]float32, reuse.RoundUp(count, kernel.PanelWidth)*dim)
		kernel.Pack(panels, d.narrow(), dim)
		return panels
	})
	return d
}

// AllowThreads lets the vectors be drawn on so many threads, or on every core for 0, if they are not drawn yet.
func (d *Directions) AllowThreads(threads int) {
	d.threads.Store(int32(parallel.Workers(threads, d.count)))
}

// Dim is the number of columns.
func (d *Directions) Dim() int { return d.dim }

// Len is the number of directions.
func (d *Directions) Len() int { return d.count }

// Scheme is how the directions were chosen.
func (d *Directions) Scheme() string { return d.scheme }

// Seed is what they were drawn from.
func (d *Directions) Seed() uint64 { return d.seed }

// Vectors are the directions, one after another. The caller must not change them, nor the forms below.
func (d *Directions) Vectors() []float64 { return d.vectors() }

// Vector is direction i.
func (d *Directions) Vector(i int) []float64 {
	width := d.slicing.Width(d.dim)
	return d.vectors()[i*width : (i+1)*width]
}

// Narrow is Vectors, rounded.
func (d *Directions) Narrow() []float32 { return d.narrow() }

// Panels is Narrow, packed for the kernels.
func (d *Directions) Panels() []float32 { return d.panels() }

// Equal reports whether both hold the same vectors in the same order.
func (d *Directions) Equal(other *Directions) bool {
	if d == other || d.sameDraw(other) {
		return true
	}
	return d.dim == other.dim && d.count == other.count && d.slicing == other.slicing && slices.Equal(d.vectors(), other.vectors())
}

func (d *Directions) sameDraw(other *Directions) bool {
	return d.scheme != Custom && d.scheme == other.scheme && d.seed == other.seed && d.dim == other.dim && d.count == other.count &&
		d.slicing == other.slicing
}

func (d *Directions) String() string {
	if d.scheme == Custom {
		return fmt.Sprintf("%d custom", d.count)
	}
	return fmt.Sprintf("%d %s with seed %d", d.count, d.scheme, d.seed)
}

// Along is the projection of point on direction i. Under another slicing than the linear, point must be zero.
func (d *Directions) Along(i int, point []float64) float64 { return sphere.Dot(point, d.Vector(i)) }

// MeanError is the standard error of the mean of values, one a direction, as an estimate of their mean over the
// whole sphere. It is NaN where the scheme gives no way to know.
func (d *Directions) MeanError(values []float64) float64 {
	terms := d.slicing.Terms(d.dim)
	switch {
	case terms == 1 || terms == 2 && d.slicing.Spherical:
		return 0
	case d.scheme == Custom || d.count == 1:
		return math.NaN()
	case d.scheme == Random || terms > 3 && d.slicing.Spherical || d.scheme == Hadamard && d.dim >= sphere.MinHadamard:
		return sphere.RandomError(values)
	}
	return sphere.SpreadError(terms, values)
}

// AreSparse reports whether the directions were drawn in so many columns that no practical number covers the sphere.
func (d *Directions) AreSparse() bool { return d.scheme != Custom && d.dim > 3 }

// UseMoments reports whether an average over these directions is corrected with the data's moments. In two or three
// columns the directions cover the sphere so evenly that nothing is left to correct.
func (d *Directions) UseMoments() bool {
	return (d.scheme == Spread || d.scheme == Hadamard) && d.slicing.IsLinear() && d.dim > 3
}
