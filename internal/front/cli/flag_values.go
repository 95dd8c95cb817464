package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

// hasDefault marks a flag whose zero value leaves the choice to the library.
const hasDefault = "default"

// showDefaults has the help show what the library chooses for such flags. The pairs are a flag's name and that value.
func showDefaults(flags *pflag.FlagSet, pairs ...string) {
	for pair := range slices.Chunk(pairs, 2) {
		flags.Lookup(pair[0]).DefValue = pair[1]
		_ = flags.SetAnnotation(pair[0], hasDefault, nil) // the flag exists
	}
}

// refuseZeros keeps a 0 on the command line from being taken for the default.
func refuseZeros(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		if _, marked := flag.Annotations[hasDefault]; marked && slices.Contains([]string{"0", "-0", "0s"}, flag.Value.String()) {
			err = usagef("--%s must be above 0", flag.Name)
		}
	})
	return err
}

func sourceVar(flags *pflag.FlagSet, into **source.Source, name, usage string) {
	flags.Func(name, usage, func(path string) error {
		*into = nil
		if path != "" {
			*into = new(source.Path(path))
		}
		return nil
	})
}

// addOrderFlag gives a command -p, the order of the Wasserstein distance.
func addOrderFlag(command *cobra.Command, p *float64) {
	command.Flags().Float64VarP(p, "order", "p", 0, "order `P` of the distance, any number from 1; larger stresses the tails")
	showDefaults(command.Flags(), "order", "2")
}

// parseNumber reads a number from the command line.
func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return x, nil
}

// choice makes a flag that takes one of a few words, which the shell can complete.
func choice[W ~string](value *W, words ...W) pflag.Value {
	c := &choiceValue{store: func(word string) { *value = W(word) }}
	for _, word := range words {
		c.words = append(c.words, string(word))
	}
	return c
}

type choiceValue struct {
	words []string
	store func(string)
}

func (c *choiceValue) String() string { return "" }
func (c *choiceValue) Type() string   { return strings.Join(c.words, "|") }

func (c *choiceValue) Set(text string) error {
	word := strings.ToLower(text)
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("want one of %s", show.Quoted(c.words))
	}
	c.store(word)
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
