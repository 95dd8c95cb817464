package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/source"
)

const (
	rowsBetweenTicks = 64 // between looks at the clock
	earlySaves       = 5  // checkpoints that a stream may have ahead of time when it pauses
)

// watchLoop takes rows from the source to the detector, and results to the outputs.
type watchLoop struct {
	*Watcher
	onAlarm func(Alarm) error
	refused error // by onAlarm, which is then not called again
	source  rowStream
	bar     *job.Stage

	savedRow  int64
	due       time.Time // of the next regular checkpoint
	earlyDue  time.Time // of the next that a pause may bring forward
	alarmsDue time.Time // a burst of alarms shares one save
}

func (l *watchLoop) watch(stream source.Source) error {
	topic, err := topicOf(stream)
	if err != nil {
		return err
	}
	l.stream = job.NameOf(stream)
	if topic != nil {
		l.stream = topic.String()
	}
	// A run that was killed after it saved an alarm may not have delivered it.
	if l.detector != nil {
		if err := l.commit(); err != nil {
			return err
		}
	}
	if l.source, err = l.openStream(stream, topic); err != nil {
		return err
	}
	if l.detector == nil {
		if err := l.newDetector(l.source.Layout()); err != nil {
			return err
		}
	}
	l.savedRow = -1 // where a topic starts is worth saving before its first row
	l.bar = l.run.Progress(l.stream, "rows")
	ended := l.follow(l.run.Context)
	l.bar.End()
	l.warnAtEnd()
	if err := l.commit(); err != nil {
		return err
	}
	if errors.Is(ended, io.EOF) {
		return nil
	}
	return ended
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
		} else if alarmed, err := l.take(values); err != nil || alarmed && l.opts.OnAlarm == Stop {
			return err
		}
		if idle || len(l.state.Undelivered) > 0 || rows%rowsBetweenTicks == 0 {
			if err := cmp.Or(l.tick(idle), l.bar.Update(rows, 0)); err != nil {
				return err
			}
		}
	}
}

// take gives the detector one row. One that could not be read is blank throughout, so that a broken feed is noticed.
func (l *watchLoop) take(values []float64) (alarmed bool, err error) {
	if values == nil {
		values = slices.Repeat([]float64{math.NaN()}, l.detector.Dim())
		l.state.Skipped++
	} else if j := slices.IndexFunc(values[:l.state.Width], isBlank); j >= 0 {
		if err := l.countBlank(j); err != nil {
			return false, err
		}
	}
	l.state.Watched.encode(values)
	if l.state.Watched.NamingRows > 0 {
		l.state.Watched.passNamingRow()
	}
	alarm, err := l.detector.Observe(values)
	if err != nil {
		return false, err
	}
	status := l.detector.Status()
	if status.Watching {
		l.state.Trace.add(status.Row, status.Statistic, status.Threshold)
	}
	if status.Calibrations != l.calibrations {
		l.observeCalibration()
	}
	if alarm == nil {
		return false, nil
	}
	l.record(alarm)
	if l.opts.OnAlarm == Rebase {
		l.detector.Rebase()
	} else {
		l.detector.Reset()
	}
	return true, nil
}

func isBlank(x float64) bool { return !(math.Abs(x) <= 1e300) }

// countBlank counts the next row, which has a blank in that column, or refuses it.
func (l *watchLoop) countBlank(column int) error {
	l.state.Skipped++
	if strict := l.run.Read.Missing == dataset.MissingError; strict || l.state.Skipped == 1 {
		name, _ := schema.Encoded(l.state.names()[column])
		problem := fmt.Sprintf("%s: row %d has a missing, infinite or huge value in %q", l.stream, l.detector.Status().Row+1, name)
		if strict {
			l.detector.Skip(1)
			return errors.New(problem)
		}
		l.run.Warn("%s; blanks raise an alarm only if a column's share of them changes", problem)
	}
	return nil
}

// tick does what is due by the clock.
func (l *watchLoop) tick(idle bool) error {
	l.opts.Metrics.update(l.detector, &l.state)
	l.notify(false)
	now := time.Now()
	switch {
	case len(l.state.Undelivered) > 0:
		if !idle && now.Before(l.alarmsDue) {
			return nil
		}
	case l.detector.Status().Row == l.savedRow:
		return nil
	case now.After(l.due):
	case idle && now.After(l.earlyDue):
		// Rows from a pipe cannot be read again, so a pause is worth a save, but not at every row of a slow stream.
		if earliest := now.Add(-earlySaves * l.opts.Checkpoint); l.earlyDue.Before(earliest) {
			l.earlyDue = earliest
		}
		l.earlyDue = l.earlyDue.Add(l.opts.Checkpoint)
	default:
		return nil
	}
	return l.commit()
}

// commit saves the state, and delivers the alarms that it holds.
func (l *watchLoop) commit() error {
	start := time.Now()
	l.opts.Metrics.update(l.detector, &l.state)
	if l.source != nil {
		l.state.Position = l.source.Position()
	}
	if err := l.saveAndDeliver(l.deliver); err != nil {
		return err
	}
	l.notify(false)
	if l.opts.OnCheckpoint != nil {
		if err := l.opts.OnCheckpoint(l.Status()); err != nil {
			return err
		}
	}
	now := time.Now()
	l.savedRow, l.due = l.detector.Status().Row, now.Add(l.opts.Checkpoint)
	if l.opts.State != "" || l.opts.OnCheckpoint != nil {
		l.alarmsDue = now.Add(min(4*now.Sub(start), time.Second))
	}
	return nil
}

func (l *watchLoop) deliver(alarm Alarm) error {
	if l.refused == nil {
		l.notifier.add(alarm)
	}
	if l.refused == nil && l.onAlarm != nil {
		l.refused = l.onAlarm(alarm)
	}
	return l.refused
}

func (l *watchLoop) warnAtEnd() {
	if l.state.Skipped > 1 {
		l.run.Warn("%s of %s had a blank or could not be read", show.Count(l.state.Skipped), show.Plural(l.detector.Status().Row, "row"))
	}
}
