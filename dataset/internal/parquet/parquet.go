// Package parquet reads a Parquet file as a table.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// parquetSource reads the wanted columns of a Parquet file side by side, a page of each at a time.
type parquetSource struct {
	table.CellRules
	file   *pq.File
	fields []parquetField
	next   int64 // row
	held   int   // bytes, by the cursors that have sampled

	list []byte // the values of one row, end to end
	ends []int
}

// A parquetField is a column of the file, which for a list is several columns of the table.
type parquetField struct {
	*pq.Leaf
	first, width int
	cursor       *pq.Cursor
}

// Open reads a file's metadata.
func Open(in *input.Input, opts *table.Options) (table.Source, error) {
	data, err := in.RandomAccess()
	if err != nil {
		return nil, err
	}
	file, err := pq.Open(data)
	if err == nil && in.ApplyLog != nil {
		err = in.ApplyLog(file)
	}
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
	s.IsFloat32 = !slices.ContainsFunc(file.Leaves, func(l *pq.Leaf) bool { return !l.IsFloat32() })
	s.Marks = make([]byte, len(s.Columns))
	in.Progress = func() float64 { return float64(s.next) / float64(file.Rows) }
	return s, nil
}

func (s *parquetSource) addField(leaf *pq.Leaf) (err error) {
	c, width, cursor := table.NewColumn(leaf.Name, schema.Blank), 1, s.file.Cursor(leaf)
	switch n := len(s.Columns); {
	case leaf.Tangled && n > 0 && s.Columns[n-1].Name == leaf.Name:
		return nil // a further part of the same map or list
	case leaf.Tangled || leaf.IsList && leaf.Meaning != pq.Number && leaf.Meaning != pq.Text:
		c.LeaveOut(schema.Nested)
	case leaf.IsList && leaf.Meaning == pq.Text:
		c.SetList(schema.Text)
	case leaf.Meaning == pq.Text && leaf.IsPartition:
		c.Kind, c.Partition = schema.Text, true
	case leaf.Meaning == pq.Text:
		s.sampleText(cursor, &c)
	case leaf.Meaning == pq.Instant:
		c.SetInstants(leaf.Zone, leaf.Naive)
	case leaf.IsIndex || table.IsIndexName(leaf.Name):
		c.LeaveOut(schema.SavedIndex)
	case schema.Find(s.Opts.Exclude, leaf.Name) >= 0:
		c.Kind = schema.Number // not sampled, so that a damaged column can be left out
	default:
		if width, err = s.sample(leaf, cursor, &c); err != nil {
			return err
		}
	}
	if len(s.Columns)+width > table.MaxColumns {
		return table.ErrTooWide
	}
	// The page that was sampled need not be decompressed again, but a column that is not read should cost no memory.
	s.held += cursor.Held()
	if s.held > maxHeldBytes || !cursor.Rewind() {
		cursor = nil
	}
	s.fields = append(s.fields, parquetField{Leaf: leaf, first: len(s.Columns), width: width, cursor: cursor})
	if leaf.IsList && c.Kind == schema.Number {
		s.Columns = append(s.Columns, table.EmbeddingColumns(leaf.Name, width)...)
	} else {
		s.Columns = append(s.Columns, c)
	}
	return nil
}

