package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/storage"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/source"
)

// CollectOptions are the options of [Collect].
type CollectOptions struct {
	source.Options
	// Output is the sketch, or the folder of windows, to add to. What is there already fixes the columns and settings.
	Output string
	// Window, such as "1h", "1d" or "1mo", makes Output a folder with one sketch for each such length of time: by
	// Read.TimeColumn or else by the timestamps of a topic's records, and in Read.TimeZone. The folder remembers these.
	Window string
	// At, such as "2026-04-14", says that the source is the whole of the window that holds this time, and replaces what
	// was there. The source may then be a sketch, or rows without times, or empty.
	At string
	// Like and ColumnSummaries are as for a single sketch, in the package analysis.
	Like            *source.Source
	ColumnSummaries bool
	// Replace and Append settle the windows for which a correction cannot be told from more rows. With Replace the
	// source is the whole of such a window. With Append the window gains the rows that it does not recognise.
	Replace, Append bool
	// AllowRepeats adds all the rows of files to a folder of windows, even those that it seems to hold already.
	AllowRepeats bool
	// Follow waits for a topic's new records until the context ends, which is then no error.
	Follow bool
	// Checkpoint is the interval at which a topic's rows and offsets are saved. 0 means ten seconds.
	Checkpoint time.Duration
}

const defaultCheckpoint = 10 * time.Second

// CollectResult counts all the rows of a sketch, whose size is Bytes, or those added to a folder, with the
// windows that are new and those whose rows were replaced.
type CollectResult struct {
	Output          string           `json:"output"`
	Bytes           *int             `json:"bytes,omitempty"`
	Rows            int64            `json:"rows"`
	Skipped         int64            `json:"skipped"`
	NewWindows      *int             `json:"new_windows,omitempty"`
	ReplacedWindows *int             `json:"replaced_windows,omitempty"`
	Columns         []string         `json:"columns"`
	Warnings        []source.Warning `json:"warnings"`
}

type collector struct {
	*job.Run
	opts CollectOptions
	// folder is Output, if that is a folder, and length that of its windows.
	folder *window.Folder
	length window.Length
}

// Collect adds what is new in a topic to a sketch, or what is new in a topic or other rows to a folder of windows.
// No row is lost or counted twice, even if the process is killed and the call repeated.
func Collect(ctx context.Context, from source.Source, opts CollectOptions) (*CollectResult, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	windowed := opts.Window != "" || window.IsFolder(opts.Output)
	topic, err := topicOf(from)
	if err == nil {
		err = opts.check(ctx, topic != nil, windowed)
	}
	if err != nil {
		return nil, err
	}
	opts.Checkpoint = cmp.Or(opts.Checkpoint, defaultCheckpoint)
	c := &collector{Run: r, opts: opts}
	switch {
	case topic == nil:
		return c.sketchWindows(from)
	case !windowed:
		return c.consumeToFile(*topic)
	default:
		return c.consumeToWindows(*topic)
	}
}

func (o *CollectOptions) check(ctx context.Context, fromTopic, windowed bool) error {
	choices := len(slices.DeleteFunc([]bool{o.At != "", o.Replace, o.Append, o.AllowRepeats}, func(set bool) bool { return !set }))
	switch {
	case !fromTopic && (o.Follow || o.Checkpoint != 0):
		return option.Errorf("Follow", "`Follow` and `Checkpoint` are for a kafka:// input")
	case choices > 0 && (fromTopic || !windowed):
		return option.Errorf("Window", "`At`, `Replace`, `Append` and `AllowRepeats` are for files that are added to a folder of windows")
	case choices > 1:
		return option.Errorf("Replace", "give only one of `At`, `Replace`, `Append` and `AllowRepeats`")
	case o.Checkpoint < 0:
		return option.Errorf("Checkpoint", "`Checkpoint` must be positive, such as 10s")
	case !windowed && o.Read.TimeColumn != "":
		return option.Errorf("TimeColumn", "`TimeColumn` needs `Window`; `Exclude` leaves a column out")
	case !windowed && !fromTopic:
		return option.Errorf("Window", "only a topic can be collected without `Window`")
	case o.Output == "" || job.IsStandardOutput(o.Output):
		return option.Errorf("Output", "name the sketch, or with `Window` the folder, with `Output`; it cannot be standard output")
	case !windowed:
		return job.SketchOutput.Check(ctx, o.Output)
	case fromTopic && storage.IsRemote(o.Output):
		return option.Errorf("Output", "a topic needs a folder on disk, where windows and offsets change at one stroke; copy it to %s afterwards", o.Output)
	}
	return nil
}

func (o *CollectOptions) policy() window.Policy {
	switch {
	case o.At != "":
		return window.Whole
	case o.Replace:
		return window.Replace
	case o.Append:
		return window.Append
	case o.AllowRepeats:
		return window.Repeat
	}
	return window.Stop
}

// model returns what fixes the columns and settings: the saved sketch that is added to, or else Like, or else nil.
// It makes the reading options agree with that.
func (c *collector) model(saved *streamsw.Sketch) (model *job.Input, err error) {
	if c.opts.Like != nil {
		if model, err = c.OpenSketch(*c.opts.Like); err != nil {
			return nil, err
		}
	}
	if saved != nil && model != nil {
		empty, err := row.Like(saved)
		if err == nil {
			err = errors.Join(job.CheckSameColumns(saved, model.Stored), empty.Merge(model.Stored))
		}
		if err != nil {
			return nil, fmt.Errorf("`Like` %s contradicts %s, which is being added to: %w", model.Name, c.opts.Output, err)
		}
	}
	switch {
	case saved != nil && c.opts.ColumnSummaries && !saved.Options().ColumnSummaries:
		return nil, fmt.Errorf("`ColumnSummaries` contradicts %s, which was begun without them", c.opts.Output)
	case saved != nil:
		model = c.Model(c.opts.Output, saved)
	case model == nil:
		return nil, nil
	}
	if err := model.CheckColumnOptions(c.Read, true); err != nil {
		return nil, err
	}
	c.Read, err = row.ReadLike(model.Stored, c.Read)
	return model, err
}

// emptySketch returns a sketch for a topic, with the model's settings or the run's. It calls firstPass to measure a
// scale, which windows get unasked if there are records to measure.
func (c *collector) emptySketch(model *job.Input, layout dataset.Layout, firstPass func(*streamsw.Sketch) error) (*streamsw.Sketch, error) {
	var options streamsw.Options
	var err error
	if model != nil {
		options = model.Stored.Options()
		err = c.CheckAgainst(model)
	} else if options, err = c.SketchOptions(layout); err == nil && (c.Scale == source.Standard || c.opts.Window != "" && c.ScalesWindows()) {
		var rows int64
		if options.Scale, rows, err = job.MeasureScale(layout, firstPass); err == nil && rows < 2 && c.Scale == source.Standard {
			err = errors.New("`Scale` standard needs rows to measure, and there are too few yet; take the scale from a sketch with `Like`")
		}
	}
	if err != nil {
		return nil, err
	}
	options.ColumnSummaries, options.Threads = options.ColumnSummaries || c.opts.ColumnSummaries, c.Threads
	return row.New(layout, c.Read, options)
}
