package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
)

// The values of --on-alarm.
const (
	onAlarmRebase = "rebase"
	onAlarmReset  = "reset"
	onAlarmStop   = "stop"
)

type watchCommand struct {
	*app
	flags    *pflag.FlagSet
	settings *sketchFlags
	read     *readFlags
	options  drift.DetectorOptions

	input, ref, onAlarm, resume string
	statePath, html, address    string
	checkpoint                  time.Duration

	detector *drift.Detector // nil until the columns are known
	state    watchState
	source   watchSource
	metrics  *watchMetrics
}

func newWatchCommand(a *app) *cobra.Command {
	c := &watchCommand{app: a, settings: defaultSketchFlags(), read: defaultReadFlags(), onAlarm: onAlarmRebase, resume: resumeAuto}
	c.settings.scale, c.settings.projections, c.settings.method = scaleStandard, 0, string(streamsw.KLL)
	c.options.Rule = drift.CalibratedRule
	command := &cobra.Command{
		Use:     "watch --ref REF [IN]",
		GroupID: groupCompare,
		Short:   "Raise an alarm when a stream changes",
		Long: `Read the rows of IN (default standard input) in order, and raise an alarm when
they stop resembling those of REF. Each alarm gives the row where the change
began and the columns that moved. The exit status is 1 after an alarm, else 0.

The latest 1, 2, 4 ... rows are compared with REF, so a large change is found in
a few rows and a small one later. Thresholds are set from REF for one false
alarm in --arl rows. Keep REF in its order: it shows how rows follow each other.`,
		Example: `  streamsw watch --ref before.csv after.csv --html watch.html
  tail -f readings.csv | streamsw watch --warmup 5000 --json
  sensor | streamsw watch --ref normal.csv --state watch.state --metrics :9464
  streamsw watch --ref normal.csv kafka://localhost:9092/events --state watch.state`,
		Args: wantArgs(0, 1, "at most one input to watch"),
		RunE: func(_ *cobra.Command, args []string) error { return c.run(append(args, "-")[0]) },
	}
	c.flags = command.Flags()
	c.flags.StringVar(&c.ref, "ref", "", "the `DATA` that shows how rows should look")
	c.flags.IntVar(&c.options.Warmup, "warmup", 0, "learn the reference from the next `N` rows: at the start if there is no --ref, and after an alarm")
	c.flags.Float64Var(&c.options.ARL, "arl", 10000, "accept one false alarm in `N` rows on average")
	c.flags.Var(choice(&c.onAlarm, onAlarmRebase, onAlarmReset, onAlarmStop), "on-alarm",
		"`WHAT` follows an alarm: rebase (learn the new regime), reset (keep the reference) or stop")
	c.flags.Var(choice((*string)(&c.options.Rule), string(drift.CalibratedRule), string(drift.CumulativeRule)), "rule",
		"the `RULE`: calibrated, or cumulative (the paper's, which takes --alpha, --method and -k)")
	c.flags.Float64Var(&c.options.Alpha, "alpha", 0.05, "the cumulative rule's chance `A` of a false alarm in one comparison")
	c.flags.StringVar(&c.statePath, "state", "", "save progress to `FILE`, and go on from it if it exists")
	c.flags.DurationVar(&c.checkpoint, "checkpoint", 10*time.Second, "save --state and --html at this `INTERVAL`, and at each alarm")
	c.flags.Var(choice(&c.resume, resumeAuto, resumeReplay, resumeContinue), "resume",
		"`HOW` IN relates to --state: replay (it starts over), continue (it has only new rows) or auto")
	c.flags.StringVar(&c.html, "html", "", "draw the statistic, the threshold and the alarms in `FILE`")
	c.flags.StringVar(&c.address, "metrics", "", "serve Prometheus metrics at `ADDR`, on loopback unless it names a host")
	c.settings.addTo(command)
	c.flags.Lookup("projections").Usage += " (default 16 to 128, by the number of columns)"
	c.read.addTo(command, "weights")
	return command
}

func (c *watchCommand) validate() error {
	switch {
	case c.checkpoint <= 0:
		return usagef("--checkpoint must be positive, such as 10s")
	case c.html == "-" || c.statePath == "-":
		return usagef("--html and --state need the name of a file, as alarms go to standard output")
	case c.html != "" && (filepath.Clean(c.html) == filepath.Clean(c.statePath) || sameFile(c.html, c.statePath)):
		return usagef("--html and --state name the same file")
	case c.statePath == "" && c.flags.Changed("resume"):
		return usagef("--resume needs --state")
	case c.ref == "-" && c.input == "-":
		return usagef("standard input (-) cannot be both the reference and the stream; --warmup N learns from the stream")
	case c.options.ARL == 0 || c.options.Alpha == 0:
		return usagef("--arl and --alpha must be above 0")
	}
	return nil
}

