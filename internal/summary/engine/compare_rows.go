package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// holdsRows reports whether the stream is one unfinished block, and prefers to be compared as that.
func (s *Stream) holdsRows() bool {
	const mostRows = 1 << 14 // whose projections the cache can hold while they are sorted
	return s.PrefersRows && s.Method == Centroid && s.isLinear() && s.state.summary == nil && s.rows <= mostRows && len(s.pending.weights) == 0
}

// compareRows is [Compare] by sorting projections in float32, which for so few rows is faster than joining clusters,
// and leaves only rounding between the bounds. It returns nil for streams that it does not suit.
func compareRows(a, b *Stream, p float64) (values, lower, upper []float64) {
	if !a.holdsRows() || !b.holdsRows() {
		return nil, nil, nil
	}
	o := &a.Config
	w := borrowWorkspace(nil, o)
	defer w.release()
	centre, reach, size := make([]float64, o.Dim()), 0.0, 0.0
	a.pending.median(centre)
	for _, s := range [...]*Stream{a, b} {
		if w.take(s.pending); !math.IsInf(w.farLimit(centre), 1) {
			return nil, nil, nil
		}
		reach, size = reach+o.reach(w.moments, centre), size+w.distanceFrom(centre)
	}
	if !isModerate(reach) || !isModerate(o.leastScale()) {
		return nil, nil, nil
	}
	_, exponent := math.Frexp(reach)
	var points [2][]float32
	for i, s := range [...]*Stream{a, b} {
		s.pending.rows().Narrow(reuse.Resize(&points[i], s.pending.count*o.Dim()), 0, s.pending.count, centre, w.factors(exponent))
	}
	values = make([]float64, o.Projections)
	if _, err := slice.Compare(slice.Pair[float32]{
		A: slice.Side[float32]{Points: points[0]}, B: slice.Side[float32]{Points: points[1]},
		Dim: o.Dim(), Directions: o.Directions.Vectors(), Order: p, Distances: values, Threads: o.Threads,
	}); err != nil {
		return nil, nil, nil
	}

	// The comparison subtracts a centre of its own, which is within reach, and sums squares in float32.
	moved, summing := o.roundoff(0x1p-24)*(size+2*reach), float64(a.rows+b.rows+8)*0x1p-24
	lower, upper = make([]float64, len(values)), make([]float64, len(values))
	for l := range values {
		values[l] = math.Ldexp(values[l], exponent)
		radius := moved + values[l]*summing/2
		if p > 2 {
			radius = math.NaN()
		}
		lower[l], upper[l] = max(0, values[l]-radius), values[l]+radius
	}
	return values, lower, upper
}
