package cli

import (
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
)

func newPairwiseCommand(a *app) *cobra.Command {
	return newVectorCommand(a, analysis.Pairwise, &cobra.Command{
		Use:   "pairwise IN...",
		Short: "Measure the distances among many data sets",
		Long: `Write the square matrix of sliced Wasserstein distances (p = 2) among many data
sets. The header names the sets, and the rows are in the same order.`,
		Example: `  streamsw pairwise 'sites/*.csv' --scale standard
  streamsw pairwise sketches/ -o distances.npy`,
	})
}

func newEmbedCommand(a *app) *cobra.Command {
	return newVectorCommand(a, analysis.Embed, &cobra.Command{
		Use:   "embed IN...",
		Short: "Turn each data set into a vector",
		Long: `Write a row of numbers for each data set. Euclidean distances between the rows
are those that 'streamsw pairwise' gives.`,
		Example: `  streamsw embed sketches/ -o vectors.npy --json`,
	})
}

func newVectorCommand(a *app, analyse func(context.Context, analysis.Clouds, analysis.VectorOptions) (*analysis.Matrix, error), command *cobra.Command) *cobra.Command {
	var opts analysis.VectorOptions
	command.Flags().IntVar(&opts.Bands, "bands", 0, "describe each direction by `N` bands of rank")
	showDefaults(command.Flags(), "bands", strconv.Itoa(streamsw.DefaultBands))
	return a.overSets(command, &opts.SetOptions, func(sets analysis.Clouds) (*analysis.Matrix, error) { return analyse(a.ctx, sets, opts) })
}

func newBarycenterCommand(a *app) *cobra.Command {
	var opts analysis.BarycenterOptions
	command := &cobra.Command{
		Use:   "barycenter IN...",
		Short: "Make points that lie between several data sets",
		Long: `Write points whose squared sliced Wasserstein distances to the data sets have the
least weighted sum: an average of the sets that keeps their shape.`,
		Example: `  streamsw barycenter chair.ply table.ply --shares 3,1 -o between.csv`,
	}
	command.Flags().IntVar(&opts.Points, "points", 0, "make `N` points")
	command.Flags().Float64SliceVar(&opts.Shares, "shares", nil, "weight the sets by these `NUMBERS`")
	showDefaults(command.Flags(), "points", strconv.Itoa(analysis.DefaultPoints), "shares", "equal")
	return a.overSets(command, &opts.SetOptions, func(sets analysis.Clouds) (*analysis.Matrix, error) { return analysis.Barycenter(a.ctx, sets, opts) })
}

// overSets completes a command that makes a matrix from many sets.
func (a *app) overSets(command *cobra.Command, opts *analysis.SetOptions, analyse func(analysis.Clouds) (*analysis.Matrix, error)) *cobra.Command {
	command.GroupID, command.Args = groupCloud, wantArgs(1, -1, "the data sets")
	command.Long += `

Each file is one set, as data or as a sketch. IN may be a folder, a glob, or an
array of shape (sets, rows, columns).`
	command.RunE = func(_ *cobra.Command, args []string) error {
		printed := job.IsStandardOutput(opts.Output)
		if printed {
			opts.Output = ""
		}
		m, err := analyse(analysis.Clouds{Paths: args})
		switch {
		case err != nil:
			return err
		case printed:
			return (&rowPrinter{app: a}).print(m.Layout, m.Values)
		}
		return a.print(m, fmt.Sprintf("wrote %s: %s, %s\n", show.Safe(opts.Output), show.Plural(m.Rows, "row"), show.Plural(m.Layout.Width, "column")))
	}
	command.Flags().StringVarP(&opts.Output, "output", "o", "-", "write to `FILE`: CSV, or .tsv or .npy by its extension")
	a.addSourceFlags(command, &opts.Options)
	return command
}
