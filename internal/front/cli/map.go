package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/source"
)

func newMapCommand(a *app) *cobra.Command {
	var opts analysis.MapOptions
	var load string
	command := &cobra.Command{
		Use:     "map FROM TO [IN]",
		GroupID: groupColumn,
		Short:   "Carry values from one distribution to another, rank for rank",
		Long: `Replace each value of IN by the value that has the same rank in TO as it has in
FROM: each column's optimal transport map, also known as quantile mapping.

IN is FROM unless given. FROM and TO may be sketches. The output has a row for
each row of IN, and its numeric columns only; a missing cell stays missing.
A value beyond the range of FROM goes to that end of TO.

--joint carries whole rows, so that the columns also vary together as in TO.
FROM must then be data, and a row with a missing cell stays blank. --save keeps
that map, and 'streamsw map --load FILE IN' applies it later.`,
		Example: `  streamsw map sensor_b.csv sensor_a.csv -o b_calibrated.csv
  streamsw map model_past.sws observed_past.sws model_future.csv > corrected.csv
  streamsw map --joint lab_b.csv lab_a.sws -o b_as_a.csv --save b_to_a.swt
  streamsw map --load b_to_a.swt lab_b_later.csv -o later_as_a.csv`,
		Args: func(command *cobra.Command, args []string) error {
			if load != "" {
				return wantArgs(1, 1, "one input with --load")(command, args)
			}
			return wantArgs(2, 3, "two or three inputs")(command, args)
		},
		RunE: func(_ *cobra.Command, args []string) error { return a.mapRows(args, load, opts) },
	}
	flags := command.Flags()
	flags.StringVarP(&opts.Output, "output", "o", "-", "write to `FILE`: CSV, or .tsv or .npy by its extension")
	flags.BoolVar(&opts.Joint, "joint", false, "carry whole rows, not each column alone")
	flags.StringVar(&opts.Save, "save", "", "keep the joint map in `FILE`")
	flags.StringVar(&load, "load", "", "apply the joint map in `FILE`")
	command.MarkFlagsMutuallyExclusive("save", "load")
	a.addSourceFlags(command, &opts.Options, notByColumn...)
	return command
}

func (a *app) mapRows(args []string, load string, opts analysis.MapOptions) error {
	if job.IsStandardOutput(opts.Output) {
		if err := job.RowOutput.Check(a.ctx, opts.Output, new(source.Path(args...))); err != nil {
			return err
		}
		opts.Output, opts.OnRows = "", (&rowPrinter{app: a}).print
	}
	collectEagerly()
	r, err := a.runMap(args, load, opts)
	if err == nil && r.Fit != nil && (opts.OnRows != nil || !a.json) {
		err = a.remark(words.Transport(r.Fit), opts.OnRows != nil)
	}
	if err != nil || opts.OnRows != nil {
		return err
	}
	return a.print(r, fmt.Sprintf("wrote %s: %s, %s\n", show.Safe(r.Output), show.Plural(r.Rows, "row"), show.Plural(len(r.Columns), "column")))
}

func (a *app) runMap(args []string, load string, opts analysis.MapOptions) (*analysis.MapResult, error) {
	if load != "" {
		t, err := flow.Load(load)
		if err != nil {
			return nil, err
		}
		return analysis.Carry(a.ctx, t, source.Path(args[0]), opts)
	}
	if len(args) == 3 {
		opts.Values = new(source.Path(args[2]))
	}
	return analysis.Map(a.ctx, source.Path(args[0]), source.Path(args[1]), opts)
}
