package cli

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/job/window"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/source"
)

func newSketchCommand(a *app) *cobra.Command {
	var opts monitor.CollectOptions
	command := &cobra.Command{
		Use:     "sketch IN... -o FILE",
		GroupID: groupSketch,
		Short:   "Summarise data in a small file that stands in for it",
		Long: `Read the inputs as one data set and write its sketch: a file whose size does not
grow with the rows, and which other commands take in place of the data.

Sketches can be compared and merged if they have the same columns, directions
and scale. The same flags give that, except with --scale standard, where each
data set has deviations of its own: make one sketch, and the others --like it.

With --window, -o is a folder with one sketch for each window of time. It counts
every row once, whatever is given again or corrected, and remembers its flags.
docs/windows.md has the rules.

An input of the form kafka://BROKER/TOPIC is read up to its current end. The
offsets are kept in the output, so the same command later adds only what is new.
docs/scale.md has the settings for TLS and SASL.`,
		Example: `  streamsw sketch january.csv -o january.sws --scale standard
  streamsw sketch february.csv -o february.sws --like january.sws
  zcat logs/*.jsonl.gz | streamsw sketch - -o logs.sws --columns latency,bytes
  streamsw sketch events.parquet --window 1h --time-column time -o hourly
  streamsw sketch kafka://localhost:9092/events --follow -o events.sws`,
		Args: wantArgs(1, -1, "at least one input"),
		RunE: func(_ *cobra.Command, args []string) error {
			forWindows := opts.Window != "" || opts.Read.TimeColumn != "" || opts.At != "" || opts.Replace || opts.Append || opts.AllowRepeats
			forTopic := opts.Follow || opts.Checkpoint != 0 || slices.ContainsFunc(args, job.IsTopic)
			if forWindows || forTopic || opts.Output != "" && window.IsFolder(opts.Output) {
				return a.collect(source.Path(args...), opts)
			}
			if err := a.checkSketchOutput(opts.Output); err != nil {
				return err
			}
			collectEagerly()
			return a.printSketch(analysis.Sketch(a.ctx, source.Path(args...), analysis.SketchOptions{
				Options: opts.Options, Like: opts.Like, ColumnSummaries: opts.ColumnSummaries, Output: opts.Output,
			}))
		},
	}
	flags := command.Flags()
	flags.StringVarP(&opts.Output, "output", "o", "", "write the sketch to `FILE`, or - for standard output")
	sourceVar(flags, &opts.Like, "like", "take the columns, scale and settings of this `SKETCH`")
	flags.BoolVar(&opts.ColumnSummaries, "column-summaries", false,
		"summarise each column too, as is done unasked for named columns and for up to 100")
	flags.StringVar(&opts.Window, "window", "", "add to one sketch for each `LENGTH` of time, such as 1h, 1d or 1mo, in the folder -o")
	flags.StringVar(&opts.Read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time (default a Kafka record's timestamp)")
	addCorrectionFlags(flags, &opts.At, &opts.Replace, &opts.Append)
	flags.BoolVar(&opts.AllowRepeats, "allow-repeats", false, "add rows to the windows even if they seem to be there already")
	flags.BoolVar(&opts.Follow, "follow", false, "wait for new Kafka records until interrupted")
	flags.DurationVar(&opts.Checkpoint, "checkpoint", 0, "save the sketch and the Kafka offsets at this `INTERVAL`")
	a.addSourceFlags(command, &opts.Options)
	showDefaults(flags, "checkpoint", "10s")
	return command
}

func addCorrectionFlags(flags *pflag.FlagSet, at *string, replace, add *bool) {
	flags.StringVar(at, "at", "", "the input is the whole of the window that holds this `TIME`, and replaces it")
	flags.BoolVar(replace, "replace", false, "where a correction cannot be told from more rows, the input is the whole window")
	flags.BoolVar(add, "append", false, "where a correction cannot be told from more rows, the input is more rows")
}

func (a *app) collect(from source.Source, opts monitor.CollectOptions) error {
	if slices.ContainsFunc(from.Paths, job.IsTopic) {
		a.endOnSignal()
	}
	r, err := monitor.Collect(a.ctx, from, opts)
	switch {
	case err != nil:
		return err
	case r.Bytes != nil:
		return a.print(r, words.Written(r.Output, r.Rows, r.Skipped, len(r.Columns), *r.Bytes))
	}
	return a.print(r, words.Added(r.Output, r.Rows, r.Skipped, len(r.Columns), *r.NewWindows, *r.ReplacedWindows))
}

func newMergeCommand(a *app) *cobra.Command {
	var opts analysis.MergeOptions
	command := &cobra.Command{
		Use:     "merge SKETCH... -o FILE",
		GroupID: groupSketch,
		Short:   "Join sketches into the sketch of all their rows",
		Long: `Join sketches of parts of a data set, such as days or shards, into a sketch of
the whole. They need the same method, columns, directions and scale, which
'streamsw sketch --like' ensures. The result has the first one's size k.`,
		Example: `  streamsw merge january.sws february.sws -o winter.sws
  streamsw merge 'hourly/2026-03-*.sws' -o march.sws`,
		Args: wantArgs(1, -1, "sketches to join"),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.checkSketchOutput(opts.Output); err != nil {
				return err
			}
			return a.printSketch(analysis.Merge(a.ctx, []source.Source{source.Path(args...)}, opts))
		},
	}
	command.Flags().StringVarP(&opts.Output, "output", "o", "", "write the sketch to `FILE`, or - for standard output")
	a.connect(command, &opts.Options)
	return command
}

func (a *app) checkSketchOutput(path string) error {
	if path == "" {
		return usagef("name the sketch to write with -o, as in -o data.sws")
	}
	return a.checkBinaryOutput(path)
}

func (a *app) printSketch(r *analysis.SketchResult, err error) error {
	if err != nil || job.IsStandardOutput(r.Output) {
		return err
	}
	return a.print(r, words.Sketched(r))
}

func newInfoCommand(a *app) *cobra.Command {
	var opts source.Options
	command := &cobra.Command{
		Use:     "info SKETCH...",
		GroupID: groupSketch,
		Short:   "Describe a sketch",
		Long: `Print a sketch's settings, its row count and the statistics of each column.
Several sketches are described as the one that they merge into.`,
		Example: `  streamsw info january.sws
  streamsw sketch data.csv -o - | streamsw info -`,
		Args: wantArgs(1, -1, "a sketch"),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := analysis.Describe(a.ctx, source.Path(args...), opts)
			if err != nil {
				return err
			}
			return a.print(result, words.Description(result))
		},
	}
	a.connect(command, &opts)
	return command
}
