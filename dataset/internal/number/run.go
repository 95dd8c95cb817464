package number

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/internal/kernel"
)

// A Run is Prefix for many cells at a time. Its zero value is ready to use.
type Run struct{ reader kernel.DecimalReader }

// Parse fills dst from the start of line for as long as each cell is a plain number, and may stop sooner. It returns
// how many it parsed, and where the last one ends.
func (r *Run) Parse(dst []float64, line []byte, delimiter, mark byte) (count, end int) {
	numbers, end := r.reader.Read(line, len(dst), delimiter, mark)
	dst = dst[:len(numbers)]
	for i, n := range numbers {
		// Numbers written in full lie on both sides of 2^53, so their places are asked first and the branch is steady.
		var v float64
		if n.Places < 15 && n.Digits < 1<<53 {
			v = float64(int64(n.Digits)) / powersOfTen[n.Places] // both exact, so rounded once
		} else if rounded, ok := quickQuotient(n.Digits, int(n.Places)); ok {
			v = rounded
		} else {
			v = Scaled(n.Digits, -int(n.Places))
		}
		dst[i] = math.Float64frombits(math.Float64bits(v) | uint64(n.Negative)<<63)
	}
	return len(numbers), end
}

// A reciprocal is 10^-places as digits·2^exponent, with the digits rounded down to 62 or 63 bits.
type reciprocal struct {
	digits   uint64
	exponent int
}

var reciprocals = func() (table [len(powersOfFive)]reciprocal) {
	for places, five := range powersOfFive {
		shift := bits.LeadingZeros64(five)
		digits, _ := bits.Div64(1<<62, 0, five<<shift)
		table[places] = reciprocal{digits, shift - 126 - places}
	}
	return table
}()

// quickQuotient is Scaled by a multiplication, whose leading word falls short by less than 2. It reports false next
// to a point where rounding may turn, all of which are multiples of 128.
func quickQuotient(digits uint64, places int) (float64, bool) {
	shift, r := bits.LeadingZeros64(digits)&63, reciprocals[places]
	top, _ := bits.Mul64(digits<<shift, r.digits)
	return float64(int64(top|1)) * math.Float64frombits(uint64(1023+64+r.exponent-shift)<<52), (top+1)&127 > 1
}
