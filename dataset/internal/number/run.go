package number

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// runLookAhead is the most bytes that Run reads from the start of a number.
const runLookAhead = 32

// Run is Prefix for a row of numbers in their commonest forms, eight bytes at a time. It fills dst from the start of
// line for as long as each number is followed by the delimiter or by the line's end, and may stop sooner. It returns
// how many it parsed, and where the last one ends. It looks at line's spare capacity, which decides only where it stops.
func Run(dst []float64, line []byte, delimiter, mark byte) (count, end int) {
	text := line[:cap(line)]
	for start := 0; count < len(dst) && start < len(line) && start+runLookAhead <= len(text); start = end + 1 {
		s := (*[runLookAhead]byte)(text[start:])
		var negative uint
		if s[0] == '-' {
			negative = 1
		}
		word := binary.LittleEndian.Uint64(s[negative:]) ^ zeros
		others := nonDigits(word)
		wholeBits := uint(bits.TrailingZeros64(others)) &^ 7
		var mantissa uint64
		var length, decimals uint
		if byte(word>>(wholeBits&63)) != mark^'0' {
			if length = wholeBits / 8; length == 0 {
				break
			}
			mantissa = eightDigits(word << ((64 - wholeBits) & 63))
		} else {
			// The whole part moves up over the mark, which leaves a leading zero.
			whole := uint64(1)<<(wholeBits&63) - 1
			word = word&whole<<8 | word&^(whole<<8|0xff)
			if others &= others - 1; others != 0 {
				lengthBits := uint(bits.TrailingZeros64(others)) &^ 7
				if length = lengthBits / 8; length == 1 {
					break
				}
				mantissa = eightDigits(word << ((64 - lengthBits) & 63))
			} else {
				more, n := leadingDigits(binary.LittleEndian.Uint64(s[negative+8:]))
				mantissa, length = eightDigits(word)*wholePowersOfTen[n]+more, 8+uint(n)
				if n == 8 {
					more, n = leadingDigits(binary.LittleEndian.Uint64(s[negative+16:]))
					var overflow uint64
					if overflow, mantissa = bits.Mul64(mantissa, wholePowersOfTen[n]); overflow != 0 || mantissa >= 1e19 {
						break
					}
					mantissa, length = mantissa+more, 16+uint(n)
				}
			}
			decimals = length - wholeBits/8 - 1
		}
		stop := start + int(negative+length)
		if stop != len(line) && (s[(negative+length)%runLookAhead] != delimiter || stop > len(line)) {
			break
		}
		var v float64
		if length <= 16 { // up to 15 digits, so the mantissa is exact
			v = float64(int64(mantissa)) / powersOfTen[decimals&15]
		} else {
			v = Scaled(mantissa, -int(decimals))
		}
		dst[count] = math.Float64frombits(math.Float64bits(v) | uint64(negative)<<63)
		count, end = count+1, stop
	}
	return count, end
}
