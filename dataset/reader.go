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

	"github.com/streamsw/streamsw/dataset/internal/frame"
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
	Table     *Table      // under Options.Table; Rows may then be 0

	// Part is the one file that the rows come from, as Files names it, or the name of a stream.
	Part string
	// PartStart counts the data rows of earlier files: a position less this is the row's number in its file.
	PartStart int64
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
	fieldSet

	inMemory  bool
	partStart int64
	partition []input.Partition // of the part being read
	constants []constant
	rules     table.CellRules // for cells that no source reads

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
	r.ctx, r.cancel = context.WithCancelCause(cmp.Or(opts.ctx, context.Background()))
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
		if err := r.openNextPart(); err != nil {
			return err
		}
		return r.lookAhead()
	})
}

// NewReader reads a stream. The name appears in messages, and its extension may tell the format.
// Closing the reader does not close the stream, nor wait for a read of it that has stalled.
func NewReader(stream io.Reader, name string, opts Options) (*Reader, error) {
	return newReader(name, opts, func(r *Reader) error { return r.begin(&input.Input{Name: name, Stream: stream}) })
}

// openNextPart moves on to the next part that has rows, or returns io.EOF.
func (r *Reader) openNextPart() error {
	if frames, ok := r.source.(*frame.Source); ok {
		rest, err := frames.Rest()
		if err != nil {
			return nameError(r.part.Name, err)
		}
		defer func() { r.part.Name = r.name }()
		return r.adopt(rest, fmt.Sprintf("batch %d of %s", rest.Frames, r.name))
	}
	for len(r.pending) > 0 {
		part := r.pending[0]
		r.pending, r.partition = r.pending[1:], part.Partition
		if err := r.input.Close(); err != nil {
			return err
		}
		in, err := part.Open(r.ctx)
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
	r.input, r.partStart = in, r.rows+r.skipped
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
	if r.first != nil && !t.Named && len(t.Columns) == r.first.stored {
		opts = Options{Table: opts.Table} // a part without a header is read like the first
	}
	part, err := newSelection(t, r.partition, &opts)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if r.first == nil {
		r.source, r.first, r.part = src, part, part
		r.setLayout()
		return nil
	}
	r.keepRemarks()
	r.source, r.part = src, part
	want := r.layout
	if want.Name = r.first.Name; r.inMemory {
		want.Name = "the first batch"
	}
	if err := r.conformPart(want, r.first); err != nil {
		return err
	}
	if !r.opts.Table {
		r.warnOfFilledColumns()
	}
	return r.prepare()
}

func (r *Reader) setLayout() {
	s := r.first
	r.layout = Layout{Name: r.name, Columns: s.names(), Width: s.width(), Seed: r.opts.Seed, Subset: len(r.opts.Columns)+len(r.opts.Exclude) > 0}
	if s.time >= 0 {
		r.layout.TimeZone = s.Columns[s.time].Zone
	}
	r.leftOut, r.unknown = s.leftOutReasons(), s.unknown
}

// prepare readies the block for the current part.
func (r *Reader) prepare() error {
	if err := r.checkNotEmpty(); err != nil {
		return fmt.Errorf("%s: %w", r.part.Name, err)
	}
	if r.opts.Weights != "" && r.part.weights < 0 {
		return fmt.Errorf("%s: %w", r.part.Name, r.part.noSuchColumn("Weights", r.opts.Weights))
	}
	b := &r.block
	targets := r.part.targets()
	if r.opts.Table {
		r.bindFields(targets)
		b.Late = r.lateField
	}
	r.part.bindLists(targets)
	r.constants = r.constants[:0]
	for j := r.part.stored; j < len(targets); j++ {
		if targets[j].Role >= table.AsValue && !r.part.isSpelledElement(j) {
			r.constants = append(r.constants, constant{targets[j], j, r.part.constants[j]})
		}
	}
	r.rules = table.CellRules{Table: r.part.Table, Opts: r.opts.forSource(), Marks: make([]byte, len(targets))}
	b.Targets, b.Seed, b.Width = slices.Clip(targets[:r.part.stored]), r.layout.Seed, r.layout.Width
	b.Direct = r.part.isDirect(b.Targets, b.Width)
	b.Capacity = max(1, min(table.BatchRows, table.BatchValues/max(1, b.Width, len(r.fields))))
	if !r.started {
		r.started = true
		r.missing = make([]int64, b.Width)
		r.markers = numericMarkers(r.opts.NA)
	}
	return nil
}

func (r *Reader) checkNotEmpty() error {
	if r.opts.Table && len(r.part.leftOut) > 0 {
		return nil
	}
	return r.part.checkNotEmpty()
}

// A constant is a column that has the same cell in every row of a part.
type constant struct {
	table.Target
	column int
	text   []byte
}

// Layout returns the reader's name and its columns as they stand; Match and Conform change them.
// The width is 0 if no column is numeric, and reading then fails with the reason.
func (r *Reader) Layout() Layout {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	layout := r.layout
	if layout.Fields = slices.Clone(r.fields); r.opts.Table && !r.started {
		layout.Fields, _ = r.describe(r.first)
	}
	layout.Columns, layout.Schema = slices.Clone(layout.Columns), SchemaOf(layout.Fields)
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
	batch.Table.truncate(0)
	for r.err == nil && batch.isEmpty() {
		if r.err = r.fill(batch); errors.Is(r.err, io.EOF) {
			r.err = r.openNextPart()
		}
	}
	if !batch.isEmpty() {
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
	batch.Weights, batch.Times, batch.Part, batch.PartStart = b.Weights, b.Times, r.part.Name, r.partStart
	b.Places = reuse.Resize(&batch.Positions, b.Capacity)
	if !r.opts.Table {
		batch.Table = nil
	} else if batch.Table == nil {
		batch.Table = new(Table)
	}
	if batch.Table != nil {
		batch.Table.lend(b, len(r.fields))
	}
	err := r.source.Read(b)
	for _, c := range r.constants {
		for row := range b.Rows {
			if fault := r.rules.StoreAs(b, row, c.column, c.Target, c.text, b.Places[row]); fault != nil {
				b.Rows, err = row, fault
				break
			}
		}
	}
	before := r.rows + r.skipped
	kept, screenErr := r.screen(b, batch.Table)
	batch.truncate(kept, b.Width)
	batch.Table.truncate(int(r.rows + r.skipped - before))
	if batch.Progress = 0; r.parts > 0 && r.input.Progress != nil {
		batch.Progress = (float64(r.parts-len(r.pending)-1) + r.input.Progress()) / float64(r.parts)
	}
	if t := batch.Table; t != nil {
		t.Progress, t.Part, t.PartStart = batch.Progress, batch.Part, batch.PartStart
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

func (b *Batch) isEmpty() bool { return b.Rows == 0 && (b.Table == nil || b.Table.Rows == 0) }

func (b *Batch) truncate(rows, width int) {
	b.Rows, b.Positions = rows, b.Positions[:rows]
	b.Values, b.Values32 = head(b.Values, rows*width), head(b.Values32, rows*width)
	b.Weights, b.Times = head(b.Weights, rows), head(b.Times, rows)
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
