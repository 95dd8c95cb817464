package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/quantile"
)

// Vector returns the mean and the deviation of each direction's quantile function over so many bands, weighted so that
// the Euclidean distance between the vectors of two comparable streams is their sliced distance of order 2, less what
// differs only in shape within bands. A mean of vectors stands for the streams' barycentre. The stream has rows, and its
// slicing is not spherical.
//
// Where the directions use moments, a shift is not left to them: the bands are centred, and the columns' means follow.
func (s *Stream) Vector(bands int) []float64 {
	ranks, weights := slice.SteepBands(bands), make([]float64, 2*bands)
	for i := range weights {
		weights[i] = math.Sqrt(ranks.Width(i/2) / float64(s.Projections))
	}
	origin, columns := make([]float64, s.Dim()), 0
	if s.Directions.UseMoments() {
		origin, columns = s.Mean(), s.Dim()
	}
	vector := make([]float64, s.Projections*len(weights)+columns)
	moments := vector[:len(vector)-columns]
	if !s.heldMoments(moments, origin, ranks) && !s.clusterMoments(moments, origin, ranks) {
		s.EachProjection(origin, func(l int, projection *slice.Projection) {
			slice.BandMoments(moments[l*len(weights):], projection.Function(), ranks)
		})
	}
	for along := range slices.Chunk(moments, len(weights)) {
		for i, weight := range weights {
			along[i] *= weight
		}
	}
	for j := range columns {
		vector[len(moments)+j] = origin[j] / s.Divisor(j) / math.Sqrt(float64(s.Dim()))
	}
	return vector
}

// heldMoments finds the bands' moments by sorting in float32 the rows that are still held, and reports whether it could.
func (s *Stream) heldMoments(dst, origin []float64, bands slice.Bands) bool {
	if !s.isOneBlock() {
		return false
	}
	w := borrowWorkspace(nil, &s.Config)
	defer w.release()
	centre := make([]float64, s.Dim())
	s.pending.median(centre)
	w.take(s.pending)
	reach := s.reach(w.moments, centre)
	if !math.IsInf(w.farLimit(centre), 1) || !isModerate(reach) || !isModerate(s.leastScale()) {
		return false
	}
	_, exponent := math.Frexp(reach)
	points := make([]float32, s.pending.count*s.Dim())
	s.pending.rows().Narrow(points, 0, s.pending.count, centre, w.factors(exponent))
	slice.CloudBandMoments(dst, points, slice.Of(s.Directions, nil), bands)
	shift, unit := s.displacement(nil, origin, centre), math.Ldexp(1, exponent)
	for l := range s.Projections {
		offset, along := s.Directions.Along(l, shift), dst[2*l*len(bands):]
		for r := range bands {
			along[2*r], along[2*r+1] = along[2*r]*unit+offset, along[2*r+1]*unit
		}
	}
	return true
}

// clusterMoments finds them from clusters laid end to end, several times as fast as from their mixture, and reports
// whether it could. That takes clusters so much finer than the bands that their overlaps do not matter.
func (s *Stream) clusterMoments(dst, origin []float64, bands slice.Bands) bool {
	if s.Method != Centroid || s.state.summary == nil || s.ended || s.K < 8*len(bands) {
		return false
	}
	view := s.settled()
	shift, pieces := s.displacement(nil, origin, view.origin), []quantile.Piece(nil)
	for l := range s.Projections {
		offset, rank := s.Directions.Along(l, shift), 0.0
		pieces = pieces[:0]
		view.summary.clusters(l).Clusters(func(share, mean, deviation float64) {
			rank += share
			pieces = append(pieces, quantile.Piece{Rank: rank, Low: offset + mean - sqrt3*deviation, High: offset + mean + sqrt3*deviation})
		})
		pieces[len(pieces)-1].Rank = 1
		slice.BandMoments(dst[2*l*len(bands):], pieces, bands)
	}
	return true
}

// sqrt3 is the reach of a uniform distribution, in deviations.
const sqrt3 = 1.7320508075688772

// Mean is that of each column, unscaled.
func (s *Stream) Mean() []float64 {
	mean := make([]float64, s.Dim())
	for j, column := range s.Moments() {
		mean[j] = column.Mean
	}
	return mean
}

// EachProjection visits, in order, the distribution of the rows less origin along each direction. It is valid during
// the visit. The stream has rows, and origin is zero unless its slicing is linear.
func (s *Stream) EachProjection(origin []float64, visit func(l int, projection *slice.Projection)) {
	r := readings.Get().(*reading)
	defer readings.Put(r)
	defer r.slicer.Release()
	rows, isExact := s.state.summary.(*exactSummary)
	switch {
	case isExact:
		rows = s.settled().summary.(*exactSummary)
	case s.state.summary == nil && s.Method != KLL:
		// Rows that are still held are sorted sooner than they are summarised.
		held := s.pending
		if len(held.singles) > 0 {
			held.values = make([]float64, len(held.singles))
			kernel.Widen(held.values, held.singles)
		}
		rows = &exactSummary{[]block{held}}
	}
	if rows != nil {
		directions := s.sliceDirections()
		r.slicer.Reset(rows.cloud(origin), directions, slice.Batch[float64](directions))
		for l := range s.Projections {
			visit(l, r.slicer.Sorted(l))
		}
		return
	}
	view := s.settled()
	shift := s.displacement(nil, origin, view.origin)
	for l := range s.Projections {
		view.summary.projection(view, &s.Config, l, r)
		r.shift(s.Directions.Along(l, shift))
		visit(l, &slice.Projection{Pieces: r.pieces})
	}
}
