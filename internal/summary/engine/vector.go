package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
)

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
	origin, columns := make([]float64, s.Dim()), 0
	if s.Directions.UseMoments() {
		origin, columns = s.Mean(), s.Dim()
	}
	vector := make([]float64, s.Projections*bands+columns)
	s.EachProjection(origin, s.Projections, func(l int, projection *slice.Projection) {
		means := vector[l*bands:][:bands]
		projection.Means(means, ranks)
		for r, weight := range weights {
			means[r] *= weight
		}
	})
	for j := range columns {
		vector[s.Projections*bands+j] = origin[j] / s.Divisor(j) / math.Sqrt(float64(s.Dim()))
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

// EachProjection visits, in order, the distribution of the rows less origin along each direction, or along most
// that are evenly spaced. It is valid during the visit. The stream has rows, and origin is zero unless its slicing is linear.
func (s *Stream) EachProjection(origin []float64, most int, visit func(l int, projection *slice.Projection)) {
	count := min(most, s.Projections)
	direction := func(i int) int { return int(int64(2*i+1) * int64(s.Projections) / int64(2*count)) }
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
		if count < s.Projections {
			directions.Vectors = nil
			for i := range count {
				directions.Vectors = append(directions.Vectors, s.Directions.Vector(direction(i))...)
			}
		}
		r.slicer.Reset(rows.cloud(origin), directions, slice.Batch[float64](directions))
		for i := range count {
			visit(direction(i), r.slicer.Sorted(i))
		}
		return
	}
	view := s.settled()
	shift := s.displacement(nil, origin, view.origin)
	for i := range count {
		l := direction(i)
		view.summary.projection(view, &s.Config, l, r)
		r.shift(s.Directions.Along(l, shift))
		visit(l, &slice.Projection{Pieces: r.pieces})
	}
}
