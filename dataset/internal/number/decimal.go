package number

import (
	"math"
	"math/big"
	"strconv"
)

// Decimal returns unscaled × 10^-scale, correctly rounded.
func Decimal(unscaled int64, scale int) float64 {
	if unscaled < 0 {
		return -Scaled(-uint64(unscaled), -scale)
	}
	return Scaled(uint64(unscaled), -scale)
}

// WideDecimal is Decimal for an integer in big-endian two's complement, and a scale of at most 1,000 in size.
func WideDecimal(stored []byte, scale int) float64 {
	for len(stored) > 1 && stored[0] == byte(int8(stored[1])>>7) { // most are padded with copies of the sign
		stored = stored[1:]
	}
	if len(stored) <= 8 {
		var unscaled int64
		for i, b := range stored {
			unscaled = unscaled<<8 | int64(b)
			if i == 0 {
				unscaled = int64(int8(b))
			}
		}
		return Decimal(unscaled, scale)
	}
	if len(stored) > 1024 {
		return math.Inf(1)
	}
	unscaled := new(big.Int).SetBytes(stored)
	if stored[0] >= 0x80 {
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
	}
	v, _ := Prefix([]byte(unscaled.String()+"e"+strconv.Itoa(-scale)), '.')
	return v
}

// IntervalSeconds returns the length of a calendar interval, with months of 30 days as in SQL.
func IntervalSeconds(months, days, nanos int64) float64 {
	whole := (months*30+days)*24*3600 + nanos/1e9
	if max(whole, -whole) < 9e9 { // then it equals the same time given as a count of ticks
		return Decimal(whole*1e9+nanos%1e9, 9)
	}
	return float64(whole) + Decimal(nanos%1e9, 9)
}
