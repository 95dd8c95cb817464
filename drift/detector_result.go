package drift

import "github.com/streamsw/streamsw/internal/base/nulljson"

// A Cause is the kind of change behind an alarm.
type Cause string

// The causes.
const (
	Values     Cause = "values"     // the joint distribution of the numbers
	Missing    Cause = "missing"    // how often a column is blank
	Categories Cause = "categories" // how often a category occurs
)

// An Alarm reports a change. Rows are counted from 1, skipped ones and a warm-up included.
type Alarm struct {
	Row       int64 `json:"row"`        // the row that raised it
	ChangeRow int64 `json:"change_row"` // an estimate of the first changed row
	Window    int64 `json:"window"`     // the number of rows that were compared with the reference
	// Statistic and Threshold are as in DetectorStatus. For blanks and categories, Threshold is always 1.
	Statistic float64 `json:"statistic"`
	Threshold float64 `json:"threshold"`
	// Columns has the most moved first. An alarm about values lists no categories.
	Columns []AlarmColumn `json:"by_column"`
	Cause   Cause         `json:"cause"`
}

// AlarmColumn compares a column's rows from Alarm.ChangeRow on with the reference or, for the adjacent rule, with the
// rows just before. Each pair has the earlier figure first, and is nil unless it has to do with the alarm's Cause.
type AlarmColumn struct {
	Index int    `json:"-"`
	Name  string `json:"name"` // set by a monitor.Watcher, as is Category if it may be named
	// Distance is the difference of two shares, or else the root of the summed squared changes in mean and deviation, over
	// the column's scale. That is a lower bound on the Wasserstein distance, and equals it for a shift or a stretch.
	Distance float64 `json:"distance"`
	// With a Period, Mean and StdDev are those of the differences.
	Mean    *[2]float64 `json:"mean"`
	StdDev  *[2]float64 `json:"stddev"`
	Missing *[2]float64 `json:"missing,omitempty"` // the shares of blanks
	// Code is that of the category whose Share of the filled cells changed most plainly.
	Code     int         `json:"-"`
	Category string      `json:"category,omitempty"`
	Share    *[2]float64 `json:"share,omitempty"`
}

// DetectorStatus describes a Detector after its latest row.
type DetectorStatus struct {
	Row      int64 // rows observed or skipped
	Watching bool  // false while the reference is still being learnt
	// An alarm is raised when Statistic exceeds Threshold. For the cumulative rule they are sliced Wasserstein
	// distances. For the other rules Statistic is the greatest ratio of a window's distance to that window's
	// threshold, and Threshold is 1. Both are NaN unless Watching.
	Statistic, Threshold float64
	Calibrations         int64 // rises whenever Reference changes
}

// MarshalJSON writes null for a NaN.
func (s DetectorStatus) MarshalJSON() ([]byte, error) { return nulljson.Marshal(s) }

// DetectorReference describes the reference that a Detector is calibrated on.
type DetectorReference struct {
	Rows int64 // rows learnt, but for those passed over for their blanks
	Used int   // rows kept of them; at most 65,536
	// Needed is the number of rows that would support the rate of false alarms asked for. With fewer the true rate
	// may be several times higher or lower. It is 0 for the cumulative rule.
	Needed int64
	// Dependence is the number of rows that are worth one independent row: 1 unless rows follow their neighbours.
	Dependence  float64
	Constant    []int // columns that never vary
	Provisional bool  // more rows are being learnt, after Rebase
	Wanders     bool  // its level drifts, so that it does not show all that is normal; AdjacentRule allows for that
	Cycle       int   // the period of a strong cycle in it, or 0. None is looked for if a Period is given
}
