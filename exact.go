package streamsw

import (
	"cmp"
	"fmt"

	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// A Cloud is points that are held whole, for [ExactDistance].
type Cloud[T float32 | float64] struct {
	// Points are row-major.
	Points []T
	// Weights has one entry a point and any positive sum; nil weighs all points equally.
	Weights []float64
	// Gradient, if not nil, has the length of Points, and receives the distance's derivative with respect to each.
	Gradient []T
}

// ExactOptions are the settings of [ExactDistance]. The zero value gives the defaults.
type ExactOptions struct {
	// Order is p, at least 1. Zero means 2.
	Order float64
	// ByDirection, if not nil, has one entry a direction, and receives the distance along it.
	ByDirection []float64
	// Threads limits the goroutines at work; 0 is one for each core. Small clouds use one. It never changes a result.
	Threads int
}

// ExactDistance returns the sliced Wasserstein distance between two clouds, as [Distance] does for two Exact sketches,
// and fills the gradients that they have room for. It copies neither cloud, and once warm allocates nothing, so it
// suits a loop such as training. It is safe for concurrent use.
//
// Points are projected in the precision of T, about a point among them, so an offset costs no digits. Values may be up to
// 1e30 in size for float32. The gradient is that of the root: multiply by p·distance^(p-1) for that of the p-th power.
// Points that tie along a direction are matched in the order given, and at distance 0 the gradient is 0.
//
// For another [Slicing], pass the Directions in the [Options] of a sketch that has it. There is then no gradient.
func ExactDistance[T float32 | float64](a, b Cloud[T], directions *Directions, opts ExactOptions) (float64, error) {
	if directions == nil || directions.Dim() == 0 {
		return 0, fmt.Errorf("%w: the directions were not made by NewDirections or CustomDirections", ErrOption)
	}
	return slice.Compare(slice.Pair[T]{
		A:   slice.Side[T]{Points: a.Points, Weights: a.Weights, Gradient: a.Gradient},
		B:   slice.Side[T]{Points: b.Points, Weights: b.Weights, Gradient: b.Gradient},
		Dim: directions.Dim(), Directions: directions.inner().Vectors(), Slicing: directions.inner().Slicing(),
		Order: cmp.Or(opts.Order, 2), Distances: opts.ByDirection, Threads: opts.Threads,
	})
}
