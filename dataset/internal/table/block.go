package table

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/schema"
)

// Role is what becomes of a source's column.
type Role uint8

// The roles of columns.
const (
	Ignored Role = iota
	Watched      // nameless and empty, at the edge of a grid; a value that turns up later earns a warning
	AsValue
	AsCategory
	AsWeight
	AsTime  // only for Column.Instants
	AsCells // only into Block.Cells
	AsList  // into the targets of a List
)

// Keep says what of a column goes into its Cells.
type Keep uint8

// What is kept of a column.
const (
	KeepNothing Keep = iota
	KeepNumbers      // the cells that are not numbers, and with the role AsCells the numbers too
	KeepText
	KeepBytes // of times: any that differ where the cells differ
	KeepBoth  // until the column shows its kind
)

// A Target says where a column's cells go.
type Target struct {
	Role   Role
	Keep   Keep
	Offset int // in the row, for values and categories
	Field  int // in Block.Cells, if anything is kept
	List   *List
}

// OnlyText reports whether the column's cells are not wanted as numbers. It takes a pointer, as copying a target that
// has just been stored would stall for each cell.
func (t *Target) OnlyText() bool {
	return t.Role == AsCells && (t.Keep == KeepText || t.Keep == KeepBytes)
}

// OnlyValue reports whether a number goes into the row and nowhere else.
func (t *Target) OnlyValue() bool { return t.Role == AsValue && t.Keep <= KeepNumbers }

// A Block receives rows from a source. A missing cell is NaN, or the zero time.
type Block struct {
	Targets    []Target // one for each column of the source
	Direct     bool     // a row of the source is a row of the block
	Seed       uint64
	Width      int
	Capacity   int
	RowsBefore int64 // in the whole input
	MayShare   bool  // the source may point the values at its own, if it has found them all finite
	Shared     bool  // it has

	Rows     int
	Values   []float64
	Values32 []float32 // replaces values if not nil; only when direct
	Weights  []float64
	Times    []time.Time
	Places   []int64

	Cells  []schema.Cells
	Arena  []byte   // holds the text of Cells
	Arenas [][]byte // the same for each goroutine that parses lines
	// Late gives the target of a column that the source did not describe.
	Late func(name string) Target
}

// Full reports whether the block has no room for another row.
func (b *Block) Full() bool { return b.Rows == b.Capacity }

// EndRow counts the row that has just been filled.
func (b *Block) EndRow(place int64) {
	b.Places[b.Rows] = place
	b.Rows++
}

// EndRows counts rows whose places follow on from last.
func (b *Block) EndRows(rows int, last int64) {
	places := b.Places[b.Rows:][:rows]
	for i := range places {
		places[i] = last + int64(i) + 1
	}
	b.Rows += rows
}

// SetNumber stores a number, or a missing cell if it is NaN.
func (b *Block) SetNumber(row int, t Target, v float64) {
	switch t.Keep {
	case KeepText:
		start := len(b.Arena)
		if IsFinite(v) {
			b.Arena = strconv.AppendFloat(b.Arena, v+0, 'f', -1, 64)
		}
		b.setText(row, t, start)
	case KeepBytes:
		start := len(b.Arena)
		if IsFinite(v) {
			b.Arena = binary.LittleEndian.AppendUint64(b.Arena, math.Float64bits(v))
		}
		b.setText(row, t, start)
	}
	b.setValue(row, t, v)
}

// SetInteger is SetNumber for the nearest float64 to a 64-bit integer, whose text stays exact.
func (b *Block) SetInteger(row int, t Target, v float64, bits uint64) {
	if t.Keep != KeepText || !IsHuge(v, bits) {
		b.SetNumber(row, t, v)
		return
	}
	start := len(b.Arena)
	if v < 0 {
		b.Arena = strconv.AppendInt(b.Arena, int64(bits), 10)
	} else {
		b.Arena = strconv.AppendUint(b.Arena, bits, 10)
	}
	b.setText(row, t, start)
	b.setValue(row, t, v)
}

// IsHuge reports whether v stands for the signed or unsigned integer bits, and for its neighbours too.
func IsHuge(v float64, bits uint64) bool {
	return math.Abs(v) >= maxExact && (v == float64(bits) || v == float64(int64(bits)))
}

// SetText keeps the start of a trimmed cell, as UTF-8 in normal form C.
func (b *Block) SetText(row int, t Target, cell []byte) {
	start, all := len(b.Arena), byte(0)
	n := min(len(cell), MaxCellBytes)
	for n < len(cell) && n > MaxCellBytes-utf8.UTFMax && !utf8.RuneStart(cell[n]) {
		n--
	}
	cell = cell[:n]
	for _, c := range cell {
		all |= c
	}
	if all >= utf8.RuneSelf && !utf8.Valid(cell) {
		cell = appendUTF8(nil, cell)
	}
	if all >= utf8.RuneSelf && norm.NFC.QuickSpan(cell) < len(cell) {
		cell = norm.NFC.Bytes(cell)
	}
	b.Arena = append(b.Arena, cell...)
	b.setText(row, t, start)
}

// setText makes the end of the arena a cell.
func (b *Block) setText(row int, t Target, start int) {
	if end := len(b.Arena); end > start || len(b.Cells[t.Field].Text) > 0 {
		b.Text(t)[row] = b.Arena[start:end:end]
	}
}

// Text returns a column's text, which starts blank.
func (b *Block) Text(t Target) [][]byte {
	c := &b.Cells[t.Field]
	if len(c.Text) == 0 {
		clear(reuse.Resize(&c.Text, b.Capacity))
	}
	return c.Text
}

// Numbers returns the numbers of a column that has the role AsCells, which start blank.
func (b *Block) Numbers(t Target) []float64 {
	c := &b.Cells[t.Field]
	if len(c.Numbers) == 0 {
		for i := range reuse.Resize(&c.Numbers, b.Capacity) {
			c.Numbers[i] = math.NaN()
		}
	}
	return c.Numbers
}

func (b *Block) setValue(row int, t Target, v float64) {
	switch t.Role {
	case AsCells:
		if !t.OnlyText() {
			b.Numbers(t)[row] = v
		}
	case AsValue:
		if b.Values32 != nil {
			b.Values32[row*b.Width+t.Offset] = float32(v)
		} else {
			b.Values[row*b.Width+t.Offset] = v
		}
	case AsCategory:
		EncodeNumber(b.category(row, t), b.Seed, v)
	case AsWeight:
		b.Weights[row] = v
	case AsTime:
		b.Times[row] = time.Time{} // a source stores any other itself
	}
}

// BlankRow makes every cell of a row missing.
func (b *Block) BlankRow(row int) {
	values := b.Values[row*b.Width:][:b.Width]
	for i := range values {
		values[i] = math.NaN()
	}
	for _, c := range b.Cells {
		if len(c.Text) > 0 {
			c.Text[row] = nil
		}
		if len(c.Numbers) > 0 {
			c.Numbers[row] = math.NaN()
		}
	}
	if b.Weights != nil {
		b.Weights[row] = math.NaN()
	}
	if b.Times != nil {
		b.Times[row] = time.Time{}
	}
}

func (b *Block) category(row int, t Target) []float64 {
	return b.Values[row*b.Width+t.Offset:][:schema.CategoryWidth]
}
