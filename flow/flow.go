// Package flow moves a cloud of points down the gradient of its sliced Wasserstein distance to a target, of which
// only a sketch is needed. Make a [Flow] with [New], call [Flow.Step] repeatedly, and read [Flow.Points].
package flow

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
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
}

// A Flow is a cloud on its way to a target. It is not safe for concurrent use.
type Flow struct {
	gradient interface {
		Compute(dst, points, weights []float64) (float64, error)
	}
	fresh   *freshGradient // the gradient, if its directions change
	weights []float64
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
	if target == nil || target.Rows() == 0 {
		return nil, fmt.Errorf("the target: %w", streamsw.ErrEmpty)
	}
	settings, size := target.Options(), len(source)
	f := &Flow{
		weights: slices.Clone(opts.Weights), scale: settings.Scale, stepSize: opts.StepSize,
		now:  state{points: slices.Clone(source), derivatives: make([]float64, size)},
		next: state{points: make([]float64, size), derivatives: make([]float64, size)},
		move: make([]float64, size),
		// A shift's projections, put back along their directions, average 1/d of it.
		maxRate: float64(min(target.Dim(), settings.Directions.Len())),
	}
	var err error
	if settings.Method == streamsw.Exact && settings.Slicing == streamsw.Linear && opts.StepSize == 0 &&
		(*project.Directions)(settings.Directions).AreSparse() {
		f.fresh = newFreshGradient(target, p)
		f.gradient, f.maxRate, err = f.fresh, float64(min(target.Dim(), f.fresh.len())), slice.CheckOrder(p)
	} else {
		f.gradient, err = streamsw.NewGradient(target, p)
	}
	if err != nil {
		return nil, err
	}
	if f.now.distance, err = f.gradient.Compute(f.now.derivatives, f.now.points, f.weights); err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
	if f.scale == nil {
		f.scale = slices.Repeat([]float64{1}, target.Dim())
	}
	f.start, f.rate, f.inverseShare = f.now.distance, f.maxRate, inverseShares(f.weights, size/target.Dim())
	if f.converged, err = f.startsAt(target, p); err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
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
