package pq

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/parquet-go/parquet-go/format"

	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/number"
)

// number converts a value of a column that is not Text. A null is NaN, a date counts days, and
// other times and durations count seconds, whatever unit the file stores.
func (l *Leaf) number(value []byte) float64 {
	switch {
	case value == nil:
		return math.NaN()
	case l.physical == format.Double:
		return math.Float64frombits(binary.LittleEndian.Uint64(value))
	case l.physical == format.Float:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(value)))
	case l.decimal && (l.physical == format.Int32 || l.physical == format.Int64):
		return number.Decimal(integer(value), l.scale)
	case l.decimal:
		return number.WideDecimal(value, l.scale)
	case l.interval:
		le := binary.LittleEndian // months, days and milliseconds, all unsigned
		return number.IntervalSeconds(int64(le.Uint32(value)), int64(le.Uint32(value[4:])), int64(le.Uint32(value[8:]))*1e6)
	case l.int128:
		return ipc.Int128(value, l.unsigned)
	case l.half:
		return number.Half(binary.LittleEndian.Uint16(value))
	case l.physical == format.Boolean:
		return float64(value[0])
	case l.physical == format.Int96, l.period != nil:
		return number.Decimal(l.instant(value).UnixMicro(), 6)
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

// instant converts a value of an Instant column.
func (l *Leaf) instant(value []byte) time.Time {
	switch {
	case l.physical == format.Int96:
		const julianDayOf1970 = 2440588
		return time.Unix((integer(value[8:])-julianDayOf1970)*24*3600, integer(value[:8])).UTC()
	case l.period != nil:
		return l.period(integer(value))
	case l.isDate:
		return time.Unix(integer(value)*24*3600, 0).UTC()
	}
	return ipc.Ticks(integer(value), l.scale)
}
