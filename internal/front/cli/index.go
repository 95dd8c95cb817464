package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
)

func newIndexCommand(a *app) *cobra.Command {
	var opts analysis.IndexOptions
	command := &cobra.Command{
		Use:     "index CLOUDS... -o FILE",
		GroupID: groupCloud,
		Short:   "Store many point clouds for 'streamsw knn' to search",
		Long: `Store point clouds, with their labels, in one file for 'streamsw knn' to search.

CLOUDS is a .npy array of shape (clouds, points, coordinates), or files, folders
and quoted globs in which each file is one cloud, as data or as a sketch. Clouds
may differ in size. Without --labels, a cloud's label is its subfolder's name.
A cloud of at most 3k points is stored whole, and a larger one as a summary.`,
		Example: `  streamsw index train.npy --labels train.txt -o shapes.swi
  streamsw index 'ModelNet10/*/train/*.off' -o shapes.swi -L 100 -k 10
  streamsw index new-scans -o shapes.swi --append`,
		Args: wantArgs(1, -1, "the clouds"),
		RunE: func(_ *cobra.Command, args []string) error {
			if opts.Output == "" || opts.Output == "-" {
				return usagef("index needs -o FILE, the file to write")
			}
			if err := a.checkBinaryOutput(opts.Output); err != nil {
				return err
			}
			r, err := analysis.Index(a.ctx, analysis.Clouds{Paths: args}, opts)
			if err != nil {
				return err
			}
			return a.print(r, fmt.Sprintf("Added %s with %s; %s holds %s.\n",
				show.Plural(r.Added, "cloud"), show.Plural(r.Labels, "label"), show.Safe(opts.Output), show.Count(r.Clouds)))
		},
	}
	flags := command.Flags()
	flags.StringVarP(&opts.Output, "output", "o", "", "write the index to `FILE`, by custom a .swi")
	flags.StringVar(&opts.Labels, "labels", "", "take labels from `FILE`, one a line in the clouds' order")
	flags.BoolVar(&opts.Append, "append", false, "add to the index that -o names, with its settings, if it exists")
	a.addSourceFlags(command, &opts.Options)
	return command
}
