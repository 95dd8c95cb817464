package main

import (
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/monitor"
	"github.com/streamsw/streamsw/report"
	"github.com/streamsw/streamsw/source"
)

// A detector is a Python Detector. Its warnings go to the request that has it at the time.
type detector struct {
	*monitor.Watcher
	warn   func(*source.Warning)
	untold []reported // alarms wait here, so that an error in a later row loses none
}

func (r *request) keepDetector(opts monitor.WatchOptions) (err error) {
	d := &detector{warn: r.warn}
	opts.OnWarning = func(w *source.Warning) { d.warn(w) }
	if d.Watcher, err = monitor.NewWatcher(r.ctx, opts); err == nil {
		r.keep(d)
	}
	return err
}

func newDetector(r *request, _ []source.Source, opts monitor.WatchOptions) (any, error) {
	return nil, r.keepDetector(opts)
}

func observe(r *request) (any, error) {
	rows, err := r.source(r.Inputs[0])
	if err != nil {
		return nil, err
	}
	return changing(r, func(d *detector) (any, error) {
		d.warn = r.warn
		before := len(d.untold)
		err := d.Watch(r.ctx, rows, d.hold)
		stopped := len(d.untold) > before && d.Status().Options.OnAlarm == monitor.Stop
		return observed{len(d.untold) > 0, stopped}, err
	})
}

type observed struct {
	Alarmed bool `json:"alarmed"`
	Stopped bool `json:"stopped"`
}

func (d *detector) hold(alarm monitor.Alarm) error {
	d.untold = append(d.untold, reported{Fields: alarm, Text: alarm.String(), Columns: d.movedIn(alarm)})
	return nil
}

// movedIn returns the columns that an alarm's text names.
func (d *detector) movedIn(alarm monitor.Alarm) (names []string) {
	for _, recent := range d.Status().Recent {
		if recent.Row == alarm.Row {
			for _, column := range recent.Columns {
				names = append(names, column.Name)
			}
		}
	}
	return names
}

func takeAlarms(r *request) (any, error) {
	return changing(r, func(d *detector) (alarms []reported, _ error) {
		alarms, d.untold = d.untold, nil
		return alarms, nil
	})
}

type detectorStatus struct {
	Rows      int64   `json:"rows"`
	Skipped   int64   `json:"skipped"`
	Alarms    int64   `json:"alarms"`
	Watching  bool    `json:"watching"`
	Statistic float64 `json:"statistic"`
	Threshold float64 `json:"threshold"`
}

func (s detectorStatus) MarshalJSON() ([]byte, error) { return nulljson.Marshal(s) }

func status(r *request) (any, error) {
	return reading(r.Object, func(d *detector) (out reported, err error) {
		s := d.Status()
		draw := report.Watch
		if r.Kind != "page" {
			draw = nil
		}
		out, err = present(s, (*monitor.Status).Verdict, draw)
		out.Fields = detectorStatus{s.Row, s.Skipped, s.Alarms, s.Watching, s.Statistic, s.Threshold}
		out.Columns = s.Columns
		return out, err
	})
}
