package engine

import "math"

// Shrink is [Stream.Compact] with no more clusters than the rows are worth. Their error then stays well below that of
// sampling. K does not change, so a sum of shrunk streams is as fine as its parts allow.
func (s *Stream) Shrink() {
	const fewestClusters = 16
	if s.Method != Centroid || s.rows == 0 {
		s.Compact()
		return
	}
	coarse, all := s.Config, s.state
	coarse.shrunk = min(max(int(math.Sqrt(float64(s.rows))/2), fewestClusters), s.K)
	all.isSettled = false
	s.dependence, s.state = *s.Dependence(), *all.settle(s.pending, &coarse)
	s.pending, s.view = block{}, new(view)
}
