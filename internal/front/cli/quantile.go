package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/source"
)

func newQuantileCommand(a *app) *cobra.Command {
	var opts analysis.QuantileOptions
	command := &cobra.Command{
		Use:     "quantile IN...",
		GroupID: groupColumn,
		Short:   "Estimate each column's quantiles or distribution function",
		Long: `Estimate quantiles of each column, from data in one pass or from a sketch.
With --cdf, estimate the share of rows at or below given values instead.

With --method exact, the q-quantile is the smallest value that has at least the
share q of the rows at or below it.`,
		Example: `  streamsw quantile requests.csv -q 0.5,0.99,0.999
  streamsw quantile january.sws --columns latency --cdf 100,250`,
		Args: wantArgs(1, -1, "an input"),
		RunE: func(_ *cobra.Command, args []string) error {
			collectEagerly()
			result, err := analysis.Quantiles(a.ctx, source.Path(args...), opts)
			if err != nil {
				return err
			}
			return a.print(result, words.Quantiles(result, opts.CDF != nil))
		},
	}
	flags := command.Flags()
	flags.FuncP("quantiles", "q", "the `RANKS` to look up, from 0 to 1", appendNumbers(&opts.Quantiles))
	flags.Func("cdf", "print the share of rows at or below these `VALUES`", appendNumbers(&opts.CDF))
	a.addSourceFlags(command, &opts.Options, notByColumn...)
	showDefaults(flags, "quantiles", "0,0.01,0.25,0.5,0.75,0.99,1")
	return command
}

// notByColumn are the flags that mean nothing to a command that takes each column by itself.
var notByColumn = []string{"projections", "scheme", "directions", "scale", "categorical"}

func appendNumbers(numbers *[]float64) func(string) error {
	return func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			x, err := parseNumber(text)
			if err != nil {
				return err
			}
			*numbers = append(*numbers, x)
		}
		return nil
	}
}
