package window

import (
	"encoding/binary"
	"math"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/schema"
)

// Rows wait as bytes, which take little memory, give the collector nothing to trace, and go to disk as they are.
// A packed row is its position, its weight, its values, and the cells that it has: each a tag of the field and the
// kind, and the number or the text. A tag of 0 ends it. Times are left out.

const (
	numberCell = 1
	textCell   = 2
	cellKinds  = 4
)

func appendNumber(packed []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(packed, math.Float64bits(v))
}

// pack appends the rows of a span.
func pack(packed []byte, t *dataset.Batch, span Span) []byte {
	width := len(t.Values) / t.Rows
	for row := span.From; row < span.To; row++ {
		packed = binary.AppendUvarint(packed, uint64(t.Positions[row]))
		packed = appendNumber(packed, weightOf(t, row))
		for _, value := range t.Values[row*width:][:width] {
			packed = appendNumber(packed, value)
		}
		for field := range t.Cells {
			cells, tag := &t.Cells[field], uint64(field*cellKinds)
			if len(cells.Numbers) > 0 {
				packed = appendNumber(binary.AppendUvarint(packed, tag+numberCell), cells.Numbers[row])
			}
			if len(cells.Text) > 0 {
				packed = binary.AppendUvarint(binary.AppendUvarint(packed, tag+textCell), uint64(len(cells.Text[row])))
				packed = append(packed, cells.Text[row]...)
			}
		}
		packed = append(packed, 0)
	}
	return packed
}

func weightOf(t *dataset.Batch, row int) float64 {
	if len(t.Weights) == 0 {
		return 1
	}
	return t.Weights[row]
}

// An unpacker turns packed rows back into tables. It uses the same memory for each.
type unpacker struct {
	table  dataset.Batch
	packed []byte
}

// next returns the next rows, whose text points into the packed bytes.
func (u *unpacker) next(width int, columns []schema.Column) *dataset.Batch {
	const mostRows, mostValues = 4096, 1 << 17
	t := &u.table
	t.Rows, t.Schema, t.Complete = 0, columns, true
	t.Positions, t.Weights, t.Values = t.Positions[:0], t.Weights[:0], t.Values[:0]
	t.Cells = padded(t.Cells, len(columns), schema.Cells{})[:len(columns)]
	for i, cells := range t.Cells {
		t.Cells[i] = schema.Cells{Numbers: cells.Numbers[:0], Text: cells.Text[:0]}
	}
	weighted := false
	for ; len(u.packed) > 0 && t.Rows < mostRows && len(t.Values) < mostValues; t.Rows++ {
		t.Positions = append(t.Positions, int64(u.count()))
		t.Weights = append(t.Weights, u.number())
		weighted = weighted || t.Weights[t.Rows] != 1
		for range width {
			value := u.number()
			t.Values = append(t.Values, value)
			t.Complete = t.Complete && !math.IsNaN(value)
		}
		u.cells(t)
	}
	if !weighted {
		t.Weights = t.Weights[:0]
	}
	for i := range t.Cells {
		cells := &t.Cells[i]
		if len(cells.Numbers) > 0 {
			cells.Numbers = padded(cells.Numbers, t.Rows, math.NaN())
		}
		if len(cells.Text) > 0 {
			cells.Text = padded(cells.Text, t.Rows, nil)
		}
	}
	return t
}

func (u *unpacker) cells(t *dataset.Batch) {
	for tag := u.count(); tag != 0; tag = u.count() {
		cells := &t.Cells[tag/cellKinds]
		if tag%cellKinds == numberCell {
			cells.Numbers = append(padded(cells.Numbers, t.Rows, math.NaN()), u.number())
			continue
		}
		size := u.count()
		cells.Text = append(padded(cells.Text, t.Rows, nil), u.packed[:size:size])
		u.packed = u.packed[size:]
	}
}

func (u *unpacker) count() uint64 {
	count, size := uint64(u.packed[0]), 1
	if count >= 0x80 { // few take more than a byte
		count, size = binary.Uvarint(u.packed)
	}
	u.packed = u.packed[size:]
	return count
}

func (u *unpacker) number() float64 {
	bits := binary.LittleEndian.Uint64(u.packed)
	u.packed = u.packed[8:]
	return math.Float64frombits(bits)
}

func padded[T any](s []T, length int, blank T) []T {
	for len(s) < length {
		s = append(s, blank)
	}
	return s
}
