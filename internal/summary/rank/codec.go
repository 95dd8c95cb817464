package rank

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// EncodedSize is the fewest bytes that Encode writes.
const EncodedSize = 4

// Encode writes a settled summary, as docs/format.md describes.
func (s *Summary) Encode(w *wire.Writer) {
	knots := s.knots[:max(len(s.knots)-1, 0)]
	w.Count(len(knots))
	for _, k := range knots {
		w.Float64(k.value)
		w.Weight(k.weights[gap])
		w.Weight(k.weights[at])
	}
}

// Decode reads what Encode wrote. No value may exceed limit in size. A failure is left in r.
func Decode(r *wire.Reader, k int, limit float64) Summary {
	s, n := New(k), r.Count(10)
	if n == 0 {
		return s
	}
	knots := make([]knot, n, n+1)
	for i := range knots {
		knots[i] = knot{value: r.Float64(), weights: [2]float64{r.Weight(), r.Weight()}}
		inOrder := i == 0 && knots[0].weights[gap] == 0 || i > 0 && knots[i-1].value < knots[i].value
		r.Require(inOrder && math.Abs(knots[i].value) <= limit, "a column's values are out of order or out of range")
		s.weight += knots[i].weights[gap] + knots[i].weights[at]
	}
	if !r.Require(s.weight > 0 && s.weight <= 1e301, "a column's weight is out of range") {
		return New(k)
	}
	limits := newLimits(knots, k, s.weight)
	limits.setShares(knots)
	s.knots = append(knots, knot{value: math.Inf(1)})
	return s
}
