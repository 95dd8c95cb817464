package streamsw

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A Result is a distance and what is known about its error. Every number has the p-th root taken, so it is in the
// units of the scaled data. NaN marks what is not known.
type Result struct {
	// Distance estimates the sliced Wasserstein distance, which is a power mean over all directions. For p up to 2 on
	// Spread or Hadamard directions in more than three columns, the means and variances of the data correct for the
	// choice of directions. Otherwise it is the plain power mean of ByDirection.
	Distance float64
	// Lower and Upper always contain both Distance and what the exact distances between the same rows give, on the same
	// directions and with the same correction. They are NaN if a side is KLL, or is Centroid while p is above 2.
	Lower, Upper float64
	// StdErr is the standard error of Distance from the choice of directions. It is NaN for custom directions, and for
	// one direction in more than one column.
	StdErr float64
	// Chance is about the distance between two samples of these sizes from one source, if their rows are independent.
	// It is NaN for spherical slices.
	Chance float64
	// Max is the greatest of ByDirection.
	Max float64
	// ByDirection is the one-dimensional Wasserstein distance along each direction.
	ByDirection []float64
}

// MarshalJSON writes what is not known as null.
func (r Result) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// UnmarshalJSON reads null as NaN.
func (r *Result) UnmarshalJSON(data []byte) error {
	type plain Result
	r.Lower, r.Upper, r.StdErr, r.Chance = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	return json.Unmarshal(data, (*plain)(r))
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
	switch err := cmp.Or(slice.CheckOrder(p), a.stream().Comparable(&b.stream().Config)); {
	case err != nil:
		return Result{}, err
	case a.Rows() == 0:
		return Result{}, fmt.Errorf("%w in the first sketch", ErrEmpty)
	case b.Rows() == 0:
		return Result{}, fmt.Errorf("%w in the second sketch", ErrEmpty)
	}
	comparison, err := engine.Compare(a.stream(), b.stream(), p)
	if err != nil {
		return Result{}, err
	}
	result := Result{Max: slices.Max(comparison.Values), ByDirection: comparison.Values, Chance: comparison.Chance()}
	result.average(comparison, &a.stream().Config, p)
	return result, nil
}

// average sets the distance, its bounds and its standard error.
func (r *Result) average(c *engine.Comparison, o *engine.Config, p float64) {
	var residuals []float64 // of the costs, in units of Max
	if o.Directions.UseMoments() && p <= 2 && r.Max > 0 {
		average, costs := sphere.Corrected(o.Directions.Vectors(), c.Moments(o), p), powers(c.Values, r.Max, p)
		cost, _ := average.Between(costs, costs)
		// The bounds have their own unit, as they may be far wider than the distance.
		unit := slices.Max(c.Upper)
		lower, upper := average.Between(powers(c.Lower, unit, p), powers(c.Upper, unit, p))
		r.Distance, r.Lower, r.Upper = r.Max*transport.Power(cost, 1/p), unit*transport.Power(lower, 1/p), unit*transport.Power(upper, 1/p)
		residuals = average.Residuals(costs)
	} else {
		r.Distance, r.Lower, r.Upper = transport.PowerMean(c.Values, p), transport.PowerMean(c.Lower, p), transport.PowerMean(c.Upper, p)
		residuals = powers(c.Values, r.Max, p)
	}
	summing := float64(o.Projections+8) * 0x1p-52
	r.Lower, r.Upper = r.Lower*(1-summing), r.Upper*(1+summing)
	// The error of the mean cost goes through the root by its derivative.
	r.StdErr = o.Directions.MeanError(residuals)
	if r.Distance > 0 {
		r.StdErr *= r.Distance / (p * transport.Power(r.Distance/r.Max, p))
	}
}

// powers returns (distance/unit)^p for each distance.
func powers(distances []float64, unit, p float64) []float64 {
	costs := make([]float64, len(distances))
	for l, v := range distances {
		if v != 0 {
			costs[l] = transport.Power(v/unit, p)
		}
	}
	return costs
}
