package window

import (
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/schema"
)

// Rows wait as bytes, which take little memory, give the collector nothing to trace, and go to disk as they are.
// A packed span is its number of rows, their positions, and lists that each start with their length: the
// values, the weights, and for each column the numbers and the texts. Times are left out.

// pack appends the rows of a span.
func pack(packed []byte, t *dataset.Batch, span Span) []byte {
	count := func(n int) { packed = binary.AppendUvarint(packed, uint64(n)) }
	numbers := func(all []float64) {
		width := len(all) / t.Rows
		count((span.To - span.From) * width)
		packed = append(packed, bytesOf(all[span.From*width:span.To*width])...)
	}
	count(span.To - span.From)
	for _, position := range t.Positions[span.From:span.To] {
		packed = binary.AppendUvarint(packed, uint64(position))
	}
	numbers(t.Values)
	numbers(t.Weights)
	count(len(t.Cells))
	for _, cells := range t.Cells {
		numbers(cells.Numbers)
		texts := cells.Text[min(span.From, len(cells.Text)):min(span.To, len(cells.Text))]
		count(len(texts))
		for _, text := range texts {
			count(len(text))
			packed = append(packed, text...)
		}
	}
	return packed
}

// bytesOf shares the memory of the numbers. Only this process reads those bytes, so their order does not matter.
func bytesOf(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 8*len(numbers))
}

// An unpacker turns packed spans back into tables. It uses the same memory for each.
type unpacker struct {
	table  dataset.Batch
	packed []byte
}

// next returns the next rows, whose text points into the packed bytes. A list that only some spans have is filled up.
func (u *unpacker) next(columns []schema.Column) *dataset.Batch {
	const mostRows, mostValues = 4096, 1 << 17
	t := &u.table
	t.Rows, t.Schema = 0, columns
	t.Positions, t.Weights, t.Values = t.Positions[:0], t.Weights[:0], t.Values[:0]
	t.Cells = padded(t.Cells, len(columns), schema.Cells{})[:len(columns)]
	for i, cells := range t.Cells {
		t.Cells[i] = schema.Cells{Numbers: cells.Numbers[:0], Text: cells.Text[:0]}
	}
	for len(u.packed) > 0 && t.Rows < mostRows && len(t.Values) < mostValues {
		for range u.count() {
			t.Positions = append(t.Positions, int64(u.count()))
		}
		t.Values, t.Weights = u.numbers(t.Values, 0, 0), u.numbers(t.Weights, t.Rows, 1)
		for i := range u.count() {
			cells := &t.Cells[i]
			cells.Numbers = u.numbers(cells.Numbers, t.Rows, math.NaN())
			for range u.count() {
				size := u.count()
				cells.Text = append(padded(cells.Text, t.Rows, nil), u.packed[:size:size])
				u.packed = u.packed[size:]
			}
		}
		t.Rows = len(t.Positions)
	}
	t.Complete, t.Weights = !slices.ContainsFunc(t.Values, math.IsNaN), paddedIfAny(t.Weights, t.Rows, 1)
	for i, cells := range t.Cells {
		t.Cells[i] = schema.Cells{Numbers: paddedIfAny(cells.Numbers, t.Rows, math.NaN()), Text: paddedIfAny(cells.Text, t.Rows, nil)}
	}
	return t
}

func (u *unpacker) count() int {
	count, size := binary.Uvarint(u.packed)
	u.packed = u.packed[size:]
	return int(count)
}

// numbers appends the next list, if it has any, after blanks up to a length.
func (u *unpacker) numbers(to []float64, length int, blank float64) []float64 {
	count := u.count()
	if count == 0 {
		return to
	}
	to = slices.Grow(padded(to, length, blank), count)
	u.packed = u.packed[copy(bytesOf(to[len(to):][:count]), u.packed):]
	return to[:len(to)+count]
}

func padded[T any](s []T, length int, blank T) []T {
	for len(s) < length {
		s = append(s, blank)
	}
	return s
}

func paddedIfAny[T any](s []T, length int, blank T) []T {
	if len(s) == 0 {
		return s
	}
	return padded(s, length, blank)
}
