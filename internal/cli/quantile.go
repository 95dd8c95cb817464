package cli

import (
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/quantile"
)

type quantileCommand struct {
	marginalCommand
	ranks, points []string
}

func newQuantileCommand(a *app) *cobra.Command {
	c := &quantileCommand{marginalCommand: newMarginalCommand(a)}
	command := &cobra.Command{
		Use:     "quantile IN...",
		GroupID: groupColumn,
		Short:   "Estimate each column's quantiles or distribution function",
		Long: `Estimate quantiles of each column, from data in one pass or from a sketch.
With --cdf, estimate the share of rows at or below given values instead.

With --method exact, the q-quantile is the smallest value that has at least the
share q of the rows at or below it.`,
		Example: `  streamsw quantile requests.csv -q 0.5,0.99,0.999
  streamsw quantile january.sws --columns latency --cdf 100,250`,
		Args: wantArgs(1, -1, "an input"),
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("quantiles") && command.Flags().Changed("cdf") {
				return usagef("-q and --cdf ask opposite questions; give only one")
			}
			return c.run(args, command.Flags().Changed("cdf"))
		},
	}
	command.Flags().StringSliceVarP(&c.ranks, "quantiles", "q", []string{"0", "0.01", "0.25", "0.5", "0.75", "0.99", "1"},
		"the `RANKS` to look up, from 0 to 1")
	command.Flags().Lookup("quantiles").DefValue = strings.Join(c.ranks, ",") // as it would be typed
	command.Flags().StringSliceVar(&c.points, "cdf", nil, "print the share of rows at or below these `VALUES`")
	c.addFlags(command)
	return command
}

type quantileResult struct {
	Columns  []string     `json:"columns"`
	At       []float64    `json:"at"`
	Values   [][]nullable `json:"values"`
	Rows     int64        `json:"rows"`
	Skipped  int64        `json:"skipped"`
	Warnings []string     `json:"warnings"`
}

func (c *quantileCommand) run(args []string, inverse bool) error {
	at, err := c.arguments(inverse)
	if err != nil {
		return err
	}
	in, err := c.open(args...)
	if err != nil {
		return err
	}
	layout, err := c.alignColumns(in)
	if err != nil {
		return err
	}
	m, err := c.summarise(in, layout)
	if err != nil {
		return err
	}
	lookUp := quantile.Func.At
	if inverse {
		lookUp = quantile.Func.CDF
	}
	result := quantileResult{
		Columns: pick(sketchColumnNames(m.sketch), m.columns), At: at,
		Rows: m.sketch.Rows(), Skipped: m.sketch.Skipped(), Warnings: c.warnings(),
	}
	for _, f := range m.funcs {
		values := make([]nullable, len(at))
		for i, x := range at {
			values[i] = nullable(lookUp(f, x))
		}
		result.Values = append(result.Values, values)
	}
	if c.json {
		return c.printJSON(result)
	}
	return c.printf("%s", result.text(m, inverse))
}

// arguments parses the ranks, or for the inverse the values.
func (c *quantileCommand) arguments(inverse bool) ([]float64, error) {
	flag, texts := "-q", c.ranks
	if inverse {
		flag, texts = "--cdf", c.points
	}
	if len(texts) == 0 {
		return nil, usagef("%s needs at least one number", flag)
	}
	at := make([]float64, len(texts))
	for i, text := range texts {
		x, err := parseNumber(text)
		switch {
		case err != nil:
			return nil, usagef("%s: %w", flag, err)
		case math.IsInf(x, 0):
			return nil, usagef("%s: %q is not finite", flag, text)
		case !inverse && (x < 0 || x > 1):
			return nil, usagef("-q %s is not between 0 and 1; the 99th percentile is 0.99", text)
		}
		at[i] = x
	}
	return at, nil
}

func (r quantileResult) text(m marginals, inverse bool) string {
	header := []string{"column"}
	for _, x := range r.At {
		if inverse {
			header = append(header, "<= "+digits(x, 15))
		} else {
			header = append(header, digits(100*x, 12)+"%")
		}
	}
	rows := [][]string{header}
	stats := pick(m.sketch.Columns(), m.columns)
	for j, name := range r.Columns {
		row := []string{name}
		for _, value := range r.Values[j] {
			if inverse {
				row = append(row, showShare(float64(value)))
			} else {
				row = append(row, within(float64(value), stats[j].StdDev))
			}
		}
		rows = append(rows, row)
	}
	return table(rows)
}

// showShare shows a share of the rows, with two digits of what it lacks to 1.
func showShare(x float64) string {
	nines := min(13, math.Floor(-math.Log10(1-x)))
	return digits(x, int(max(4, nines+2)))
}
