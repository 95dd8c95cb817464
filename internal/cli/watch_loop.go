package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/atomicfile"
)

const (
	rowsBetweenTicks = 64 // between looks at the clock
	earlySaves       = 5  // checkpoints that a stream may have ahead of time when it pauses
)

// watchLoop takes rows from the source to the detector, and results to the outputs.
type watchLoop struct {
	*watchCommand
	bar          *progress
	printed      int
	calibrations int64
	described    bool

	savedRow  int64
	due       time.Time // of the next regular checkpoint
	earlyDue  time.Time // of the next that a pause may bring forward
	alarmsDue time.Time // a burst of alarms shares one save
}

func (l *watchLoop) run(ctx context.Context) error {
	// A run that was killed after it saved an alarm may not have printed it.
	if l.detector != nil {
		l.observeCalibration()
		if err := l.commit(); err != nil {
			return err
		}
	}
	var err error
	if l.source, err = l.openSource(ctx); err != nil {
		return err
	}
	if l.detector == nil {
		if err := l.newDetector(l.source.Layout()); err != nil {
			return err
		}
	}
	l.savedRow = -1 // where a topic starts is worth saving before its first row
	l.bar = l.progress(l.streamName(), "rows")
	ended := l.follow(ctx)
	l.bar.done()
	l.warnAtEnd()
	if err := l.commit(); err != nil {
		return err
	}
	if ended != nil && !errors.Is(ended, io.EOF) && !errors.Is(ended, context.Canceled) {
		return ended
	}
	if errors.Is(ended, io.EOF) && l.statePath == "" && l.calibrations == 0 {
		return fmt.Errorf("%s ended after %s of the %s of --warmup, so nothing was watched",
			l.streamName(), count(l.detector.Reference().Rows), plural(l.options.Warmup, "row"))
	}
	if l.json {
		return nil
	}
	return l.printf("%s\n", l.page().Verdict())
}

// follow reads until the source or ctx ends, or an alarm stops it.
func (l *watchLoop) follow(ctx context.Context) error {
	for rows := int64(1); ; rows++ {
		values, err := l.source.Next(ctx)
		idle := errors.Is(err, errIdle)
		if idle {
			rows--
		} else if err != nil {
			return err
		} else if alarmed, err := l.take(values); err != nil || alarmed && l.onAlarm == onAlarmStop {
			return err
		}
		if idle || len(l.state.Unprinted) > 0 || rows%rowsBetweenTicks == 0 {
			l.bar.update(rows, 0)
			if err := cmp.Or(l.tick(idle), ctx.Err()); err != nil {
				return err
			}
		}
	}
}

// take gives the detector one row, or counts it as skipped.
func (l *watchLoop) take(values []float64) (alarmed bool, err error) {
	if j := slices.IndexFunc(values, isUnwatchable); j >= 0 || values == nil {
		return false, l.skip(j)
	}
	alarm, err := l.detector.Observe(values)
	if err != nil {
		return false, err
	}
	status := l.detector.Status()
	if status.Watching {
		l.state.Trace.Add(status.Row, status.Statistic, status.Threshold)
	}
	if status.Calibrations != l.calibrations {
		l.observeCalibration()
	}
	if alarm == nil {
		return false, nil
	}
	l.record(alarm)
	if l.onAlarm == onAlarmRebase {
		l.detector.Rebase()
	} else {
		l.detector.Reset()
	}
	return true, nil
}

// skip counts a row whose column, if known, cannot be used.
func (l *watchLoop) skip(column int) error {
	l.detector.Skip(1)
	l.state.Skipped++
	if column < 0 {
		return nil
	}
	if strict := l.read.Missing == dataset.MissingError; strict || l.state.Skipped == 1 {
		name, _ := dataset.SourceColumn(columnNames(l.state.layout())[column])
		problem := fmt.Sprintf("%s: row %d has a missing, infinite or huge value in %q", l.streamName(), l.detector.Status().Row, name)
		if strict {
			return errors.New(problem)
		}
		l.warn("%s; such rows are skipped, and raise no alarm", problem)
	}
	return nil
}

// tick does what is due by the clock.
func (l *watchLoop) tick(idle bool) error {
	l.metrics.update(l.detector, &l.state)
	now := time.Now()
	switch {
	case len(l.state.Unprinted) > 0:
		if !idle && now.Before(l.alarmsDue) {
			return nil
		}
	case l.detector.Status().Row == l.savedRow:
		return nil
	case now.After(l.due):
	case idle && now.After(l.earlyDue):
		// Rows from a pipe cannot be read again, so a pause is worth a save, but not at every row of a slow stream.
		if earliest := now.Add(-earlySaves * l.checkpoint); l.earlyDue.Before(earliest) {
			l.earlyDue = earliest
		}
		l.earlyDue = l.earlyDue.Add(l.checkpoint)
	default:
		return nil
	}
	return l.commit()
}

// commit saves the state, prints the alarms that it holds, and redraws the page.
func (l *watchLoop) commit() error {
	start := time.Now()
	l.metrics.update(l.detector, &l.state)
	if l.source != nil {
		l.state.Position = l.source.Position()
	}
	l.printed += len(l.state.Unprinted)
	if err := l.saveAndPrint(); err != nil {
		return err
	}
	if l.html != "" {
		if err := atomicfile.Write(l.html, l.page().WriteHTML); err != nil {
			return err
		}
	}
	now := time.Now()
	l.savedRow, l.due = l.detector.Status().Row, now.Add(l.checkpoint)
	if l.statePath != "" || l.html != "" {
		l.alarmsDue = now.Add(min(4*now.Sub(start), time.Second))
	}
	return nil
}

// observeCalibration says what the first reference of a run can and cannot do.
func (l *watchLoop) observeCalibration() {
	status, ref := l.detector.Status(), l.detector.Reference()
	if l.calibrations = status.Calibrations; !status.Watching || ref.Provisional || l.described {
		return
	}
	l.described = true
	if int64(ref.Used) < ref.Rows {
		l.note("the reference is %s sampled, in runs, from %s", plural(ref.Used, "row"), count(ref.Rows))
	}
	if len(ref.Constant) > 0 {
		var names []string
		for _, j := range ref.Constant {
			name, _ := dataset.SourceColumn(columnNames(l.state.layout())[j])
			names = append(names, name)
		}
		l.note("constant in the reference, so a move counts in the column's own units: %s", quoteAll(slices.Compact(names)))
	}
	switch dependent := ref.Dependence >= 1.5; {
	case dependent && l.options.Rule == drift.CumulativeRule:
		l.warn("rows resemble their neighbours, which the cumulative rule does not allow for; expect false alarms, or use --rule calibrated")
	case ref.Dependence > float64(ref.Used)/10:
		l.warn("the reference wanders or trends throughout, so false alarms are likely; " +
			"--exclude any time, index or counter, or watch its differences")
	case dependent:
		l.note("rows resemble their neighbours, about %.0f being worth one independent row; the thresholds allow for that", ref.Dependence)
	}
	if int64(ref.Used) < ref.Needed {
		remedy := "about " + plural(ref.Needed, "row") + " would do"
		if int64(ref.Used) < ref.Rows {
			remedy = "no more are kept"
		}
		l.warn("a reference of %s is too short for --arl %s, so false alarms may come several times as often; %s",
			plural(ref.Used, "row"), number(l.options.ARL), remedy)
	}
}

func (l *watchLoop) warnAtEnd() {
	if l.state.Skipped > 1 {
		l.warn("skipped %s of %s", count(l.state.Skipped), plural(l.detector.Status().Row, "row"))
	}
}
