// Package rank summarises one column of numbers with a small error in rank, whatever their distribution.
//
// A summary is a piecewise-linear CDF. Its knots are values that occurred; each counts the weight at its value and
// in the gap below it. A new value is counted at its knot or in its gap, unless that would make the gap too heavy.
// Such values wait in a list, and become knots themselves when it is full. So frequent values and the extremes stay
// exact, and a steady stream costs one look-up a value.
package rank

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/quantile"
)

// A Summary holds weighted values. It depends on their order, but not on how they were batched.
type Summary struct {
	k      int
	weight float64
	// knots rise, and end with one at +Inf that takes no weight. They are nil until the first fold.
	knots []knot
	index index // made when values are added
	loose []keysort.Entry
}

type knot struct {
	value float64
	// weights are those in the gap below the value, and at it.
	weights [2]float64
	// share is the part of the summary's weight that the gap may grow to.
	share float64
}

const gap, at = 0, 1

// New returns an empty summary. It is exact up to 2.5k distinct values, and otherwise within about 1/k in rank.
func New(k int) Summary { return Summary{k: k} }

// Weight is the sum of the values' weights.
func (s *Summary) Weight() float64 { return s.weight }

// Add takes finite values. weights is nil, or holds a positive weight for each.
func (s *Summary) Add(values, weights []float64) {
	for len(values) > 0 {
		var taken int
		switch {
		case s.knots == nil:
			taken = s.keepLoose(values, weights)
		case weights == nil:
			taken = s.count(values)
		default:
			taken = s.countWeighted(values, weights)
		}
		if values = values[taken:]; weights != nil {
			weights = weights[taken:]
		}
		if len(s.loose) == s.mostLoose() {
			s.fold(nil)
		}
	}
}

func (s *Summary) mostLoose() int { return 5 * max(s.k, 100) }

func (s *Summary) keepLoose(values, weights []float64) int {
	values = values[:min(len(values), s.mostLoose()-len(s.loose))]
	s.loose = slices.Grow(s.loose, len(values))
	for i, v := range values {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		s.loose = append(s.loose, keysort.Entry{Key: v, Payload: w})
		s.weight += w
	}
	return len(values)
}

// count takes values until the loose list is full, and returns their number.
func (s *Summary) count(values []float64) int {
	s.index.prepare(s.knots)
	knots, cells, scale, total := s.knots, s.index.cells, s.index.scale, s.weight
	for n, v := range values {
		i := int(cells[scale.cell(v)])
		i += oneIf(v > knots[i].value)
		if v > knots[i].value {
			i = s.search(v)
		}
		total++
		k := &knots[i]
		side := oneIf(v >= k.value)
		if k.weights[gap]+1 > k.share*total && side == gap {
			if s.loose = append(s.loose, keysort.Entry{Key: v, Payload: 1}); len(s.loose) == s.mostLoose() {
				s.weight = total
				return n + 1
			}
			continue
		}
		k.weights[side]++
	}
	s.weight = total
	return len(values)
}

func (s *Summary) countWeighted(values, weights []float64) int {
	s.index.prepare(s.knots)
	knots, cells, scale, total := s.knots, s.index.cells, s.index.scale, s.weight
	for n, v := range values {
		i, w := int(cells[scale.cell(v)]), weights[n]
		i += oneIf(v > knots[i].value)
		if v > knots[i].value {
			i = s.search(v)
		}
		total += w
		k := &knots[i]
		side := oneIf(v >= k.value)
		if k.weights[gap]+w > k.share*total && side == gap {
			if s.loose = append(s.loose, keysort.Entry{Key: v, Payload: w}); len(s.loose) == s.mostLoose() {
				s.weight = total
				return n + 1
			}
			continue
		}
		k.weights[side] += w
	}
	s.weight = total
	return len(values)
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Merge adds all that other holds, and does not change it.
func (s *Summary) Merge(other *Summary) {
	if other.weight > 0 {
		s.fold(other)
	}
}

// Clone returns an independent copy.
func (s *Summary) Clone() Summary {
	return Summary{k: s.k, weight: s.weight, knots: slices.Clone(s.knots), loose: slices.Clone(s.loose)}
}

// Settled returns a copy in its smallest form, which Encode needs.
func (s *Summary) Settled() Summary {
	settled := s.Clone()
	if len(s.loose) > 0 {
		settled.fold(nil)
	}
	settled.loose = nil
	return settled
}

// AppendPieces appends the quantile function of a summary that has weight.
func (s *Summary) AppendPieces(dst []quantile.Piece) []quantile.Piece {
	work := borrow()
	defer work.release()
	return appendPieces(dst, work.allKnots(s, &work.own))
}

func appendPieces(dst []quantile.Piece, knots []knot) []quantile.Piece {
	first, total := len(dst), 0.0
	for i, k := range knots {
		if k.weights[gap] > 0 {
			total += k.weights[gap]
			dst = append(dst, quantile.Piece{Rank: total, Low: knots[i-1].value, High: k.value})
		}
		if k.weights[at] > 0 {
			total += k.weights[at]
			dst = append(dst, quantile.Piece{Rank: total, Low: k.value, High: k.value})
		}
	}
	for i := range dst[first:] {
		dst[first+i].Rank /= total
	}
	return dst
}

// FromPieces returns the summary of a distribution that is known already, and gives it that weight. It loses nothing
// until more is added to it.
func FromPieces(k int, pieces []quantile.Piece, weight float64) Summary {
	s, start := Summary{k: k, weight: weight}, 0.0
	for _, p := range pieces {
		if len(s.knots) == 0 || s.knots[len(s.knots)-1].value < p.Low {
			s.knots = append(s.knots, knot{value: p.Low})
		}
		if mass := (p.Rank - start) * weight; p.Low == p.High {
			s.knots[len(s.knots)-1].weights[at] += mass
		} else {
			s.knots = append(s.knots, knot{value: p.High, weights: [2]float64{gap: mass}})
		}
		start = p.Rank
	}
	s.knots = append(s.knots, knot{value: math.Inf(1)})
	return s
}

// AppendMixture appends the quantile function of the values of both summaries, with no further error.
func AppendMixture(dst []quantile.Piece, a, b *Summary) []quantile.Piece {
	work := borrow()
	defer work.release()
	work.joined = join(work.joined[:0], work.allKnots(a, &work.own), work.allKnots(b, &work.other))
	return appendPieces(dst, work.joined)
}
