package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
)

// idleAfter is how long a pipe must be silent to count as paused.
const idleAfter = 50 * time.Millisecond

// errIdle is what a watchSource returns when no row has come for a moment. It may be asked again.
var errIdle = errors.New("no row yet")

// A watchSource is the stream that watch reads.
type watchSource interface {
	Layout() dataset.Layout
	// Next returns a row that is valid until the next call, or errIdle, io.EOF or ctx's error. A row that cannot be
	// used has a NaN in it, or is nil if the source has warned of it.
	Next(ctx context.Context) ([]float64, error)
	// Position says where a later run should go on, after exactly the rows returned. It is saved with the detector.
	Position() string
}

// openSource opens the stream from c.state.Position, with the columns of c.state if there is a detector already.
func (c *watchCommand) openSource(ctx context.Context) (watchSource, error) {
	var want *dataset.Layout
	c.read.Seed = c.settings.seed
	if c.detector != nil {
		want = new(c.state.layout())
		c.read.Seed = want.Seed
	}
	if kafka.IsAddress(c.input) {
		return c.openWatchedTopic(ctx, want)
	}
	// Opening a pipe waits for its first row, and a signal must not.
	var rows *readerRows
	opened := make(chan error, 1)
	go func() {
		var err error
		rows, err = c.openRows(want)
		opened <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-opened:
		if err != nil {
			return nil, err
		}
	}
	return c.resumeRows(rows)
}

// readerRows gives the rows of a file or pipe one at a time.
type readerRows struct {
	name   string
	layout dataset.Layout
	read   func(*dataset.Batch) error
	live   bool
	batch  dataset.Batch
	rest   []float64
	result chan error // of the read in flight, if any
	wait   time.Duration
}

func (c *watchCommand) openRows(want *dataset.Layout) (*readerRows, error) {
	in, err := c.open(c.input)
	if err != nil {
		return nil, err
	}
	if in.stored != nil {
		return nil, fmt.Errorf("%s is a sketch, which has no rows to watch; 'streamsw drift' tests it as a whole", in.name)
	}
	r := &readerRows{name: in.name, live: !in.rereadable()}
	options := c.read.Options
	if options.Live = r.live; options.Missing != dataset.MissingError {
		options.Missing = dataset.MissingKeep
	}
	var reader *dataset.Reader
	if in.pipe != nil {
		reader, err = dataset.NewReader(in.pipe, in.name, options)
	} else {
		reader, err = dataset.OpenAll(in.args, options)
	}
	if errors.Is(err, dataset.ErrNoRows) && want != nil {
		c.note("%s has no rows", in.name)
		r.layout, r.read = *want, func(*dataset.Batch) error { return io.EOF }
		return r, nil
	} else if err != nil {
		return nil, err
	}
	if !r.live { // a read of a pipe may still be waiting when the command ends
		c.atExit(func() { reader.Close() })
	}
	if want != nil {
		err = reader.Conform(*want)
	} else if reader.Layout().Width == 0 {
		err = reader.Read(&r.batch) // fails with the reason
	}
	c.report(reader.Report())
	r.layout = reader.Layout()
	r.read = func(batch *dataset.Batch) error {
		err := reader.Read(batch)
		if err != nil {
			c.report(reader.Report())
		}
		return err
	}
	return r, err
}

func (r *readerRows) next(ctx context.Context) ([]float64, error) {
	if len(r.rest) == 0 {
		if err := r.fill(ctx); err != nil {
			return nil, err
		}
		r.rest = r.batch.Values
	}
	row := r.rest[:r.layout.Width]
	r.rest = r.rest[len(row):]
	return row, nil
}

func (r *readerRows) fill(ctx context.Context) error {
	if !r.live {
		return cmp.Or(ctx.Err(), r.read(&r.batch))
	}
	if r.result == nil {
		result := make(chan error, 1)
		r.result, r.wait = result, idleAfter
		go func() { result <- r.read(&r.batch) }()
	}
	select {
	case err := <-r.result:
		r.result = nil
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(r.wait):
		r.wait = min(2*r.wait, time.Second)
		return errIdle
	}
}