// checkRuleFlags refuses flags that the rule would ignore, and values out of range, before any row is read.
func (c *watchCommand) checkRuleFlags() error {
	if c.ref == "" && c.options.Warmup == 0 {
		return usagef("give the reference with --ref FILE, or learn it from the stream's first rows with --warmup N")
	}
	unused := []string{"alpha", "method", "size"}
	if c.options.Rule == drift.CumulativeRule {
		unused = []string{"arl"}
	}
	for _, name := range unused {
		if c.flags.Changed(name) {
			return usagef("--%s has no effect on --rule %s; the calibrated rule takes --arl, and the cumulative one --alpha, --method and -k",
				name, c.options.Rule)
		}
	}
	if _, err := drift.NewDetector(1, c.options); err != nil {
		return usageError{err}
	}
	return nil
}

func (c *watchCommand) run(input string) error {
	c.input = input
	if err := c.validate(); err != nil {
		return err
	}
	if err := c.checkWatchOutputs(); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	if err := c.serveMetrics(); err != nil {
		return err
	}
	loop := &watchLoop{watchCommand: c}
	err := c.prepare(ctx)
	if err == nil {
		err = loop.run(ctx)
	}
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	if err == nil && loop.printed > 0 {
		return errDetected
	}
	return err
}

func (c *watchCommand) checkWatchOutputs() error {
	var files []string
	for _, arg := range []string{c.ref, c.input} {
		found, _ := dataset.Files(arg) // a missing input is reported when it is opened
		files = append(files, found...)
	}
	return errors.Join(c.checkOutputFiles("--html", c.html, files...), c.checkOutputFiles("--state", c.statePath, files...))
}

// prepare restores the detector, or calibrates it if there is a reference.
func (c *watchCommand) prepare(ctx context.Context) error {
	if err := c.loadState(); err != nil {
		return err
	}
	if c.detector != nil {
		return c.checkResumable(ctx)
	}
	if err := c.checkRuleFlags(); err != nil || c.ref == "" {
		return err
	}
	ref, err := c.openReference(nil)
	if err != nil {
		return err
	}
	if err := c.newDetector(ref.layout()); err != nil {
		return err
	}
	if c.state.ReferenceSum, err = readReference(ctx, ref, c.detector.Learn); err != nil {
		return err
	}
	if err := c.detector.Calibrate(); err != nil {
		return fmt.Errorf("%s: %w", ref.name, err)
	}
	return nil
}

func (c *watchCommand) openReference(want *dataset.Layout) (*input, error) {
	ref, err := c.open(c.ref)
	if err != nil {
		return nil, err
	}
	if ref.stored != nil {
		return nil, fmt.Errorf("%s is a sketch, which cannot set the thresholds: they depend on whole rows and their order. "+
			"Give the data as --ref, learn from the stream with --warmup N, or test batches against the sketch with 'streamsw drift'", ref.name)
	}
	if want != nil {
		return ref, ref.start(c.read, want)
	}
	c.read.Seed = c.settings.seed
	return ref, c.align(c.read, ref)
}

// readReference hands the rows to learn and returns their checksum.
func readReference(ctx context.Context, ref *input, learn func([]float64) error) (sum uint32, err error) {
	var summer rowSummer
	err = ref.each(func(batch *dataset.Batch) error {
		sum = summer.update(sum, batch.Values)
		if err := learn(batch.Values); err != nil {
			return fmt.Errorf("%s: data rows %d to %d: %w", ref.name, batch.Positions[0], batch.Positions[batch.Rows-1], err)
		}
		return ctx.Err()
	})
	return sum, err
}

func (c *watchCommand) newDetector(layout dataset.Layout) (err error) {
	options := c.options
	options.Seed, options.Threads = c.settings.seed, c.threads
	options.Method, options.K, options.Scheme = streamsw.Method(c.settings.method), c.settings.k, streamsw.Scheme(c.settings.scheme)
	if c.settings.given("projections") || c.settings.directions != "" {
		if !c.settings.given("projections") {
			c.settings.projections = 1 // the file decides
		}
		given, err := c.flagOptions(c.settings, layout)
		if err != nil {
			return err
		}
		options.Directions = given.Directions
	}
	options.Scale = make([]float64, layout.Width)
	for j, name := range columnNames(layout) {
		if c.settings.scale == scaleNone || isCategory(name) {
			options.Scale[j] = 1
		}
	}
	if c.detector, err = drift.NewDetector(layout.Width, options); err != nil {
		return err
	}
	c.beginState(layout)
	return nil
}
