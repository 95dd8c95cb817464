package cli

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
	"github.com/streamsw/streamsw/internal/report"
)

type driftCommand struct {
	*app
	settings *sketchFlags
	read     *readFlags
	test     drift.Options
	html     string
}

func newDriftCommand(a *app) *cobra.Command {
	c := &driftCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	c.settings.scale = scaleStandard
	command := &cobra.Command{
		Use:     "drift REF CUR",
		GroupID: groupCompare,
		Short:   "Test whether data has changed, and say where",
		Long: `Test whether the rows of CUR could come from the same source as those of REF.
The answer gives a p-value, the size of the change, the columns that moved and
the direction of greatest change. The exit status is 1 for drift, else 0.

With very many rows any difference is significant: --min-distance sets how large
one must be to count. Either side may be a sketch, which makes the test
conservative. For a time series, use --block.`,
		Example: `  streamsw drift before.csv after.csv --html report.html
  streamsw drift reference.sws 'today/*.parquet' --min-distance 0.1 --json
  streamsw drift monday.csv tuesday.csv --block 500`,
		Args: wantArgs(2, 2, "a reference and a current input"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args) },
	}
	flags := command.Flags()
	flags.Float64Var(&c.test.Alpha, "alpha", 0.05, "accept a chance `A` of reporting drift in unchanged data")
	flags.Float64Var(&c.test.MinDistance, "min-distance", 0, "count a change as drift only from distance `D` on")
	flags.IntVar(&c.test.Block, "block", 1, "treat runs of `N` rows as one observation, for rows that depend on their neighbours")
	flags.StringVar(&c.html, "html", "", "write a self-contained report to `FILE`")
	addOrderFlag(command, &c.test.Order)
	c.settings.addTo(command)
	c.read.addTo(command)
	return command
}

func (c *driftCommand) validate() error {
	switch {
	case !(c.test.Alpha > 0 && c.test.Alpha < 1):
		return usagef("--alpha must be between 0 and 1; got %v", c.test.Alpha)
	case !(c.test.MinDistance >= 0) || math.IsInf(c.test.MinDistance, 0):
		return usagef("--min-distance must be 0 or more; got %v", c.test.MinDistance)
	case c.test.Block < 1:
		return usagef("--block must be 1 or more; got %d", c.test.Block)
	case c.html == "-":
		return usagef("--html needs the name of a file, as the verdict goes to standard output")
	}
	return nil
}

func (c *driftCommand) run(args []string) error {
	if err := c.validate(); err != nil {
		return err
	}
	inputs, err := c.openEach(args...)
	if err != nil {
		return err
	}
	if c.html != "" {
		if err := c.checkOutput("--html", c.html, inputs...); err != nil {
			return err
		}
	}
	outcome, err := c.compare(inputs)
	if err != nil {
		return err
	}
	c.warnOfLimits(outcome)
	outcome.Warnings = c.warnings()

	// The verdict comes first, so that a page that cannot be written does not lose it.
	if c.json {
		err = c.printJSON(newDriftJSON(outcome))
	} else {
		err = c.printf("%s", driftText(outcome))
	}
	if err == nil && c.html != "" {
		err = atomicfile.Write(c.html, outcome.WriteHTML)
	}
	if err == nil && outcome.Drift {
		return errDetected
	}
	return err
}

