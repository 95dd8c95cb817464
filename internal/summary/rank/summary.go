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

	// These set the length of the loose list: the weight at the last fold, and the number of folds.
	folded  float64
	folds   int
	hurried bool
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

// chunk values are looked up before any is counted, so that the look-ups overlap.
const chunk = 256

var ones = slices.Repeat([]float64{1}, chunk)

// Add takes finite values. weights is nil, or holds a positive weight for each.
func (s *Summary) Add(values, weights []float64) {
	var slots [chunk]uint32
	for start := 0; start < len(values); {
		// No more are taken than would fill the loose list, so that it is folded at the same value in any batch.
		end := min(start+chunk, start+s.mostLoose()-len(s.loose), len(values))
		some := ones
		if weights != nil {
			some = weights[start:end]
		}
		s.loose = slices.Grow(s.loose, end-start)
		if s.knots == nil {
			s.keepLoose(values[start:end], some)
		} else {
			s.index.prepare(s.knots)
			s.index.find(slots[:end-start], values[start:end])
			s.count(slots[:end-start], values[start:end], some)
		}
		start = end
		if len(s.loose) == s.mostLoose() {
			s.hurried = s.knots != nil && s.weight < s.folded+2*looseWeight(s.loose) && s.folds > 2
			s.folds++
			s.fold(nil)
		}
	}
}

// mostLoose is larger while most values end up loose, as those of a clock do, to spread the cost of a fold.
func (s *Summary) mostLoose() int {
	if s.hurried {
		return 40 * max(s.k, 100)
	}
	return 5 * max(s.k, 100)
}

func looseWeight(loose []keysort.Entry) (weight float64) {
	for _, e := range loose {
		weight += e.Payload
	}
	return weight
}

func (s *Summary) keepLoose(values, weights []float64) {
	loose, total := s.loose, s.weight
	for i, v := range values {
		loose, total = append(loose, keysort.Entry{Key: v, Payload: weights[i]}), total+weights[i]
	}
	s.loose, s.weight = loose, total
}

// count adds each weight to its slot, or else its value to the loose list, which must have room.
func (s *Summary) count(slots []uint32, values, weights []float64) {
	knots, total, loose, n := s.knots, s.weight, s.loose[:cap(s.loose)], len(s.loose)
	values, weights = values[:len(slots)], weights[:len(slots)]
	for i, slot := range slots {
		k, w := &knots[slot/2], weights[i]
		total += w
		if sum := k.weights[slot%2] + w; sum <= (k.share+unlimited[slot%2])*total {
			k.weights[slot%2] = sum
		} else {
			loose[n] = keysort.Entry{Key: values[i], Payload: w}
			n++
		}
	}
	s.weight, s.loose = total, loose[:n]
}

// unlimited lifts the limit on the weight at a knot, without a branch.
var unlimited = [2]float64{at: 4}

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
	clone := *s
	clone.knots, clone.loose, clone.index = slices.Clone(s.knots), slices.Clone(s.loose), index{}
	return clone
}

// Settled returns a copy in its smallest form, which Encode needs.
func (s *Summary) Settled() Summary { return s.SettledWith(nil, nil) }

// SettledWith is Settled for a copy that has also taken these values.
func (s *Summary) SettledWith(values, weights []float64) Summary {
	work := borrow()
	defer work.release()
	settled := *s
	settled.knots, settled.loose, settled.index = slices.Clone(s.knots), append(work.spare[:0], s.loose...), index{}
	settled.Add(values, weights)
	if len(settled.loose) > 0 {
		settled.fold(nil)
	}
	work.spare, settled.loose, settled.index = settled.loose, nil, index{}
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
		if k.weights[at] > 0 || i == 0 || i == len(knots)-1 { // the extremes stay, even without weight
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
	return Summary{k: k, weight: weight, knots: append(knotsOf(nil, pieces, weight), knot{value: math.Inf(1)})}
}

// knotsOf returns the knots of a distribution of that weight, in the memory of buffer.
func knotsOf(buffer []knot, pieces []quantile.Piece, weight float64) []knot {
	knots, start := buffer[:0], 0.0
	for _, p := range pieces {
		if len(knots) == 0 || knots[len(knots)-1].value < p.Low {
			knots = append(knots, knot{value: p.Low})
		}
		end := p.Rank * weight
		if whole := math.Round(end); math.Abs(end-whole) <= 0x1p-50*end {
			end = whole // a count of rows, which a share only approximates
		}
		mass := max(end-start, 0)
		if p.Low == p.High {
			knots[len(knots)-1].weights[at] += mass
		} else {
			knots = append(knots, knot{value: p.High, weights: [2]float64{gap: mass}})
		}
		start = end
	}
	return knots
}

// Mixture returns the quantile function of the values of s together with a distribution of that weight. It adds no
// error to theirs.
func Mixture(f quantile.Func, weight float64, s *Summary) []quantile.Piece {
	pieces := make([]quantile.Piece, f.Len(), f.Len()+4*len(s.knots))
	for i := range pieces {
		pieces[i] = f.Piece(i)
	}
	work := borrow()
	defer work.release()
	work.own = knotsOf(work.own, pieces, weight)
	work.joined = join(work.joined[:0], work.own, work.allKnots(s, &work.other))
	return appendPieces(pieces[:0], work.joined)
}
