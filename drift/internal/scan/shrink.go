package scan

import (
	"math"
	"slices"
)

const shrinkBins = 32

// A Shrink test notices rows that keep closer to the centre than the reference's did, as when the spread shrinks or
// sensors stick. Windows are slow to see that, since such rows are nearer to their targets than usual.
type Shrink struct {
	Cusum
	Edges    Floats[float64] `json:"edges"`    // quantiles of the reference's radii
	Evidence Floats[float64] `json:"evidence"` // of a row with so many edges below its radius
}

// newShrink tests for a fall of one deviation in the normal score of the radius.
func newShrink(c Cloud, arl float64, d Dependence) (s Shrink) {
	radii := make([]float64, c.Len())
	for i := range radii {
		radii[i] = radius(c.at(i))
	}
	sorted := slices.Sorted(slices.Values(radii))
	for bin := 1; bin < shrinkBins; bin++ { // the margin keeps rounding from breaking a tie
		s.Edges = append(s.Edges, sorted[bin*len(sorted)/shrinkBins]*(1+1e-4))
	}
	s.Edges = slices.Compact(s.Edges)
	shares := make([]float64, len(s.Edges)+1)
	for _, r := range radii {
		shares[s.bin(r)] += 1 / float64(len(radii))
	}
	below, total := 0.0, 0.0
	for _, share := range shares {
		score := normalScore(below + share/2)
		s.Evidence = append(s.Evidence, score)
		below, total = below+share, total+share*math.Exp(score)
	}
	for bin := range s.Evidence { // less a standard error, as the reference is only a sample
		s.Evidence[bin] -= math.Log(total) + math.Sqrt(d.Time/float64(len(radii)))
	}
	s.Threshold = cusumThreshold(arl, 1) * d.Time
	for i := 0; d.Found && i < len(radii); i++ {
		s.add(s.Evidence[s.bin(radii[i])])
		s.Threshold = max(s.Threshold, 3*s.Sum)
	}
	s.clear()
	return s
}

func (s *Shrink) bin(radius float64) int {
	bin, _ := slices.BinarySearch(s.Edges, radius)
	return bin
}

func (s *Shrink) push(point []float32) { s.add(s.Evidence[s.bin(radius(point))]) }
