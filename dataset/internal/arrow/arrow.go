// Package arrow reads an Arrow IPC file or stream as a table, with the columns that its Parquet file would give.
package arrow

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/show"
)

type source struct {
	table.CellRules
	reader  *ipc.Reader
	fields  []*field
	batches []*ipc.Batch // the one being read, and those read ahead for the sample
	ended   error        // what follows them
	row     int64        // in the first of them
	place   int64        // rows read, of all batches
	numbers []float64
}

// Open reads the schema, and judges the columns from the first rows.
func Open(in *input.Input, opts *table.Options) (table.Source, error) {
	reader, err := openReader(in)
	if err != nil {
		return nil, err
	}
	s := &source{reader: reader}
	s.Named, s.Unit, s.Opts = true, "row", opts
	in.OnClose(func() error {
		for len(s.batches) > 0 {
			s.dropBatch()
		}
		return nil
	})
	if err := s.describe(); err != nil {
		return nil, err
	}
	if reader.Fork() != nil {
		in.Progress = s.progress
	}
	return s, nil
}

func openReader(in *input.Input) (*ipc.Reader, error) {
	if in.StartsWith("FEA1") {
		return nil, errors.New("this is a Feather file of version 1, from before 2020; save it again with pandas or R's arrow")
	} else if !in.StartsWith(ipc.FileMagic) {
		return ipc.OpenStream(in.File, in.Buffered)
	}
	file, err := in.RandomAccess()
	if err != nil {
		return nil, err
	}
	return ipc.OpenFile(file)
}

func (s *source) progress() float64 {
	if len(s.batches) == 0 {
		return 1
	}
	return s.batches[0].Progress(s.row)
}

// fetch appends the next batch that has rows, and reports whether there is one.
func (s *source) fetch() bool {
	for s.ended == nil {
		var batch *ipc.Batch
		if batch, s.ended = s.reader.Next(); s.ended != nil {
			break
		} else if batch.Rows > 0 {
			s.batches = append(s.batches, batch)
			return true
		}
		batch.Close()
	}
	return false
}

func (s *source) dropBatch() {
	s.batches[0].Close()
	s.batches, s.row = slices.Delete(s.batches, 0, 1), 0
}

// Read stops at the end of a record batch, so a live stream's rows never wait for the next.
func (s *source) Read(b *table.Block) error {
	if len(s.batches) > 0 && s.row == s.batches[0].Rows {
		s.dropBatch()
	}
	if len(s.batches) == 0 && !s.fetch() {
		if errors.Is(s.ended, io.EOF) {
			return io.EOF
		}
		return fmt.Errorf("after row %d: %w", s.place, s.ended)
	}
	batch := s.batches[0]
	rows := int(min(int64(b.Capacity), batch.Rows-s.row))
	var fault error
	for _, f := range s.fields {
		targets := b.Targets[f.first:][:f.width]
		if f.isNested || !slices.ContainsFunc(targets, func(t table.Target) bool { return t.Role != table.Ignored }) {
			continue
		}
		end, err := s.readField(b, f.in(batch), targets, rows)
		if batch.Err() != nil {
			return fmt.Errorf("rows from %d, column %s: %w", s.place+1, table.Quote(f.name), batch.Err())
		} else if err != nil {
			rows, fault = end, err
		}
	}
	b.EndRows(rows, s.place)
	s.row, s.place = s.row+int64(rows), s.place+int64(rows)
	return fault
}

// readField returns the row at which it fails.
func (s *source) readField(b *table.Block, c column, targets []table.Target, rows int) (int, error) {
	inBulk := c.values.IsNumber()
	for k, t := range targets {
		inBulk = inBulk && t.OnlyValue() && t.Offset == targets[0].Offset+k
	}
	if inBulk && c.list == nil && !c.hasNullParents() {
		c.values.Numbers(reuse.Resize(&s.numbers, rows), s.row)
		put(b, targets[0].Offset, b.Width, s.numbers)
		return rows, nil
	}
	for row := range rows {
		first, count := c.span(s.row + int64(row))
		if inBulk && count == int64(c.width) {
			c.values.Numbers(reuse.Resize(&s.numbers, c.width), first)
			put(b, row*b.Width+targets[0].Offset, 1, s.numbers)
		} else if err := s.readCells(b, c, row, first, count); err != nil {
			return row, err
		}
	}
	return rows, nil
}

func put(b *table.Block, at, stride int, numbers []float64) {
	if b.Values32 != nil {
		scatter(b.Values32[at:], stride, numbers)
	} else {
		scatter(b.Values[at:], stride, numbers)
	}
}

func scatter[F float32 | float64](dst []F, stride int, numbers []float64) {
	for i, v := range numbers {
		dst[i*stride] = F(v)
	}
}

// readCells stores the values that one row has of a field.
func (s *source) readCells(b *table.Block, c column, row int, first, count int64) error {
	place, t := s.place+int64(row)+1, b.Targets[c.first]
	switch {
	case t.Role == table.AsList && c.isList:
		k, element := b.Draw(row, t.List, int(min(count, math.MaxInt32)))
		if k >= 0 && c.values.IsText() {
			return s.StoreAs(b, row, c.first, element, c.values.Text(first+int64(k)), place)
		} else if k >= 0 {
			v, _ := c.values.Number(first + int64(k))
			b.SetNumber(row, element, v)
		}
		return nil
	case c.values.IsText():
		return s.Store(b, row, c.first, c.text(first, count), place)
	case t.Role == table.Watched:
		if v, _ := c.number(first, count); table.IsFinite(v) {
			return s.Store(b, row, c.first, strconv.AppendFloat(nil, v, 'g', -1, 64), place)
		}
		return nil
	case t.Role == table.AsTime && count > 0:
		b.Times[row] = c.values.Instant(first)
		return nil
	case count != int64(c.width) && count > 0:
		return fmt.Errorf("row %d: %s has %s where earlier rows have %d; `Exclude` leaves it out",
			place, table.Quote(c.name), show.Plural(int(count), "value"), c.width)
	}
	for k, t := range b.Targets[c.first:][:c.width] {
		v, bits := c.number(first+int64(k), count)
		b.SetInteger(row, t, v, bits)
	}
	return nil
}
