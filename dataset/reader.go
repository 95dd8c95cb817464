package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// A Batch holds rows. Its zero value is ready for use, and reading into it again reuses its memory.
type Batch struct {
	Rows      int
	Values    []float64   // row-major; empty if Values32 is filled
	Values32  []float32   // row-major; filled only if Options.Float32 allows it, batch by batch
	Weights   []float64   // one a row; nil without a column of weights
	Times     []time.Time // one a row; nil without Options.TimeColumn
	Positions []int64     // each row's number among the input's data rows, from 1, skipped rows included
	Progress  float64     // roughly the share of the input that has been read; 0 if unknown
}

// A Reader delivers the rows of a file, of several part files or of a stream. It is not safe for
// concurrent use.
type Reader struct {
	name   string
	opts   Options
	layout Layout

	first   *selection // of the first part
	part    *selection // of the part being read
	source  table.Source
	input   *input.Input
	parts   int
	pending []input.Part // not yet opened
	block   table.Block
	started bool
	err     error // ends reading once the rows before it have been delivered
	tally

	ahead  *prefetcher
	mutex  sync.Mutex // held while reading, except in waits for a stream
	ctx    context.Context
	cancel context.CancelCauseFunc
}

var errClosed = errors.New("dataset: the reader is not open")

// newReader returns a reader that start has opened.
func newReader(name string, opts Options, start func(*Reader) error) (*Reader, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	r := &Reader{name: name, opts: opts}
	r.ctx, r.cancel = context.WithCancelCause(cmp.Or(opts.Context, context.Background()))
	r.mutex.Lock()
	err := start(r)
	if r.mutex.Unlock(); errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", name, ErrNoRows)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Open opens a file, a folder or glob of part files, or standard input if path is "-". It reads
// the start of the input to learn its columns.
func Open(path string, opts Options) (*Reader, error) { return OpenAll([]string{path}, opts) }

// OpenAll opens several inputs as one. Each is matched to the columns of the first that has rows.
func OpenAll(paths []string, opts Options) (*Reader, error) {
	if len(paths) == 0 {
		return nil, errors.New("dataset: no input")
	}
	name := input.DisplayName(paths[0])
	if len(paths) > 1 {
		name += fmt.Sprintf(" and %d more", len(paths)-1)
	}
	return newReader(name, opts, func(r *Reader) error {
		for _, path := range paths {
			parts, notes, err := input.List(r.ctx, path)
			if err != nil {
				return err
			}
			r.pending, r.notes = append(r.pending, parts...), append(r.notes, notes...)
		}
		r.parts = len(r.pending)
		return r.openNextPart()
	})
}

// NewReader reads a stream. The name appears in messages, and its extension may tell the format.
// Closing the reader does not close the stream, nor wait for a read of it that has stalled.
func NewReader(stream io.Reader, name string, opts Options) (*Reader, error) {
	return newReader(name, opts, func(r *Reader) error { return r.begin(&input.Input{Name: name, Stream: stream}) })
}

// openNextPart moves on to the next part that has rows, or returns io.EOF.
func (r *Reader) openNextPart() error {
	for len(r.pending) > 0 {
		part := r.pending[0]
		r.pending = r.pending[1:]
		if err := r.input.Close(); err != nil {
			return err
		}
		in, err := input.Open(r.ctx, part.Path)
		if err != nil {
			return err
		}
		if err := r.begin(in); !errors.Is(err, ErrNoRows) {
			return err
		}
	}
	return io.EOF
}

func (r *Reader) begin(in *input.Input) error {
	r.input = in
	in.Interruptible(r.ctx, &r.mutex)
	src, err := openSource(in, r.opts.forSource())
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	return r.adopt(src, in.Name)
}

// adopt makes src the part being read.
func (r *Reader) adopt(src table.Source, name string) error {
	t := src.Describe()
	t.Name = name
	t.TidyNames()
	opts := r.opts
	if r.first != nil && !t.Named && len(t.Columns) == len(r.first.Columns) {
		opts = Options{} // a part without a header is read like the first
	}
	part, err := newSelection(t, &opts)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if r.first == nil {
		r.source, r.first, r.part = src, part, part
		r.layout = Layout{Name: r.name, Columns: part.names(), Width: part.width(), Seed: opts.Seed, Subset: len(opts.Columns)+len(opts.Exclude) > 0}
		r.leftOut, r.unknown = part.leftOutReasons(), part.unknown
		return nil
	}
	r.keepRemarks()
	r.source, r.part = src, part
	want := r.layout
	want.Name = r.first.Name
	if err := part.conform(want, r.first); err != nil {
		return err
	}
	r.warnOfFilledColumns()
	return r.prepare()
}

// prepare readies the block for the current part.
func (r *Reader) prepare() error {
	if err := r.part.checkNotEmpty(); err != nil {
		return fmt.Errorf("%s: %w", r.part.Name, err)
	}
	if r.opts.Weights != "" && r.part.weights < 0 {
		return fmt.Errorf("%s: %w", r.part.Name, r.part.noSuchColumn("Weights", r.opts.Weights))
	}
	b := &r.block
	b.Targets, b.Direct = r.part.targets()
	b.Seed, b.Width = r.layout.Seed, r.layout.Width
	b.Capacity = max(1, min(table.BatchRows, table.BatchValues/b.Width))
	if !r.started {
		r.started = true
		r.missing = make([]int64, b.Width)
		r.markers = numericMarkers(r.opts.NA)
	}
	return nil
}

// Layout returns the reader's name and its columns as they stand; Match and Conform change them.
// The width is 0 if no column is numeric, and reading then fails with the reason.
func (r *Reader) Layout() Layout {
	layout := r.layout
	layout.Columns = slices.Clone(layout.Columns)
	if layout.Columns == nil && r.first != nil {
		layout.Numbers = r.first.numbers()
	}
	return layout
}

// Read fills batch with at least one row, or returns an error, which is io.EOF at the end. The
// rows before a fault are delivered first.
func (r *Reader) Read(batch *Batch) (err error) {
	if r.ahead == nil || !r.ahead.take(batch) {
		r.ahead, err = nil, r.read(batch)
	}
	r.delivered += int64(batch.Rows)
	return err
}

func (r *Reader) read(batch *Batch) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.first == nil {
		r.err = errClosed
	} else if r.err == nil {
		r.err = context.Cause(r.ctx)
	}
	if !r.started && r.err == nil {
		r.err = r.prepare()
	}
	batch.truncate(0, 0)
	for r.err == nil && batch.Rows == 0 {
		if r.err = r.fill(batch); errors.Is(r.err, io.EOF) {
			r.err = r.openNextPart()
		}
	}
	if batch.Rows > 0 {
		return nil
	}
	return r.err
}

