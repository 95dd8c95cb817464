// Package parquet reads a Parquet file as a table.
package parquet

import (
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/pq"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxHeldBytes bounds the sampled pages that are kept, so as not to be decompressed again.
const maxHeldBytes = 64 << 20

// A source reads the wanted columns side by side, a page of each at a time.
type source struct {
	columnar.Source
	rows int64
}

// Open reads a file's metadata, and judges the columns from their first rows.
func Open(in *input.Input, opts *table.Options) (table.Source, error) {
	data, err := in.RandomAccess()
	if err != nil {
		return nil, err
	}
	file, err := pq.Open(data)
	if err == nil && in.ApplyLog != nil {
		err = in.ApplyLog(file)
	}
	switch {
	case errors.Is(err, pq.ErrNoFooter):
		return nil, fmt.Errorf("%w, or is not Parquet: %w", table.ErrTruncated, err)
	case err != nil:
		return nil, err
	case file.Rows == 0 || len(file.Leaves) == 0:
		return nil, table.ErrNoRows
	}
	s := &source{rows: file.Rows}
	s.Named, s.Unit, s.Opts, s.IsFloat32 = true, "row", opts, true
	in.Progress = func() float64 { return float64(s.Place) / float64(s.rows) }
	held := 0
	for i, leaf := range file.Leaves {
		if leaf.Meaning == columnar.Nested && i > 0 && file.Leaves[i-1].Name == leaf.Name {
			continue // a further part of the same map or list
		}
		sample, cursor := s.NewSample(&leaf.Field), file.Cursor(leaf)
		if err := sample.Take(cursor, file.Rows); err != nil {
			return nil, err
		}
		if err := s.Add(&leaf.Field, sample.Columns()); err != nil {
			return nil, err
		}
		if sample.IsNull() {
			leaf.Meaning = columnar.Null
		}
		held += cursor.Held()
		if held > maxHeldBytes || !cursor.Rewind() {
			cursor = file.Cursor(leaf)
		}
		s.Vectors[len(s.Vectors)-1], s.IsFloat32 = cursor, s.IsFloat32 && leaf.IsFloat32()
	}
	return s, nil
}

func (s *source) Read(b *table.Block) error {
	if s.Place == s.rows {
		s.Vectors = nil // their pages need not outlast the file
		return io.EOF
	}
	return s.ReadRows(b, int(min(int64(b.Capacity), s.rows-s.Place)))
}
