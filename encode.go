package streamsw

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/base/wire"
)

// fileFormat is specified in docs/format.md. Its version also covers how a seed becomes directions.
var fileFormat = wire.Format{Magic: "\x89SWS\r\n\x1a\n", Version: 3, Sections: []string{
	slicingSection,
	"tabl", // the table that the rows came from
	"pair", // how columns depend on each other
	"runs", // how much runs of rows differ from each other
	"kerr", // the error that a KLL sketch took over from coarser parts
}}

// A method or scheme is stored as its position here.
var (
	methodCodes = []Method{Centroid, KLL, Exact}
	schemeCodes = []Scheme{Spread, Random, Custom, Hadamard}
)

// IsSketch reports whether data that starts with prefix claims to be a sketch. It needs the first eight bytes.
func IsSketch(prefix []byte) bool { return fileFormat.Matches(prefix) }

// Save writes the sketch to a file. If that fails or the process is killed, a file already there stays whole.
func (s *Sketch) Save(path string) error {
	data, err := s.MarshalBinary()
	if err != nil {
		return err
	}
	return storage.WriteBytes(context.Background(), path, data)
}

// Load reads a sketch from a file.
func Load(path string) (*Sketch, error) {
	file, _, err := storage.Open(context.Background(), path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// A large file of another kind is refused without being read.
	data, err := io.ReadAll(io.LimitReader(file, int64(len(fileFormat.Magic))))
	if err == nil && IsSketch(data) {
		var rest []byte
		rest, err = io.ReadAll(file)
		data = append(data, rest...)
	}
	if err != nil {
		return nil, err
	}
	s := new(Sketch)
	if err := s.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// MarshalBinary returns the sketch as the content of a sketch file. The same rows, options and kind of processor
// give the same bytes, whatever the batches and threads.
//
// A sketch that is decoded and continued stays within its error bounds, but is not bit for bit the one that was
// never stored.
func (s *Sketch) MarshalBinary() ([]byte, error) { return s.AppendBinary(nil) }

// AppendBinary appends to dst what [Sketch.MarshalBinary] returns.
func (s *Sketch) AppendBinary(dst []byte) ([]byte, error) {
	if err := requireMade(s); err != nil {
		return dst, err
	}
	return fileFormat.Append(dst, func(w *wire.Writer) {
		s.Options().encode(w)
		s.inner().Encode(w)
	}), nil
}

func (o Options) encode(w *wire.Writer) {
	w.Uint8(uint8(slices.Index(methodCodes, o.Method)))
	w.Uint8(uint8(slices.Index(schemeCodes, o.Scheme)))
	w.Bool(o.ColumnSummaries)
	w.Count(o.Directions.Dim())
	w.Count(o.Projections)
	w.Count(o.K)
	w.Uint64(o.Seed)
	if o.Scheme == Custom {
		w.Float64(o.Directions.inner().Vectors()...)
	} else {
		w.Uint64(o.Directions.Seed())
	}
	o.encodeSlicing(w)
	w.Count(len(o.Columns))
	for _, name := range o.Columns {
		w.Text(name)
	}
	w.Count(len(o.Scale))
	w.Float64(o.Scale...)
}
