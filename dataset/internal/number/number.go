// Package number parses decimal numbers, correctly rounded and without allocating.
package number

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

const maxDigits = 19 // that always fit a uint64

var (
	powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
		1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22} // all that are exact
	wholePowersOfTen = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}
	powersOfFive     = func() (p [28]uint64) { // all that fit
		p[0] = 1
		for i := 1; i < len(p); i++ {
			p[i] = 5 * p[i-1]
		}
		return p
	}()
)

// Prefix parses the plain number at the start of s: a sign, digits with the given decimal mark, and
// an exponent. It returns the bytes used, 0 if there is no number. Overflow gives an infinity.
func Prefix(s []byte, mark byte) (v float64, n int) {
	if len(s) == 0 {
		return 0, 0
	}
	// Signs are as good as random, so this is written to compile without a branch.
	var negative, signed uint64
	if s[0] == '-' {
		negative = 1
	}
	if s[0] == '+' {
		signed = 1
	}
	start := int(negative | signed)
	i := start
	var mantissa uint64
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(s[i]-'0')
	}
	digits, exponent := i-start, 0
	if i < len(s) && s[i] == mark {
		i++
		fraction := i
		for run := 8; run == 8; i += run {
			if len(s)-i < 8 {
				for ; i < len(s) && s[i]-'0' <= 9; i++ {
					mantissa = mantissa*10 + uint64(s[i]-'0')
				}
				break
			}
			var value uint64
			value, run = leadingDigits(binary.LittleEndian.Uint64(s[i:]))
			mantissa = mantissa*wholePowersOfTen[run] + value
		}
		digits, exponent = digits+i-fraction, fraction-i
	}
	if digits == 0 {
		return 0, 0
	}
	written, end := 0, i
	if i < len(s) && s[i]|0x20 == 'e' {
		written, n = parseExponent(s[i:])
		end += n
	}
	if digits > maxDigits && significantDigits(s[start:i], mark) > maxDigits {
		v = viaStrconv(s[start:i], mark, exponent+written)
	} else if exponent += written; mantissa < 1<<53 && uint(-exponent) < uint(len(powersOfTen)) {
		v = float64(int64(mantissa)) / powersOfTen[-exponent] // both exact, so rounded once
	} else {
		v = Scaled(mantissa, exponent)
	}
	return math.Float64frombits(math.Float64bits(v) | negative<<63), end
}

// leadingDigits returns the value and the count of the digits with which eight bytes begin.
func leadingDigits(word uint64) (value uint64, n int) {
	word ^= 0x3030303030303030
	n = bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080) / 8
	word <<= uint(64 - 8*n)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, n
}

// parseExponent reads "e-12". It uses no bytes if the e is not followed by a number.
func parseExponent(s []byte) (exponent, n int) {
	start := 1
	if len(s) > 1 && (s[1] == '-' || s[1] == '+') {
		start = 2
	}
	for n = start; n < len(s) && s[n]-'0' <= 9; n++ {
		exponent = min(exponent*10+int(s[n]-'0'), 1e8)
	}
	if n == start {
		return 0, 0
	}
	if s[1] == '-' {
		return -exponent, n
	}
	return exponent, n
}

func significantDigits(s []byte, mark byte) (n int) {
	for _, c := range s {
		if c != mark && (n > 0 || c != '0') {
			n++
		}
	}
	return n
}

// Scaled returns mantissa × 10^exponent, correctly rounded.
func Scaled(mantissa uint64, exponent int) float64 {
	if mantissa == 0 {
		return 0
	}
	if exponent <= -len(powersOfFive) || exponent >= len(powersOfFive) {
		var digits [20]byte
		return viaStrconv(strconv.AppendUint(digits[:0], mantissa, 10), '.', exponent)
	}
	// 10^e is 5^e × 2^e. Work out over 60 leading bits of the product or quotient in integers, and
	// set the lowest if any are lost: converting that to a float rounds as the exact value would.
	five := powersOfFive[max(exponent, -exponent)]
	shift, fiveShift := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(five)
	mantissa, five = mantissa<<shift, five<<fiveShift
	var top, lost uint64
	if exponent < 0 {
		top, lost = bits.Div64(mantissa>>2, mantissa<<62, five)
		exponent += fiveShift - shift - 62
	} else {
		top, lost = bits.Mul64(mantissa, five)
		top, lost = top>>1, lost|top&1
		exponent += 65 - fiveShift - shift
	}
	if lost != 0 {
		top |= 1
	}
	return float64(int64(top)) * math.Float64frombits(uint64(1023+exponent)<<52)
}

// viaStrconv returns the digits, read as a whole number, times 10^exponent.
func viaStrconv(digits []byte, mark byte, exponent int) float64 {
	var buffer [64]byte
	text := append(buffer[:0], "0."...)
	for _, c := range digits {
		if c != mark && (len(text) > 2 || c != '0') {
			text = append(text, c)
		}
	}
	text = strconv.AppendInt(append(text, 'e'), int64(exponent+len(text)-2), 10)
	v, _ := strconv.ParseFloat(string(text), 64) // out of range gives the infinity that is wanted
	return v
}
