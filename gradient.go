package streamsw

import (
	"cmp"
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/quantile"
)

// A Gradient differentiates the one-sided distance, between points held whole and a target sketch, with respect to
// the points. It keeps the target's quantile functions and its buffers, so an optimiser should make one and call
// Compute at every step. It is not safe for concurrent use.
type Gradient struct {
	pair       slice.Pair[float64]
	comparer   slice.Comparer[float64]
	directions *project.Directions
	targetSize float64 // the largest projected value of the target, in size
}

// roundingFloor is the distance, relative to the size of the values, that projection's rounding alone can cause.
const roundingFloor = 0x1p-49

// NewGradient prepares the gradient of the distance of order p ≥ 1 to target, on the target's directions, scale
// and threads. Later changes to target have no effect on it.
func NewGradient(target *Sketch, p float64) (*Gradient, error) {
	if err := cmp.Or(slice.CheckOrder(p), target.checkLinear()); err != nil {
		return nil, err
	}
	o := &target.stream().Config
	pieces := target.Rows()
	if o.Method != string(Exact) {
		pieces = min(pieces, 2*int64(o.K))
	}
	if need := 56 * float64(pieces) * float64(o.Projections); !memory.Fits(need) {
		return nil, memory.Refuse("Projections", fmt.Sprintf("the target's quantiles along `Projections` %d", o.Projections), need, "take fewer directions")
	}
	functions, errs := make([][]quantile.Piece, o.Projections), make([]error, o.Projections)
	parallel.For(o.Threads, o.Projections, func(_, l int) {
		var f quantile.Func
		f, errs[l] = target.Projection(l)
		functions[l] = f.Pieces()
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	g := &Gradient{directions: o.Directions, pair: slice.Pair[float64]{
		Target: slice.NewTarget(functions), Dim: o.Dim(), Directions: o.Directions.Vectors(), Scale: o.Scale, Order: p, Threads: o.Threads,
	}}
	for _, f := range functions {
		g.targetSize = max(g.targetSize, -f[0].Low, f[len(f)-1].High)
	}
	return g, nil
}

func (s *Sketch) checkLinear() error {
	if s == nil || s.Rows() == 0 {
		return fmt.Errorf("the target: %w", ErrEmpty)
	}
	if slicing := s.stream().Directions.Slicing(); !slicing.IsLinear() {
		return option.Errorf("Slicing", "there is a gradient for linear slices only, and the target's `Slicing` is %s", slicing)
	}
	return nil
}

// CheckTarget says why points cannot be brought to the data behind s, if they cannot. Above all, the directions of a
// summary must span its columns: points can match it along fewer and be anywhere in the space that is left.
func (s *Sketch) CheckTarget() error {
	if err := s.checkLinear(); err != nil || s.stream().Method == string(Exact) {
		return err
	}
	return s.stream().Directions.CheckSpan()
}

// Split holds out every eighth direction, so that those can judge points that were fitted on the others. If the
// directions are custom, or too few to spare any, fitted has them all and heldOut is nil.
func (g *Gradient) Split() (fitted, heldOut *Gradient) {
	if g == nil || g.directions == nil || !g.directions.SpareSome() {
		return g, nil
	}
	part := func(isHeldOut bool) *Gradient {
		var functions [][]quantile.Piece
		pair := g.pair
		pair.Directions = nil
		for l := range g.directions.Len() {
			if g.directions.IsHeldOut(l) == isHeldOut {
				functions, pair.Directions = append(functions, g.pair.Target.Function(l)), append(pair.Directions, g.directions.Vector(l)...)
			}
		}
		pair.Target = slice.NewTarget(functions)
		return &Gradient{pair: pair, targetSize: g.targetSize}
	}
	return part(false), part(true)
}

// Compute returns the distance from the row-major points to the target, which is the p-th root as in [Distance],
// and stores its derivative with respect to each coordinate in dst, which is nil or has the length of points.
// For the gradient of the p-th power, multiply by p·distance^(p-1).
//
// Weights has one entry a point and any positive sum; nil weighs all points equally. Points that tie along a
// direction are matched in the order given, so they can move apart. A distance that is within rounding of zero,
// where the root has no derivative, is returned as 0 with a zero gradient. The result does not depend on the number
// of threads. After an error dst is unchanged.
func (g *Gradient) Compute(dst, points, weights []float64) (distance float64, err error) {
	if g == nil || g.pair.Target == nil {
		return 0, fmt.Errorf("%w: the gradient was not made by NewGradient", ErrOption)
	}
	if dst != nil && len(dst) != len(points) {
		return 0, fmt.Errorf("%w: room for %d derivatives, but %d coordinates", ErrWidth, len(dst), len(points))
	}
	pair := g.pair
	pair.A = slice.Side[float64]{Points: points, Weights: weights, Gradient: dst}
	if distance, err = g.comparer.Compare(pair); err == nil && distance <= roundingFloor*g.size(points, weights) {
		clear(dst)
		return 0, nil
	}
	return distance, err
}

// size bounds the projections of the target and of the points that have weight.
func (g *Gradient) size(points, weights []float64) float64 {
	size, dim := 0.0, g.pair.Dim
	for i := range len(points) / dim {
		for j, v := range points[i*dim:][:dim] {
			if g.pair.Scale != nil {
				v /= g.pair.Scale[j]
			}
			if math.Abs(v) > size && (weights == nil || weights[i] > 0) {
				size = math.Abs(v)
			}
		}
	}
	return max(g.targetSize, math.Sqrt(float64(dim))*size, 0x1p-960)
}
