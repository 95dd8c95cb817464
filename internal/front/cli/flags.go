package cli

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/source"
)

// addSourceFlags gives a command the flags that say how rows are summarised and read, except those named in omit.
func (a *app) addSourceFlags(command *cobra.Command, opts *source.Options, omit ...string) {
	a.connect(command, opts)
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.Var(choice(&opts.Method, streamsw.Centroid, streamsw.KLL, streamsw.Exact), "method",
		"the summary's `KIND`: centroid, kll as in the paper, or exact, which holds all rows")
	set.IntVarP(&opts.K, "size", "k", 0, "size `N` of each summary, from 2; larger is more accurate")
	set.IntVarP(&opts.Projections, "projections", "L", 0, "project on `N` directions")
	set.Var(choice(&opts.Scheme, streamsw.Spread, streamsw.Random, streamsw.Hadamard), "scheme", "how directions are drawn")
	sourceVar(set, &opts.Directions, "directions", "use the directions in `FILE`, one a row")
	set.Var(choice(&opts.Slicing, streamsw.Linear, streamsw.Spherical, streamsw.Polynomial), "slicing",
		"the slices' `KIND`: linear, spherical for a row's angle on great circles, or polynomial")
	set.IntVar(&opts.Degree, "degree", 0, "the polynomials' odd degree `N`")
	set.StringSliceVar(&opts.LatLon, "lat-lon", nil, "read places on the sphere from the columns `LAT,LON`, in degrees")
	for _, name := range []string{"slicing", "degree", "lat-lon"} {
		// Elsewhere they are known, so that their refusal says why.
		set.Lookup(name).Hidden = !slices.Contains([]string{"dist", "sketch", "index", "knn"}, command.Name())
	}
	set.Func("seed", "seed `N` for everything random (default 0)", func(text string) error {
		seed, err := strconv.ParseUint(text, 0, 64)
		opts.Seed = &seed
		return err
	})
	set.Var(choice(&opts.Scale, source.None, source.Standard), "scale",
		"standard divides each column by its standard deviation in the first input")
	showDefaults(set, "method", "centroid", "size", strconv.Itoa(streamsw.DefaultK), "projections", strconv.Itoa(streamsw.DefaultProjections),
		"scheme", "spread", "slicing", "linear", "degree", strconv.Itoa(streamsw.DefaultDegree), "scale", "none")
	addSection(command, sectionSketch, set, omit)
	addReadFlags(command, &opts.Read, omit)
}

func addReadFlags(command *cobra.Command, f *dataset.Options, omit []string) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.StringSliceVar(&f.Columns, "columns", nil, "use only these `NAMES`, or numbers such as 2-5 (default all numeric columns)")
	set.StringSliceVar(&f.Exclude, "exclude", nil, "leave out the columns with these `NAMES`")
	set.StringSliceVar(&f.Categorical, "categorical", nil, "read the columns with these `NAMES` as categories")
	set.StringVar(&f.Weights, "weights", "", "weight each row by the column of this `NAME`")
	set.Var(choice(&f.Missing, "skip", "error"), "missing", "what to do at a row with an empty, NA, NaN or infinite cell")
	set.StringSliceVar(&f.NA, "na", nil, "further `MARKERS` of a missing cell, such as -200")
	showDefaults(set, "missing", "skip")
	addSection(command, sectionRead, set, omit)

	set = pflag.NewFlagSet("", pflag.ContinueOnError)
	set.Var(choice(&f.Format, "csv", "jsonl", "parquet", "arrow", "npy", "npz", "xlsx", "ply", "off", "xyz"), "format",
		"the format's `NAME`: csv, jsonl, parquet, arrow, npy, npz, xlsx, ply, off or xyz")
	set.StringVar(&f.Delimiter, "delimiter", "", "the `CHAR` between cells, or tab or space")
	set.Var(choice(&f.Decimal, ".", ","), "decimal", "the decimal `MARK`: . or ,")
	set.Var(choice(&f.Header, "yes", "no"), "header", "whether the first row holds names")
	set.IntVar(&f.SkipLines, "skip-lines", 0, "pass over the first `N` lines")
	set.StringVar(&f.Encoding, "encoding", "", "the text encoding's `NAME`, such as windows-1251")
	set.StringVar(&f.Sheet, "sheet", "", "`NAME` of the sheet in a workbook or the array in an .npz file")
	if command.Flags().Lookup("time-column") != nil {
		set.StringVar(&f.TimeFormat, "time-format", "", "the times' strftime `PATTERN`, such as %d/%m/%Y")
		set.StringVar(&f.TimeZone, "time-zone", "", "`NAME` of the zone of local days and of times without an offset, such as Europe/Berlin")
	}
	addSection(command, sectionFormat, set, omit)
}

// flagOfOption lists the options whose flag is not their name in lower case.
var flagOfOption = map[string]string{"K": "-k", "Projections": "-L", "Order": "-p", "Output": "-o", "Neighbors": "-K", "Quantiles": "-q"}

// withFlags respells the options that a message of the library names as flags.
func withFlags(message string) string {
	return option.Respell(message, func(name string) string {
		return cmp.Or(flagOfOption[name], "--"+option.Words(name, "-"))
	})
}
