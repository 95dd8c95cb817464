package stats

import (
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// A Sample keeps a given number of a stream's rows, or all if there are no more. It is priority sampling (Duffield,
// Lund and Thorup, 2007): the kept rows' weights estimate every sum without bias.
type Sample struct {
	size, dim                 int
	random                    *rand.Rand
	rows, weights, priorities []float64
	threshold                 float64 // the highest priority that was dropped
	sorter                    keysort.Sorter
}

// NewSample returns an empty sample of size rows.
func NewSample(size int, seed uint64) *Sample {
	return &Sample{size: size, random: rand.New(rand.NewPCG(seed, 0))}
}

// Add takes rows of dim values. Weights is empty, or has one for each row.
func (s *Sample) Add(rows, weights []float64, dim int) {
	s.dim = dim
	room := min(len(rows)/dim, s.size+s.size/2+1-len(s.weights))
	if len(s.weights)+room > cap(s.weights) { // append would copy five times the final size
		room += len(s.weights)
		s.rows, s.weights, s.priorities = slices.Grow(s.rows, room*dim), slices.Grow(s.weights, room), slices.Grow(s.priorities, room)
	}
	for i := range len(rows) / dim {
		weight := 1.0
		if len(weights) > 0 {
			weight = weights[i]
		}
		if priority := weight / (1 - s.random.Float64()); priority > s.threshold {
			s.rows, s.weights, s.priorities = append(s.rows, rows[i*dim:][:dim]...), append(s.weights, weight), append(s.priorities, priority)
		}
		if len(s.priorities) > s.size+s.size/2 {
			s.trim()
		}
	}
}

func (s *Sample) trim() {
	if len(s.priorities) <= s.size {
		return
	}
	sorted := slices.Clone(s.priorities)
	s.sorter.SortKeys(sorted)
	s.threshold = sorted[len(sorted)-1-s.size]
	kept := 0
	for i, priority := range s.priorities {
		if priority > s.threshold {
			copy(s.rows[kept*s.dim:], s.rows[i*s.dim:][:s.dim])
			s.weights[kept], s.priorities[kept] = s.weights[i], priority
			kept++
		}
	}
	s.rows, s.weights, s.priorities = s.rows[:kept*s.dim], s.weights[:kept], s.priorities[:kept]
}

// Rows returns the sample in the stream's order, with weights of which the greatest is 1.
func (s *Sample) Rows() (rows, weights []float64) {
	s.trim()
	greatest := s.threshold
	for _, weight := range s.weights {
		greatest = max(greatest, weight)
	}
	for _, weight := range s.weights {
		weights = append(weights, max(max(weight, s.threshold)/greatest, 1e-300))
	}
	return s.rows, weights
}
