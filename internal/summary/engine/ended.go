package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// End promises that the stream will only be compared from now on. [Compare] then need not join what it holds into
// clusters, and reads its rows or its bins where it can.
func (s *Stream) End() {
	if s.ended = true; s.holdsRows() || s.Method != Centroid || s.ColumnSummaries {
		return
	}
	if s.pending.count > 0 {
		s.state.add(s.pending, &s.Config)
	}
	s.pending, s.view = block{}, new(view)
	if c, ok := s.state.summary.(*centroidSummary); ok && c.plane.cells == nil && s.isLinear() {
		c.isUnsettled, s.state.isSettled = true, true
	}
}

// Resolution is the K of a sketch whose bounds would be no wider than this stream's. Bins are up to twice as fine as clusters.
func (s *Stream) Resolution() int {
	if c, ok := s.state.summary.(*centroidSummary); ok && c.isUnsettled && c.lanes[0].FitsBins() {
		return 2 * s.K
	}
	return s.K
}

// holdsRows reports whether the stream has ended as one unfinished block, and is best compared as that.
func (s *Stream) holdsRows() bool {
	const mostRows = 1 << 14 // whose projections the cache can hold while they are sorted
	return s.ended && s.Method == Centroid && s.isLinear() && s.state.summary == nil && s.rows <= mostRows && len(s.pending.weights) == 0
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
	points, exponent := [2][]float32{a.pending.singles, b.pending.singles}, 0
	// Rows of float32 that lie about zero, in ordinary units, can be projected where they are.
	if offset := o.length(func(j int) float64 { return centre[j] }); min(len(points[0]), len(points[1])) > 0 &&
		o.Scale == nil && offset <= size && size > 1e-9 && reach < 1e9 {
		size += 2 * offset
	} else {
		_, exponent = math.Frexp(reach)
		for i, s := range [...]*Stream{a, b} {
			points[i] = make([]float32, s.pending.count*o.Dim())
			s.pending.rows().Narrow(points[i], 0, s.pending.count, centre, w.factors(exponent))
		}
	}
	values = make([]float64, o.Projections)
	if _, err := slice.Compare(slice.Pair[float32]{
		A: slice.Side[float32]{Points: points[0]}, B: slice.Side[float32]{Points: points[1]},
		Dim: o.Dim(), Directions: o.Directions.Vectors(), Centred: true, Order: p, Distances: values, Threads: o.Threads,
	}); err != nil {
		return nil, nil, nil
	}

	// The comparison sums squares in float32.
	moved, summing := o.roundoff(0x1p-24)*size, float64(a.rows+b.rows+8)*0x1p-24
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
