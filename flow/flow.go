// Package flow carries points from one distribution to another, of which only a sketch is needed.
//
// [Fit] learns a [Transport], which carries any number of rows. A [Flow] moves the points that it is given, down the
// gradient of their sliced Wasserstein distance to a target. [Barycenter] finds points between several sets, and a
// [Scorer] says which rows add most to a distance.
package flow

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// Options are the settings of a flow. The directions, scale and threads are the target's.
//
// In more than three columns, points can match a target along fixed directions and yet be far from it. So if the target
// is [streamsw.Exact], its directions were drawn and the steps are automatic, each step takes fresh directions.
type Options struct {
	// Order is the order p of the distance, at least 1. Zero means 2.
	Order float64
	// StepSize h selects the paper's Euler scheme, x ← x - h·∇SW/w, where w is the point's share of the weight and
	// SW the p-th root. It is in scaled units if the target has a scale. Zero chooses each step automatically,
	// and then none raises the distance on the directions that it was taken on.
	StepSize float64
	// Weights has one entry for each source point; nil weighs them equally. Points of weight 0 do not move.
	Weights []float64
	// HoldOut leaves alone the directions that [streamsw.Gradient.Split] holds out, so that they can judge the result.
	HoldOut bool
}

type gradient interface {
	Compute(dst, points, weights []float64) (float64, error)
}

// A Flow is a cloud on its way to a target. It is not safe for concurrent use.
type Flow struct {
	gradient gradient
	fresh    *freshGradient // the gradient, if its directions change
	weights  []float64
	// A derivative times its column's scale squared, over its point's share of the weight, is a velocity.
	scale, inverseShare []float64
	stepSize            float64

	now, next state
	start     float64 // the distance
	converged bool

	// The automatic step is rate times the distance times the velocity, plus momentum times the last move.
	rate, maxRate float64
	move          []float64
	streak        int // steps since the last one that was refused
}

type state struct {
	points, derivatives []float64
	distance            float64
}

const (
	maxMomentum = 0.9
	// A step this much shorter than the usual one that still does not help means that the flow is at a minimum.
	leastRate = 0x1p-30
)

// New starts a flow at a copy of the row-major source. A source that the target's summary cannot tell from the data
// behind it has already arrived, and is never moved.
func New(source []float64, target *streamsw.Sketch, opts Options) (*Flow, error) {
	if !(opts.StepSize >= 0) || math.IsInf(opts.StepSize, 1) {
		return nil, fmt.Errorf("%w: the step size is %v; it must be finite and not negative", streamsw.ErrOption, opts.StepSize)
	}
	p := cmp.Or(opts.Order, 2)
	if err := cmp.Or(slice.CheckOrder(p), target.CheckTarget()); err != nil {
		return nil, err
	}
	o := &(*core.Sketch)(target).Stream().Config
	g, err := gradientTo(target, o, p, opts)
	if err != nil {
		return nil, err
	}
	f, err := begin(source, g, o, opts)
	if err == nil {
		f.converged, err = f.startsAt(target, p)
	}
	if err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
	return f, nil
}

func gradientTo(target *streamsw.Sketch, o *engine.Config, p float64, opts Options) (gradient, error) {
	if o.Method == engine.Exact && opts.StepSize == 0 && o.Directions.AreSparse() {
		return newFreshGradient(target, p), nil
	}
	g, err := streamsw.NewGradient(target, p)
	if err == nil && opts.HoldOut {
		g, _ = g.Split()
	}
	return g, err
}

func begin(source []float64, g gradient, o *engine.Config, opts Options) (_ *Flow, err error) {
	size, directions := len(source), o.Projections
	f := &Flow{
		gradient: g, weights: slices.Clone(opts.Weights), stepSize: opts.StepSize,
		now:  state{points: slices.Clone(source), derivatives: make([]float64, size)},
		next: state{points: make([]float64, size), derivatives: make([]float64, size)},
		move: make([]float64, size),
	}
	if fresh, ok := g.(*freshGradient); ok {
		f.fresh, directions = fresh, fresh.len()
	}
	if f.now.distance, err = g.Compute(f.now.derivatives, f.now.points, f.weights); err != nil {
		return nil, err
	}
	for j := range o.Dim() {
		f.scale = append(f.scale, o.Divisor(j))
	}
	// A shift's projections, put back along their directions, average 1/d of it.
	f.maxRate = float64(min(o.Dim(), directions))
	f.start, f.rate, f.inverseShare = f.now.distance, f.maxRate, inverseShares(f.weights, size/o.Dim())
	return f, nil
}

func inverseShares(weights []float64, n int) []float64 {
	inverses := slices.Repeat([]float64{float64(n)}, n)
	total := 0.0
	for _, w := range weights {
		total += w
	}
	for i, w := range weights {
		if inverses[i] = total / w; math.IsInf(inverses[i], 1) {
			inverses[i] = 0
		}
	}
	return inverses
}

// Points returns a copy of the points as they are now, in the source's order.
func (f *Flow) Points() []float64 { return slices.Clone(f.now.points) }

// Distance returns the one-sided distance from the points as they are now to the target's summary, on the
// directions of the next step.
func (f *Flow) Distance() float64 { return f.now.distance }

// Step moves the points once. It returns false, and moves nothing, once they have arrived or no automatic step
// brings them nearer. It fails, and moves nothing, if a fixed step carries a coordinate out of range.
func (f *Flow) Step() (moved bool, err error) {
	if f.converged || f.now.distance == 0 {
		return false, nil
	}
	if f.stepSize > 0 {
		if err := f.try(f.stepSize, 0); err != nil {
			return false, fmt.Errorf("a step of size %v is too large: %w", f.stepSize, err)
		}
		f.now, f.next = f.next, f.now
		return true, nil
	}
	if f.fresh != nil {
		return f.stepAfresh()
	}
	for f.rate >= leastRate*f.maxRate {
		momentum := min(maxMomentum, float64(f.streak)/float64(f.streak+3))
		if f.try(f.rate*f.now.distance, momentum) == nil && f.next.distance < f.now.distance {
			f.now, f.next = f.next, f.now
			f.rate, f.streak = min(1.25*f.rate, f.maxRate), f.streak+1
			return true, nil
		}
		if f.streak == 0 {
			f.rate /= 2
		}
		f.streak = 0
	}
	f.converged = true
	return false, nil
}

// try evaluates a move in f.next.
func (f *Flow) try(length, momentum float64) (err error) {
	f.advance(length, momentum)
	f.next.distance, err = f.gradient.Compute(f.next.derivatives, f.next.points, f.weights)
	return err
}

// advance sets f.next's points to a move of the given length down the gradient plus momentum times the last move.
func (f *Flow) advance(length, momentum float64) {
	at := 0
	for _, inverseShare := range f.inverseShare {
		for _, scale := range f.scale {
			move := -length * (f.now.derivatives[at] * scale * inverseShare) * scale
			if momentum > 0 {
				move += momentum * f.move[at]
			}
			f.move[at], f.next.points[at] = move, f.now.points[at]+move
			at++
		}
	}
}
