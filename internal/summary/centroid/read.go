package centroid

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/quantile"
)

// AppendMeans appends the means of a settled summary, with their weights as payload.
func (s *Summary) AppendMeans(dst []keysort.Entry) []keysort.Entry {
	unit := math.Ldexp(1, s.exponent)
	for _, c := range s.clusters {
		dst = append(dst, keysort.Entry{Key: c.mean * unit, Payload: c.weight})
	}
	return dst
}

// AppendRamps reads each cluster of a settled summary as a uniform distribution of the same mean and variance, and
// appends the pieces of their mixture. A piece's Rank is its own weight, for the caller to accumulate.
func (s *Summary) AppendRamps(dst []quantile.Piece, scratch *Scratch) []quantile.Piece {
	ends := scratch.entries[:0]
	for i, c := range s.clusters {
		radius := math.Sqrt(3 * c.variance)
		ends = append(ends,
			keysort.Entry{Key: c.mean - radius, Payload: float64(2 * i)},
			keysort.Entry{Key: c.mean + radius, Payload: float64(2*i + 1)})
	}
	scratch.entries = ends
	scratch.sorter.Sort(ends)
	borders, borderOf := scratch.sample[:0], reuse.Resize(&scratch.slots, len(ends))
	for i, e := range ends {
		if i == 0 || e.Key != ends[i-1].Key {
			borders = append(borders, e.Key)
		}
		borderOf[int(e.Payload)] = int32(len(borders) - 1)
	}
	scratch.sample = borders

	// masses[2b] lies on border b, and masses[2b+1] between it and the next. Clusters may overlap.
	masses := reuse.Resize(&scratch.costs, 2*len(borders))
	clear(masses)
	for i, c := range s.clusters {
		first, last := borderOf[2*i], borderOf[2*i+1]
		if first == last {
			masses[2*first] += c.weight
		}
		for b := first; b < last; b++ {
			masses[2*b+1] += c.weight * ((borders[b+1] - borders[b]) / (borders[last] - borders[first]))
		}
	}
	unit := math.Ldexp(1, s.exponent)
	dst = slices.Grow(dst, len(borders))
	for i, mass := range masses {
		if mass > 0 {
			dst = append(dst, quantile.Piece{Rank: mass, Low: borders[i/2] * unit, High: borders[(i+1)/2] * unit})
		}
	}
	return dst
}
