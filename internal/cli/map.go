package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/job/row"
	"github.com/streamsw/streamsw/quantile"
)

type mapCommand struct {
	marginalCommand
	output string
}

func newMapCommand(a *app) *cobra.Command {
	c := &mapCommand{marginalCommand: newMarginalCommand(a)}
	command := &cobra.Command{
		Use:     "map FROM TO [IN]",
		GroupID: groupColumn,
		Short:   "Carry values from one distribution to another, rank for rank",
		Long: `Replace each value of IN by the value that has the same rank in TO as it has in
FROM: each column's optimal transport map, also known as quantile mapping.

IN is FROM unless given. FROM and TO may be sketches. The output has a row for
each row of IN, and its numeric columns only; a missing cell stays missing.
A value beyond the range of FROM goes to that end of TO.`,
		Example: `  streamsw map sensor_b.csv sensor_a.csv -o b_calibrated.csv
  streamsw map model_past.sws observed_past.sws model_future.csv > corrected.csv`,
		Args: wantArgs(2, 3, "two or three inputs"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args) },
	}
	command.Flags().StringVarP(&c.output, "output", "o", "-", "write to `FILE`: CSV, or .tsv or .npy by its extension")
	c.addFlags(command)
	return command
}

func (c *mapCommand) run(args []string) error {
	inputs, err := c.openEach(args...)
	if err != nil {
		return err
	}
	from, to, in := inputs[0], inputs[1], inputs[0]
	if len(inputs) == 3 {
		in = inputs[2]
	}
	if in.stored != nil {
		return usagef("%s is a sketch and has no rows to map; give the data as the third input", in.name)
	}
	if err := c.checkOutput("-o", c.output, inputs...); err != nil {
		return err
	}
	if c.read.Missing == dataset.MissingSkip {
		in.adjust = func(options *dataset.Options) { options.Missing = dataset.MissingKeep }
	}
	layout, err := c.alignColumns(from, to)
	if err != nil {
		return err
	}
	var source marginals
	if in == from {
		source, err = c.summariseAndKeep(from)
	} else if err = c.startValues(in, from, layout); err == nil {
		source, err = c.summarise(from, layout)
	}
	if err != nil {
		return err
	}
	target, err := c.summarise(to, layout)
	if err != nil {
		return err
	}
	return c.transport(in, source.funcs, target.funcs)
}

// startValues opens the rows to be mapped, which need no weights.
func (c *mapCommand) startValues(in, from *input, layout dataset.Layout) error {
	read := *c.read
	if isPositions(read.Weights) {
		read.Exclude = append(slices.Clone(read.Exclude), read.Weights)
	}
	layout.Subset = layout.Subset || read.Weights != ""
	read.Weights = ""
	if from.stored != nil {
		if err := read.adoptMarkers(from); err != nil {
			return err
		}
		layout.Subset = layout.Subset || from.stored.Note(row.NoteWeights) != ""
	}
	return in.start(&read, &layout)
}

// summariseAndKeep summarises the complete rows of an input that is then read again, incomplete ones included.
func (c *mapCommand) summariseAndKeep(in *input) (marginals, error) {
	layout := in.layout()
	sketch, err := streamsw.New(layout.Width, c.options(layout))
	if err != nil {
		return marginals{}, err
	}
	var complete dataset.Batch
	incomplete := 0
	err = in.firstPass(func(batch *dataset.Batch) error {
		copyCompleteRows(&complete, batch, layout.Width)
		incomplete += batch.Rows - complete.Rows
		return in.add(sketch, &complete)
	})
	if err != nil {
		return marginals{}, err
	}
	if sketch.Rows() == 0 {
		return marginals{}, fmt.Errorf("%s: %w are complete and have a weight above 0", in.name, dataset.ErrNoRows)
	}
	if incomplete > 0 {
		c.warn("%s: skipped %s with missing cells in learning the map; all rows are mapped", in.name, plural(incomplete, "row"))
	}
	return marginalsOf(sketch, nil)
}

func copyCompleteRows(to, from *dataset.Batch, width int) {
	to.Values, to.Weights, to.Positions = to.Values[:0], to.Weights[:0], to.Positions[:0]
	for i := range from.Rows {
		row := from.Values[i*width : (i+1)*width]
		weight := from.Weights[min(i, len(from.Weights)):min(i+1, len(from.Weights))]
		if !slices.ContainsFunc(row, math.IsNaN) && !slices.ContainsFunc(weight, math.IsNaN) {
			to.Values, to.Weights = append(to.Values, row...), append(to.Weights, weight...)
			to.Positions = append(to.Positions, from.Positions[i])
		}
	}
	to.Rows = len(to.Positions)
}

// transport maps the rows of an input and writes them.
func (c *mapCommand) transport(in *input, from, to []quantile.Func) error {
	layout := in.layout()
	var rows int64
	mapAll := func(write func(values []float64) error) error {
		return in.each(func(batch *dataset.Batch) error {
			for i, x := range batch.Values {
				if j := i % layout.Width; !math.IsNaN(x) {
					batch.Values[i] = quantile.Map(from[j], to[j], x)
				}
			}
			rows += int64(batch.Rows)
			return write(batch.Values)
		})
	}
	if c.json && isStandardOutput(c.output) {
		return mapAll(func(values []float64) error { return c.printJSONRows(layout, values) })
	}
	err := c.writeRows(c.output, layout, func(w *dataset.Writer) error { return mapAll(w.Write) })
	switch {
	case err != nil || isStandardOutput(c.output):
		return err
	case c.json:
		return c.printJSON(struct {
			Output   string   `json:"output"`
			Rows     int64    `json:"rows"`
			Columns  []string `json:"columns"`
			Warnings []string `json:"warnings"`
		}{c.output, rows, columnNames(layout), c.warnings()})
	}
	return c.printf("wrote %s: %s, %s\n", safe(c.output), plural(rows, "row"), plural(layout.Width, "column"))
}

// printJSONRows prints a line for each row: an object if the columns have names, and else an array.
func (c *mapCommand) printJSONRows(layout dataset.Layout, values []float64) error {
	brackets, keys := "[]", make([][]byte, layout.Width)
	for j, name := range layout.Columns {
		key, _ := json.Marshal(name) // strings always encode
		brackets, keys[j] = "{}", append(key, ':')
	}
	var lines []byte
	for row := range slices.Chunk(values, layout.Width) {
		separator := brackets[0]
		for j, x := range row {
			cell, _ := nullable(x).MarshalJSON() // as do nullables
			lines = append(append(append(lines, separator), keys[j]...), cell...)
			separator = ','
		}
		lines = append(lines, brackets[1], '\n')
	}
	return c.printf("%s", lines)
}