func (c *driftCommand) compare(inputs []*input) (outcome report.Drift, err error) {
	options, err := c.plan(c.settings, c.read, inputs...)
	if err != nil {
		return outcome, err
	}
	// Column summaries serve only if both sides have them.
	options.ColumnSummaries = options.ColumnSummaries || firstStored(inputs) == nil
	for i, in := range inputs {
		outcome.Names[i] = in.name
		if in.stored != nil {
			outcome.Sketches[i], err = in.sketch(options)
		} else {
			outcome.Sketches[i], err = streamsw.New(in.layout().Width, options)
		}
		if err != nil {
			return outcome, err
		}
	}
	ref, cur := outcome.Sketches[0], outcome.Sketches[1]
	outcome.Options = c.test
	outcome.Options.Groups = sourceColumns(inputs)
	if model := firstStored(inputs); model != nil && options.Scale == nil && !c.settings.given("scale") {
		outcome.Options.ColumnScale = standardScale(model.stored.Columns())
	}
	comparison, err := drift.NewComparison(ref, cur, outcome.Options)
	if err != nil {
		return outcome, explainMismatch(err, inputs[0].name, inputs[1].name)
	}
	if err := feedComparison(inputs[0], ref, comparison.AddReference); err != nil {
		return outcome, err
	}
	if err := feedComparison(inputs[1], cur, comparison.AddCurrent); err != nil {
		return outcome, err
	}
	outcome.Result, err = comparison.Result()
	return outcome, err
}

// feedComparison passes the rows of an input, if it has any, to add, which also puts them into sketch.
func feedComparison(in *input, sketch *streamsw.Sketch, add func(rows, weights []float64) error) error {
	if in.stored != nil {
		return nil
	}
	err := in.feed(sketch, func(batch *dataset.Batch) error {
		weights := batch.Weights
		if len(weights) == 0 {
			weights = nil
		}
		if add(batch.Values, weights) != nil {
			return in.add(sketch, batch) // fails likewise, and names the row
		}
		return nil
	})
	if err != nil {
		return err
	}
	return in.requireRows(sketch)
}

// sourceColumns names the source of each column, by the first input that has names.
func sourceColumns(inputs []*input) []string {
	var sources []string
	for _, in := range inputs {
		for _, name := range in.layout().Columns {
			source, _ := dataset.SourceColumn(name)
			sources = append(sources, source)
		}
		if sources != nil {
			break
		}
	}
	return sources
}

// warnOfLimits says what the verdict does not cover, or why it may be wrong.
func (c *driftCommand) warnOfLimits(outcome report.Drift) {
	if block := outcome.SuggestedBlock; block > 0 {
		const fewestBlocks = 4 // on each side, for a p-value below 0.05
		remedy := "use --block " + strconv.Itoa(block)
		if rows := min(outcome.Sketches[0].Rows(), outcome.Sketches[1].Rows()); rows < fewestBlocks*int64(block) {
			remedy = fmt.Sprintf("--block %d allows for that, but needs %s a side; if a column is an index or a time, --exclude it",
				block, plural(fewestBlocks*block, "row"))
		}
		c.warn("rows resemble their neighbours, as in a time series or a sorted file, so the p-value may be far too small; %s", remedy)
	}
	if outcome.OutOfReach() {
		c.warn("no change could have been found: the least p-value within reach is about %s, and --alpha is %v; use more rows or a larger --alpha",
			report.PValue(outcome.LeastPValue), c.test.Alpha)
	}
	if outcome.Calibration == drift.Bound {
		c.note("with a stored sketch the p-value is conservative and assumes independent rows; two data files can show smaller changes")
		if !outcome.ColumnsTested() {
			c.note("a sketch has no summaries of single columns, so they are compared by mean and deviation, and not tested")
		}
	}
	var names []string
	for _, column := range outcome.MissingChanges() {
		names = append(names, column.Name)
	}
	if names != nil {
		c.warn("the share of missing values changed in %s; the verdict is on complete rows only", quoteAll(names))
	}
	const manyDeviations = 5
	if first := outcome.Columns[0]; outcome.Sketches[0].Options().Scale != nil && first.Distance > manyDeviations && first.PValue > c.test.Alpha {
		c.warn("%q is %s deviations away, yet within chance: a few rare values inflate the distance; try -p 1, or --scale none if columns share a unit",
			first.Name, digits(first.Distance, 2))
	}
	c.warnOfDominantColumn(outcome.Sketches[:]...)
}
