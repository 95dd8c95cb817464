package streamsw

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/quantile"
)

// A Result is a distance and what is known about its error. Every number has the p-th root taken, so it is in the
// units of the scaled data. NaN marks what is not known.
type Result struct {
	// Distance is the sliced Wasserstein distance: the power mean of ByDirection.
	Distance float64
	// Lower and Upper always contain both Distance and the exact distance between the same rows on the same
	// directions. They are NaN if a side is KLL, or is Centroid while p is above 2.
	Lower, Upper float64
	// StdErr is the standard error of Distance from the choice of directions. For Spread it errs on the high side.
	// It is NaN for custom directions, and for one direction in more than one column.
	StdErr float64
	// Max is the greatest of ByDirection.
	Max float64
	// ByDirection is the one-dimensional Wasserstein distance along each direction.
	ByDirection []float64
}

// Distance returns the sliced Wasserstein distance of order p ≥ 1 between the rows of a and those of b:
//
//	(mean over directions θ of ∫ |Qa,θ(q) − Qb,θ(q)|^p dq)^(1/p)
//
// where Q is the quantile function of a projection. Each side's weights are scaled to sum to 1.
//
// The sketches may differ in Method and K. One Exact side gives the paper's one-sided distance, and two the exact
// one. A side without rows is an [ErrEmpty]. The work uses a's Threads.
func Distance(a, b *Sketch, p float64) (Result, error) {
	if err := requireMade(a, b); err != nil {
		return Result{}, err
	}
	switch err := a.options.comparable(&b.options); {
	case !(p >= 1) || math.IsInf(p, 0):
		return Result{}, fmt.Errorf("%w: the order p is %g, and must be finite and at least 1", ErrOption, p)
	case err != nil:
		return Result{}, err
	case a.rows == 0:
		return Result{}, fmt.Errorf("%w in the first sketch", ErrEmpty)
	case b.rows == 0:
		return Result{}, fmt.Errorf("%w in the second sketch", ErrEmpty)
	}
	o := &a.options
	viewA, viewB := a.settled(), b.settled()
	shift := o.displacement(nil, viewA.origin, viewB.origin)
	allowance := newAllowance(a, b, p)

	values, lower, upper := make([]float64, o.Projections), make([]float64, o.Projections), make([]float64, o.Projections)
	together := 1
	if o.Method == Exact || b.options.Method == Exact {
		together = exactTogether(o.dim())
	}
	tasks := roundUp(o.Projections, together) / together
	workers := parallel.Workers(o.Threads, tasks)
	pairs, errs := make([][2]reading, workers), make([]error, workers)
	parallel.For(workers, tasks, func(worker, task int) {
		first, second := &pairs[worker][0], &pairs[worker][1]
		first.together, second.together = together, together
		for l := task * together; l < min((task+1)*together, o.Projections) && errs[worker] == nil; l++ {
			viewA.summary.projection(viewA, o, l, first)
			viewB.summary.projection(viewB, o, l, second)
			second.shift(o.Directions.along(l, shift))
			values[l], lower[l], upper[l], errs[worker] = compare(first, second, p, allowance)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return Result{}, err
	}

	result := Result{Distance: powerMean(values, p), Max: slices.Max(values), ByDirection: values}
	summing := float64(o.Projections+8) * 0x1p-52
	result.Lower, result.Upper = powerMean(lower, p)*(1-summing), powerMean(upper, p)*(1+summing)
	result.StdErr = standardError(result, p, o.Directions)
	return result, nil
}

// compare returns the distance along one direction, and its bounds.
func compare(a, b *reading, p float64, allowance allowance) (value, lower, upper float64, err error) {
	fa, fb, err := functions(a.pieces, b.pieces)
	if err != nil {
		return 0, 0, 0, err
	}
	value = quantile.Wasserstein(fa, fb, p)
	if p > min(a.maxOrder, b.maxOrder) {
		return value, math.NaN(), math.NaN(), nil
	}
	anchored := value
	if !a.isOwnAnchor() || !b.isOwnAnchor() {
		if fa, fb, err = functions(a.anchor, b.anchor); err != nil {
			return 0, 0, 0, err
		}
		anchored = quantile.Wasserstein(fa, fb, p)
	}
	// The triangle inequality, through both anchors.
	radius := (a.radius+b.radius)*(1+allowance.weights) + allowance.around(anchored, fa, fb)
	return value, max(0, min(value, anchored-radius)), max(value, anchored+radius), nil
}

func functions(a, b []quantile.Piece) (fa, fb quantile.Func, err error) {
	fa, errA := function(a)
	fb, errB := function(b)
	return fa, fb, cmp.Or(errA, errB)
}

// powerMean is the p-th root of the mean p-th power. It is NaN if a value is.
func powerMean(values []float64, p float64) float64 {
	largest := slices.Max(values)
	if !(largest > 0) {
		return largest
	}
	sum := 0.0
	for _, v := range values {
		sum += math.Pow(v/largest, p)
	}
	return largest * math.Pow(sum/float64(len(values)), 1/p)
}

// standardError carries the error of the mean p-th power through the root, by its derivative.
func standardError(result Result, p float64, directions *Directions) float64 {
	powers := make([]float64, len(result.ByDirection))
	for l, v := range result.ByDirection {
		if v > 0 {
			powers[l] = math.Pow(v/result.Distance, p)
		}
	}
	return result.Distance * directions.meanError(powers) / p
}
