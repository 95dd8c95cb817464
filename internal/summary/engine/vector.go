package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

// VectorLen is the length of a [Stream.Vector] with so many bands.
func (o *Config) VectorLen(bands int) int {
	if o.Directions.UseMoments() {
		return o.Projections*bands + o.Dim()
	}
	return o.Projections * bands
}

// Vector returns the means of each direction's quantile function over so many bands, weighted so that the Euclidean
// distance between the vectors of two comparable streams is their sliced distance of order 2, less what differs only
// within bands. A mean of vectors is that of the streams' barycentre. The stream has rows, and its slicing is not spherical.
//
// Where the directions use moments, a shift is not left to them: the bands are centred, and the columns' means follow.
func (s *Stream) Vector(bands int) []float64 {
	ranks, weights := slice.TaperedBands(bands), make([]float64, bands)
	for r := range weights {
		weights[r] = math.Sqrt(ranks.Width(r) / float64(s.Projections))
	}
	vector, mean := make([]float64, s.VectorLen(bands)), s.Mean()
	origin := make([]float64, s.Dim())
	if s.Directions.UseMoments() {
		origin = mean
	}
	s.EachProjection(origin, func(l int, projection *slice.Projection) {
		means := vector[l*bands:][:bands]
		projection.Means(means, ranks)
		for r, weight := range weights {
			means[r] *= weight
		}
	})
	for j := range vector[s.Projections*bands:] {
		vector[s.Projections*bands+j] = mean[j] / s.Divisor(j) / math.Sqrt(float64(s.Dim()))
	}
	return vector
}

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
			held.values = nil
			kernel.Widen(reuse.Resize(&held.values, len(held.singles)), held.singles)
		}
		rows = &exactSummary{[]block{held}}
	}
	if rows != nil {
		r.slicer.Reset(rows.cloud(origin), s.sliceDirections(), slice.Batch[float64](s.sliceDirections()))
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
