package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/pq"
)

// parquetSource reads the wanted columns of a Parquet file side by side, a page of each at a time.
type parquetSource struct {
	cellRules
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

func openParquet(in *input, opts *Options) (source, error) {
	data, err := in.randomAccess()
	if err != nil {
		return nil, err
	}
	file, err := pq.Open(data)
	if errors.Is(err, pq.ErrNoFooter) {
		return nil, fmt.Errorf("%w, or is not Parquet: %w", errTruncated, err)
	} else if err != nil {
		return nil, err
	}
	if file.Rows == 0 || len(file.Leaves) == 0 {
		return nil, ErrNoRows
	}
	s := &parquetSource{file: file}
	s.named, s.unit, s.opts = true, "row", opts
	for _, leaf := range file.Leaves {
		if err := s.addField(leaf); err != nil {
			return nil, fmt.Errorf("column %s: %w", quote(leaf.Name), err)
		}
	}
	s.marks = make([]byte, len(s.columns))
	in.progress = func() float64 { return float64(s.next) / float64(file.Rows) }
	return s, nil
}

func (s *parquetSource) addField(leaf *pq.Leaf) (err error) {
	c, width := column{name: leaf.Name}, 1
	switch n := len(s.columns); {
	case leaf.Tangled && n > 0 && s.columns[n-1].name == leaf.Name:
		return nil // a further part of the same map or list
	case leaf.Tangled || leaf.IsList && leaf.Meaning != pq.Number:
		c.kind = nested
	case leaf.Meaning == pq.Text:
		c.kind = text
	case leaf.Meaning != pq.Number:
		c.kind = date
	case leaf.IsIndex || isIndexName(leaf.Name):
		c.kind = savedIndex
	case slices.ContainsFunc(s.opts.Exclude, func(name string) bool { return fold(name) == fold(leaf.Name) }):
		// Not sampled, so that a damaged column can be left out.
	default:
		if width, err = s.sample(leaf, &c); err != nil {
			return err
		}
	}
	if len(s.columns)+width > maxColumns {
		return errTooWide
	}
	s.fields = append(s.fields, parquetField{Leaf: leaf, first: len(s.columns), width: width})
	if !leaf.IsList || c.kind != numeric {
		s.columns = append(s.columns, c)
		return nil
	}
	for i := range width {
		s.columns = append(s.columns, column{name: leaf.Name + "[" + strconv.Itoa(i) + "]", list: leaf.Name})
	}
	return nil
}

// sample reads the first rows of a numeric column, and on until it meets a value, to set its kind
// and find how many values a row has.
func (s *parquetSource) sample(leaf *pq.Leaf, c *column) (width int, err error) {
	cursor := s.file.Cursor(leaf)
	var seen trend
	for row := int64(0); row < s.file.Rows && (row < sampleRows && seen.count < sampleBytes/8 || seen.count == 0); row++ {
		length, blank := 0, true
		for more := true; more; length++ {
			value, err := cursor.Next()
			if v := leaf.Number(value); isFinite(v) {
				seen.follow(v)
			}
			if blank = blank && value == nil; err == nil {
				more, err = cursor.InRow()
			}
			if err != nil {
				return 0, truncation(err)
			} else if length > maxColumns {
				return 0, errTooWide
			}
		}
		if blank && length == 1 {
			continue
		}
		if width > 0 && length != width {
			c.kind = nested
			return 1, nil
		}
		width = length
	}
	if seen.count == 0 {
		c.kind = empty
		return 1, nil
	}
	c.suspect = seen.suspect(leaf.Name)
	return width, nil
}

func (s *parquetSource) read(b *block) error {
	rows := int(min(int64(b.capacity), s.file.Rows-s.next))
	if rows == 0 {
		s.fields = nil // their pages need not outlast the file
		return io.EOF
	}
	var fault error
	for i := range s.fields {
		f := &s.fields[i]
		if !slices.ContainsFunc(b.targets[f.first:][:f.width], func(t target) bool { return t.role >= asValue }) {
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
		b.endRow(s.next)
	}
	return fault
}

// readCells reads what one row has of a field.
func (s *parquetSource) readCells(b *block, f *parquetField, row int) error {
	place, length := s.next+int64(row)+1, 0
	var value []byte
	for more := true; more && length <= maxColumns; length++ {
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
			return fmt.Errorf("row %d, column %s: %w", place, quote(f.Name), truncation(err))
		}
	}
	if length != f.width && (length > 1 || value != nil) {
		return fmt.Errorf("row %d: %s has %s where earlier rows have %d; --exclude leaves it out", place, quote(f.Name), count(length, "value"), f.width)
	}
	for ; length < f.width; length++ { // the list is null or empty
		b.setNumber(row, b.targets[f.first+length], f.Number(nil))
	}
	return nil
}

func (s *parquetSource) storeValue(b *block, f *parquetField, row, j int, value []byte) error {
	switch t := b.targets[j]; {
	case f.Meaning == pq.Text:
		return s.store(b, row, j, value, s.next+int64(row)+1)
	case t.role == asValue:
		b.values[row*b.width+t.offset] = f.Number(value)
	case t.role == asTime && f.Meaning == pq.Instant:
		b.times[row] = f.Time(value)
	case t.role == asTime && f.Meaning == pq.TimeOfDay:
		return fmt.Errorf("column %s holds times of day without a date", s.label(j))
	default:
		b.setNumber(row, t, f.Number(value))
	}
	return nil
}
