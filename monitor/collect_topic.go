package monitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/kafka"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/internal/schema"
)

// Notes beside the rows that were taken from a topic.
const (
	notePosition   = "kafka.position"
	noteTimeColumn = "kafka.time-column"
)

// A sink is what records are added to: one sketch or a folder of windows.
type sink interface {
	// Index returns the sketch that holds the settings and the position, or nil if there is none before Begin.
	Index() *streamsw.Sketch
	Begin(empty *streamsw.Sketch) error
	// Add fails only for a row that cannot be used.
	Add(row.Row) error
	Spill() error
	// Commit saves the rows and the index together or not at all.
	Commit() error
}

// fileSink is a sink of one sketch, which is its own index.
type fileSink struct {
	path   string
	sketch *streamsw.Sketch
}

func (s *fileSink) Index() *streamsw.Sketch { return s.sketch }
func (s *fileSink) Add(r row.Row) error     { return r.AddTo(s.sketch) }
func (s *fileSink) Spill() error            { return nil }
func (s *fileSink) Commit() error           { return s.sketch.Save(s.path) }

func (s *fileSink) Begin(empty *streamsw.Sketch) error {
	if s.sketch == nil {
		s.sketch = empty
	}
	s.sketch.SetThreads(empty.Options().Threads)
	return nil
}

func (c *collector) consumeToFile(address kafka.Address) (result *CollectResult, err error) {
	file := &fileSink{path: c.opts.Output}
	var rowsBefore int64
	if saved, err := storage.Stat(c.Context, c.opts.Output); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	} else if saved.Regular && saved.Size > 0 {
		if file.sketch, err = streamsw.Load(c.opts.Output); err != nil {
			return nil, err
		}
		if file.sketch.Note(notePosition) == "" {
			return nil, fmt.Errorf("%s holds no Kafka offsets to go on from; remove it, or write to another name and merge the two", c.opts.Output)
		}
		rowsBefore = file.sketch.Rows()
	}
	if err := c.consume(address, file); err != nil {
		return nil, err
	}
	if rowsBefore > 0 {
		c.Note("went on from the offsets in %s, and added %s", c.opts.Output, show.Plural(file.sketch.Rows()-rowsBefore, "row"))
	}
	saved, err := storage.Stat(context.WithoutCancel(c.Context), c.opts.Output)
	if err != nil {
		return nil, err
	}
	return &CollectResult{
		Output: c.opts.Output, Bytes: new(int(saved.Size)), Rows: file.sketch.Rows(), Skipped: file.sketch.Skipped(),
		Columns: job.SketchColumnNames(file.sketch), Warnings: c.Warnings(),
	}, nil
}

func (c *collector) consumeToWindows(address kafka.Address) (*CollectResult, error) {
	if err := c.openFolder(); err != nil {
		return nil, err
	}
	if index := c.folder.Model(); index != nil && index.Note(notePosition) != "" {
		if before := index.Note(noteTimeColumn); !schema.Same(before, c.Read.TimeColumn) {
			return nil, fmt.Errorf("%s was begun with `TimeColumn` %q; give the same", c.opts.Output, before)
		}
	}
	zone, err := dataset.LoadZone(c.Read.TimeZone)
	if err != nil {
		return nil, err
	}
	stream := &window.Stream{Folder: c.folder, Settings: window.Settings{Calendar: window.Calendar{Length: c.length, Zone: zone}, Read: c.Read, FixedK: c.K != 0}}
	defer stream.Close()
	if err := c.consume(address, stream); err != nil {
		return nil, err
	}
	return c.added(), nil
}

