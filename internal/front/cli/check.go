package cli

import (
	"cmp"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newCheckCommand(a *app) *cobra.Command {
	var opts monitor.CheckOptions
	var html string
	command := &cobra.Command{
		Use:     "check IN... --history FOLDER",
		GroupID: groupCompare,
		Short:   "Add today's data to its history, and say if it is broken",
		Long: `Add IN to a folder that keeps a small sketch for each day, or other window of time,
and judge the windows that IN touches as 'streamsw timeline' would. An empty input
is drift, and so is a window that should have come before it and did not.

The first run makes the folder and needs --window and --time-column. The folder
remembers those, and counts every row once however often it is given.
The exit status is 1 if one of those windows is unusual, and 2 for an error.`,
		Example: `  streamsw check past.parquet --history daily --window 1d --time-column time
  streamsw check today.parquet --history daily --html today.html
  streamsw check day=2026-04-14/ --history s3://lake/daily --at 2026-04-14 --examples 5`,
		Args: wantArgs(1, -1, "the new data"),
		RunE: func(_ *cobra.Command, args []string) error { return a.check(source.Path(args...), opts, html) },
	}
	flags := command.Flags()
	flags.StringVar(&opts.History, "history", "", "keep the windows in this `FOLDER`, on disk or at s3://")
	flags.StringVar(&opts.Window, "window", "", "in a new folder, make a window of each `LENGTH` of time, such as 1h, 1d or 1mo")
	flags.StringVar(&opts.Read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time")
	addCorrectionFlags(flags, &opts.At, &opts.Replace, &opts.Append)
	addNotifyFlag(flags, &opts.Notify)
	addExampleFlags(flags, &opts.DriftOptions)
	addSettleFlag(flags, &opts.Settle)
	a.addDriftFlags(command, &opts.DriftOptions, &html)
	return command
}

func addNotifyFlag(flags *pflag.FlagSet, address *string) {
	flags.StringVar(address, "notify", "", "post what is found to this webhook `URL` (default $STREAMSW_NOTIFY)")
}

func (a *app) check(from source.Source, opts monitor.CheckOptions, html string) error {
	collectSeldom()
	if err := checkPage(html, &from, opts.Directions); err != nil {
		return err
	}
	// A notification that fails leaves a result, which is printed all the same.
	result, failure := monitor.Check(a.ctx, from, opts)
	if result == nil {
		return failure
	}
	err := a.printWindows(result.Windows, words.Check(result))
	if len(result.Timeline.Windows) > 0 {
		err = cmp.Or(err, writePage(html, report.Timeline, result.Timeline))
	}
	if err := cmp.Or(failure, err); err != nil || !result.Drift {
		return err
	}
	return errDetected
}
