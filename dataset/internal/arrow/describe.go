package arrow

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// sampledBytes bounds the batches that are kept for the sample, as stored.
const sampledBytes = 32 << 20

// A sample is what the first rows of a field show.
type sample struct {
	*field
	table.Profile
	column table.Column // blank while the sample is open
	rows   int
	bytes  int
	length int64 // of a list
	skip   bool
}

func (s *source) describe() error {
	s.fields = flatten(nil, field{}, s.reader.Fields)
	var rows, size int64
	for rows < table.SampleRows && size < sampledBytes && (rows == 0 || !s.Opts.Live) && s.fetch() {
		last := s.batches[len(s.batches)-1]
		rows, size = rows+last.Rows, size+last.Size()
	}
	if rows == 0 && !errors.Is(s.ended, io.EOF) {
		return s.ended
	} else if rows == 0 || len(s.fields) == 0 {
		return table.ErrNoRows
	}
	index := table.PandasIndex(s.reader.Pandas)
	samples := make([]sample, len(s.fields))
	for i, f := range s.fields {
		samples[i] = s.startSample(f, index[f.name])
	}
	for _, batch := range s.batches {
		if err := s.sampleBatch(samples, batch); err != nil {
			return err
		}
	}
	if err := s.seekValues(samples); err != nil {
		return err
	}
	s.IsFloat32 = true
	for i := range samples {
		if err := s.addColumns(&samples[i]); err != nil {
			return err
		}
	}
	s.Marks = make([]byte, len(s.Columns))
	return nil
}

func (s *source) startSample(f *field, isIndex bool) sample {
	p := sample{field: f, column: table.NewColumn(f.name, schema.Blank)}
	switch {
	case f.isNested:
		p.column.LeaveOut(schema.Nested)
	case f.element.Type == ipc.Null, f.isVoid:
		p.skip = true
	case f.element.IsText() && f.isList:
		p.column.SetList(schema.Text)
	case f.element.IsTime() && f.element.Type != ipc.Time:
		p.column.SetInstants(f.element.Zone, f.element.Naive)
	case !f.element.IsText() && (isIndex || table.IsIndexName(f.name)):
		p.column.LeaveOut(schema.SavedIndex)
	case schema.Find(s.Opts.Exclude, f.name) >= 0:
		p.skip = true // so that a damaged column can be left out
	}
	return p
}

// wantsRows reports whether the sample is short, or is of numbers and has met none.
func (p *sample) wantsRows() bool {
	short := p.rows < table.SampleRows && p.bytes < table.SampleBytes
	return p.column.Kind == schema.Blank && !p.skip && (short || p.Count == 0 && !p.element.IsText())
}

func (s *source) sampleBatch(samples []sample, batch *ipc.Batch) error {
	for i := range samples {
		p := &samples[i]
		c := p.in(batch)
		for row := int64(0); row < batch.Rows && p.wantsRows() && batch.Err() == nil; row++ {
			first, count := c.span(row)
			if p.element.IsText() {
				cell := c.text(first, count)
				p.Add(&s.CellRules, cell)
				p.bytes += len(cell)
			} else if count > table.MaxColumns {
				return fmt.Errorf("column %s: %w", table.Quote(p.name), table.ErrTooWide)
			} else if count > 0 {
				p.addNumbers(c, first, count)
			}
			p.rows = min(p.rows+1, table.SampleRows)
		}
		if err := batch.Err(); err != nil {
			return fmt.Errorf("column %s: %w", table.Quote(p.name), err)
		}
	}
	return nil
}

func (p *sample) addNumbers(c column, first, count int64) {
	if p.length > 0 && count != p.length {
		p.column.SetList(schema.Number)
		return
	}
	p.length = count
	for at := first; at < first+count; at++ {
		p.FollowStored(c.values.Number(at))
		p.bytes += 8
	}
}

// seekValues goes on through a file while the sample is short, or a numeric column has been null throughout.
func (s *source) seekValues(samples []sample) error {
	ahead := s.reader.Fork()
	for ahead != nil && s.ended == nil && slices.ContainsFunc(samples, func(p sample) bool { return p.wantsRows() }) {
		batch, err := ahead.Next()
		if err != nil {
			return nil //nolint:nilerr // it is reported when the rows before it have been read
		}
		err = s.sampleBatch(samples, batch)
		batch.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *source) addColumns(p *sample) error {
	c := p.column
	switch {
	case c.Kind != schema.Blank:
	case p.element.IsText():
		s.JudgeStrings(&p.Profile, &c)
	default:
		c.TimeOfDay = p.element.Type == ipc.Time
		p.Describe(&c)
	}
	if c.Kind == schema.Number && (p.element.Type == ipc.Duration || p.element.Type == ipc.Interval) {
		s.NoteDurations()
	}
	s.IsFloat32 = s.IsFloat32 && p.element.Type == ipc.Float && p.element.Size <= 4
	p.first = len(s.Columns)
	if !p.isList || c.Kind != schema.Number {
		s.Columns = append(s.Columns, c)
		return nil
	}
	p.width = int(p.length)
	if p.first+p.width > table.MaxColumns {
		return table.ErrTooWide
	}
	s.Columns = append(s.Columns, table.EmbeddingColumns(p.name, p.width)...)
	return nil
}
