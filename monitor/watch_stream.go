package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

// idleAfter is how long a pipe must be silent to count as paused.
const idleAfter = 50 * time.Millisecond

// errIdle is what a rowStream returns when no row has come for a moment. It may be asked again.
var errIdle = errors.New("no row yet")

// A rowStream is the stream that watch reads.
type rowStream interface {
	Layout() dataset.Layout
	// Next returns a row as watchedColumns reads it, or errIdle, io.EOF or ctx's error. A blank is NaN,
	// and a row that could not be read is nil, once the source has warned of it.
	Next(ctx context.Context) ([]float64, error)
	// Position says where a later run should go on, after exactly the rows returned. It is saved with the detector.
	Position() string
}

// openStream opens a source from the state's Position, with the state's columns if there is a detector already.
func (w *Watcher) openStream(stream source.Source, topic *kafka.Address) (rowStream, error) {
	var want *dataset.Layout
	if w.detector != nil {
		want = new(w.state.layout())
		w.run.Read.Seed = want.Seed
	}
	w.state.Watched.forgetReader()
	if topic != nil {
		return w.openWatchedTopic(*topic, want)
	}
	rows, err := w.openRows(stream, want)
	if err != nil {
		return nil, err
	}
	return w.resumeRows(rows)
}

// readerRows gives the rows of a file or pipe one at a time.
type readerRows struct {
	name      string
	layout    dataset.Layout
	read      func(*dataset.Batch) error
	live      bool
	batch     dataset.Batch
	columns   *watchedColumns
	row, rows int        // the next of the batch, and the number that it has
	result    chan error // of the read in flight, if any
	wait      time.Duration
}

func (w *Watcher) openRows(stream source.Source, want *dataset.Layout) (*readerRows, error) {
	in, err := w.run.Open(stream)
	if err != nil {
		return nil, err
	}
	if in.Stored != nil {
		return nil, fmt.Errorf("%s is a sketch, which has no rows to watch; a test for drift takes it as a whole", in.Name)
	}
	r := &readerRows{name: in.Name, columns: &w.state.Watched, live: !in.Rereadable() && stream.Frames == nil}
	options := w.readOptions()
	options.Live = r.live
	reader, err := in.NewReader(options)
	if errors.Is(err, dataset.ErrNoRows) && want != nil {
		w.run.Note("%s has no rows", in.Name)
		r.layout, r.read = *want, func(*dataset.Batch) error { return io.EOF }
		return r, nil
	} else if err != nil {
		return nil, err
	}
	w.run.AtExit(func() {
		if r.result == nil { // or else a read of a pipe is still waiting
			reader.Close()
		}
	})
	if want != nil {
		err = conform(reader, *want)
	}
	r.layout = reader.Layout()
	reported := false
	r.read = func(batch *dataset.Batch) error {
		err := reader.ReadTable(batch)
		if err != nil || !reported {
			w.run.Report(reader.Report())
		}
		reported = true
		return err
	}
	return r, err
}

// conform gives a reader the values of a layout. It refuses one that lacks any, which is more likely the wrong input
// than a stream of blanks.
func conform(reader *dataset.Reader, want dataset.Layout) error {
	if err := reader.Conform(want); err != nil {
		return err
	}
	filled := map[int]bool{}
	for _, c := range reader.Layout().Schema {
		filled[c.Offset] = true
	}
	for j, name := range want.Names() {
		if !filled[j] && !schema.IsEncoded(name) {
			return reader.OnlyNumbers() // fails with the reason
		}
	}
	return nil
}

func (r *readerRows) next(ctx context.Context) ([]float64, error) {
	if r.row == r.rows {
		if err := r.fill(ctx); err != nil {
			return nil, err
		}
		r.row, r.rows = 0, r.batch.Rows
	}
	r.row++
	return r.columns.read(&r.batch, r.row-1), nil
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
