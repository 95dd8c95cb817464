package cli

import (
	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw"
)

type sketchCommand struct {
	*app
	settings        *sketchFlags
	read            *readFlags
	output, like    string
	columnSummaries bool
	stream          streamFlags
}

func newSketchCommand(a *app) *cobra.Command {
	c := &sketchCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags()}
	command := &cobra.Command{
		Use:     "sketch IN... -o FILE",
		GroupID: groupSketch,
		Short:   "Summarise data in a small file that stands in for it",
		Long: `Read the inputs as one data set and write its sketch: a file whose size does not
grow with the rows, and which other commands take in place of the data.

Sketches can be compared and merged if they have the same columns, directions
and scale. The same flags give that, except with --scale standard, where each
data set has deviations of its own: make one sketch, and the others --like it.

An input of the form kafka://BROKER/TOPIC is read up to its current end. The
offsets are kept in the output, so the same command later adds only what is new.
docs/scale.md has the settings for TLS and SASL.`,
		Example: `  streamsw sketch january.csv -o january.sws --scale standard
  streamsw sketch february.csv -o february.sws --like january.sws
  zcat logs/*.jsonl.gz | streamsw sketch - -o logs.sws --columns latency,bytes
  streamsw sketch events.parquet --window 1h --time-column time -o hourly
  streamsw sketch kafka://localhost:9092/events --follow -o events.sws`,
		Args: wantArgs(1, -1, "at least one input"),
		RunE: func(_ *cobra.Command, args []string) error { return c.route(args) },
	}
	command.Flags().StringVarP(&c.output, "output", "o", "", "write the sketch to `FILE`, or - for standard output")
	command.Flags().StringVar(&c.like, "like", "", "take the columns, scale and settings of this `SKETCH`")
	command.Flags().BoolVar(&c.columnSummaries, "column-summaries", false,
		"summarise each column too, as is done unasked for named columns and for up to 100")
	c.addStreamFlags(command)
	c.settings.addTo(command)
	c.read.addTo(command)
	return command
}

func (c *sketchCommand) run(args []string) error {
	if err := c.checkSketchOutput(c.output); err != nil {
		return err
	}
	in, err := c.open(args...)
	if err != nil {
		return err
	}
	c.read.Float32 = true
	options, err := c.options(in)
	if err != nil {
		return err
	}
	sketch, err := in.sketch(options)
	if err != nil {
		return err
	}
	if c.like == "" {
		c.warnOfDominantColumn(sketch)
	}
	return c.writeSketch(c.output, sketch)
}

// options checks the output against all that is read, aligns the input and settles how to sketch it.
func (c *sketchCommand) options(in *input) (options streamsw.Options, err error) {
	if in.stored != nil {
		return options, usagef("%s is sketched already; 'streamsw merge' joins sketches", in.name)
	}
	inputs := []*input{in}
	if c.like != "" {
		model, err := c.openSketch(c.like)
		if err != nil {
			return options, err
		}
		inputs = append(inputs, model)
	}
	if err := c.checkOutput("-o", c.output, append(inputs, &input{files: []string{c.settings.directions}})...); err != nil {
		return options, err
	}
	options, err = c.plan(c.settings, c.read, inputs...)
	options.ColumnSummaries = options.ColumnSummaries || c.columnSummaries
	return options, err
}

func newMergeCommand(a *app) *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:     "merge SKETCH... -o FILE",
		GroupID: groupSketch,
		Short:   "Join sketches into the sketch of all their rows",
		Long: `Join sketches of parts of a data set, such as days or shards, into a sketch of
the whole. They need the same method, columns, directions and scale, which
'streamsw sketch --like' ensures. The result has the first one's size k.`,
		Example: `  streamsw merge january.sws february.sws -o winter.sws
  streamsw merge 'hourly/2026-03-*.sws' -o march.sws`,
		Args: wantArgs(1, -1, "sketches to join"),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.checkSketchOutput(output); err != nil {
				return err
			}
			in, err := a.list(args)
			if err != nil {
				return err
			}
			if err := a.checkOutput("-o", output, in); err != nil {
				return err
			}
			if err := in.loadSketches(); err != nil {
				return err
			}
			return a.writeSketch(output, in.stored)
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write the sketch to `FILE`, or - for standard output")
	return command
}

// checkSketchOutput guards against a forgotten name, as in "-o *.csv", which would put a sketch over data.
func (a *app) checkSketchOutput(path string) error {
	switch {
	case path == "":
		return usagef("name the sketch to write with -o, as in -o data.sws")
	case isRegular(path) && !isEmptyFile(path) && !isSketchFile(path):
		return usagef("-o %s would overwrite a file that is not a sketch; remove it first, or write to another name", path)
	}
	return a.checkBinaryOutput(path)
}

// writeSketch writes a sketch and says so.
func (a *app) writeSketch(path string, sketch *streamsw.Sketch) error {
	content, err := sketch.MarshalBinary()
	if err != nil {
		return err
	}
	if err := a.writeBinary(path, content); err != nil || isStandardOutput(path) {
		return err
	}
	return a.printSketch(path, sketch, len(content))
}

func (a *app) printSketch(path string, sketch *streamsw.Sketch, size int) error {
	if a.json {
		return a.printJSON(struct {
			Output   string   `json:"output"`
			Bytes    int      `json:"bytes"`
			Rows     int64    `json:"rows"`
			Skipped  int64    `json:"skipped"`
			Columns  []string `json:"columns"`
			Warnings []string `json:"warnings"`
		}{path, size, sketch.Rows(), sketch.Skipped(), sketchColumnNames(sketch), a.warnings()})
	}
	return a.printf("wrote %s: %s, %s, %s\n", safe(path),
		describeRows(sketch.Rows(), sketch.Skipped()), plural(sketch.Dim(), "column"), byteSize(int64(size)))
}