// sample reads the first rows of a numeric column, and on until it meets a value, to set its kind
// and find how many values a row has.
func (s *parquetSource) sample(leaf *pq.Leaf, cursor *pq.Cursor, c *table.Column) (width int, err error) {
	var seen table.Trend
	for row := int64(0); row < s.file.Rows && (row < table.SampleRows && seen.Count < table.SampleBytes/8 || seen.Count == 0); row++ {
		length, blank := 0, true
		for more := true; more; length++ {
			value, err := cursor.Next()
			seen.FollowStored(leaf.Number(value), word(value))
			blank = blank && value == nil
			if err == nil {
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
			c.SetList(schema.Number)
			return 1, nil
		}
		width = length
	}
	c.TimeOfDay = leaf.Meaning == pq.TimeOfDay
	seen.Describe(c)
	if c.Kind == schema.Blank {
		return 1, nil
	}
	if leaf.IsDuration {
		s.NoteDurations()
	}
	if leaf.IsPeriod {
		c.Reason = schema.Times
	}
	return width, nil
}

// sampleText judges strings as it would cells of a CSV file. A damaged column is a fault only if it is read.
func (s *parquetSource) sampleText(cursor *pq.Cursor, c *table.Column) {
	var p table.Profile
	for row, size := int64(0), 0; row < s.file.Rows && (row < table.SampleRows && size < table.SampleBytes || size == 0); row++ {
		value, err := cursor.Next()
		if err != nil {
			c.Kind = schema.Text
			return
		}
		p.Add(&s.CellRules, value)
		size += len(value)
	}
	s.JudgeStrings(&p, c)
}

func (s *parquetSource) Read(b *table.Block) error {
	rows := int(min(int64(b.Capacity), s.file.Rows-s.next))
	if rows == 0 {
		s.fields = nil // their pages need not outlast the file
		return io.EOF
	}
	var fault error
	// A tile of rows stays in the cache while the columns are put into it.
	tile := max(64, tileValues/max(1, b.Width))
	for start := 0; start < rows; start += tile {
		for i := range s.fields {
			f := &s.fields[i]
			if !slices.ContainsFunc(b.Targets[f.first:][:f.width], func(t table.Target) bool { return t.Role >= table.AsValue }) {
				f.cursor = nil
				continue
			}
			if f.cursor == nil {
				f.cursor = s.file.Cursor(f.Leaf)
			}
			if end, err := s.readField(b, f, start, min(start+tile, rows)); err != nil {
				rows, fault = end, err
			}
		}
	}
	b.EndRows(rows, s.next)
	s.next += int64(rows)
	return fault
}

const (
	tileValues   = 4096
	maxHeldBytes = 64 << 20
)

// readField returns the row at which it fails.
func (s *parquetSource) readField(b *table.Block, f *parquetField, start, end int) (int, error) {
	t, inBulk := b.Targets[f.first], f.Meaning == pq.Number
	for k, u := range b.Targets[f.first:][:f.width] {
		inBulk = inBulk && u.OnlyValue() && u.Offset == t.Offset+k
	}
	switch {
	case start >= end:
		return end, nil
	case inBulk && b.Values32 != nil:
		return readBulk(s, b, f, b.Values32[t.Offset:], b.Width, start, end)
	case inBulk:
		return readBulk(s, b, f, b.Values[t.Offset:], b.Width, start, end)
	case t.Role == table.AsWeight && f.Meaning == pq.Number && !f.IsList:
		return readBulk(s, b, f, b.Weights, 1, start, end)
	}
	readRow := s.readCells
	if t.Role == table.AsList && f.IsList {
		readRow = s.readList
	}
	for row := start; row < end; row++ {
		if err := readRow(b, f, row); err != nil {
			return row, err
		}
	}
	return end, nil
}

// readList reads one row of a list that is no embedding.
func (s *parquetSource) readList(b *table.Block, f *parquetField, row int) error {
	s.list, s.ends = s.list[:0], append(s.ends[:0], 0)
	for more := true; more; {
		value, err := f.cursor.Next()
		s.list = append(s.list, value...)
		s.ends = append(s.ends, len(s.list))
		if err == nil {
			more, err = f.cursor.InRow()
		}
		if err == nil && len(s.list)+len(s.ends) > table.MaxLineBytes {
			err = input.ErrLongLine
		}
		if err != nil {
			return s.rowError(f, row, err)
		}
	}
	length := len(s.ends) - 1
	if length == 1 && len(s.list) == 0 {
		length = 0
	}
	k, element := b.Draw(row, b.Targets[f.first].List, length)
	switch {
	case k < 0:
	case f.Meaning == pq.Text:
		return s.StoreAs(b, row, f.first, element, s.list[s.ends[k]:s.ends[k+1]], s.next+int64(row)+1)
	case s.ends[k] == s.ends[k+1]:
		b.SetNumber(row, element, math.NaN())
	default:
		b.SetNumber(row, element, f.Number(s.list[s.ends[k]:s.ends[k+1]]))
	}
	return nil
}

func readBulk[F float32 | float64](s *parquetSource, b *table.Block, f *parquetField, dst []F, stride, start, end int) (int, error) {
	if !f.IsList {
		n, err := pq.ReadNumbers(f.cursor, dst[start*stride:], stride, end-start)
		return start + n, s.rowError(f, start+n, err)
	}
	for row := start; row < end; row++ {
		if !pq.ReadList(f.cursor, dst[row*stride:][:f.width]) {
			if err := s.readCells(b, f, row); err != nil {
				return row, err
			}
		}
	}
	return end, nil
}

func (s *parquetSource) rowError(f *parquetField, row int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("row %d, column %s: %w", s.next+int64(row)+1, table.Quote(f.Name), table.Truncation(err))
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
		more = false
		if err == nil && f.IsList {
			more, err = f.cursor.InRow()
		}
		if err != nil {
			return s.rowError(f, row, err)
		}
	}
	if length != f.width && (length > 1 || value != nil) {
		return fmt.Errorf("row %d: %s has %s where earlier rows have %d; `Exclude` leaves it out", place, table.Quote(f.Name), show.Plural(length, "value"), f.width)
	}
	for ; length < f.width; length++ { // the list is null or empty
		b.SetNumber(row, b.Targets[f.first+length], f.Number(nil))
	}
	return nil
}

func (s *parquetSource) storeValue(b *table.Block, f *parquetField, row, j int, value []byte) error {
	switch t := &b.Targets[j]; {
	case f.Meaning == pq.Text:
		return s.StoreAs(b, row, j, *t, value, s.next+int64(row)+1)
	case t.Role == table.AsTime:
		b.Times[row] = f.Time(value)
	default:
		b.SetInteger(row, *t, f.Number(value), word(value))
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
