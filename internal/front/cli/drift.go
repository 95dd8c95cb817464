package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newDriftCommand(a *app) *cobra.Command {
	var opts analysis.DriftOptions
	var html string
	command := &cobra.Command{
		Use:     "drift REF CUR",
		GroupID: groupCompare,
		Short:   "Test whether data has changed, and say where",
		Long: `Test whether the rows of CUR could come from the same source as those of REF.
One verdict covers numbers, categories, blanks, the set of columns, how columns
go together, and repeated rows, and it says what happened to which column.
Counters, keys and times are left out. The exit status is 1 for drift, else 0.

With very many rows any difference is significant: --min-distance sets how large
one must be to count. Either side may be a sketch. Rows that resemble their
neighbours, as in a time series, are allowed for.`,
		Example: `  streamsw drift before.csv after.csv --html report.html
  streamsw drift reference.sws 'today/*.parquet' --min-distance 0.1 --json
  streamsw drift monday.csv tuesday.csv --ignore missing,duplicates`,
		Args: wantArgs(2, 2, "a reference and a current input"),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.drift(source.Path(args[0]), source.Path(args[1]), opts, html)
		},
	}
	a.addDriftFlags(command, &opts, &html)
	addExampleFlags(command.Flags(), &opts)
	return command
}

func addExampleFlags(flags *pflag.FlagSet, opts *analysis.DriftOptions) {
	flags.IntVar(&opts.Examples, "examples", 0, "list `N` rows that show each finding, and those that add most to the distance")
	flags.BoolVar(&opts.Cells, "cells", false, "show the cells of those rows too")
}

func (a *app) addDriftFlags(command *cobra.Command, opts *analysis.DriftOptions, html *string) {
	flags := command.Flags()
	flags.Float64Var(&opts.Alpha, "alpha", 0, "accept a chance `A` of reporting drift in unchanged data")
	flags.Float64Var(&opts.MinDistance, "min-distance", 0, "count a change as drift only from distance `D` on")
	flags.IntVar(&opts.Block, "block", 0, "take rows `N` or more apart for independent, in place of measuring that; 1 for all rows")
	addIgnoreFlag(command, &opts.Ignore)
	flags.StringVar(html, "html", "", "write a self-contained report to `FILE`")
	addOrderFlag(command, &opts.Order)
	a.addSourceFlags(command, &opts.Options)
	showDefaults(flags, "alpha", "0.05", "block", "measured", "scale", "standard")
}

func addIgnoreFlag(command *cobra.Command, ignore *[]analysis.Change) {
	command.Flags().Func("ignore", "keep these `CHANGES` out of the verdict: any of "+strings.Join(finding.ChangeNames(), ", "), func(list string) error {
		for word := range strings.SplitSeq(list, ",") {
			if word = strings.ToLower(strings.TrimSpace(word)); word != "" {
				*ignore = append(*ignore, analysis.Change(word))
			}
		}
		return nil
	})
	words := cobra.FixedCompletions(finding.ChangeNames(), cobra.ShellCompDirectiveNoFileComp)
	_ = command.RegisterFlagCompletionFunc("ignore", words) // fails only if the flag has one
}

func (a *app) drift(reference, current source.Source, opts analysis.DriftOptions, html string) error {
	if err := checkPage(html, &reference, &current, opts.Directions); err != nil {
		return err
	}
	collectEagerly()
	result, err := analysis.Drift(a.ctx, reference, current, opts)
	if err != nil {
		return err
	}
	// The verdict comes first, so that a page that cannot be written does not lose it.
	if err := a.print(result, words.Drift(result)); err != nil {
		return err
	}
	if err := writePage(html, report.Drift, result); err != nil || !result.Drift {
		return err
	}
	return errDetected
}
