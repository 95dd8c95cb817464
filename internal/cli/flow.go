package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
)

type flowCommand struct {
	*app
	settings    *sketchFlags
	read        *readFlags
	options     flow.Options
	steps       int
	output, svg string
}

func newFlowCommand(a *app) *cobra.Command {
	c := &flowCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	command := &cobra.Command{
		Use:     "flow SOURCE TARGET",
		GroupID: groupCloud,
		Short:   "Move points until they are distributed like a target",
		Long: `Move the rows of SOURCE down the gradient of their sliced Wasserstein distance to
TARGET, and write them in their own order, with their column names.

SOURCE is held in memory. TARGET is read once, and may be a stream or a sketch.
Steps are sized automatically, and end early when none helps any more.`,
		Example: `  streamsw flow sphere.ply chair.ply -o moved.csv --svg steps.svg
  streamsw flow synthetic.csv real.sws -o adjusted.csv
  streamsw flow a.npy b.npy -o moved.npy --steps 5000 --step-size 0.001`,
		Args: wantArgs(2, 2, "a source and a target"),
		RunE: func(command *cobra.Command, args []string) error {
			if size := c.options.StepSize; command.Flags().Changed("step-size") && (!(size > 0) || math.IsInf(size, 1)) {
				return usagef("--step-size must be a positive number, got %v; leave it out for automatic steps", size)
			}
			return c.run(args)
		},
	}
	flags := command.Flags()
	flags.StringVarP(&c.output, "output", "o", "-", "write the moved rows to `FILE`: .csv, .tsv or .npy, or - for standard output")
	flags.IntVar(&c.steps, "steps", 300, "take at most `N` steps")
	flags.Float64Var(&c.options.StepSize, "step-size", 0, "take the paper's Euler steps of size `H` (default automatic)")
	flags.StringVar(&c.svg, "svg", "", "draw snapshots of the moving points in `FILE`")
	addOrderFlag(command, &c.options.Order)
	c.settings.addTo(command)
	c.read.addTo(command, "categorical")
	return command
}

type flowResult struct {
	Rows          int      `json:"rows"`
	Steps         int      `json:"steps"`
	StartDistance nullable `json:"start_distance"`
	Distance      nullable `json:"distance"`
	Warnings      []string `json:"warnings"`
}

func (c *flowCommand) run(args []string) error {
	switch {
	case c.steps < 0:
		return usagef("--steps cannot be negative, got %d", c.steps)
	case c.output == "" || c.output == "-" && c.json:
		return usagef("flow needs -o FILE for the moved rows")
	case c.svg == c.output:
		return usagef("--svg and -o need different files")
	case c.svg == "-" && c.json:
		return usagef("--json and --svg - cannot share standard output")
	}
	inputs, err := c.openEach(args...)
	if err != nil {
		return err
	}
	if err := errors.Join(c.checkOutput("-o", c.output, inputs...), c.checkOutput("--svg", c.svg, inputs...), checkRowFormat(c.output)); err != nil {
		return err
	}
	source := inputs[0]
	f, scale, err := c.start(source, inputs[1])
	if err != nil {
		return err
	}

	film := newFilm(source.layout(), scale)
	result := flowResult{StartDistance: nullable(f.Distance())}
	if result.Steps, err = c.move(f, film); err != nil {
		return err
	}
	points := f.Points()
	if err := c.write(source.layout(), points); err != nil {
		return err
	}
	if c.svg != "" {
		if err := c.writeBinary(c.svg, film.svg()); err != nil {
			return err
		}
	}

	result.Rows, result.Distance = len(points)/source.layout().Width, nullable(f.Distance())
	if result.Distance > result.StartDistance {
		c.warn("the distance rose; try a smaller --step-size, or leave it out")
	}
	result.Warnings = c.warnings()
	switch {
	case c.json:
		return c.printJSON(result)
	case c.output == "-" || c.svg == "-":
		c.note("%s", result.text())
		return nil
	}
	return c.printf("%s\n", result.text())
}

func (r flowResult) text() string {
	if r.Steps == 0 {
		return fmt.Sprintf("left %s in place, at distance %s", plural(r.Rows, "row"), number(float64(r.Distance)))
	}
	return fmt.Sprintf("moved %s in %s; the distance went from %s to %s",
		plural(r.Rows, "row"), plural(r.Steps, "step"), number(float64(r.StartDistance)), number(float64(r.Distance)))
}

// checkRowFormat finds out before a long flow, and not after it, that a file's format cannot be written.
func checkRowFormat(path string) error {
	if _, err := os.Stat(path); path == "-" || err == nil && !isRegular(path) {
		return nil // a pipe can be opened only once
	}
	errWritable := errors.New("writable")
	err := dataset.WriteFile(path, dataset.Layout{Width: 1}, func(*dataset.Writer) error { return errWritable })
	if errors.Is(err, errWritable) {
		return nil
	}
	return err
}

// start reads the source whole and sketches the target.
func (c *flowCommand) start(source, target *input) (f *flow.Flow, scale []float64, err error) {
	if source.stored != nil {
		return nil, nil, fmt.Errorf("%s is a sketch, which has no rows to move; only the target may be one", source.name)
	}
	options, err := c.plan(c.settings, c.read, source, target)
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(options.Columns, isCategory) {
		return nil, nil, fmt.Errorf("%s has categorical columns, and categories cannot move; sketch the data without them", target.name)
	}
	var points []float64
	err = source.each(func(batch *dataset.Batch) error {
		points, c.options.Weights = append(points, batch.Values...), append(c.options.Weights, batch.Weights...)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	options.ColumnSummaries = false
	sketch, err := target.sketch(options)
	if err != nil {
		return nil, nil, err
	}
	c.warnOfDominantColumn(sketch)
	if f, err = flow.New(points, sketch, c.options); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", source.name, err)
	}
	return f, options.Scale, nil
}

// move returns the number of steps that moved the points.
func (c *flowCommand) move(f *flow.Flow, film *film) (steps int, err error) {
	bar := c.progress("", "steps")
	defer bar.done()
	// Automatic steps do most of their work at once, and fixed ones at an even pace.
	stills := []int{0, 1, 3, 10, 30}
	if c.options.StepSize > 0 {
		stills = []int{0, c.steps / 20, c.steps / 10, c.steps / 5, 2 * c.steps / 5}
	}
	for ; steps < c.steps; steps++ {
		if c.svg != "" && slices.Contains(stills, steps) {
			film.shoot(steps, f)
		}
		if moved, err := f.Step(); err != nil {
			return steps, err
		} else if !moved {
			break
		}
		bar.label = "distance " + number(f.Distance())
		bar.update(int64(steps+1), float64(steps+1)/float64(c.steps))
	}
	film.shoot(steps, f)
	return steps, nil
}

// write keeps a column of weights, without which the rows would be another distribution.
func (c *flowCommand) write(layout dataset.Layout, points []float64) error {
	if c.options.Weights != nil {
		var rows []float64
		for i, weight := range c.options.Weights {
			rows = append(append(rows, points[i*layout.Width:][:layout.Width]...), weight)
		}
		if points, layout.Width = rows, layout.Width+1; layout.Columns != nil {
			layout.Columns = append(slices.Clone(layout.Columns), c.read.Weights)
		}
	}
	return c.writeRows(c.output, layout, func(w *dataset.Writer) error { return w.Write(points) })
}
