package rank

import (
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// EncodedSize is the fewest bytes that Encode writes.
const EncodedSize = 4

// A valueCode turns values into integers without loss, so that neighbours differ by little. Below firstBinary it is a
// number of decimal places. From there on it counts the zeros that are cut from the end of a value's bits.
type valueCode uint8

const firstBinary, lastCode valueCode = 16, 16 + 52

func codeFor(knots []knot) valueCode {
	for code := range firstBinary {
		isLost := func(k knot) bool {
			return math.Abs(k.value)*math.Pow10(int(code)) > 1<<53 || code.value(code.number(k.value)) != k.value
		}
		if !slices.ContainsFunc(knots, isLost) {
			return code
		}
	}
	all := uint64(1 << 52)
	for _, k := range knots {
		all |= math.Float64bits(k.value)
	}
	return firstBinary + valueCode(bits.TrailingZeros64(all))
}

func (c valueCode) number(value float64) uint64 {
	if c < firstBinary {
		return uint64(int64(math.Round(value * math.Pow10(int(c)))))
	}
	return math.Float64bits(value) >> (c - firstBinary)
}

func (c valueCode) value(number uint64) float64 {
	if c < firstBinary {
		return float64(int64(number)) / math.Pow10(int(c))
	}
	return math.Float64frombits(number << (c - firstBinary))
}

// Encode writes a settled summary, as docs/format.md describes.
func (s *Summary) Encode(w *wire.Writer) {
	knots := s.knots[:max(len(s.knots)-1, 0)]
	w.Count(len(knots))
	if len(knots) == 0 {
		return
	}
	code, previous := codeFor(knots), uint64(0)
	w.Uint8(uint8(code))
	for _, k := range knots {
		number := code.number(k.value)
		w.Varint(int64(number - previous))
		previous = number
		w.Weight(k.weights[gap])
		w.Weight(k.weights[at])
	}
}

// Decode reads what Encode wrote. No value may exceed limit in size. A failure is left in r.
func Decode(r *wire.Reader, k int, limit float64) Summary {
	s, n := New(k), r.Count(3)
	if n == 0 {
		return s
	}
	knots, nextValue := make([]knot, n, n+1), r.Float64
	if r.Version >= 3 {
		code, number := valueCode(r.Uint8()), uint64(0)
		if !r.Require(code <= lastCode, "the form of a column's values is unknown") {
			return s
		}
		nextValue = func() float64 {
			number += uint64(r.Varint())
			return code.value(number)
		}
	}
	for i := range knots {
		knots[i] = knot{value: nextValue(), weights: [2]float64{r.Weight(), r.Weight()}}
		inOrder := i == 0 && knots[0].weights[gap] == 0 || i > 0 && knots[i-1].value < knots[i].value
		r.Require(inOrder && math.Abs(knots[i].value) <= limit, "a column's values are out of order or out of range")
		s.weight += knots[i].weights[gap] + knots[i].weights[at]
	}
	if !r.Require(s.weight > 0 && s.weight <= 1e301, "a column's weight is out of range") {
		return New(k)
	}
	s.setKnots(knots)
	return s
}

// setKnots takes knots that have the summary's weight.
func (s *Summary) setKnots(knots []knot) {
	limits := newLimits(knots, s.k, s.weight)
	limits.setShares(knots)
	s.knots = append(knots, knot{value: math.Inf(1)})
}
