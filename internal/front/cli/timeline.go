package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newTimelineCommand(a *app) *cobra.Command {
	var opts analysis.TimelineOptions
	var html string
	command := &cobra.Command{
		Use:     "timeline IN...",
		GroupID: groupCompare,
		Short:   "Say which hours or days were unusual, and why",
		Long: `Divide a table into windows, of time or of rows, and judge each by what the earlier
ones lead one to expect: its rows, blanks, values, duplicates and segments. Levels,
ordinary variation and daily and weekly cycles are learnt. IN may also be the folder
that 'streamsw sketch --window' wrote, whose windows --window joins into longer ones.

--alpha bounds the chance of a false alarm in any 30 windows, where only sampling
varies. The exit status is 1 if any window is unusual.`,
		Example: `  streamsw timeline events.parquet --window 1d --time-column time --html days.html
  streamsw timeline scores.csv --every 10000 --ref training.csv --json
  streamsw timeline hourly --window 1d`,
		Args: wantArgs(1, -1, "a table or a folder of windows"),
		RunE: func(_ *cobra.Command, args []string) error { return a.timeline(source.Path(args...), opts, html) },
	}
	flags := command.Flags()
	flags.StringVar(&opts.Window, "window", "", "make a window of each `LENGTH` of time, such as 1h, 1d or 1mo")
	flags.StringVar(&opts.Read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time")
	flags.Int64Var(&opts.Every, "every", 0, "make a window of every `N` rows")
	sourceVar(flags, &opts.Ref, "ref", "judge by this fixed `INPUT`, rows or sketches, and not by the earlier windows")
	addSettleFlag(flags, &opts.Settle)
	a.addDriftFlags(command, &opts.DriftOptions, &html)
	return command
}

func (a *app) timeline(from source.Source, opts analysis.TimelineOptions, html string) error {
	collectSeldom()
	if err := checkPage(html, &from, opts.Ref, opts.Directions); err != nil {
		return err
	}
	result, err := analysis.Timeline(a.ctx, from, opts)
	if err != nil {
		return err
	}
	if err := a.printWindows(result.Windows, words.Timeline(result)); err != nil {
		return err
	}
	if err := writePage(html, report.Timeline, result); err != nil || !result.Drift {
		return err
	}
	return errDetected
}

func addSettleFlag(flags *pflag.FlagSet, windows *int) {
	flags.IntVar(windows, "settle", 0, "take a change that has lasted `N` windows for the new normal")
	showDefaults(flags, "settle", "3")
}

// printWindows prints the text, or a line of JSON for each window.
func (a *app) printWindows(windows []analysis.Window, text string) error {
	if !a.json {
		return a.printf("%s", text)
	}
	for _, w := range windows {
		for j, warning := range w.Result.Warnings {
			w.Result.Warnings[j].Text = withFlags(warning.Text)
		}
		line, err := w.MarshalJSON()
		if err != nil {
			return err
		}
		if err := a.printf("%s\n", line); err != nil {
			return err
		}
	}
	return nil
}
