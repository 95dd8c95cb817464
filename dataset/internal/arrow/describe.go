package arrow

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// sampledBytes bounds the batches that are kept for the sample, as stored.
const sampledBytes = 32 << 20

// A sample is what the first rows of a field show.
type sample struct {
	*field
	table.Profile
	kind   table.Kind // Numeric while it is open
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
	p := sample{field: f}
	switch {
	case f.isNested:
		p.kind = table.Nested
	case f.element.IsText():
	case f.element.IsTime():
		p.kind = table.Date
	case isIndex || table.IsIndexName(f.name):
		p.kind = table.SavedIndex
	case f.element.Type == ipc.Null, f.isVoid:
		p.kind = table.Empty
	}
	// What is left out is not sampled, so that it may be damaged.
	p.skip = slices.ContainsFunc(s.Opts.Exclude, func(name string) bool { return table.Fold(name) == table.Fold(f.name) })
	return p
}

// wantsRows reports whether the sample is short, or is of numbers and has met none.
func (p *sample) wantsRows() bool {
	short := p.rows < table.SampleRows && p.bytes < table.SampleBytes
	return p.kind == table.Numeric && !p.skip && (short || p.Count == 0 && !p.element.IsText())
}

func (s *source) sampleBatch(samples []sample, batch *ipc.Batch) error {
	for i := range samples {
		p := &samples[i]
		c := p.in(batch)
		for row := int64(0); row < batch.Rows && p.wantsRows() && batch.Err() == nil; row++ {
			if first, count := c.span(row); p.element.IsText() {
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
		p.kind = table.Nested
		return
	}
	p.length = count
	for at := first; at < first+count; at++ {
		if v, bits := c.values.Number(at); table.IsFinite(v) {
			p.Follow(v)
			p.Huge, p.bytes = p.Huge || table.IsHuge(v, bits), p.bytes+8
		}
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
		if batch.Close(); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) addColumns(p *sample) error {
	c := table.Column{Name: p.name, Kind: p.kind}
	switch {
	case p.kind != table.Numeric:
		p.isNested = p.kind == table.Nested
	case p.element.IsText() && p.skip:
		c.Kind = table.Text
	case p.element.IsText():
		s.JudgeStrings(&p.Profile, &c)
	case p.skip:
	case p.Count == 0:
		c.Kind = table.Empty
	default:
		if p.Describe(&c); p.element.Type == ipc.Duration || p.element.Type == ipc.Interval {
			s.NoteDurations()
		}
	}
	s.IsFloat32 = s.IsFloat32 && p.element.Type == ipc.Float && p.element.Size <= 4
	if p.first = len(s.Columns); !p.isList || c.Kind != table.Numeric {
		s.Columns = append(s.Columns, c)
		return nil
	}
	if p.width = int(max(p.length, 1)); p.first+p.width > table.MaxColumns {
		return table.ErrTooWide
	}
	for i := range p.width {
		s.Columns = append(s.Columns, table.Column{Name: p.name + "[" + strconv.Itoa(i) + "]", List: p.name})
	}
	return nil
}