// consume adds a topic's records to a sink, from the position saved there.
func (c *collector) consume(address kafka.Address, to sink) error {
	ctx := c.Context
	rows, err := c.beginTopic(address, to)
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("interrupted before any record was read: %w", err)
	} else if err != nil {
		return err
	}
	commit := func() error {
		position := rows.Position().String()
		if position == to.Index().Note(notePosition) {
			return nil
		}
		to.Index().SetNote(notePosition, position)
		to.Index().SetNote(noteTimeColumn, c.Read.TimeColumn)
		return to.Commit()
	}

	bar := c.Progress(address.String(), "records")
	defer bar.End()
	var due time.Time // the first commit comes at once, and fixes where start=latest began
	var ended error
	for records := int64(1); ended == nil; records++ {
		if time.Until(due) <= 0 { // reads one clock, where Now reads two
			if err := commit(); err != nil {
				return err
			}
			due = time.Now().Add(c.opts.Checkpoint)
		}
		if ended = addNextRow(ctx, rows, to.Add); errors.Is(ended, kafka.ErrIdle) {
			ended, records = nil, records-1
		}
		if err := to.Spill(); err != nil {
			return err
		}
		_ = bar.Update(records, 0) // the topic tells when the context has ended
	}
	switch err := commit(); {
	case err != nil:
		return err
	case errors.Is(ended, io.EOF), errors.Is(ended, context.Canceled) && c.opts.Follow:
		return nil
	case errors.Is(ended, context.Canceled):
		return fmt.Errorf("interrupted; %s holds what was read, and the same call goes on from there: %w", c.opts.Output, ended)
	}
	return ended
}

// addNextRow treats a row that a sketch refuses like a malformed record, which must not block the topic for ever.
func addNextRow(ctx context.Context, rows *kafka.Rows, add func(row.Row) error) error {
	next, err := rows.Next(ctx)
	if err != nil {
		return err
	}
	if err := add(next); err != nil {
		if err := rows.Reject(err); err != nil {
			return err
		}
		next.Skipped, next.Table = true, nil
		return add(next)
	}
	return nil
}

// beginTopic connects, settles the columns and settings, and begins the sink.
func (c *collector) beginTopic(address kafka.Address, to sink) (*kafka.Rows, error) {
	model, err := c.model(to.Index())
	if err != nil {
		return nil, err
	}
	options := kafka.RowOptions{Input: c.Read, Options: kafka.Options{Follow: c.opts.Follow}}
	if model != nil {
		options.Like = new(model.Layout())
	}
	if to.Index() != nil {
		if options.From, err = kafka.ParsePosition(to.Index().Note(notePosition)); err != nil {
			return nil, fmt.Errorf("%s: %w", c.opts.Output, err)
		}
	}
	rows, err := openTopic(c.Run, address, options)
	if err != nil {
		return nil, err
	}

	// With a model the columns are known, and having no record yet is no fault.
	switch err := rows.Learn(c.Context); {
	case err == nil:
		options.Like = new(rows.Layout())
		c.Report(rows.Report())
	case model != nil && (errors.Is(err, io.EOF) || errors.Is(err, kafka.ErrIdle) || errors.Is(err, context.Canceled)):
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %w; `Follow` waits for some", address, dataset.ErrNoRows)
	default:
		return nil, err
	}
	empty, err := c.emptySketch(model, *options.Like, func(moments *streamsw.Sketch) error {
		options.Follow = false
		return c.readBacklog(address, options, moments)
	})
	if err != nil {
		return nil, err
	}
	return rows, to.Begin(empty)
}

// readBacklog adds to a sketch the records that the topic holds now, or unless Scale is given only the first ones.
func (c *collector) readBacklog(address kafka.Address, options kafka.RowOptions, sketch *streamsw.Sketch) error {
	const enough = 10_000
	defer c.Scope()()
	rows, err := openTopic(c.Run, address, options)
	for err == nil || errors.Is(err, kafka.ErrIdle) {
		if c.Scale == "" && sketch.Rows()+sketch.Skipped() >= enough {
			return nil
		}
		err = addNextRow(c.Context, rows, func(r row.Row) error { return r.AddTo(sketch) })
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
