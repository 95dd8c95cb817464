package monitor

import (
	"slices"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/source"
)

// Status is how far a [Watcher] has come.
type Status struct {
	drift.DetectorStatus
	// Stream and ReferenceName are names, and Reference describes the rows that the stream is now compared with.
	Stream, ReferenceName string
	Reference             drift.DetectorReference
	// Columns are the names of the values in a row, once those are known.
	Columns []string
	// Options has the Rule, ARL, Alpha, Warmup, Period and OnAlarm in force.
	Options WatchOptions `json:"-"`
	// Skipped counts the rows that had a blank or could not be read.
	Skipped, Alarms int64
	// Recent lists the latest alarms, oldest first.
	Recent   []RecentAlarm
	Trace    Trace
	Warnings []source.Warning
}

// A RecentAlarm is an [Alarm] in brief.
type RecentAlarm struct {
	Row       int64         `json:"row"`
	ChangeRow int64         `json:"change_row"`
	Columns   []MovedColumn `json:"columns"`
}

// A MovedColumn is a column that moved, with a few words on how.
type MovedColumn struct {
	Name     string  `json:"name"`
	Distance float64 `json:"distance"`
	Change   string  `json:"change"`
}

// Status returns a copy of the watcher's progress.
func (w *Watcher) Status() *Status {
	s := &Status{
		Stream: w.stream, ReferenceName: w.state.layout().Name, Options: w.opts, Skipped: w.state.Skipped, Alarms: w.state.Alarms,
		Recent: slices.Clone(w.state.Recent), Trace: Trace{w.state.Trace.Shift, slices.Clone(w.state.Trace.Points)},
	}
	if w.run != nil {
		s.Warnings = w.run.Warnings()
	}
	if w.detector != nil {
		s.DetectorStatus, s.Reference = w.detector.Status(), w.detector.Reference()
		s.Columns = w.state.layout().Names()
	}
	return s
}

// Verdict sums the run up in a few words.
func (s *Status) Verdict() string {
	rows := show.Plural(s.Row, "row")
	switch {
	case s.Calibrations == 0:
		return "Still warming up after " + rows
	case s.Alarms == 0:
		return "No change detected in " + rows
	default:
		return show.Plural(s.Alarms, "alarm") + " in " + rows
	}
}
