// Package arrow reads an Arrow IPC file or stream as a table, with the columns that its Parquet file would give.
package arrow

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// sampledBytes bounds the batches that are kept for the sample, as stored.
const sampledBytes = 32 << 20

type source struct {
	columnar.Source
	reader  *ipc.Reader
	fields  []*field
	batches []*ipc.Batch // the one being read, and those read ahead for the sample
	ended   error        // what follows them
	row     int64        // in the first of them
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
	samples := make([]*columnar.Sample, len(s.fields))
	for i, f := range s.fields {
		f.IsIndex, f.IsPeriod = s.reader.Pandas[f.Name].IsIndex, s.reader.Pandas[f.Name].IsPeriod()
		samples[i] = s.NewSample(&f.Field)
	}
	for batch := range s.sampledBatches(samples) {
		for i, f := range s.fields {
			if err := samples[i].Take(s.vectorOf(f, batch), batch.Rows); err != nil {
				return err
			} else if err := batch.Err(); err != nil {
				return table.ColumnError(f.Name, err)
			}
		}
	}
	s.IsFloat32 = !slices.ContainsFunc(s.fields, func(f *field) bool { return !f.isFloat32 })
	for i, f := range s.fields {
		if err := s.Add(&f.Field, samples[i].Columns()); err != nil {
			return err
		}
	}
	return nil
}

// sampledBatches gives the batches at hand, and goes on through a file while a sample wants rows. A fault there is
// reported once the rows before it have been read.
func (s *source) sampledBatches(samples []*columnar.Sample) iter.Seq[*ipc.Batch] {
	return func(yield func(*ipc.Batch) bool) {
		more := !slices.ContainsFunc(s.batches, func(batch *ipc.Batch) bool { return !yield(batch) })
		for ahead := s.reader.Fork(); more && ahead != nil && s.ended == nil && slices.ContainsFunc(samples, (*columnar.Sample).WantsRows); {
			batch, err := ahead.Next()
			more = err == nil && yield(batch) // a file's batches hold nothing to close
		}
	}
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
		return fmt.Errorf("after row %d: %w", s.Place, s.ended)
	}
	batch := s.batches[0]
	for i := 0; i < len(s.fields) && s.row == 0; i++ {
		s.Vectors[i] = s.vectorOf(s.fields[i], batch)
	}
	err := s.ReadRows(b, int(min(int64(b.Capacity), batch.Rows-s.row)))
	if batch.Err() != nil { // a damaged buffer has given zeros
		b.Rows = 0
	}
	s.row += int64(b.Rows)
	return cmp.Or(err, batch.Err())
}
