// Command streamsw-beam sketches many data files on an Apache Beam runner, and writes .sws files that streamsw reads.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"os"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/beam/internal/pipeline"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	_ "github.com/streamsw/streamsw/s3" // makes s3:// a path, also on workers
)

const usage = `Usage: streamsw-beam IN... -o OUT [flags]

Sketches data files, folders or quoted globs on an Apache Beam runner. Workers
must see the inputs and the output at the same paths: on a shared disk, or at
s3://BUCKET/KEY with the AWS variables set where they run.

Without --endpoint the job runs on the embedded Prism, which listens on every
network interface with no authentication while it runs.

Flags:
%s
Example:
  streamsw sketch parts/part-0.csv --scale standard -o like.sws
  streamsw-beam parts -o all.sws --like like.sws --endpoint localhost:8099 --parallelism 8
`

// runnerFlags are the SDK's flags that the help lists. Its others work too.
var runnerFlags = map[string]string{
	"endpoint":           "the job server's `HOST:PORT` (default the embedded Prism)",
	"parallelism":        "run `N` tasks at once (default the runner's choice)",
	"environment_type":   "`KIND` of worker: LOOPBACK (in this process), DOCKER, PROCESS or EXTERNAL (default LOOPBACK)",
	"environment_config": "the image, command or address that the `KIND` of worker needs",
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "streamsw-beam: error:", withFlags(err.Error()))
		os.Exit(2)
	}
}

// withFlags spells the options that a message of the library names as flags.
func withFlags(message string) string {
	return option.Respell(message, func(name string) string { return "--" + option.Words(name, "-") })
}

func run(args []string) error {
	var request request
	flags := newFlags(&request)
	if err := flags.Parse(args); errors.Is(err, pflag.ErrHelp) {
		return nil
	} else if err != nil {
		return err
	}
	beam.Init() // a worker process never returns from this
	if !request.verbose {
		slog.SetLogLoggerLevel(slog.LevelWarn)
	}
	request.inputs = flags.Args()
	ctx := context.Background()
	job, err := request.plan(ctx)
	if err != nil {
		return err
	}

	if *jobopts.EnvironmentType == "" {
		*jobopts.EnvironmentType = "LOOPBACK"
	}
	p, scope := beam.NewPipelineWithRoot()
	job.Build(scope)
	result, err := beam.Run(ctx, "prism", p) // submits to the endpoint, if there is one
	if err != nil {
		return err
	}
	return request.finish(ctx, job, pipeline.ReadTotals(result))
}

func newFlags(r *request) *pflag.FlagSet {
	flags := pflag.NewFlagSet("streamsw-beam", pflag.ContinueOnError)
	flags.SortFlags = false
	flags.Usage = func() { fmt.Printf(usage, flags.FlagUsagesWrapped(100)) }
	flags.StringVarP(&r.output, "output", "o", "", "write the sketch to `OUT`; with --window, a new folder")
	flags.StringVar(&r.like, "like", "", "copy the settings and columns of the sketch `FILE` (default those of 'streamsw sketch')")
	flags.StringVar(&r.window, "window", "", "write one sketch for each `LENGTH` of time, such as 1h, 1d or 1mo")
	flags.StringVar(&r.read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time")
	flags.StringVar(&r.read.TimeZone, "time-zone", "", "`NAME` of the zone of the windows and of times without an offset (default the column's, or UTC)")
	flags.StringVar(&r.read.TimeFormat, "time-format", "", "strftime `PATTERN` of the times")
	flags.StringSliceVar(&r.read.Columns, "columns", nil, "use only these `NAMES` (default all numeric columns)")
	flags.StringSliceVar(&r.read.Exclude, "exclude", nil, "leave out the columns with these `NAMES`")
	flags.StringVar(&r.read.Weights, "weights", "", "weight each row by the column of this `NAME`")
	flags.StringVar((*string)(&r.read.Missing), "missing", string(dataset.MissingSkip), "`WHAT` a row with a missing cell does: skip or error")
	flags.StringSliceVar(&r.read.NA, "na", nil, "further `MARKERS` of a missing cell")
	flags.StringVar(&r.read.Delimiter, "delimiter", "", "the `CHAR` between cells, or tab or space")
	flags.StringVar(&r.read.Decimal, "decimal", "", "the decimal `MARK`: . or ,")
	flags.StringVar(&r.read.Header, "header", "", "whether each file's first row holds names: `yes|no`")
	flags.BoolVar(&r.json, "json", false, "print the result as JSON")
	flags.BoolVar(&r.verbose, "verbose", false, "print the runner's progress")
	flag.VisitAll(func(beamFlag *flag.Flag) {
		adopted := pflag.PFlagFromGoFlag(beamFlag)
		help, listed := runnerFlags[adopted.Name]
		adopted.Usage, adopted.Hidden, adopted.DefValue = help, !listed, ""
		if flags.Lookup(adopted.Name) == nil && adopted.Name != "runner" && adopted.Name != "async" {
			flags.AddFlag(adopted)
		}
	})
	return flags
}
