package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
)

func newKNNCommand(a *app) *cobra.Command {
	var opts analysis.NearestOptions
	command := &cobra.Command{
		Use:     "knn INDEX CLOUDS...",
		GroupID: groupCloud,
		Short:   "Find the nearest point clouds, and classify by their vote",
		Long: `For each of CLOUDS, find the nearest clouds in an index made by 'streamsw index',
and the label that most of them have. A tie goes to the label of the nearest.

CLOUDS is given as for 'streamsw index', and is summarised with the index's
settings. If the clouds have true labels, from --labels or their subfolders,
the accuracy follows the results.`,
		Example: `  streamsw knn shapes.swi scan.ply
  streamsw knn shapes.swi test.npy --labels test.txt -K 5 --json`,
		Args: wantArgs(2, -1, "an index and the clouds to look up"),
		RunE: func(_ *cobra.Command, args []string) error {
			r, err := analysis.Nearest(a.ctx, args[0], analysis.Clouds{Paths: args[1:]}, opts, func(match analysis.Match) error { return a.print(match, words.Match(match)) })
			if err != nil || r.Judged == 0 {
				return err
			}
			accuracy := fmt.Sprintf("accuracy %.2f%% (%s of %s)", 100*float64(r.Correct)/float64(r.Judged), show.Count(r.Correct), show.Count(r.Judged))
			return a.remark(accuracy, a.json) // JSON is one line a query
		},
	}
	flags := command.Flags()
	flags.IntVarP(&opts.Neighbors, "neighbors", "K", 0, "find the `N` nearest clouds")
	flags.StringVar(&opts.Labels, "labels", "", "take true labels from `FILE`, one a line in the clouds' order")
	addOrderFlag(command, &opts.Order)
	a.addSourceFlags(command, &opts.Options)
	showDefaults(flags, "neighbors", "5")
	return command
}
