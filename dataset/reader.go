package dataset

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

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
	source  source
	input   *input
	parts   int
	pending []string // parts not yet opened
	block   block
	started bool
	err     error // ends reading once the rows before it have been delivered
	tally
}

// Open opens a file, a folder or glob of part files, or standard input if path is "-". It reads
// the start of the input to learn its columns.
func Open(path string, opts Options) (*Reader, error) { return OpenAll([]string{path}, opts) }

// OpenAll opens several inputs as one. Each is matched to the columns of the first that has rows.
func OpenAll(paths []string, opts Options) (*Reader, error) {
	if len(paths) == 0 {
		return nil, errors.New("dataset: no input")
	}
	if err := opts.validate(); err != nil {
		return nil, err
	}
	r := &Reader{name: displayName(paths[0]), opts: opts}
	if len(paths) > 1 {
		r.name += fmt.Sprintf(" and %d more", len(paths)-1)
	}
	for _, path := range paths {
		files, passedOver, err := listFiles(path)
		if err != nil {
			return nil, err
		}
		r.pending = append(r.pending, files...)
		if len(passedOver) > 0 {
			r.notes = append(r.notes, fmt.Sprintf("%s: passed over files that are not data: %s", path, quoteAll(passedOver)))
		}
	}
	r.parts = len(r.pending)
	err := r.openNextPart()
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", r.name, ErrNoRows)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// NewReader reads a stream. The name appears in messages, and its extension may tell the format.
// Closing the reader does not close the stream.
func NewReader(stream io.Reader, name string, opts Options) (*Reader, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	r := &Reader{name: name, opts: opts}
	if err := r.begin(&input{name: name, stream: stream}); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// openNextPart moves on to the next part that has rows, or returns io.EOF.
func (r *Reader) openNextPart() error {
	for len(r.pending) > 0 {
		path := r.pending[0]
		r.pending = r.pending[1:]
		if err := r.closePart(); err != nil {
			return err
		}
		in, err := openInput(path)
		if err != nil {
			return err
		}
		if err := r.begin(in); !errors.Is(err, ErrNoRows) {
			return err
		}
	}
	return io.EOF
}

func (r *Reader) begin(in *input) error {
	r.input = in
	src, err := openSource(in, &r.opts)
	if err != nil {
		return fmt.Errorf("%s: %w", in.name, err)
	}
	return r.adopt(src, in.name)
}

// adopt makes src the part being read.
func (r *Reader) adopt(src source, name string) error {
	t := src.describe()
	t.name = name
	t.tidyNames()
	opts := r.opts
	if r.first != nil && !t.named && len(t.columns) == len(r.first.columns) {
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
	want.Name = r.first.name
	if err := part.conform(want, r.first); err != nil {
		return err
	}
	r.warnOfFilledColumns()
	return r.prepare()
}

// prepare readies the block for the current part.
func (r *Reader) prepare() error {
	if err := r.part.checkNotEmpty(); err != nil {
		return fmt.Errorf("%s: %w", r.part.name, err)
	}
	if r.opts.Weights != "" && r.part.weights < 0 {
		return fmt.Errorf("%s: %w", r.part.name, r.part.noSuchColumn("weights", r.opts.Weights))
	}
	b := &r.block
	b.targets, b.direct = r.part.targets()
	b.seed, b.width = r.layout.Seed, r.layout.Width
	b.capacity = max(1, min(batchRows, batchValues/b.width))
	if !r.started {
		r.started = true
		r.missing = make([]int64, b.width)
		r.markers = numericMarkers(r.opts.NA)
	}
	return nil
}

// Layout returns the reader's name and its columns as they stand; Match and Conform change them.
// The width is 0 if no column is numeric, and reading then fails with the reason.
func (r *Reader) Layout() Layout {
	layout := r.layout
	layout.Columns = slices.Clone(layout.Columns)
	if layout.Columns == nil {
		layout.Numbers = r.first.numbers()
	}
	return layout
}

// Read fills batch with at least one row, or returns an error, which is io.EOF at the end. The
// rows before a fault are delivered first.
func (r *Reader) Read(batch *Batch) error {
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
	b.rows, b.values, b.values32, b.weights, b.times = 0, nil, nil, nil, nil
	if r.opts.Float32 && r.part.isFloat32 && b.direct {
		b.values32, batch.Values = reuse.Resize(&batch.Values32, b.capacity*b.width), batch.Values[:0]
	} else {
		b.values, batch.Values32 = reuse.Resize(&batch.Values, b.capacity*b.width), batch.Values32[:0]
	}
	if r.part.weights >= 0 {
		b.weights = reuse.Resize(&batch.Weights, b.capacity)
	}
	if r.part.time >= 0 {
		b.times = reuse.Resize(&batch.Times, b.capacity)
	}
	batch.Weights, batch.Times = b.weights, b.times
	b.places = reuse.Resize(&batch.Positions, b.capacity)
	err := r.source.read(b)
	kept, screenErr := r.screen(b)
	batch.truncate(kept, b.width)
	if batch.Progress = 0; r.input.progress != nil && r.parts > 0 {
		batch.Progress = (float64(r.parts-len(r.pending)-1) + r.input.progress()) / float64(r.parts)
	}
	if screenErr != nil {
		err = screenErr
	}
	return nameError(r.part.name, err)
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

// Each calls use with every remaining batch, and returns the first error other than io.EOF.
// Unless the reader is live, it reads ahead on another goroutine, so use must not call the
// reader's methods. A batch is valid until use returns.
func (r *Reader) Each(use func(*Batch) error) error {
	var err error
	if r.opts.Live {
		var batch Batch
		for err == nil && r.Read(&batch) == nil {
			err = use(&batch)
		}
	} else {
		err = r.readAhead(use)
	}
	if err == nil && !errors.Is(r.err, io.EOF) {
		return r.err
	}
	return err
}

func (r *Reader) readAhead(use func(*Batch) error) (err error) {
	const depth = 4
	free, filled := make(chan *Batch, depth), make(chan *Batch, depth)
	for range depth {
		free <- new(Batch)
	}
	go func() {
		defer close(filled)
		for batch := range free {
			if r.Read(batch) != nil {
				return
			}
			filled <- batch
		}
	}()
	defer func() {
		close(free)
		for range free { // so that the goroutine finds nothing more to fill
		}
		for range filled {
		}
	}()
	for batch := range filled {
		if err := use(batch); err != nil {
			return err
		}
		free <- batch
	}
	return nil
}

// Close releases the reader's files. Layout and Report still work afterwards.
func (r *Reader) Close() error {
	if r.err == nil {
		r.err = errors.New("dataset: the reader is closed")
	}
	return r.closePart()
}

func (r *Reader) closePart() error {
	if r.input == nil {
		return nil
	}
	return r.input.Close()
}
