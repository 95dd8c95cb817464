package engine

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/quantile"
)

// Compare returns the distance of order p along each direction, and its bounds. Both streams have rows, and their
// Configs are [Config.Comparable].
func Compare(a, b *Stream, p float64) (values, lower, upper []float64, err error) {
	if values, lower, upper = compareRows(a, b, p); values != nil {
		return values, lower, upper, nil
	}
	o := &a.Config
	viewA, viewB := a.settled(), b.settled()
	shift := o.displacement(nil, viewA.origin, viewB.origin)
	allowance := newAllowance(a, b, p)

	values, lower, upper = make([]float64, o.Projections), make([]float64, o.Projections), make([]float64, o.Projections)
	batch := 1
	if o.Method == Exact || b.Method == Exact {
		batch = slice.Batch[float64](o.sliceDirections())
	}
	exactA, _ := viewA.summary.(*exactSummary)
	exactB, _ := viewB.summary.(*exactSummary)
	tasks := reuse.RoundUp(o.Projections, batch) / batch
	workers := parallel.Workers(o.Threads, tasks)
	pairs, errs := make([][2]reading, workers), make([]error, workers)
	parallel.For(workers, tasks, func(worker, task int) {
		first, second := &pairs[worker][0], &pairs[worker][1]
		first.batch, second.batch = batch, batch
		first.metric.Order, first.metric.OnCircle = p, o.isSpherical()
		for l := task * batch; l < min((task+1)*batch, o.Projections) && errs[worker] == nil; l++ {
			if exactA != nil && exactB != nil {
				directions := o.sliceDirections()
				x, y := exactA.sorted(viewA.origin, directions, l, first), exactB.sorted(viewA.origin, directions, l, second)
				values[l] = first.metric.Distance(x, y)
				radius := allowance.around(values[l], max(x.Span()+y.Span(), first.metric.Turn()), len(x.Values)+len(y.Values))
				lower[l], upper[l] = max(0, values[l]-radius), values[l]+radius
				continue
			}
			viewA.summary.projection(viewA, o, l, first)
			viewB.summary.projection(viewB, o, l, second)
			second.shift(o.Directions.Along(l, shift))
			values[l], lower[l], upper[l], errs[worker] = compare(first, second, p, allowance)
		}
	})
	return values, lower, upper, cmp.Or(errs...)
}

// compare returns the distance along one direction, and its bounds.
func compare(a, b *reading, p float64, allowance allowance) (value, lower, upper float64, err error) {
	fa, fb, err := functions(a.pieces, b.pieces)
	if err != nil {
		return 0, 0, 0, err
	}
	value = a.metric.Between(a.pieces, b.pieces)
	if p > min(a.maxOrder, b.maxOrder) {
		return value, math.NaN(), math.NaN(), nil
	}
	anchored := value
	if !a.isOwnAnchor() || !b.isOwnAnchor() {
		if fa, fb, err = functions(a.anchor, b.anchor); err != nil {
			return 0, 0, 0, err
		}
		anchored = a.metric.Between(a.anchor, b.anchor)
	}
	// The triangle inequality, through both anchors. A distance on the circle is at most that on the line.
	span := max(fa.At(1)-fa.At(0)+fb.At(1)-fb.At(0), a.metric.Turn())
	radius := (a.radius+b.radius)*(1+allowance.weights) + allowance.around(anchored, span, fa.Len()+fb.Len())
	return value, max(0, min(value, anchored-radius)), max(value, anchored+radius), nil
}

func functions(a, b []quantile.Piece) (fa, fb quantile.Func, err error) {
	fa, errA := function(a)
	fb, errB := function(b)
	return fa, fb, cmp.Or(errA, errB)
}
