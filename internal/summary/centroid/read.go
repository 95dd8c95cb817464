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
// appends the quantile function of their mixture. Between clusters that do not overlap, a rank is a plain sum of their
// weights: an error in its last digit would carry weight across the gap, however wide.
func (s *Summary) AppendRamps(dst []quantile.Piece, scratch *Scratch) []quantile.Piece {
	ends := reuse.Resize(&scratch.entries, 2*len(s.clusters))
	for i, c := range s.clusters {
		radius := math.Sqrt(3 * c.variance)
		ends[2*i] = keysort.Entry{Key: c.mean - radius, Payload: float64(2 * i)}
		ends[2*i+1] = keysort.Entry{Key: c.mean + radius, Payload: float64(2*i + 1)}
	}
	scratch.sorter.SortNearly(ends)
	knots, knotOf, last := reuse.Resize(&scratch.knots, len(ends)), reuse.Resize(&scratch.slots, len(ends)), -1
	for i, e := range ends {
		if i == 0 || e.Key != ends[i-1].Key {
			last++
			knots[last] = knot{value: e.Key}
		}
		knotOf[int(e.Payload)] = int32(last)
	}
	knots = knots[:last+1]
	for i, c := range s.clusters {
		span := knots[knotOf[2*i] : knotOf[2*i+1]+1]
		low, high := &span[0], &span[len(span)-1]
		if low == high {
			low.atom += c.weight
			continue
		}
		high.ended += c.weight
		for at := 1; at < len(span)-1; at++ {
			span[at].partial += c.weight * ((span[at].value - low.value) / (high.value - low.value))
		}
	}

	unit, first := math.Ldexp(1, s.exponent), len(dst)
	dst = slices.Grow(dst, len(knots))
	whole, rank, low := 0.0, 0.0, 0.0
	for i := range knots {
		k := &knots[i]
		value := k.value * unit
		if whole += k.ended; whole+k.partial > rank {
			rank = whole + k.partial
			dst = append(dst, quantile.Piece{Rank: rank, Low: low, High: value})
		}
		if whole += k.atom; whole+k.partial > rank {
			rank = whole + k.partial
			dst = append(dst, quantile.Piece{Rank: rank, Low: value, High: value})
		}
		low = value
	}
	for i := first; i < len(dst); i++ {
		dst[i].Rank /= rank
	}
	return dst
}

// A knot is a value at which ramps start or end. It has the weight of those that end there, of those that have no
// width, and of the lower parts of those that pass it.
type knot struct{ value, ended, atom, partial float64 }
