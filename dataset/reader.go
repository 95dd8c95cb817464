package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/dataset/internal/times"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Reader delivers the rows of a file, of several part files or of a stream. It is not safe for
// concurrent use.
type Reader struct {
	name string
	opts Options

	fieldSet
	seed      uint64
	subset    bool
	peer      []field // of the other side of a match
	peerIndex schema.Index
	closed    bool  // only the peer's fields are wanted
	late      int   // fields that JSON has added
	misfit    error // why the values do not match the other side's

	first     *selection // of the first part
	part      *selection // of the part being read
	source    table.Source
	input     *input.Input
	inMemory  bool
	parts     int
	pending   []input.Part // not yet read
	opened    []openedPart // the first of those, ahead of their turn
	current   input.Part
	likeFirst table.Source // the first part's, which the others mostly resemble
	partStart int64

	block      table.Block
	capacity   int
	keepsCells bool // some field is wanted beyond its values
	constants  []constant
	blanks     []int           // the values that the part does not fill
	rules      table.CellRules // for cells that no source reads
	markers    []float64
	times      *times.Parser
	started    bool
	err        error // ends reading once the rows before it have been delivered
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
	zone, err := LoadZone(opts.TimeZone)
	if err != nil {
		return nil, err
	}
	r := &Reader{name: name, opts: opts, seed: opts.Seed, subset: len(opts.Columns)+len(opts.Exclude) > 0}
	r.markers, r.times = numericMarkers(opts.NA), times.New(opts.TimeFormat, zone)
	r.ctx, r.cancel = context.WithCancelCause(cmp.Or(opts.ctx, context.Background()))
	r.mutex.Lock()
	err = start(r)
	r.mutex.Unlock()
	if errors.Is(err, io.EOF) {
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
	return newReader(show.Paths(paths), opts, func(r *Reader) error {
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
	return newReader(name, opts, func(r *Reader) error { return r.begin(r.openInput(&input.Input{Name: name, Stream: stream}, true)) })
}

// adopt makes src the part being read.
func (r *Reader) adopt(src table.Source, name string) error {
	t := src.Describe()
	t.Name = name
	if r.first != nil && t.Named != r.first.Named && len(t.Columns) == r.first.stored {
		for j := range t.Columns { // one of the two lacks the header
			t.Columns[j].Name = r.first.Columns[j].Name
		}
		t.Named = r.first.Named
	}
	t.TidyNames()
	part, err := newSelection(t, r.current.Partitions)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	fields, err := part.choose(&r.opts)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if r.first == nil {
		r.source, r.first, r.part = src, part, part
		r.likeFirst = src
		r.setFields(fields)
		return nil
	}
	r.keepRemarks()
	r.source, r.part = src, part
	if err := r.joinPart(fields); err != nil {
		return err
	}
	return r.prepare()
}

func (r *Reader) setFields(fields fieldSet) {
	r.fieldSet, r.unknown = fields, r.first.unknown
	r.leftOut = r.describeLeftOut(nil, nil)
}

// Layout returns the reader's name and its columns as they stand; Match and Conform change them.
// The width is 0 if no column is numeric, and reading numbers then fails with the reason.
func (r *Reader) Layout() Layout {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.layout()
}

func (r *Reader) layout() Layout {
	l := Layout{Name: r.name, Columns: r.valueNames(), Width: r.width, Seed: r.seed, Subset: r.subset, Schema: slices.Clone(r.describe())}
	l.Timed = r.first != nil && r.first.time >= 0
	if l.Timed && r.first.Columns[r.first.time].Zone != "UTC" {
		l.TimeZone = r.first.Columns[r.first.time].Zone
	}
	return l
}

// ReadTable fills batch with at least one row, with its blanks and its text, or returns an error, which is io.EOF at
// the end. The rows before a fault are delivered first.
func (r *Reader) ReadTable(batch *Batch) error {
	err := r.next(batch)
	r.deliver(batch)
	return err
}

func (r *Reader) deliver(batch *Batch) {
	for i, w := range batch.Weights {
		if !table.IsFinite(w) {
			batch.Weights[i] = 0
		}
	}
	r.delivered += int64(batch.Rows)
}

func (r *Reader) next(batch *Batch) error {
	if r.ahead != nil && r.ahead.take(batch) {
		return nil
	}
	r.ahead = nil
	return r.read(batch)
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
		r.err = r.fill(batch)
		if errors.Is(r.err, io.EOF) {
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
	r.clearBlock(batch)
	err := r.source.Read(b)
	for _, c := range r.constants {
		for row := range b.Rows {
			if fault := r.rules.StoreAs(b, row, c.column, c.Target, r.part.constants[c.column], b.Places[row]); fault != nil {
				b.Rows, err = row, fault
				break
			}
		}
	}
	err = cmp.Or(r.readTimes(), err)
	r.settleFields()
	var fault error
	batch.Complete, fault = r.screen(b)
	batch.takeBack(b)
	for i := range batch.Positions {
		batch.Positions[i] = r.rows + int64(i) + 1
	}
	r.rows += int64(b.Rows)
	batch.Part, batch.PartStart, batch.Progress, batch.Schema = r.part.Name, r.partStart, 0, nil
	if r.keepsCells {
		batch.Schema = r.describe()
	}
	if r.parts > 0 && r.input.Progress != nil {
		batch.Progress = (float64(r.parts-len(r.pending)-1) + r.input.Progress()) / float64(r.parts)
	}
	return nameError(r.part.Name, cmp.Or(fault, err))
}

// clearBlock gives the block the memory of a batch, and no rows.
func (r *Reader) clearBlock(batch *Batch) {
	b := &r.block
	b.Rows, b.RowsBefore, b.Capacity = 0, r.rows, r.capacity
	if r.part.origin.MostRows > 0 { // a small input should not pay for a large batch
		b.Capacity = min(b.Capacity, r.part.origin.MostRows)
	}
	b.Values, b.Values32, b.Weights, b.Times = nil, nil, nil, nil
	if r.opts.Float32 && r.part.IsFloat32 && b.Direct {
		b.Values32 = reuse.Resize(&batch.values32, b.Capacity*b.Width)
	} else {
		b.Values = reuse.Resize(&batch.values, b.Capacity*b.Width)
	}
	if r.part.weights >= 0 {
		b.Weights = reuse.Resize(&batch.Weights, b.Capacity)
	}
	if r.part.time >= 0 {
		b.Times = reuse.Resize(&batch.Times, b.Capacity)
	}
	b.Places = reuse.Resize(&batch.Positions, b.Capacity)
	b.MayShare, b.Shared = r.opts.Float32 && b.Direct && b.Weights == nil && r.markers == nil, false
	cells := fieldCells
	if r.keepsCells {
		cells += len(r.fields)
	}
	batch.lend(b, cells)
	for _, t := range b.Targets {
		if t.Keep == table.KeepBytes { // times without cells would pass for ones that are not delivered, and not for blanks
			b.Text(t)
		}
	}
	for _, offset := range r.blanks {
		for row := range b.Capacity {
			b.Values[row*b.Width+offset] = math.NaN()
		}
	}
}

// nameError puts a file's name before any error but io.EOF.
func nameError(name string, err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Close releases the reader's files. Layout and Report still work afterwards.
func (r *Reader) Close() error {
	if r.cancel != nil {
		r.cancel(errClosed)
	}
	r.ahead.stop()
	if r.ahead != nil {
		for range r.ahead.filled {
		}
	}
	for _, part := range r.opened {
		part.input.Close()
	}
	return r.input.Close()
}
