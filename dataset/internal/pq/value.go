package pq

import (
	"encoding/binary"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// Number converts a value of a column that is not Text. A null is NaN, and a date or time is the
// count that the file stores.
func (l *Leaf) Number(value []byte) float64 {
	switch {
	case value == nil:
		return math.NaN()
	case l.physical == format.Double:
		return math.Float64frombits(binary.LittleEndian.Uint64(value))
	case l.physical == format.Float:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(value)))
	case l.decimal:
		return l.scaled(value)
	case l.half:
		return number.Half(binary.LittleEndian.Uint16(value))
	case l.physical == format.Boolean:
		return float64(value[0])
	case l.physical == format.Int96:
		return float64(l.Time(value).UnixMicro())
	case l.unsigned && l.physical == format.Int32:
		return float64(uint32(integer(value)))
	case l.unsigned:
		return float64(uint64(integer(value)))
	}
	return float64(integer(value))
}

func integer(value []byte) int64 {
	if len(value) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(value)))
	}
	return int64(binary.LittleEndian.Uint64(value))
}

// scaled converts a decimal, correctly rounded.
func (l *Leaf) scaled(value []byte) float64 {
	var unscaled int64
	if l.physical == format.Int32 || l.physical == format.Int64 {
		unscaled = integer(value)
	} else {
		// Bytes are big-endian two's complement, mostly padded with copies of the sign.
		for len(value) > 1 && value[0] == byte(int8(value[1])>>7) {
			value = value[1:]
		}
		if len(value) > 8 {
			return l.scaledBig(value)
		}
		for i, b := range value {
			if unscaled = unscaled<<8 | int64(b); i == 0 {
				unscaled = int64(int8(b))
			}
		}
	}
	if unscaled < 0 {
		return -number.Scaled(-uint64(unscaled), -l.scale)
	}
	return number.Scaled(uint64(unscaled), -l.scale)
}

func (l *Leaf) scaledBig(value []byte) float64 {
	if len(value) > 1024 {
		return math.Inf(1) // at any scale that Open accepts
	}
	unscaled := new(big.Int).SetBytes(value)
	if value[0] >= 0x80 {
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(value))))
	}
	v, _ := number.Prefix([]byte(unscaled.String()+"e"+strconv.Itoa(-l.scale)), '.')
	return v
}

// Time converts a value of an Instant column. A null is the zero time.
func (l *Leaf) Time(value []byte) time.Time {
	switch {
	case value == nil:
		return time.Time{}
	case l.physical == format.Int96:
		const julianDayOf1970 = 2440588
		return time.Unix((integer(value[8:])-julianDayOf1970)*24*3600, integer(value[:8])).UTC()
	case l.tickNanos == nanosPerDay:
		return time.Unix(integer(value)*24*3600, 0).UTC()
	}
	ticks, perSecond := integer(value), 1e9/l.tickNanos
	return time.Unix(ticks/perSecond, ticks%perSecond*l.tickNanos).UTC()
}
