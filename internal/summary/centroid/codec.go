package centroid

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// EncodedSize is the fewest bytes that Encode writes.
const EncodedSize = 28 + clusterSize

const clusterSize = 16

// Encode writes a settled summary, as docs/format.md describes. A cluster is stored as float32 relative to the median, or
// as one value with all its digits if that moves it less. What is moved is added to the slack.
func (s *Summary) Encode(w *wire.Writer) {
	median, extent := s.median(), 0.0
	for _, c := range s.clusters {
		if c.variance > 0 {
			extent = max(extent, math.Abs(c.mean-median), math.Sqrt(c.variance))
		}
	}
	_, exponent := math.Frexp(extent)
	unit := math.Ldexp(1, max(exponent-100, -1000, -1000-s.exponent))
	w.Float64(math.Ldexp(median, s.exponent), math.Ldexp(unit, s.exponent))
	w.Count(len(s.clusters))
	moved := 0.0
	for _, c := range s.clusters {
		deviation := math.Sqrt(c.variance)
		storedMean, storedDeviation := float32((c.mean-median)/unit), float32(deviation/unit)
		gap := math.Abs(median+float64(storedMean)*unit-c.mean) + math.Abs(float64(storedDeviation)*unit-deviation)
		if deviation <= gap {
			w.Float64(c.weight, math.Ldexp(c.mean, s.exponent))
			gap = deviation
		} else {
			w.Float64(-c.weight)
			w.Float32(storedMean)
			w.Float32(storedDeviation)
		}
		moved += c.weight / s.weight * gap * gap
	}
	w.Float64(math.Ldexp(s.slack+s.stepSlack+math.Sqrt(moved), s.exponent))
}

func (s *Summary) median() float64 {
	below := 0.0
	for _, c := range s.clusters {
		if below += c.weight; below >= s.weight/2 {
			return c.mean
		}
	}
	return 0
}

// Decode reads what Encode wrote. No number may exceed limit in size. A failure is left in r.
func Decode(r *wire.Reader, k int, limit float64) Summary {
	s := New(k)
	median, unit := r.Float64(), r.Float64()
	s.clusters = make([]cluster, r.Count(clusterSize))
	r.Require(len(s.clusters) >= 1 && len(s.clusters) <= k, "a summary's number of clusters does not fit its k")
	deviations, reach := make([]float64, len(s.clusters)), 0.0
	for i := range s.clusters {
		c := &s.clusters[i]
		if c.weight = r.Float64(); c.weight > 0 {
			c.mean = r.Float64()
		} else {
			c.weight, c.mean = -c.weight, median+float64(r.Float32())*unit
			deviations[i] = float64(r.Float32()) * unit
		}
		r.Require(c.weight >= 0x1p-1022 && deviations[i] >= 0, "a cluster's weight or deviation is out of range")
		reach = max(reach, math.Abs(c.mean)+deviations[i])
		s.weight += c.weight
	}
	slack := r.Float64()
	if !r.Require(slack >= 0 && max(reach, slack) <= limit, "a summary's values are out of range") {
		return s
	}
	clusters := s.clusters
	s.clusters = nil
	s.fit(max(reach, slack))
	for i, c := range clusters {
		deviation := math.Ldexp(deviations[i], -s.exponent)
		clusters[i] = cluster{c.weight, math.Ldexp(c.mean, -s.exponent), deviation * deviation}
	}
	// Rounding can swap two close means.
	slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(a.mean, b.mean) })
	s.clusters, s.slack = clusters, math.Ldexp(slack, -s.exponent)
	return s
}
