package ipc

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

const secondsPerDay = 24 * 3600

var errLongText = fmt.Errorf("an Arrow string is longer than the limit of %d MiB", table.MaxLineBytes>>20)

// An Array is a field's values in one batch. They are cheapest to ask for in rising order.
type Array struct {
	*Field
	Children []*Array

	batch         *Batch
	length, nulls int64
	buffers       []buffer // validity first
	dictionary    *dictionary
}

// IsNull reports whether a value is null. A place outside the array is a fault of the batch.
func (a *Array) IsNull(i int64) bool {
	if i < 0 || i >= a.length {
		a.batch.fail(errBatch)
		return true
	}
	return a.Type == Null || a.nulls > 0 && !a.bit(0, i)
}

// HasNulls reports whether any value may be null.
func (a *Array) HasNulls() bool { return a.nulls > 0 }

func (a *Array) bit(buffer int, i int64) bool {
	return a.buffers[buffer].bytes(i>>3, 1)[0]>>(i&7)&1 != 0
}

func (a *Array) stored(i int64) []byte { return a.buffers[1].bytes(i*a.Size, a.Size) }

// locate returns where a value is stored, which may be in a dictionary, or nil if it is null.
func (a *Array) locate(i int64) (*Array, int64) {
	if a.IsNull(i) {
		return nil, 0
	}
	if a.index == nil {
		return a, i
	}
	size := a.index.Size
	i = signed(a.buffers[1].bytes(i*size, size))
	if a.index.Unsigned && size < 8 {
		i &= 1<<(8*size) - 1
	}
	if d := a.dictionary; d != nil {
		if part, _ := slices.BinarySearch(d.ends, i+1); part < len(d.parts) {
			values := d.parts[part]
			values.batch.user = a.batch
			return values.locate(i - d.ends[part] + values.length)
		}
	}
	a.batch.fail(errBatch)
	return nil, 0
}

// Span returns the place and the count of a list's elements in its child.
func (a *Array) Span(i int64) (first, count int64) {
	if a.Type == FixedSizeList {
		return i * a.Size, a.Size
	}
	ends := a.buffers[1].bytes(i*a.Size, 2*a.Size)
	first, last := signed(ends[:a.Size]), signed(ends[a.Size:])
	if first < 0 || last < first {
		a.batch.fail(errBatch)
		return 0, 0
	}
	return first, last - first
}

// Text returns a value of a text field, or nil if it is null. It is valid until the array is next used.
func (a *Array) Text(i int64) []byte {
	if a, i = a.locate(i); a == nil {
		return nil
	}
	var data *buffer
	var first, length int64
	switch a.Type {
	case FixedSizeBinary:
		return a.stored(i)
	case BinaryView, Utf8View:
		view := a.stored(i)
		length, first = signed(view[:4]), signed(view[12:])
		if length >= 0 && length <= 12 {
			return view[4:][:length]
		}
		which := signed(view[8:12])
		if length < 0 || which < 0 || which >= int64(len(a.buffers))-2 {
			a.batch.fail(errBatch)
			return nil
		}
		data = &a.buffers[2+which]
	default:
		data = &a.buffers[2]
		first, length = a.Span(i)
	}
	if length > table.MaxLineBytes {
		a.batch.fail(errLongText)
		return nil
	}
	return data.bytes(first, length)
}

// Number returns a value, and its bits if it is a 64-bit integer. A null is NaN, a date counts days, and other times seconds.
func (a *Array) Number(i int64) (v float64, bits uint64) {
	if a, i = a.locate(i); a == nil {
		return math.NaN(), 0
	}
	if a.Type == Int && a.Size >= 8 {
		bits = binary.LittleEndian.Uint64(a.stored(i))
	}
	return a.convert(i), bits
}

// Numbers fills dst with the values from the given place on.
func (a *Array) Numbers(dst []float64, from int64) {
	if a.scalar.Valid() && a.index == nil && a.nulls == 0 && from >= 0 && int64(len(dst)) <= a.length-from {
		a.scalar.Decode(dst, a.buffers[1].bytes(from*a.Size, int64(len(dst))*a.Size))
		return
	}
	for i := range dst {
		dst[i], _ = a.Number(from + int64(i))
	}
}

func (a *Array) convert(i int64) float64 {
	if a.Type == Bool {
		if a.bit(1, i) {
			return 1
		}
		return 0
	}
	stored := a.stored(i)
	v := signed(stored)
	switch {
	case a.Type == Int && a.Size == 16:
		return Int128(stored, a.Unsigned)
	case a.Type == Int && a.Unsigned:
		return float64(uint64(v) & (1<<(8*a.Size) - 1))
	case a.Type == Int, a.Type == Date && a.Size == 4:
		return float64(v)
	case a.Type == Float && a.Size == 8:
		return math.Float64frombits(uint64(v))
	case a.Type == Float && a.Size == 4:
		return float64(math.Float32frombits(uint32(v)))
	case a.Type == Float:
		return number.Half(uint16(v))
	case a.period != nil:
		return number.Decimal(a.period(v).UnixMicro(), 6)
	case a.Type == Date:
		return float64(v) / (1e3 * secondsPerDay)
	case a.Type == Interval && a.Size == 4:
		return number.IntervalSeconds(v, 0, 0)
	case a.Type == Interval && a.Size == 8:
		return number.IntervalSeconds(0, signed(stored[:4]), signed(stored[4:])*1e6)
	case a.Type == Interval:
		return number.IntervalSeconds(signed(stored[:4]), signed(stored[4:8]), signed(stored[8:]))
	case a.Size <= 8:
		return number.Decimal(v, a.Scale)
	}
	var bigEndian [32]byte
	slices.Reverse(bigEndian[:copy(bigEndian[:], stored)])
	return number.WideDecimal(bigEndian[:a.Size], a.Scale)
}

// Instant returns a value of a Date or Timestamp field. A null is the zero time.
func (a *Array) Instant(i int64) time.Time {
	if a, i = a.locate(i); a == nil {
		return time.Time{}
	}
	ticks := signed(a.stored(i))
	switch {
	case a.period != nil:
		return a.period(ticks)
	case a.Size == 4:
		return time.Unix(ticks*secondsPerDay, 0).UTC()
	}
	return Ticks(ticks, a.Scale)
}
