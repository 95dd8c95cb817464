package cli

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newSegmentCommand(a *app) *cobra.Command {
	var opts analysis.SegmentOptions
	var html string
	command := &cobra.Command{
		Use:     "segment IN...",
		GroupID: groupCompare,
		Short:   "Find where a recorded series changed",
		Long: `Cut the rows of IN, in their order, into segments that are each steady, and name
the columns that differ across each cut. It needs no reference, and sees changes
of level, spread, correlation, frequency or shape, and the share of blanks.

Several inputs are read as one series. The exit status is 0 with or without cuts.`,
		Example: `  streamsw segment readings.csv --time-column time --html segments.html
  streamsw segment signal.npy --changes 3 --json`,
		Args: wantArgs(1, -1, "a series to cut"),
		RunE: func(_ *cobra.Command, args []string) error { return a.segment(source.Path(args...), opts, html) },
	}
	flags := command.Flags()
	flags.Func("changes", "make exactly `N` cuts (default as many as the data shows)", func(text string) error {
		changes, err := strconv.ParseInt(text, 10, 0)
		opts.Changes = new(int(changes))
		return err
	})
	flags.StringVar(&opts.Read.TimeColumn, "time-column", "", "`NAME` of the column that gives each row's time")
	flags.StringVar(&html, "html", "", "draw the series and its segments in `FILE`")
	a.addSourceFlags(command, &opts.Options, "weights", "method", "size", "projections", "scheme", "directions", "scale", "slicing")
	return command
}

func (a *app) segment(rows source.Source, opts analysis.SegmentOptions, html string) error {
	if err := checkPage(html, &rows); err != nil {
		return err
	}
	collectEagerly()
	result, err := analysis.Segment(a.ctx, rows, opts)
	if err != nil {
		return err
	}
	if !a.json {
		err = a.printf("%s", words.Segments(result))
	}
	for i := 0; a.json && err == nil && i < len(result.Segments); i++ {
		err = a.print(result.Segments[i], "")
	}
	if err != nil {
		return err
	}
	return writePage(html, report.Segment, result)
}
