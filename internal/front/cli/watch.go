package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

func newWatchCommand(a *app) *cobra.Command {
	var opts monitor.WatchOptions
	var html, metrics string
	command := &cobra.Command{
		Use:     "watch --ref REF [IN]",
		GroupID: groupCompare,
		Short:   "Raise an alarm when a stream changes",
		Long: `Read the rows of IN (default standard input) in order, and raise an alarm when
they stop resembling those of REF. Each alarm gives the row where the change
began and the columns that moved. The exit status is 1 after an alarm, else 0.

The latest 1, 2, 4 ... rows are compared with REF, so a large change is found in
a few rows and a small one later. Thresholds are set from REF for one false
alarm in --arl rows. Keep REF in its order: it shows how rows follow each other.
A change in how often a column is blank, or has some text, raises an alarm too.

For sensors that wander use --rule adjacent, which compares the latest rows with
those just before. For a daily or other cycle use --period.`,
		Example: `  streamsw watch --ref before.csv after.csv --html watch.html
  streamsw watch --ref monday.csv tuesday.csv --rule adjacent
  tail -f readings.csv | streamsw watch --warmup 5000 --json
  sensor | streamsw watch --ref normal.csv --state watch.state --metrics :9464
  streamsw watch --ref normal.csv kafka://localhost:9092/events --state watch.state`,
		Args: wantArgs(0, 1, "at most one input to watch"),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.watch(append(args, "-")[0], opts, html, metrics)
		},
	}
	flags := command.Flags()
	sourceVar(flags, &opts.Ref, "ref", "the `DATA` that shows how rows should look")
	flags.IntVar(&opts.Warmup, "warmup", 0, "learn the reference from the next `N` rows: at the start if there is no --ref, and after a lasting change")
	flags.Float64Var(&opts.ARL, "arl", 0, "accept one false alarm in `N` rows on average")
	flags.Var(choice(&opts.OnAlarm, monitor.Rebase, monitor.Reset, monitor.Stop), "on-alarm",
		"`WHAT` follows an alarm: rebase (take a lasting change for the new normal), reset (keep the reference) or stop")
	flags.Var(choice(&opts.Rule, drift.CalibratedRule, drift.AdjacentRule, drift.CumulativeRule), "rule",
		"the `RULE`: calibrated, adjacent (for sensors that wander) or cumulative (the paper's, which takes --alpha, --method and -k)")
	flags.IntVar(&opts.Period, "period", 0, "watch each row less the one `N` rows earlier; IN must follow REF without a break")
	flags.Float64Var(&opts.Alpha, "alpha", 0, "the cumulative rule's chance `A` of a false alarm in one comparison")
	flags.StringVar(&opts.State, "state", "", "save progress to `FILE`, and go on from it if it exists")
	flags.DurationVar(&opts.Checkpoint, "checkpoint", 0, "save --state and --html at this `INTERVAL`, and at each alarm")
	flags.Var(choice(&opts.Resume, monitor.Auto, monitor.Replay, monitor.Continue), "resume",
		"`HOW` IN relates to --state: replay (it starts over), continue (it has only new rows) or auto")
	flags.StringVar(&html, "html", "", "draw the statistic, the threshold and the alarms in `FILE`")
	flags.StringVar(&metrics, "metrics", "", "serve Prometheus metrics at `ADDR`, on loopback unless it names a host")
	addNotifyFlag(flags, &opts.Notify)
	a.addSourceFlags(command, &opts.Options, "weights")
	showDefaults(flags, "arl", "10000", "on-alarm", "rebase", "rule", "calibrated", "alpha", "0.05", "checkpoint", "10s", "resume", "auto",
		"method", "kll", "scale", "standard", "projections", "16 to 128, by the number of columns")
	return command
}

func (a *app) watch(input string, opts monitor.WatchOptions, html, metrics string) (err error) {
	stream := source.Path(input)
	switch {
	case html != "" && job.SameFile(html, opts.State):
		return usagef("--html and --state name the same file")
	case input == "-" && opts.Ref != nil && opts.Ref.Paths[0] == "-":
		return usagef("standard input (-) cannot be both the reference and the stream; --warmup N learns from the stream")
	}
	if err := cmp.Or(checkPage(html, &stream, opts.Ref, opts.Directions), job.StateOutput.Check(a.ctx, opts.State, &stream)); err != nil {
		return err
	}
	if html != "" {
		opts.OnCheckpoint = func(status *monitor.Status) error { return writePage(html, report.Watch, status) }
	}
	if metrics != "" {
		opts.Metrics = new(monitor.Metrics)
		server, err := a.serveMetrics(metrics, opts.Metrics)
		if err != nil {
			return err
		}
		defer server.Close()
	}
	a.endOnSignal()
	a.noteKeyboard(input)
	watcher, err := monitor.NewWatcher(a.ctx, opts)
	if errors.Is(err, context.Canceled) {
		return nil
	} else if err != nil {
		return err
	}
	defer watcher.Close()
	var outcome error
	err = watcher.Watch(a.ctx, stream, func(alarm monitor.Alarm) error {
		outcome = errDetected
		return a.print(alarm, alarm.String()+"\n")
	})
	switch status := watcher.Status(); {
	case err != nil && !errors.Is(err, context.Canceled):
		return err
	case err == nil && opts.State == "" && status.Calibrations == 0:
		return fmt.Errorf("%s ended after %s of the %s of --warmup, so nothing was watched",
			status.Stream, show.Count(status.Row), show.Plural(opts.Warmup, "row"))
	case a.json:
		return outcome
	default:
		return cmp.Or(a.remark(status.Verdict(), false), outcome)
	}
}
