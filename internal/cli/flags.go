package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/option"
)

// The values of --scale.
const (
	scaleNone     = "none"
	scaleStandard = "standard"
)

// sketchFlags are the flags that say how rows are summarised.
type sketchFlags struct {
	method, scheme, scale string
	projections, k        int
	seed                  uint64
	directions            string // a file

	set *pflag.FlagSet
}

func defaultSketchFlags() *sketchFlags {
	return &sketchFlags{
		method:      string(streamsw.Centroid),
		scheme:      string(streamsw.Spread),
		scale:       scaleNone,
		projections: streamsw.DefaultProjections,
		k:           streamsw.DefaultK,
	}
}

// addTo gives a command the flags, with the present values as their defaults, except those named in omit.
func (f *sketchFlags) addTo(command *cobra.Command, omit ...string) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.Var(choice(&f.method, "centroid", "kll", "exact"), "method",
		"the summary's `KIND`: centroid, kll as in the paper, or exact, which holds all rows")
	set.IntVarP(&f.k, "size", "k", f.k, "size `N` of each summary, from 2; larger is more accurate")
	set.IntVarP(&f.projections, "projections", "L", f.projections, "project on `N` directions")
	set.Var(choice(&f.scheme, "spread", "random"), "scheme", "how directions are drawn")
	set.StringVar(&f.directions, "directions", f.directions, "use the directions in `FILE`, one a row")
	set.Uint64Var(&f.seed, "seed", f.seed, "seed `N` for everything random (default 0)")
	set.Var(choice(&f.scale, scaleNone, scaleStandard), "scale",
		"standard divides each column by its standard deviation in the first input")
	f.set = addSection(command, sectionSketch, set, omit)
}

// given reports whether a flag was on the command line.
func (f *sketchFlags) given(name string) bool { return f.set != nil && f.set.Changed(name) }

func (f *sketchFlags) validate() error {
	switch {
	case f.k < 2:
		return usagef("-k must be at least 2, got %d", f.k)
	case f.projections < 1:
		return usagef("-L must be at least 1, got %d", f.projections)
	case f.directions != "" && f.given("scheme"):
		return usagef("--scheme draws directions and --directions reads them; give only one")
	}
	return nil
}

// addOrderFlag gives a command -p, the order of the Wasserstein distance.
func addOrderFlag(command *cobra.Command, p *float64) {
	*p = 2
	command.Flags().VarP((*orderValue)(p), "order", "p", "order `P` of the distance, any number from 1; larger stresses the tails")
}

type orderValue float64

func (v *orderValue) String() string { return fmt.Sprint(float64(*v)) }
func (v *orderValue) Type() string   { return "float" }

func (v *orderValue) Set(text string) error {
	p, err := parseNumber(text)
	if err != nil || p < 1 || math.IsInf(p, 0) {
		return errors.New("want a finite number of at least 1")
	}
	*v = orderValue(p)
	return nil
}

// readFlags are the flags that say how files become rows. A command may set the other options itself.
type readFlags struct{ dataset.Options }

func defaultReadFlags() *readFlags {
	return &readFlags{dataset.Options{Missing: dataset.MissingSkip}}
}

// addTo gives a command the flags, with the present values as their defaults, except those named in omit.
func (f *readFlags) addTo(command *cobra.Command, omit ...string) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.StringSliceVar(&f.Columns, "columns", nil, "use only these `NAMES`, or numbers such as 2-5 (default all numeric columns)")
	set.StringSliceVar(&f.Exclude, "exclude", nil, "leave out the columns with these `NAMES`")
	set.StringSliceVar(&f.Categorical, "categorical", nil, "read the columns with these `NAMES` as categories")
	set.StringVar(&f.Weights, "weights", "", "weight each row by the column of this `NAME`")
	set.Var(choice((*string)(&f.Missing), "skip", "error"), "missing", "what to do at a row with an empty, NA, NaN or infinite cell")
	set.StringSliceVar(&f.NA, "na", nil, "further `MARKERS` of a missing cell, such as -200")
	addSection(command, sectionRead, set, omit)

	set = pflag.NewFlagSet("", pflag.ContinueOnError)
	set.Var(choice(&f.Format, "csv", "jsonl", "parquet", "npy", "npz", "xlsx", "ply", "off", "xyz"), "format",
		"the format's `NAME`: csv, jsonl, parquet, npy, npz, xlsx, ply, off or xyz")
	set.StringVar(&f.Delimiter, "delimiter", "", "the `CHAR` between cells, or tab or space")
	set.Var(choice(&f.Decimal, ".", ","), "decimal", "the decimal `MARK`: . or ,")
	set.Var(choice(&f.Header, "yes", "no"), "header", "whether the first row holds names")
	set.IntVar(&f.SkipLines, "skip-lines", 0, "pass over the first `N` lines")
	set.StringVar(&f.Encoding, "encoding", "", "the text encoding's `NAME`, such as windows-1251")
	set.StringVar(&f.Sheet, "sheet", "", "`NAME` of the sheet in a workbook or the array in an .npz file")
	addSection(command, sectionFormat, set, omit)
}

// choice makes a flag that takes one of a few words, which the shell can complete.
func choice(value *string, words ...string) pflag.Value { return &choiceValue{value, words} }

type choiceValue struct {
	value *string
	words []string
}

func (c *choiceValue) String() string { return *c.value }
func (c *choiceValue) Type() string   { return strings.Join(c.words, "|") }

func (c *choiceValue) Set(text string) error {
	word := strings.ToLower(text)
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("want one of %s", quoteAll(c.words))
	}
	*c.value = word
	return nil
}

func completeChoices(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if c, ok := flag.Value.(*choiceValue); ok {
			complete := cobra.FixedCompletions(c.words, cobra.ShellCompDirectiveNoFileComp)
			_ = command.RegisterFlagCompletionFunc(flag.Name, complete) // fails only if the flag has one
		}
	})
}

// flagOfOption lists the options whose flag is not their name in lower case.
var flagOfOption = map[string]string{"K": "-k", "Projections": "-L", "Order": "-p", "Output": "-o", "Neighbors": "-K"}

// withFlags respells the options that a message of the library names as flags.
func withFlags(message string) string {
	return option.Respell(message, func(name string) string {
		return cmp.Or(flagOfOption[name], "--"+option.Words(name, "-"))
	})
}
