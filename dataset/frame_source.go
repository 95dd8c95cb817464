package dataset

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"slices"
	"time"
	"unsafe"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A frameSource reads frames for as long as they have the same columns.
type frameSource struct {
	columnar.Source
	next      func() (Frame, error)
	frame     Frame
	rows, row int  // of the frame
	frames    int  // taken so far
	changed   bool // frame has other columns
}

// openFrameSource takes the first frame that has rows. Its columns are judged from that frame alone.
func openFrameSource(next func() (Frame, error), opts *table.Options) (*frameSource, error) {
	s := &frameSource{next: next}
	s.Opts = opts
	if err := s.advance(); errors.Is(err, io.EOF) {
		return nil, table.ErrNoRows
	} else if err != nil {
		return nil, err
	}
	return s, s.describe()
}

// rest returns a source for the frames that follow a change of columns, or io.EOF if there was none.
func (s *frameSource) rest() (*frameSource, error) {
	if !s.changed {
		return nil, io.EOF
	}
	rest := &frameSource{next: s.next, frame: s.frame, rows: s.rows, frames: s.frames}
	rest.Opts, rest.Place, rest.MostRows = s.Opts, s.Place, s.rows
	return rest, rest.describe()
}

func (s *frameSource) advance() (err error) {
	for s.row, s.rows = 0, 0; s.rows == 0 && err == nil; {
		if s.frame, err = s.next(); err == nil {
			s.frames++
			s.rows, err = s.frame.normalize()
			s.MostRows = s.rows
		}
	}
	return err
}

func (s *frameSource) describe() error {
	f := &s.frame
	s.Unit, s.IsFloat32, s.Weighted, s.Named = "row", len(f.Values32) > 0, f.Weights != nil, f.Names != nil
	for j := range f.Columns {
		c := &f.Columns[j]
		s.Named = s.Named || c.Name != "" && c.Name != weightsName
		field := c.field()
		var columns []table.Column
		switch {
		case j == 0 && f.Width > 0:
			columns = table.NumberColumns(f.Width, nil)
			for k, name := range f.Names {
				columns[k] = s.judge(&columnar.Field{Name: name}, c, k)
			}
		case field.IsList:
			columns = table.EmbeddingColumns(c.Name, c.Width)
		default:
			columns = []table.Column{s.judge(field, c, 0)}
		}
		if err := s.Add(field, columns); err != nil {
			return err
		}
	}
	s.Marks = bytes.Repeat([]byte("."), len(s.Columns))
	return nil
}

// judge describes number k of a column's rows.
func (s *frameSource) judge(f *columnar.Field, c *Column, k int) table.Column {
	sample := s.NewSample(f)
	_ = sample.Take(&frameVector{c, k, 1, -1}, int64(s.rows)) // a frame has been checked
	return sample.Column()
}

// texts gives the cells of column j in the frame at hand, if they are text.
func (s *frameSource) texts(j int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := range s.frame.Columns {
			v := &frameVector{&s.frame.Columns[i], 0, 1, -1}
			for row := 0; j == 0 && v.isText() && row < s.rows; row++ {
				if count, _ := v.Next(); count > 0 && !yield(table.TrimCell(v.Text(0))) {
					return
				}
			}
			j -= v.width()
		}
	}
}

// Read implements table.Source.
func (s *frameSource) Read(b *table.Block) error {
	if s.row == s.rows {
		before := s.frame
		before.Names, before.Columns = slices.Clone(before.Names), slices.Clone(before.Columns)
		if err := s.advance(); err != nil {
			return err
		}
		s.changed = !s.frame.hasColumnsOf(&before)
		if s.changed {
			return io.EOF
		}
	}
	from, rows := s.row, min(b.Capacity, s.rows-s.row)
	s.row += rows
	if b.MayShare && s.frame.Width > 0 && (share(&b.Values32, s.frame.Values32, from, rows, b.Width) || share(&b.Values, s.frame.Values, from, rows, b.Width)) {
		b.EndRows(rows, s.Place)
		s.Place, b.Shared = s.Place+int64(rows), true
		return nil
	}
	for i := range s.Vectors {
		c := &s.frame.Columns[i]
		s.Vectors[i] = &frameVector{c, 0, c.width(), from - 1}
	}
	return s.ReadRows(b, rows)
}

// share points a block's values at rows of a frame, if they are of that type and all finite.
func share[F float32 | float64](values *[]F, frame []F, from, rows, width int) bool {
	if *values == nil || len(frame) == 0 || !allFinite(frame[from*width:][:rows*width]) {
		return false
	}
	*values = slices.Clip(frame[from*width:][:rows*width])
	return true
}

// A frameVector steps through a column, or through some of the numbers in each of its rows.
type frameVector struct {
	*Column
	first, count int // of those numbers
	row          int // the current one
}

func (v *frameVector) Next() (int, error) {
	v.row++
	if v.Blank != nil && v.Blank[v.row] || v.Codes != nil && v.Codes[v.row] < 0 || v.Times != nil && v.Times[v.row].IsZero() {
		return 0, nil
	}
	return v.count, nil
}

// Number gives a time in Unix seconds.
func (v *frameVector) Number(k int) (float64, uint64) {
	switch i := v.row*v.width() + v.first + k; {
	case len(v.Numbers) > 0:
		return v.Numbers[i], 0
	case len(v.Numbers32) > 0:
		return float64(v.Numbers32[i]), 0
	case len(v.Integers) > 0 && v.Unsigned:
		return float64(uint64(v.Integers[i])), uint64(v.Integers[i])
	case len(v.Integers) > 0:
		return float64(v.Integers[i]), uint64(v.Integers[i])
	default:
		return float64(v.Times[i].UnixMicro()) / 1e6, 0
	}
}

func (v *frameVector) Time() time.Time { return v.Times[v.row].UTC() }

// Text returns bytes that must not be written to.
func (v *frameVector) Text(int) []byte {
	at := v.row
	if v.Codes != nil {
		at = int(v.Codes[at])
	}
	return unsafe.Slice(unsafe.StringData(v.Column.Text[at]), len(v.Column.Text[at]))
}

func (v *frameVector) Fill(dst columnar.Rows, count int) (int, error) {
	if len(v.Numbers)+len(v.Numbers32) == 0 || v.Blank != nil {
		return 0, nil
	}
	from, to := (v.row+1)*dst.Width, (v.row+1+count)*dst.Width
	if len(v.Numbers32) > 0 {
		columnar.Put(dst, 0, v.Numbers32[from:to])
	} else {
		columnar.Put(dst, 0, v.Numbers[from:to])
	}
	v.row += count
	return count, nil
}

func (c *Column) field() *columnar.Field {
	f := &columnar.Field{Name: c.Name, Zone: c.Zone, Naive: c.Naive}
	switch {
	case c.Nested:
		f.Meaning = columnar.Nested
	case c.Times != nil && c.TimeOfDay:
		f.Meaning = columnar.TimeOfDay
	case c.Times != nil:
		f.Meaning = columnar.Instant
	case c.isText():
		f.Meaning = columnar.Text
	default:
		f.IsList = c.Width > 0
	}
	return f
}
