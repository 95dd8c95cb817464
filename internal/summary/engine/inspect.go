package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/summary/centroid"
)

// A Cluster is some rows' share of the weight, and their mean and standard deviation along a slice.
type Cluster struct{ Weight, Mean, Deviation float64 }

// Offsets returns, for each direction, the projection of the origin of s relative to that of other. Both have rows.
func (s *Stream) Offsets(other *Stream) []float64 {
	shift, offsets := s.displacement(nil, other.settled().origin, s.settled().origin), make([]float64, s.Projections)
	for l := range offsets {
		offsets[l] = s.Directions.Along(l, shift)
	}
	return offsets
}

func (c *centroidSummary) clusters(direction int) *centroid.Summary { return &c.lanes[direction] }
func (*kllSummary) clusters(int) *centroid.Summary                  { return nil }
func (*exactSummary) clusters(int) *centroid.Summary                { return nil }

// AppendClusters appends those along a direction, in order, about the stream's origin plus offset.
func (s *Stream) AppendClusters(dst []Cluster, direction int, offset float64) []Cluster {
	view := s.settled()
	if lane := view.summary.clusters(direction); lane != nil {
		lane.Clusters(func(share, mean, deviation float64) { dst = append(dst, Cluster{share, mean + offset, deviation}) })
		return dst
	}
	r := readings.Get().(*reading)
	defer readings.Put(r)
	view.summary.projection(view, &s.Config, direction, r)
	below := 0.0
	for _, step := range r.pieces {
		dst, below = append(dst, Cluster{Weight: step.Rank - below, Mean: step.Low + offset}), step.Rank
	}
	return dst
}

// kllNoise, over k, is about the greatest standard deviation of the error of a rank in a KLL summary.
const kllNoise = 0.6

// RankNoise is the standard deviation of the error of a rank in a KLL sketch, and 0 for the other methods.
func (s *Stream) RankNoise() float64 {
	return math.Hypot(s.ownError(), s.inheritedError) / max(s.weight, minWeight)
}

func (s *Stream) ownError() float64 {
	if s.Method != KLL || s.whole <= uint64(s.K) {
		return 0
	}
	return kllNoise / float64(s.K) * s.weight
}

// inheritError keeps the error of a coarser part, which a larger k does not undo. The errors of parts are independent.
func (s *Stream) inheritError(part *Stream) {
	s.inheritedError = math.Hypot(s.inheritedError, part.inheritedError)
	if part.K < s.K {
		s.inheritedError = math.Hypot(s.inheritedError, part.ownError())
	}
}
