package columnar

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
)

// A Source is a table whose fields are read side by side.
type Source struct {
	table.CellRules
	Vectors []Vector // of each field, for the format to set; one that proves not to be wanted is dropped
	Place   int64    // rows read
	fields  []placed
}

// A placed field knows its columns of the table.
type placed struct {
	*Field
	first, width int
}

// Add appends a field, with its columns.
func (s *Source) Add(f *Field, columns []table.Column) error {
	s.fields, s.Vectors = append(s.fields, placed{f, len(s.Columns), len(columns)}), append(s.Vectors, nil)
	s.Columns, s.Marks = append(s.Columns, columns...), append(s.Marks, make([]byte, len(columns))...)
	if len(s.Columns) > table.MaxColumns {
		return table.ErrTooWide
	}
	return nil
}

// Rows is where numbers go in bulk: Width of them in each row, and the rows Stride apart.
type Rows struct {
	Values        []float64
	Values32      []float32 // in place of Values
	Width, Stride int
}

// Put stores the numbers of whole rows, from a row on.
func Put[F float32 | float64](dst Rows, row int, numbers []F) {
	if dst.Values32 != nil {
		scatter(dst.Values32[row*dst.Stride:], dst, numbers)
	} else {
		scatter(dst.Values[row*dst.Stride:], dst, numbers)
	}
}

func scatter[To, From float32 | float64](values []To, dst Rows, numbers []From) {
	switch same, isSame := any(values).([]From); {
	case isSame && dst.Width == dst.Stride:
		copy(same, numbers)
	case dst.Width == 1:
		for i, v := range numbers {
			values[i*dst.Stride] = To(v)
		}
	default:
		for at := 0; len(numbers) > 0; at, numbers = at+dst.Stride, numbers[dst.Width:] {
			for k, v := range numbers[:dst.Width] {
				values[at+k] = To(v)
			}
		}
	}
}

// ReadRows gives the block so many rows of the vectors, or those before a fault.
func (s *Source) ReadRows(b *table.Block, rows int) (fault error) {
	// A tile of rows stays in the cache while the columns are put into it.
	const tileValues = 4096
	tile := max(64, tileValues/max(1, b.Width))
	for start := 0; start < rows; start += tile {
		for i, f := range s.fields {
			targets := b.Targets[f.first:][:f.width]
			staysBlank := f.Meaning == Null && targets[0].Role == table.AsCells // as cells start
			if staysBlank || !slices.ContainsFunc(targets, func(t table.Target) bool { return t.Role != table.Ignored }) {
				s.Vectors[i] = nil
				continue
			}
			if end, err := s.readField(b, f, s.Vectors[i], start, min(start+tile, rows)); err != nil {
				rows, fault = end, err
			}
		}
	}
	b.EndRows(rows, s.Place)
	s.Place += int64(rows)
	return fault
}

// readField returns the row at which it fails.
func (s *Source) readField(b *table.Block, f placed, v Vector, row, end int) (int, error) {
	t, inBulk := b.Targets[f.first], f.Meaning == Number
	for k, u := range b.Targets[f.first:][:f.width] {
		inBulk = inBulk && (u.OnlyValue() && u.Offset == t.Offset+k || u.Role == table.AsWeight && !f.IsList)
	}
	for ; row < end; row++ {
		var count int
		var err error
		if inBulk {
			count, err = v.Fill(rowsFor(b, t, row, f.width), end-row)
			row += count
		}
		if err == nil && row < end && f.Meaning < Nested {
			count, err = v.Next()
		}
		if err != nil {
			return row, fmt.Errorf("row %d, %w", s.Place+int64(row)+1, table.ColumnError(f.Name, table.Truncation(err)))
		} else if row == end {
			break
		}
		if err := s.store(b, f, v, row, count); err != nil {
			return row, err
		}
	}
	return end, nil
}

func rowsFor(b *table.Block, t table.Target, row, width int) Rows {
	switch at := row*b.Width + t.Offset; {
	case t.Role == table.AsWeight:
		return Rows{Values: b.Weights[row:], Width: 1, Stride: 1}
	case b.Values32 != nil:
		return Rows{Values32: b.Values32[at:], Width: width, Stride: b.Width}
	default:
		return Rows{Values: b.Values[at:], Width: width, Stride: b.Width}
	}
}

// store puts the values that one row has of a field into the block.
func (s *Source) store(b *table.Block, f placed, v Vector, row, count int) error {
	place, targets := s.Place+int64(row)+1, b.Targets[f.first:][:f.width]
	switch t := &targets[0]; {
	case t.Role == table.AsList && f.IsList:
		k, element := b.Draw(row, t.List, count)
		if k >= 0 && f.Meaning == Text {
			return s.StoreAs(b, row, f.first, element, v.Text(k), place)
		} else if k >= 0 {
			number, _ := v.Number(k)
			b.SetNumber(row, element, number)
		}
	case count == 0 && f.Meaning == Text:
		return s.StoreAs(b, row, f.first, *t, nil, place)
	case f.Meaning == Text:
		return s.StoreAs(b, row, f.first, *t, v.Text(0), place)
	case count == 0:
		for _, t := range targets {
			b.SetNumber(row, t, math.NaN())
		}
	case t.Role == table.AsTime:
		b.Times[row] = v.Time()
	case count != f.width:
		return fmt.Errorf("row %d: %s has %s where earlier rows have %d; `Exclude` leaves it out", place, table.Quote(f.Name), show.Plural(count, "value"), f.width)
	default:
		for k := range targets {
			number, bits := v.Number(k)
			b.SetInteger(row, targets[k], number, bits)
		}
	}
	return nil
}
