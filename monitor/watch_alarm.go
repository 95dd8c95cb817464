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

// An Alarm is a change that a [Watcher] has found. See [drift.Alarm]. It is Repeated if an earlier run may have
// delivered it.
type Alarm struct {
	Event     string        `json:"event"`
	Row       int64         `json:"row"`
	ChangeRow int64         `json:"change_row"`
	Window    int64         `json:"window"`
	Statistic float64       `json:"statistic"`
	Threshold float64       `json:"threshold"`
	ByColumn  []AlarmColumn `json:"by_column"`
	// Cause is "values", or "missing" or "categories" if the share of blanks or of a category changed.
	Cause string `json:"cause"`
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

// An AlarmColumn is a column that moved. Each pair has the reference's figure and then the stream's, and a categorical
// column has no Mean or StdDev. In an alarm about blanks or categories no column has, and those that changed have
// either Missing, the shares of blanks, or Share, those of a Category. That is empty if its values may not be named.
type AlarmColumn struct {
	Name     string      `json:"name"`
	Distance float64     `json:"distance"`
	Mean     *[2]float64 `json:"mean"`
	StdDev   *[2]float64 `json:"stddev"`
	Missing  *[2]float64 `json:"missing,omitempty"`
	Category string      `json:"category,omitempty"`
	Share    *[2]float64 `json:"share,omitempty"`
}

// record queues an alarm for delivery, and keeps it for the page and the metrics.
func (w *Watcher) record(alarm *drift.Alarm) {
	event := Alarm{
		Event: "alarm", Row: alarm.Row, ChangeRow: alarm.ChangeRow, Window: alarm.Window,
		Statistic: alarm.Statistic, Threshold: alarm.Threshold,
		ByColumn: w.state.alarmColumns(alarm), Cause: "values", Period: w.opts.Period,
	}
	if alarm.Blanks {
		event.Cause, event.Period = "missing", 0
	} else if alarm.Categories {
		event.Cause, event.Period = "categories", 0
	}
	s := &w.state
	s.Alarms++
	s.Undelivered = append(s.Undelivered, event)
	s.Recent = append(s.Recent[max(0, len(s.Recent)+1-recentAlarms):], event.brief())
}

// alarmColumns names an alarm's columns, and joins those that encode one categorical column.
func (s *watchState) alarmColumns(alarm *drift.Alarm) (columns []AlarmColumn) {
	names, places, ofShares := s.names(), map[string]int{}, alarm.Blanks || alarm.Categories
	for _, moved := range alarm.Columns {
		name, encoded := schema.Encoded(names[moved.Index])
		if i, seen := places[name]; seen {
			if !ofShares {
				columns[i].Distance = math.Hypot(columns[i].Distance, moved.Distance)
			}
			continue
		}
		column := AlarmColumn{Name: name, Distance: moved.Distance}
		switch category, text := moved.Category, s.textAt(moved.Index); {
		case category != nil && text != nil:
			column.Category, column.Share = text.valueOf(category.Code, alarm.Window), &[2]float64{category.ReferenceShare, category.Share}
		case ofShares && moved.Distance > 0:
			column.Missing = &[2]float64{moved.ReferenceBlankShare, moved.BlankShare}
		case !encoded && !math.IsNaN(moved.Mean) && !slices.Contains(s.Watched.Unmeasured, moved.Index):
			column.Mean = &[2]float64{moved.ReferenceMean, moved.Mean}
			column.StdDev = &[2]float64{moved.ReferenceStdDev, moved.StdDev}
		}
		places[name], columns = len(columns), append(columns, column)
	}
	slices.SortStableFunc(columns, func(a, b AlarmColumn) int { return cmp.Compare(b.Distance, a.Distance) })
	return columns
}

// brief keeps the columns that moved at least half as far as the first.
func (a Alarm) brief() RecentAlarm {
	alarm := RecentAlarm{Row: a.Row, ChangeRow: a.ChangeRow}
	for _, column := range a.ByColumn[:min(len(a.ByColumn), namedColumns)] {
		if column.Distance >= a.ByColumn[0].Distance/2 {
			distance := min(column.Distance, math.MaxFloat64)
			alarm.Columns = append(alarm.Columns, MovedColumn{Name: column.Name, Distance: distance, Change: a.change(column)})
		}
	}
	return alarm
}

// change says how a column moved: in its blanks, in a category, in its mean, or in its spread if that says more. One row has no spread.
func (a Alarm) change(c AlarmColumn) string {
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
