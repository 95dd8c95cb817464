package cli

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
)

type distCommand struct {
	*app
	settings *sketchFlags
	read     *readFlags
	p        float64
	exact    string
}

func newDistCommand(a *app) *cobra.Command {
	c := &distCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	command := &cobra.Command{
		Use:     "dist A B",
		GroupID: groupCompare,
		Short:   "Measure how far apart two data sets are",
		Long: `Measure the sliced Wasserstein distance between two data sets: how far rows must
move, along a typical direction, to turn one into the other.

Either side may be data or a sketch. Data set against a sketch takes the
sketch's settings and columns. To learn whether a distance is more than chance,
use 'streamsw drift'.`,
		Example: `  streamsw dist before.csv after.csv --scale standard
  streamsw dist reference.sws 'today/*.parquet' --json
  streamsw dist real.npy generated.npy -p 1 -L 1000 --exact a`,
		Args: wantArgs(2, 2, "two inputs"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args) },
	}
	addOrderFlag(command, &c.p)
	command.Flags().Var(choice(&c.exact, "a", "b"), "exact", "hold this side whole in memory, and sketch only the other")
	c.settings.addTo(command)
	c.read.addTo(command)
	return command
}

// distResult feeds both the text and the JSON.
type distResult struct {
	Distance    nullable `json:"distance"`
	Lower       nullable `json:"lower"`
	Upper       nullable `json:"upper"`
	StdErr      nullable `json:"projection_stderr"`
	Max         nullable `json:"max_distance"`
	Order       float64  `json:"order"`
	Projections int      `json:"projections"`
	Scale       string   `json:"scale"`
	Rows        [2]int64 `json:"rows"`
	Skipped     [2]int64 `json:"skipped"`
	Columns     []string `json:"columns"`
	Warnings    []string `json:"warnings"`
}

func (c *distCommand) run(args []string) error {
	inputs, err := c.openEach(args...)
	if err != nil {
		return err
	}
	sketches, err := c.sketchBoth(inputs)
	if err != nil {
		return err
	}
	distance, err := streamsw.Distance(sketches[0], sketches[1], c.p)
	if err != nil {
		return explainMismatch(err, inputs[0].name, inputs[1].name)
	}
	c.warnOfDominantColumn(sketches[:]...)

	options, layout := sketches[0].Options(), inputs[0].layout()
	if layout.Columns == nil {
		layout = inputs[1].layout()
	}
	result := distResult{
		Distance:    nullable(distance.Distance),
		Lower:       nullable(distance.Lower),
		Upper:       nullable(distance.Upper),
		StdErr:      nullable(distance.StdErr),
		Max:         nullable(distance.Max),
		Order:       c.p,
		Projections: options.Directions.Len(),
		Scale:       scaleName(options),
		Rows:        [2]int64{sketches[0].Rows(), sketches[1].Rows()},
		Skipped:     [2]int64{sketches[0].Skipped(), sketches[1].Skipped()},
		Columns:     columnNames(layout),
		Warnings:    c.warnings(),
	}
	if c.json {
		return c.printJSON(result)
	}
	return c.printf("%s", result.text(sketches))
}

func (c *distCommand) sketchBoth(inputs []*input) (sketches [2]*streamsw.Sketch, err error) {
	whole, ok := map[string]*input{"a": inputs[0], "b": inputs[1]}[c.exact]
	if ok && whole.stored != nil && whole.stored.Options().Method != streamsw.Exact {
		return sketches, fmt.Errorf("--exact %s needs all the rows, and %s is a sketch of them", c.exact, whole.name)
	}
	c.read.Float32 = true
	options, err := c.plan(c.settings, c.read, inputs...)
	if err != nil {
		return sketches, err
	}
	options.ColumnSummaries = false
	for i, in := range inputs {
		side := options
		if in == whole {
			side.Method = streamsw.Exact
		}
		if sketches[i], err = in.sketch(side); err != nil {
			return sketches, err
		}
	}
	return sketches, nil
}

func (r distResult) text(sketches [2]*streamsw.Sketch) string {
	var out fields
	units := "in the data's units"
	if r.Scale == scaleStandard {
		units = "in standard deviations"
	}
	sliced := len(r.Columns) > 1
	kind := "Wasserstein"
	if sliced {
		kind = "sliced Wasserstein"
	}
	out.add("distance", "%s  (%s, p = %v, %s)", number(float64(r.Distance)), kind, r.Order, units)
	bounds, advice := r.describeBounds(sketches)
	out.add("bounds", "%s", bounds)
	if sliced {
		spread := ""
		if !math.IsNaN(float64(r.StdErr)) {
			spread = ", standard error " + digits(float64(r.StdErr), 2)
		}
		out.add("directions", "%s%s, largest distance %s", count(r.Projections), spread, number(float64(r.Max)))
	}
	out.add("data", "%s and %s, %s", describeRows(r.Rows[0], r.Skipped[0]), describeRows(r.Rows[1], r.Skipped[1]), plural(len(r.Columns), "column"))
	return out.String() + advice
}

// describeBounds says what is certain about the exact distance, and if that is little, how to learn more.
func (r distResult) describeBounds(sketches [2]*streamsw.Sketch) (bounds, advice string) {
	a, b := sketches[0].Options(), sketches[1].Options()
	distance, lower, upper := float64(r.Distance), float64(r.Lower), float64(r.Upper)
	k := 0 // of the coarser summary
	for _, side := range []streamsw.Options{a, b} {
		if side.Method != streamsw.Exact && (k == 0 || side.K < k) {
			k = side.K
		}
	}
	switch {
	case k == 0:
		return "exact for these directions", ""
	case a.Method == streamsw.KLL || b.Method == streamsw.KLL:
		return "unknown; --method centroid has them", ""
	case math.IsNaN(lower):
		return "unknown for p above 2", ""
	}
	from, to := outward(lower, upper)
	bounds = fmt.Sprintf("%s to %s  (certain, for these directions)", from, to)
	width := upper - lower
	if width <= distance || max(r.Rows[0], r.Rows[1]) <= int64(k) {
		return bounds, ""
	}
	remedy := "--method exact closes them"
	if better := suggestK(k, distance, lower, upper); better < float64(max(r.Rows[0], r.Rows[1])) && better <= largestSuggestedK {
		remedy = fmt.Sprintf("sketching with -k %.0f would narrow them to about ±25%%", better)
	}
	return bounds, "The bounds are wide; " + remedy + ".\n"
}

// largestSuggestedK keeps advice to sketches that take some hundreds of megabytes while rows arrive.
const largestSuggestedK = 5000

// suggestK returns a round k at which the bounds lie within a quarter of the distance. Their reach falls as 1/k.
func suggestK(k int, distance, lower, upper float64) float64 {
	needed := float64(k) * max(upper-distance, distance-lower) / (distance / 4)
	unit := math.Pow(10, math.Floor(math.Log10(needed)))
	return math.Ceil(needed/unit) * unit
}

// outward shows an interval to four digits, rounded so that it still holds what it held.
func outward(lower, upper float64) (from, to string) {
	unit := math.Pow(10, math.Floor(math.Log10(upper))-3)
	if upper < 1e15 {
		unit = min(unit, 1) // number shows every whole digit
	}
	if unit < 1e-300 {
		return number(lower), number(upper)
	}
	return number(math.Floor(lower/unit) * unit), number(math.Ceil(upper/unit) * unit)
}

func describeRows(rows, skipped int64) string {
	if skipped == 0 {
		return plural(rows, "row")
	}
	return fmt.Sprintf("%s (%s skipped)", plural(rows, "row"), count(skipped))
}