// fill reads one block of the current part into batch.
func (r *Reader) fill(batch *Batch) error {
	b := &r.block
	b.Rows, b.Values, b.Values32, b.Weights, b.Times = 0, nil, nil, nil, nil
	if r.opts.Float32 && r.part.IsFloat32 && b.Direct {
		b.Values32, batch.Values = reuse.Resize(&batch.Values32, b.Capacity*b.Width), batch.Values[:0]
	} else {
		b.Values, batch.Values32 = reuse.Resize(&batch.Values, b.Capacity*b.Width), batch.Values32[:0]
	}
	if r.part.weights >= 0 {
		b.Weights = reuse.Resize(&batch.Weights, b.Capacity)
	}
	if r.part.time >= 0 {
		b.Times = reuse.Resize(&batch.Times, b.Capacity)
	}
	batch.Weights, batch.Times = b.Weights, b.Times
	b.Places = reuse.Resize(&batch.Positions, b.Capacity)
	err := r.source.Read(b)
	kept, screenErr := r.screen(b)
	batch.truncate(kept, b.Width)
	if batch.Progress = 0; r.input.Progress != nil && r.parts > 0 {
		batch.Progress = (float64(r.parts-len(r.pending)-1) + r.input.Progress()) / float64(r.parts)
	}
	if screenErr != nil {
		err = screenErr
	}
	return nameError(r.part.Name, err)
}

// nameError puts a file's name before any error but io.EOF.
func nameError(name string, err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func (b *Batch) truncate(rows, width int) {
	b.Rows = rows
	b.Values = b.Values[:min(len(b.Values), rows*width)]
	b.Values32 = b.Values32[:min(len(b.Values32), rows*width)]
	b.Weights = b.Weights[:min(len(b.Weights), rows)]
	b.Times = b.Times[:min(len(b.Times), rows)]
	b.Positions = b.Positions[:rows]
}

// Close releases the reader's files. Layout and Report still work afterwards.
func (r *Reader) Close() error {
	if r.cancel != nil {
		r.cancel(errClosed)
	}
	if r.ahead.stop(); r.ahead != nil {
		for range r.ahead.filled {
		}
	}
	return r.input.Close()
}

// Files returns the files that Open would read for a path, in order: the path itself if it is a
// file or "-", the matches of a glob, or all below a folder. Hidden files and markers such as
// _SUCCESS are passed over, as are files in a folder whose extension is not one of data. Of a Delta
// table, they are the files of its current version.
func Files(path string) ([]string, error) {
	parts, _, err := input.List(context.Background(), path)
	var files []string
	for _, part := range parts {
		files = append(files, part.Path)
	}
	return files, err
}
