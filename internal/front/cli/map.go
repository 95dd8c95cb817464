package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

func newMapCommand(a *app) *cobra.Command {
	var opts analysis.MapOptions
	command := &cobra.Command{
		Use:     "map FROM TO [IN]",
		GroupID: groupColumn,
		Short:   "Carry values from one distribution to another, rank for rank",
		Long: `Replace each value of IN by the value that has the same rank in TO as it has in
FROM: each column's optimal transport map, also known as quantile mapping.

IN is FROM unless given. FROM and TO may be sketches. The output has a row for
each row of IN, and its numeric columns only; a missing cell stays missing.
A value beyond the range of FROM goes to that end of TO.`,
		Example: `  streamsw map sensor_b.csv sensor_a.csv -o b_calibrated.csv
  streamsw map model_past.sws observed_past.sws model_future.csv > corrected.csv`,
		Args: wantArgs(2, 3, "two or three inputs"),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 3 {
				opts.Values = new(source.Path(args[2]))
			}
			return a.mapRows(source.Path(args[0]), source.Path(args[1]), opts)
		},
	}
	command.Flags().StringVarP(&opts.Output, "output", "o", "-", "write to `FILE`: CSV, or .tsv or .npy by its extension")
	a.addSourceFlags(command, &opts.Options, notByColumn...)
	return command
}

func (a *app) mapRows(from, to source.Source, opts analysis.MapOptions) error {
	printer := &rowPrinter{app: a}
	if job.IsStandardOutput(opts.Output) {
		if err := job.RowOutput.Check(a.ctx, opts.Output, &from, &to, opts.Values); err != nil {
			return err
		}
		opts.Output, opts.OnRows = "", printer.print
	}
	collectEagerly()
	r, err := analysis.Map(a.ctx, from, to, opts)
	if err != nil || opts.OnRows != nil {
		return err
	}
	return a.print(r, fmt.Sprintf("wrote %s: %s, %s\n", show.Safe(r.Output), show.Plural(r.Rows, "row"), show.Plural(len(r.Columns), "column")))
}
