package monitor

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

const (
	recentAlarms = 200 // kept for the page
	namedColumns = 3   // in a line of text and on the page
)

// An Alarm is a change that a [Watcher] has found. It is Repeated if an earlier run may have delivered it.
type Alarm struct {
	Event string `json:"event"`
	drift.Alarm
	// Period, if not 0, says that the means and deviations are those of differences over so many rows.
	Period   int  `json:"period,omitempty"`
	Repeated bool `json:"repeated,omitempty"`
}

// MarshalJSON writes what is not finite as null.
func (a Alarm) MarshalJSON() ([]byte, error) { return nulljson.Marshal(a) }

// String says when the alarm came, and what moved most.
func (a Alarm) String() string {
	var moved []string
	for _, column := range a.brief().Columns {
		moved = append(moved, fmt.Sprintf("%s (%s)", show.Safe(column.Name), column.Change))
	}
	kind := "Alarm"
	if a.Repeated {
		kind = "Alarm (may be a repeat)"
	}
	return fmt.Sprintf("%s at row %s, changed from about row %s: %s", kind, show.Count(a.Row), show.Count(a.ChangeRow), strings.Join(moved, ", "))
}

// record queues an alarm for delivery, and keeps it for the page and the metrics.
func (w *Watcher) record(alarm *drift.Alarm) {
	event := Alarm{Event: "alarm", Alarm: *alarm}
	event.Columns = w.state.nameColumns(alarm)
	if alarm.Cause == drift.Values {
		event.Period = w.opts.Period
	}
	s := &w.state
	s.Alarms++
	s.Undelivered = append(s.Undelivered, event)
	s.Recent = append(s.Recent[max(0, len(s.Recent)+1-recentAlarms):], event.brief())
}

// nameColumns names an alarm's columns, and joins those that encode one categorical column, which has no mean.
func (s *watchState) nameColumns(alarm *drift.Alarm) (columns []drift.AlarmColumn) {
	names, places := s.names(), map[string]int{}
	for _, c := range alarm.Columns {
		name, encoded := schema.Encoded(names[c.Index])
		if i, seen := places[name]; seen {
			if alarm.Cause == drift.Values {
				columns[i].Distance = math.Hypot(columns[i].Distance, c.Distance)
			}
			continue
		}
		if text := s.textAt(c.Index); c.Share != nil && text != nil {
			c.Category = text.valueOf(c.Code, alarm.Window)
		}
		if c.Mean != nil && (encoded || math.IsNaN(c.Mean[1]) || slices.Contains(s.Watched.Unmeasured, c.Index)) {
			c.Mean, c.StdDev = nil, nil
		}
		c.Name, places[name] = name, len(columns)
		columns = append(columns, c)
	}
	slices.SortStableFunc(columns, func(a, b drift.AlarmColumn) int { return cmp.Compare(b.Distance, a.Distance) })
	return columns
}

// brief keeps the columns that moved at least half as far as the first.
func (a Alarm) brief() RecentAlarm {
	alarm := RecentAlarm{Row: a.Row, ChangeRow: a.ChangeRow}
	for _, column := range a.Columns[:min(len(a.Columns), namedColumns)] {
		if column.Distance >= a.Columns[0].Distance/2 {
			distance := min(column.Distance, math.MaxFloat64)
			alarm.Columns = append(alarm.Columns, MovedColumn{Name: column.Name, Distance: distance, Change: a.change(column)})
		}
	}
	return alarm
}

// change says how a column moved: in its blanks, in a category, in its mean, or in its spread if that says more. One row has no spread.
func (a Alarm) change(c drift.AlarmColumn) string {
	if c.Missing != nil {
		return fmt.Sprintf("blank in %s of rows, was %s", show.Percent(c.Missing[1]), show.Percent(c.Missing[0]))
	}
	if c.Share != nil {
		value := "unnamed values"
		if c.Category != "" {
			value = show.Quoted([]string{c.Category})
		}
		return fmt.Sprintf("%s in %s of rows, was %s", value, show.Percent(c.Share[1]), show.Percent(c.Share[0]))
	}
	if c.Mean == nil || c.StdDev == nil {
		return "other categories"
	}
	mean, spread, of := *c.Mean, *c.StdDev, ""
	if a.Period > 0 {
		of = " of the differences"
	}
	if a.Row > a.ChangeRow && math.Abs(spread[1]-spread[0]) > math.Abs(mean[1]-mean[0]) {
		return fmt.Sprintf("deviation%s %s to %s", of, show.Digits(spread[0], 3), show.Digits(spread[1], 3))
	}
	return fmt.Sprintf("mean%s %s to %s", of, show.Within(mean[0], spread[0]), show.Within(mean[1], spread[0]))
}
