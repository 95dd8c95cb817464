package drift

import "github.com/streamsw/streamsw/internal/base/nulljson"

// An Alarm reports a change. Rows are counted from 1, skipped ones and a warm-up included.
type Alarm struct {
	Row       int64 // the row that raised it
	ChangeRow int64 // an estimate of the first changed row
	Window    int64 // the number of rows that were compared with the reference

	Statistic, Threshold float64 // as in DetectorStatus

	Columns []AlarmColumn // the most moved first; an alarm about numbers lists no categories

	// Blanks says that what changed is how often cells are blank, and Categories that it is how often a category
	// occurs. Statistic is then the evidence over its threshold.
	Blanks, Categories bool
}

// AlarmColumn compares a column's rows from Alarm.ChangeRow on with the reference or, for the adjacent rule, with
// the rows just before. With a Period its figures are those of the differences.
type AlarmColumn struct {
	Index int
	// Distance is the root of the summed squared changes in mean and standard deviation, over the column's scale.
	// It is a lower bound on the Wasserstein distance, and equals it for a shift or a stretch.
	Distance                float64
	Mean, ReferenceMean     float64
	StdDev, ReferenceStdDev float64
	// If Alarm.Blanks or Alarm.Categories is set, each column that changed has these shares or a Category, with the
	// difference of the shares as the Distance, and all means and deviations are NaN.
	BlankShare, ReferenceBlankShare float64
	Category                        *AlarmCategory
}

// AlarmCategory is the code whose share of a column's filled cells changed most plainly.
type AlarmCategory struct {
	Code                  int
	Share, ReferenceShare float64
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
