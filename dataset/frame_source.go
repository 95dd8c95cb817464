package dataset

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// A frameSource reads frames for as long as they have the same columns.
type frameSource struct {
	table.CellRules
	next      func() (Frame, error)
	frame     Frame
	rows, row int   // of the frame
	place     int64 // rows read, of all frames
	frames    int   // taken so far
	changed   bool  // frame has other columns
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
	rest := &frameSource{next: s.next, frame: s.frame, rows: s.rows, place: s.place, frames: s.frames}
	rest.Opts = s.Opts
	return rest, rest.describe()
}

func (s *frameSource) advance() (err error) {
	for s.row, s.rows = 0, 0; s.rows == 0 && err == nil; {
		if s.frame, err = s.next(); err == nil {
			s.frames++
			s.rows, err = s.frame.normalize()
		}
	}
	return err
}

func (s *frameSource) describe() error {
	f := &s.frame
	s.Unit, s.IsFloat32, s.Weighted = "row", len(f.Values32) > 0, f.Weights != nil
	for j := range f.Columns {
		c := &f.Columns[j]
		s.Named = s.Named || c.Name != "" && c.Name != weightsName
		if j == 0 && f.Width > 0 {
			s.Columns, s.Named = table.NumberColumns(f.Width, nil), f.Names != nil
			for k, name := range f.Names {
				s.Columns[k] = s.judge(c, k, name)
			}
		} else if c.Width == 0 || c.isText() || c.Times != nil {
			s.Columns = append(s.Columns, s.judge(c, 0, c.Name))
		} else {
			s.Columns = append(s.Columns, table.EmbeddingColumns(c.Name, c.Width)...)
		}
		if len(s.Columns) > table.MaxColumns {
			return table.ErrTooWide
		}
	}
	s.Marks = bytes.Repeat([]byte("."), len(s.Columns))
	return nil
}

func (s *frameSource) judge(c *Column, k int, name string) table.Column {
	column := table.NewColumn(name, schema.Blank)
	var p table.Profile
	switch {
	case c.Nested:
		column.LeaveOut(schema.Nested)
	case c.Times != nil && !c.TimeOfDay:
		column.SetInstants(c.Zone, c.Naive)
	case c.isText():
		for row := 0; row < s.rows && (row < table.SampleRows || p.IsBlank()); row++ {
			p.Add(&s.CellRules, c.text(row))
		}
		s.JudgeStrings(&p, &column)
	case table.IsIndexName(name):
		column.LeaveOut(schema.SavedIndex)
	default:
		for row := 0; row < s.rows && (row < table.SampleRows || p.Count == 0); row++ {
			p.FollowStored(c.number(row, k))
		}
		column.TimeOfDay = c.TimeOfDay
		p.Describe(&column)
	}
	return column
}

// texts gives the cells of column j in the frame at hand, if they are text.
func (s *frameSource) texts(j int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := range s.frame.Columns {
			c := &s.frame.Columns[i]
			for row := 0; j == 0 && c.isText() && row < s.rows; row++ {
				if !yield(table.TrimCell(c.text(row))) {
					return
				}
			}
			j -= c.width()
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
	f, rows := &s.frame, min(b.Capacity, s.rows-s.row)
	var fault error
	for i, j := 0, 0; i < len(f.Columns); i, j = i+1, j+f.Columns[i].width() {
		c := &f.Columns[i]
		switch {
		case i == 0 && f.Width > 0 && b.Direct && b.Values32 != nil:
			copy(b.Values32[:rows*b.Width], f.Values32[s.row*b.Width:])
		case i == 0 && f.Width > 0 && b.Direct && len(f.Values) > 0:
			copy(b.Values[:rows*b.Width], f.Values[s.row*b.Width:])
		default:
			if n, err := s.readColumn(b, c, j, rows); err != nil {
				rows, fault = n, err
			}
		}
	}
	b.EndRows(rows, s.place)
	s.row, s.place = s.row+rows, s.place+int64(rows)
	return fault
}

// readColumn returns the row at which it fails.
func (s *frameSource) readColumn(b *table.Block, c *Column, j, rows int) (int, error) {
	targets := b.Targets[j:][:c.width()]
	if !slices.ContainsFunc(targets, func(t table.Target) bool { return t.Role != table.Ignored }) {
		return rows, nil
	}
	for row := range rows {
		if c.isText() {
			if err := s.Store(b, row, j, c.text(s.row+row), s.place+int64(row)+1); err != nil {
				return row, err
			}
			continue
		}
		for k, t := range targets {
			switch v, bits := c.number(s.row+row, k); {
			case t.OnlyValue():
				b.Values[row*b.Width+t.Offset] = v
			case t.Role == table.AsTime && c.Times != nil && !math.IsNaN(v):
				b.Times[row] = c.Times[s.row+row].UTC()
			default:
				b.SetInteger(row, t, v, bits)
			}
		}
	}
	return rows, nil
}
