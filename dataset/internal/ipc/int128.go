package ipc

import (
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// Int128 returns the nearest float64 to one of Polars' integers of 16 bytes, the lowest first.
func Int128(stored []byte, unsigned bool) float64 {
	var bigEndian [17]byte // the first stays 0, which makes it positive
	slices.Reverse(bigEndian[:copy(bigEndian[:], stored)+1])
	if unsigned {
		return number.WideDecimal(bigEndian[:], 0)
	}
	return number.WideDecimal(bigEndian[1:], 0)
}
