package stats

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// A Sample keeps a given number of a stream's rows, or all if there are no more. It is priority sampling (Duffield,
// Lund and Thorup, 2007): the kept rows' weights estimate every sum without bias.
type Sample struct {
	size      int
	random    *rand.Rand
	kept      []sampled
	threshold float64 // the highest priority that was dropped
}

type sampled struct {
	row              []float64
	weight, priority float64
}

// NewSample returns an empty sample of size rows.
func NewSample(size int, seed uint64) *Sample {
	return &Sample{size: size, random: rand.New(rand.NewPCG(seed, 0))}
}

// Add takes rows of dim values. Weights is empty, or has one for each row.
func (s *Sample) Add(rows, weights []float64, dim int) {
	for i := range len(rows) / dim {
		weight := 1.0
		if len(weights) > 0 {
			weight = weights[i]
		}
		if priority := weight / (1 - s.random.Float64()); priority > s.threshold {
			s.kept = append(s.kept, sampled{slices.Clone(rows[i*dim:][:dim]), weight, priority})
		}
		if len(s.kept) > s.size+s.size/4 {
			s.trim()
		}
	}
}

func (s *Sample) trim() {
	if len(s.kept) > s.size {
		slices.SortFunc(s.kept, func(a, b sampled) int { return cmp.Compare(b.priority, a.priority) })
		s.threshold = s.kept[s.size].priority
		s.kept = slices.Delete(s.kept, s.size, len(s.kept))
	}
}

// Rows returns the sample, with weights of which the greatest is 1.
func (s *Sample) Rows() (rows, weights []float64) {
	s.trim()
	greatest := s.threshold
	for _, each := range s.kept {
		greatest = max(greatest, each.weight)
	}
	for _, each := range s.kept {
		rows, weights = append(rows, each.row...), append(weights, max(max(each.weight, s.threshold)/greatest, 1e-300))
	}
	return rows, weights
}
