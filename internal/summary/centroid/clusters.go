package centroid

import "math"

// Clusters calls yield with the share of the weight, the mean and the deviation of each cluster of a settled summary.
func (s *Summary) Clusters(yield func(share, mean, deviation float64)) {
	unit := math.Ldexp(1, s.exponent)
	for _, c := range s.clusters {
		yield(c.weight/s.weight, c.mean*unit, math.Sqrt(c.variance)*unit)
	}
}

// Len is the number of clusters of a settled summary.
func (s *Summary) Len() int { return len(s.clusters) }
