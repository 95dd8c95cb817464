package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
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

func (c *sketchCommand) consumeToFile(input string) error {
	address, err := kafka.ParseAddress(input)
	if err != nil {
		return err
	}
	if err := errors.Join(c.checkSketchOutput(c.output), c.checkOutputFiles("-o", c.output)); err != nil {
		return err
	}
	file := &fileSink{path: c.output}
	var rowsBefore int64
	if isRegular(c.output) && !isEmptyFile(c.output) {
		if file.sketch, err = streamsw.Load(c.output); err != nil {
			return err
		}
		if file.sketch.Note(notePosition) == "" {
			return fmt.Errorf("%s holds no Kafka offsets to go on from; remove it, or write to another name and merge the two", c.output)
		}
		rowsBefore = file.sketch.Rows()
	}
	if err := c.consume(address, file); err != nil {
		return err
	}
	if rowsBefore > 0 {
		c.note("went on from the offsets in %s, and added %s", c.output, plural(file.sketch.Rows()-rowsBefore, "row"))
	}
	saved, err := os.Stat(c.output)
	if err != nil {
		return err
	}
	return c.printSketch(c.output, file.sketch, int(saved.Size()))
}

func (c *sketchCommand) consumeToWindows(input string, length time.Duration) error {
	address, err := kafka.ParseAddress(input)
	if err != nil {
		return err
	}
	var folder *window.Folder
	if folder, err = c.openWindows(c.output, length); err != nil {
		return err
	}
	if index := folder.Index(); index != nil && index.Note(notePosition) != "" {
		if before := index.Note(noteTimeColumn); !sameName(before, c.read.TimeColumn) {
			return fmt.Errorf("%s was begun with --time-column %q; give the same", c.output, before)
		}
	}
	if err := c.consume(address, folder); err != nil {
		return err
	}
	return c.printWindows(folder, folder.Counts())
}

// consume adds a topic's records to a sink, from the position saved there.
func (c *sketchCommand) consume(address kafka.Address, to sink) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	rows, err := c.beginTopic(ctx, address, to)
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted before any record was read")
	} else if err != nil {
		return err
	}
	commit := func() error {
		position := rows.Position().String()
		if position == to.Index().Note(notePosition) {
			return nil
		}
		to.Index().SetNote(notePosition, position)
		to.Index().SetNote(noteTimeColumn, c.read.TimeColumn)
		return to.Commit()
	}

	bar := c.progress(address.String(), "records")
	defer bar.done()
	var due time.Time // the first commit comes at once, and fixes where start=latest began
	var ended error
	for records := int64(1); ended == nil; records++ {
		if time.Now().After(due) {
			if err := commit(); err != nil {
				return err
			}
			due = time.Now().Add(c.stream.checkpoint)
		}
		if ended = addNextRow(ctx, rows, to.Add); errors.Is(ended, kafka.ErrIdle) {
			ended, records = nil, records-1
		}
		if err := to.Spill(); err != nil {
			return err
		}
		bar.update(records, 0)
	}
	switch err := commit(); {
	case err != nil:
		return err
	case errors.Is(ended, io.EOF), errors.Is(ended, context.Canceled) && c.stream.follow:
		return nil
	case errors.Is(ended, context.Canceled):
		return fmt.Errorf("interrupted; %s holds what was read, and the same command goes on from there", c.output)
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
		next.Skipped = true
		return add(next)
	}
	return nil
}

// beginTopic connects, settles the columns and settings, and begins the sink.
func (c *sketchCommand) beginTopic(ctx context.Context, address kafka.Address, to sink) (*kafka.Rows, error) {
	model, err := c.model(to.Index())
	if err != nil {
		return nil, err
	}
	if err := c.readAlike(model); err != nil {
		return nil, err
	}
	options := kafka.RowOptions{Input: c.read.Options, Options: kafka.Options{Follow: c.stream.follow}}
	if model != nil {
		options.Like = new(model.layout())
	}
	if to.Index() != nil {
		if options.From, err = kafka.ParsePosition(to.Index().Note(notePosition)); err != nil {
			return nil, fmt.Errorf("%s: %w", c.output, err)
		}
	}
	rows, err := c.openTopic(ctx, address, options)
	if err != nil {
		return nil, err
	}

	// With a model the columns are known, and having no record yet is no fault.
	switch err := rows.Learn(ctx); {
	case err == nil:
		options.Like = new(rows.Layout())
		c.report(rows.Report())
	case model != nil && (errors.Is(err, io.EOF) || errors.Is(err, kafka.ErrIdle) || errors.Is(err, context.Canceled)):
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: %w; --follow waits for some", address, dataset.ErrNoRows)
	default:
		return nil, err
	}
	empty, err := c.emptySketch(model, *options.Like, func(moments *streamsw.Sketch) error {
		options.Follow = false
		return c.readBacklog(ctx, address, options, moments)
	})
	if err != nil {
		return nil, err
	}
	return rows, to.Begin(empty)
}

// readBacklog adds to a sketch the records that the topic holds now.
func (a *app) readBacklog(ctx context.Context, address kafka.Address, options kafka.RowOptions, sketch *streamsw.Sketch) error {
	rows, err := a.openTopic(ctx, address, options)
	for err == nil || errors.Is(err, kafka.ErrIdle) {
		err = addNextRow(ctx, rows, func(r row.Row) error { return r.AddTo(sketch) })
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (a *app) openTopic(ctx context.Context, address kafka.Address, options kafka.RowOptions) (*kafka.Rows, error) {
	options.Warn = func(message string) { a.warn("%s", message) }
	rows, err := kafka.OpenRows(ctx, address, options)
	if err == nil {
		a.atExit(rows.Close)
	}
	return rows, err
}
