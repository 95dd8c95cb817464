package cli

import (
	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/source"
)

func newDistCommand(a *app) *cobra.Command {
	var opts analysis.DistanceOptions
	command := &cobra.Command{
		Use:     "dist A B",
		GroupID: groupCompare,
		Short:   "Measure how far apart two data sets are",
		Long: `Measure the sliced Wasserstein distance between two data sets: how far rows must
move, along a typical direction, to turn one into the other.

Either side may be data or a sketch. Data set against a sketch takes the
sketch's settings and columns. To learn whether a distance is more than chance,
use 'streamsw drift'.`,
		Example: `  streamsw dist before.csv after.csv --scale standard
  streamsw dist reference.sws 'today/*.parquet' --json
  streamsw dist real.npy generated.npy -p 1 -L 1000 --exact a`,
		Args: wantArgs(2, 2, "two inputs"),
		RunE: func(_ *cobra.Command, args []string) error {
			collectEagerly()
			result, err := analysis.Distance(a.ctx, source.Path(args[0]), source.Path(args[1]), opts)
			if err != nil {
				return err
			}
			return a.print(result, words.Distance(result))
		},
	}
	addOrderFlag(command, &opts.Order)
	command.Flags().Var(choice(&opts.Exact, "a", "b"), "exact", "hold this side whole in memory, and sketch only the other")
	command.Flags().IntVar(&opts.Examples, "examples", 0, "name the `N` rows of B that add most to the distance")
	a.addSourceFlags(command, &opts.Options)
	return command
}
