package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/kafka"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
)

// streamFlags are the flags of sketch that make it add to its output, rather than replace it.
type streamFlags struct {
	window     string
	follow     bool
	checkpoint time.Duration
	command    *cobra.Command
}

func (c *sketchCommand) addStreamFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&c.stream.window, "window", "", "add to one sketch for each `LENGTH` of time, such as 1h or 1d, in the folder -o")
	flags.StringVar(&c.read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time (default a Kafka record's timestamp)")
	flags.BoolVar(&c.stream.follow, "follow", false, "wait for new Kafka records until interrupted")
	flags.DurationVar(&c.stream.checkpoint, "checkpoint", 10*time.Second, "save the sketch and the Kafka offsets at this `INTERVAL`")
	c.stream.command = command
}

// route runs the kind of sketching that the command line asks for.
func (c *sketchCommand) route(args []string) error {
	fromKafka, windowed := slices.ContainsFunc(args, kafka.IsAddress), c.stream.command.Flags().Changed("window")
	switch {
	case fromKafka && len(args) > 1:
		return usagef("a Kafka topic must be the only input; sketch the others apart, and merge")
	case !fromKafka && (c.stream.follow || c.stream.command.Flags().Changed("checkpoint")):
		return usagef("--follow and --checkpoint are for a kafka:// input")
	case c.stream.checkpoint <= 0:
		return usagef("--checkpoint must be positive, such as 10s")
	case !windowed && c.read.TimeColumn != "":
		return usagef("--time-column needs --window; --exclude leaves a column out")
	case !fromKafka && !windowed:
		return c.run(args)
	case c.output == "" || isStandardOutput(c.output):
		return usagef("name the sketch, or with --window the folder, with -o; it cannot be standard output")
	case !windowed:
		return c.consumeToFile(args[0])
	case !fromKafka && c.read.TimeColumn == "":
		return usagef("--window needs --time-column")
	}

	length, err := window.ParseLength(c.stream.window)
	if err != nil {
		return usagef("--window: %v", err)
	}
	if isRegular(c.output) {
		return usagef("-o %s is a file, and --window writes a folder", c.output)
	}
	if fromKafka {
		return c.consumeToWindows(args[0], length)
	}
	return c.sketchWindows(args, length)
}

// model returns what fixes the columns and settings: the saved sketch that is added to, or else --like, or else nil.
func (c *sketchCommand) model(saved *streamsw.Sketch) (model *input, err error) {
	if c.like != "" {
		if model, err = c.openSketch(c.like); err != nil {
			return nil, err
		}
	}
	if saved == nil {
		return model, nil
	}
	if model != nil {
		empty, err := streamsw.New(saved.Dim(), saved.Options())
		if err == nil {
			err = errors.Join(checkSameColumns(saved, model.stored), empty.Merge(model.stored))
		}
		if err != nil {
			return nil, fmt.Errorf("--like %s contradicts %s, which is being added to: %w", c.like, c.output, err)
		}
	}
	if c.columnSummaries && !saved.Options().ColumnSummaries {
		return nil, fmt.Errorf("--column-summaries contradicts %s, which was begun without them", c.output)
	}
	return &input{app: c.app, name: c.output, stored: saved}, nil
}

// emptySketch returns a sketch with the model's settings or the flags'. For --scale standard it calls firstPass.
func (c *sketchCommand) emptySketch(model *input, layout dataset.Layout, firstPass func(*streamsw.Sketch) error) (*streamsw.Sketch, error) {
	var options streamsw.Options
	var err error
	if model != nil {
		options = model.stored.Options()
		err = c.settings.checkAgainst(options, model.layout())
	} else if options, err = c.flagOptions(c.settings, layout); err == nil && c.settings.scale == scaleStandard {
		options.Scale, err = measureRows(layout, firstPass)
	}
	if err != nil {
		return nil, err
	}
	options.ColumnSummaries, options.Threads = options.ColumnSummaries || c.columnSummaries, c.threads
	empty, err := streamsw.New(layout.Width, options)
	if err == nil {
		row.NoteReading(empty, layout, c.read.Options)
	}
	return empty, err
}

func measureRows(layout dataset.Layout, pass func(*streamsw.Sketch) error) ([]float64, error) {
	moments, err := streamsw.New(layout.Width, streamsw.Options{Projections: 1, Columns: layout.Columns, Threads: 1})
	if err != nil {
		return nil, err
	}
	if err := pass(moments); err != nil {
		return nil, err
	}
	if moments.Rows() < 2 {
		return nil, errors.New("--scale standard needs rows to measure, and there are too few yet; take the scale from a sketch with --like")
	}
	return standardScale(moments.Columns()), nil
}

// readAlike makes the reading flags agree with the model's rows, if there is a model.
func (c *sketchCommand) readAlike(model *input) (err error) {
	c.read.Seed = c.settings.seed
	if model == nil {
		return c.settings.validate()
	}
	if err := model.checkColumnFlags(c.read, true); err != nil {
		return err
	}
	c.read.Options, err = row.ReadLike(model.stored, c.read.Options)
	return err
}
