package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
)

// End promises that the stream will only be compared from now on. [Compare] then need not join what it holds into
// clusters, and reads its rows or its bins where it can.
func (s *Stream) End() {
	s.ended = true
	if s.holdsRows() || s.Method != Centroid || s.ColumnSummaries {
		return
	}
	if s.pending.count > 0 {
		s.state.add(s.pending, &s.Config)
	}
	s.pending, s.view = block{}, new(view)
	c, ok := s.state.summary.(*centroidSummary)
	if !ok || !s.isLinear() {
		return
	}
	c.isUnsettled, s.state.isSettled = c.plane.cells == nil, true
	if c.plane.cells != nil {
		w := borrowWorkspace(&s.state, &s.Config)
		defer w.release()
		c.flushCells(w)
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
func (s *Stream) holdsRows() bool { return s.ended && s.isOneBlock() }

// isOneBlock reports whether the rows are still all held, without weights, and are sorted sooner than they are summarised.
func (s *Stream) isOneBlock() bool {
	const mostRows = 1 << 14 // whose projections the cache can hold while they are sorted
	return s.Method == Centroid && s.isLinear() && s.state.summary == nil && s.rows <= mostRows && len(s.pending.weights) == 0
}

// compareRows is [Compare] by sorting projections in float32, which for so few rows is faster than joining clusters,
// and leaves only rounding between the bounds. It returns nil for streams that it does not suit.
func compareRows(a, b *Stream, p float64) *Comparison {
	if !a.holdsRows() || !b.holdsRows() {
		return nil
	}
	o := &a.Config
	w := borrowWorkspace(nil, o)
	defer w.release()
	centre, reach, size := make([]float64, o.Dim()), 0.0, 0.0
	a.pending.median(centre)
	c := newComparison(a, b, p)
	for i, s := range [...]*Stream{a, b} {
		w.take(s.pending)
		c.Columns[i] = slices.Clone(w.moments)
		if !math.IsInf(w.farLimit(centre), 1) {
			return nil
		}
		reach, size = reach+o.reach(w.moments, centre), size+w.distanceFrom(centre)
	}
	if !isModerate(reach) || !isModerate(o.leastScale()) {
		return nil
	}
	points, exponent := [2][]float32{a.pending.singles, b.pending.singles}, 0
	// Rows of float32 that lie about zero, in ordinary units, can be projected where they are.
	if offset := o.length(func(j int) float64 { return centre[j] }); min(len(points[0]), len(points[1])) > 0 &&
		o.Scale == nil && offset <= size && size > 1e-9 && reach < 1e9 {
		size += 2 * offset
		clear(centre)
	} else {
		_, exponent = math.Frexp(reach)
		for i, s := range [...]*Stream{a, b} {
			points[i] = make([]float32, s.pending.count*o.Dim())
			s.pending.rows().Narrow(points[i], 0, s.pending.count, centre, w.factors(exponent))
		}
	}
	values := c.Values
	if _, err := slice.Compare(slice.Pair[float32]{
		A: slice.Side[float32]{Points: points[0], Squares: c.Deviations[0]}, B: slice.Side[float32]{Points: points[1], Squares: c.Deviations[1]},
		Dim: o.Dim(), Directions: o.Directions.Vectors(), Centred: true, Order: p, Distances: values, Threads: o.Threads,
		Visits: c.chance.samples,
		Visit:  func(side, l int, sorted *slice.Projection) { c.chance.take(side, l, sorted, math.Ldexp(1, exponent)) },
	}); err != nil {
		return nil
	}

	// The comparison sums squares in float32.
	moved, summing := o.roundoff(0x1p-24)*size, float64(a.rows+b.rows+8)*0x1p-24
	for l := range values {
		values[l] = math.Ldexp(values[l], exponent)
		radius := moved + values[l]*summing/2
		if p > 2 {
			radius = math.NaN()
		}
		c.Lower[l], c.Upper[l] = max(0, values[l]-radius), values[l]+radius
	}
	c.finishMoments(o, points, centre, exponent)
	return c
}

// finishMoments turns the mean squares of points, which are the rows less centre in units of 2^exponent, into
// deviations. Rows also give their covariances sooner than those deviations would.
func (c *Comparison) finishMoments(o *Config, points [2][]float32, centre []float64, exponent int) {
	dim, unit, vectors := o.Dim(), math.Ldexp(1, exponent), o.Directions.Vectors()
	var means [2][]float64
	for i := range points {
		for j, column := range c.Columns[i] {
			means[i] = append(means[i], (column.Mean-centre[j])/o.Divisor(j)/unit)
		}
		for l, square := range c.Deviations[i] {
			mean := sphere.Dot(vectors[l*dim:][:dim], means[i])
			c.Deviations[i][l] = math.Sqrt(max(0, square-mean*mean)) * unit
		}
	}
	if !o.Directions.UseMoments() || !sphere.TellCovariances(dim, o.Projections) {
		return
	}
	a, b, sum := secondMoments(points[0], dim), secondMoments(points[1], dim), 0.0
	for j := range dim {
		for k := range j {
			change := a[j*dim+k] - means[0][j]*means[0][k] - b[j*dim+k] + means[1][j]*means[1][k]
			sum += 2 * change * change
		}
	}
	c.covariances = math.Sqrt(math.Sqrt(sum)) * unit
}

// secondMoments returns the mean product of each pair of columns.
func secondMoments(points []float32, dim int) []float64 {
	const runRows = 256 // whose sums keep the digits of float32
	var multiplier project.Multiplier[float32]
	var columns, products []float32
	moments, share := make([]float64, dim*dim), float64(dim)/float64(len(points))
	for run := range slices.Chunk(points, runRows*dim) {
		rows := len(run) / dim
		kernel.Transpose(reuse.Resize(&columns, len(run)), rows, run, dim, rows, dim)
		multiplier.Reset(columns, rows)
		stride := multiplier.Times(&products, columns, dim)
		for j := range dim {
			for k, product := range products[j*stride:][:dim] {
				moments[j*dim+k] += share * float64(product)
			}
		}
	}
	return moments
}
