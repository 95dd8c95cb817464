// Package parquet reads a Parquet file as a table.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// parquetSource reads the wanted columns of a Parquet file side by side, a page of each at a time.
type parquetSource struct {
	table.CellRules
	file   *pq.File
	fields []parquetField
	next   int64 // row
}

// A parquetField is a column of the file, which for a list is several columns of the table.
type parquetField struct {
	*pq.Leaf
	first, width int
	cursor       *pq.Cursor
}

func Open(in *input.Input, opts *table.Options) (table.Source, error) {
	data, err := in.RandomAccess()
	if err != nil {
		return nil, err
	}
	file, err := pq.Open(data)
	if errors.Is(err, pq.ErrNoFooter) {
		return nil, fmt.Errorf("%w, or is not Parquet: %w", table.ErrTruncated, err)
	} else if err != nil {
		return nil, err
	}
	if file.Rows == 0 || len(file.Leaves) == 0 {
		return nil, table.ErrNoRows
	}
	s := &parquetSource{file: file}
	s.Named, s.Unit, s.Opts = true, "row", opts
	for _, leaf := range file.Leaves {
		if err := s.addField(leaf); err != nil {
			return nil, fmt.Errorf("column %s: %w", table.Quote(leaf.Name), err)
		}
	}
	s.Marks = make([]byte, len(s.Columns))
	in.Progress = func() float64 { return float64(s.next) / float64(file.Rows) }
	return s, nil
}

func (s *parquetSource) addField(leaf *pq.Leaf) (err error) {
	c, width := table.Column{Name: leaf.Name}, 1
	switch n := len(s.Columns); {
	case leaf.Tangled && n > 0 && s.Columns[n-1].Name == leaf.Name:
		return nil // a further part of the same map or list
	case leaf.Tangled || leaf.IsList && leaf.Meaning != pq.Number:
		c.Kind = table.Nested
	case leaf.Meaning == pq.Text:
		c.Kind = s.sampleText(leaf)
	case leaf.Meaning != pq.Number:
		c.Kind = table.Date
	case leaf.IsIndex || table.IsIndexName(leaf.Name):
		c.Kind = table.SavedIndex
	case slices.ContainsFunc(s.Opts.Exclude, func(name string) bool { return table.Fold(name) == table.Fold(leaf.Name) }):
		// Not sampled, so that a damaged column can be left out.
	default:
		if width, err = s.sample(leaf, &c); err != nil {
			return err
		}
	}
	if len(s.Columns)+width > table.MaxColumns {
		return table.ErrTooWide
	}
	s.fields = append(s.fields, parquetField{Leaf: leaf, first: len(s.Columns), width: width})
	if !leaf.IsList || c.Kind != table.Numeric {
		s.Columns = append(s.Columns, c)
		return nil
	}
	for i := range width {
		s.Columns = append(s.Columns, table.Column{Name: leaf.Name + "[" + strconv.Itoa(i) + "]", List: leaf.Name})
	}
	return nil
}

// sample reads the first rows of a numeric column, and on until it meets a value, to set its kind
// and find how many values a row has.
func (s *parquetSource) sample(leaf *pq.Leaf, c *table.Column) (width int, err error) {
	cursor := s.file.Cursor(leaf)
	var seen table.Trend
	for row := int64(0); row < s.file.Rows && (row < table.SampleRows && seen.Count < table.SampleBytes/8 || seen.Count == 0); row++ {
		length, blank := 0, true
		for more := true; more; length++ {
			value, err := cursor.Next()
			if v := leaf.Number(value); table.IsFinite(v) {
				seen.Follow(v)
				seen.Huge = seen.Huge || table.IsHuge(v, word(value))
			}
			if blank = blank && value == nil; err == nil {
				more, err = cursor.InRow()
			}
			if err != nil {
				return 0, table.Truncation(err)
			} else if length > table.MaxColumns {
				return 0, table.ErrTooWide
			}
		}
		if blank && length == 1 {
			continue
		}
		if width > 0 && length != width {
			c.Kind = table.Nested
			return 1, nil
		}
		width = length
	}
	if seen.Count == 0 {
		c.Kind = table.Empty
		return 1, nil
	}
	seen.Describe(c)
	return width, nil
}

// sampleText judges strings as it would cells of a CSV file. A damaged column is a fault only if it is read.
func (s *parquetSource) sampleText(leaf *pq.Leaf) table.Kind {
	cursor := s.file.Cursor(leaf)
	var p table.Profile
	for row, size := int64(0), 0; row < min(s.file.Rows, table.SampleRows) && size < table.SampleBytes; row++ {
		value, err := cursor.Next()
		if err != nil {
			return table.Text
		}
		p.Add(&s.CellRules, value)
		size += len(value)
	}
	return p.StringKind()
}

func (s *parquetSource) Read(b *table.Block) error {
	rows := int(min(int64(b.Capacity), s.file.Rows-s.next))
	if rows == 0 {
		s.fields = nil // their pages need not outlast the file
		return io.EOF
	}
	var fault error
	for i := range s.fields {
		f := &s.fields[i]
		if !slices.ContainsFunc(b.Targets[f.first:][:f.width], func(t table.Target) bool { return t.Role >= table.AsValue }) {
			continue
		}
		if f.cursor == nil {
			f.cursor = s.file.Cursor(f.Leaf)
		}
		for row := range rows {
			if err := s.readCells(b, f, row); err != nil {
				rows, fault = row, err
				break
			}
		}
	}
	for range rows {
		s.next++
		b.EndRow(s.next)
	}
	return fault
}

// readCells reads what one row has of a field.
func (s *parquetSource) readCells(b *table.Block, f *parquetField, row int) error {
	place, length := s.next+int64(row)+1, 0
	var value []byte
	for more := true; more && length <= table.MaxColumns; length++ {
		var err error
		if value, err = f.cursor.Next(); err == nil && length < f.width {
			if err := s.storeValue(b, f, row, f.first+length, value); err != nil {
				return err
			}
		}
		if more = false; err == nil && f.IsList {
			more, err = f.cursor.InRow()
		}
		if err != nil {
			return fmt.Errorf("row %d, column %s: %w", place, table.Quote(f.Name), table.Truncation(err))
		}
	}
	if length != f.width && (length > 1 || value != nil) {
		return fmt.Errorf("row %d: %s has %s where earlier rows have %d; `Exclude` leaves it out", place, table.Quote(f.Name), table.Count(length, "value"), f.width)
	}
	for ; length < f.width; length++ { // the list is null or empty
		b.SetNumber(row, b.Targets[f.first+length], f.Number(nil))
	}
	return nil
}

func (s *parquetSource) storeValue(b *table.Block, f *parquetField, row, j int, value []byte) error {
	switch t := b.Targets[j]; {
	case f.Meaning == pq.Text:
		return s.Store(b, row, j, value, s.next+int64(row)+1)
	case t.Role == table.AsValue && t.Keep != table.KeepText:
		b.Values[row*b.Width+t.Offset] = f.Number(value)
	case t.Role == table.AsTime && f.Meaning == pq.Instant:
		b.Times[row] = f.Time(value)
	case t.Role == table.AsTime && f.Meaning == pq.TimeOfDay:
		return fmt.Errorf("column %s holds times of day without a date", s.Label(j))
	default:
		b.SetInteger(row, t, f.Number(value), word(value))
	}
	return nil
}

// word returns the bits of a value that may be a 64-bit integer.
func word(value []byte) uint64 {
	if len(value) != 8 {
		return 0
	}
	return binary.LittleEndian.Uint64(value)
}
