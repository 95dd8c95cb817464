package cli

import (
	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newFlowCommand(a *app) *cobra.Command {
	opts, svg := analysis.FlowOptions{Steps: new(int)}, ""
	command := &cobra.Command{
		Use:     "flow SOURCE TARGET",
		GroupID: groupCloud,
		Short:   "Move points until they are distributed like a target",
		Long: `Move the rows of SOURCE down the gradient of their sliced Wasserstein distance to
TARGET, and write them in their own order, with their column names.

SOURCE is held in memory. TARGET is read once, and may be a stream or a sketch.
Steps are sized automatically, and end early when none helps any more. The
distances that it prints are on directions that it did not fit. For many rows,
or for rows that are yet to come, use 'streamsw map --joint'.`,
		Example: `  streamsw flow sphere.ply chair.ply -o moved.csv --svg steps.svg
  streamsw flow synthetic.csv real.sws -o adjusted.csv
  streamsw flow a.npy b.npy -o moved.npy --steps 5000 --step-size 0.001`,
		Args: wantArgs(2, 2, "a source and a target"),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.flow(source.Path(args[0]), source.Path(args[1]), opts, svg)
		},
	}
	flags := command.Flags()
	flags.StringVarP(&opts.Output, "output", "o", "-", "write the moved rows to `FILE`: .csv, .tsv or .npy, or - for standard output")
	flags.IntVar(opts.Steps, "steps", 300, "take at most `N` steps")
	flags.Float64Var(&opts.StepSize, "step-size", 0, "take the paper's Euler steps of size `H`")
	flags.StringVar(&svg, "svg", "", "draw snapshots of the moving points in `FILE`")
	addOrderFlag(command, &opts.Order)
	a.addSourceFlags(command, &opts.Options, "categorical")
	showDefaults(flags, "step-size", "automatic")
	return command
}

func (a *app) flow(rows, target source.Source, opts analysis.FlowOptions, svg string) error {
	printed := job.IsStandardOutput(opts.Output)
	switch {
	case opts.Output == "" || printed && a.json:
		return usagef("flow needs -o FILE for the moved rows")
	case job.SameFile(svg, opts.Output):
		return usagef("--svg and -o need different files")
	case svg == "-" && a.json:
		return usagef("--json and --svg - cannot share standard output")
	}
	if err := job.DrawingOutput.Check(a.ctx, svg, &rows, &target, opts.Directions); err != nil {
		return err
	}
	if printed {
		if err := job.RowOutput.Check(a.ctx, opts.Output, &rows, &target, opts.Directions); err != nil {
			return err
		}
		opts.Output = ""
	}
	r, err := analysis.Flow(a.ctx, rows, target, opts)
	if err == nil && printed {
		err = (&rowPrinter{app: a}).print(r.Layout, r.Points)
	}
	if err == nil {
		err = writePage(svg, report.Flow, r)
	}
	switch {
	case err != nil:
		return err
	case a.json:
		return a.print(r, "")
	}
	return a.remark(words.Flow(r), printed || svg == "-")
}
