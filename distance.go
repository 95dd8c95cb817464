package streamsw

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/internal/summary/engine"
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

// MarshalJSON writes what is not known as null.
func (r Result) MarshalJSON() ([]byte, error) { return nulljson.Marshal(r) }

// UnmarshalJSON reads null as NaN.
func (r *Result) UnmarshalJSON(data []byte) error {
	type plain Result
	r.Lower, r.Upper, r.StdErr = math.NaN(), math.NaN(), math.NaN()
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
	o := &a.stream().Config
	values, lower, upper, err := engine.Compare(a.stream(), b.stream(), p)
	if err != nil {
		return Result{}, err
	}
	result := Result{Distance: transport.PowerMean(values, p), Max: slices.Max(values), ByDirection: values}
	summing := float64(o.Projections+8) * 0x1p-52
	result.Lower, result.Upper = transport.PowerMean(lower, p)*(1-summing), transport.PowerMean(upper, p)*(1+summing)
	result.StdErr = standardError(result, p, o.Directions)
	return result, nil
}

// standardError carries the error of the mean p-th power through the root, by its derivative.
func standardError(result Result, p float64, directions *project.Directions) float64 {
	powers := make([]float64, len(result.ByDirection))
	for l, v := range result.ByDirection {
		if v > 0 {
			powers[l] = math.Pow(v/result.Distance, p)
		}
	}
	return result.Distance * directions.MeanError(powers) / p
}
