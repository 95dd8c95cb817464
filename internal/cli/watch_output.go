package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/drift"
	"github.com/streamsw/streamsw/internal/report"
)

const (
	recentAlarms = 200 // kept for the page
	namedColumns = 3   // in a line of text and on the page
)

// watchEvent is one line of --json.
type watchEvent struct {
	Event     string        `json:"event"`
	Row       int64         `json:"row"`
	ChangeRow int64         `json:"change_row"`
	Window    int64         `json:"window"`
	Statistic nullable      `json:"statistic"`
	Threshold nullable      `json:"threshold"`
	ByColumn  []watchColumn `json:"by_column"`
	Repeated  bool          `json:"repeated,omitempty"`
}

// watchColumn has the reference's figure and then the stream's in each pair. A categorical column has none.
type watchColumn struct {
	Name     string       `json:"name"`
	Distance nullable     `json:"distance"`
	Mean     *[2]nullable `json:"mean"`
	StdDev   *[2]nullable `json:"stddev"`
}

// record queues an alarm for printing, and keeps it for the page and the metrics.
func (c *watchCommand) record(alarm *drift.Alarm) {
	event := watchEvent{
		Event: "alarm", Row: alarm.Row, ChangeRow: alarm.ChangeRow, Window: alarm.Window,
		Statistic: nullable(alarm.Statistic), Threshold: nullable(alarm.Threshold),
		ByColumn: alarmColumns(alarm, columnNames(c.state.layout())),
	}
	s := &c.state
	s.Alarms++
	s.Unprinted = append(s.Unprinted, event)
	s.Recent = append(s.Recent[max(0, len(s.Recent)+1-recentAlarms):], event.brief())
}

// alarmColumns names an alarm's columns, and joins those that encode one categorical column.
func alarmColumns(alarm *drift.Alarm, names []string) (columns []watchColumn) {
	categories := map[string]int{}
	for _, moved := range alarm.Columns {
		name, categorical := dataset.SourceColumn(names[moved.Index])
		column := watchColumn{Name: name, Distance: nullable(moved.Distance)}
		if !categorical {
			column.Mean = &[2]nullable{nullable(moved.ReferenceMean), nullable(moved.Mean)}
			column.StdDev = &[2]nullable{nullable(moved.ReferenceStdDev), nullable(moved.StdDev)}
		} else if i, seen := categories[name]; seen {
			columns[i].Distance = nullable(math.Hypot(float64(columns[i].Distance), moved.Distance))
			continue
		} else {
			categories[name] = len(columns)
		}
		columns = append(columns, column)
	}
	slices.SortStableFunc(columns, func(a, b watchColumn) int { return cmp.Compare(b.Distance, a.Distance) })
	return columns
}

// brief keeps the columns that moved at least half as far as the first.
func (e watchEvent) brief() report.WatchAlarm {
	alarm := report.WatchAlarm{Row: e.Row, ChangeRow: e.ChangeRow}
	for _, column := range e.ByColumn[:min(len(e.ByColumn), namedColumns)] {
		if column.Distance >= e.ByColumn[0].Distance/2 {
			distance := min(float64(column.Distance), math.MaxFloat64)
			alarm.Columns = append(alarm.Columns, report.WatchColumn{Name: column.Name, Distance: distance, Change: column.change(e.Row > e.ChangeRow)})
		}
	}
	return alarm
}

// change says how the column moved: in its mean, or in its spread if that says more. One row has no spread.
func (c watchColumn) change(severalRows bool) string {
	if c.Mean == nil || c.StdDev == nil {
		return "other categories"
	}
	mean, spread := *c.Mean, *c.StdDev
	if severalRows && math.Abs(float64(spread[1]-spread[0])) > math.Abs(float64(mean[1]-mean[0])) {
		return fmt.Sprintf("deviation %s to %s", digits(float64(spread[0]), 3), digits(float64(spread[1]), 3))
	}
	return fmt.Sprintf("mean %s to %s", within(float64(mean[0]), float64(spread[0])), within(float64(mean[1]), float64(spread[0])))
}

func (c *watchCommand) eventLine(event watchEvent) string {
	if c.json {
		line, _ := json.Marshal(event) // it has only strings, integers and nullables
		return string(line) + "\n"
	}
	var moved []string
	for _, column := range event.brief().Columns {
		moved = append(moved, fmt.Sprintf("%s (%s)", safe(column.Name), column.Change))
	}
	kind := "Alarm"
	if event.Repeated {
		kind = "Alarm (may be a repeat)"
	}
	return fmt.Sprintf("%s at row %s, changed from about row %s: %s\n", kind, count(event.Row), count(event.ChangeRow), strings.Join(moved, ", "))
}

func (c *watchCommand) page() report.Watch {
	return report.Watch{
		Stream: c.streamName(), Reference: c.state.layout().Name, Options: c.options, OnAlarm: c.onAlarm,
		Detector: c.detector, Skipped: c.state.Skipped, Alarms: c.state.Alarms, Recent: c.state.Recent,
		Trace: c.state.Trace, Warnings: c.warnings(),
	}
}

// streamName is the input as messages and the page show it.
func (c *watchCommand) streamName() string { return displayName(c.input) }
