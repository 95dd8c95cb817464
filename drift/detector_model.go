package drift

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/drift/internal/scan"
)

// detectorModel is what one calibration yields, and the state of its rule.
type detectorModel struct {
	Rows int64 `json:"rows"`
	Used int   `json:"used"`
	// Filled is each column's share of real values, where gaps were filled in; see scan.Complete.
	Filled storedFloats `json:"filled,omitempty"`

	Frame      *scan.Frame     `json:"frame"`
	History    scan.History    `json:"history"`
	Scanner    *scan.Scanner   `json:"scanner,omitempty"`
	Cumulative *cumulativeRule `json:"cumulative,omitempty"`
	Adjacent   *scan.Adjacent  `json:"adjacent,omitempty"`

	row  []float64 // the latest
	gaps []int     // the columns that were filled in it
}

// newDetectorModel calibrates on the numbers of the rows that were kept of so many.
func newDetectorModel(kept []float64, seen int64, settings detectorSettings, plan scan.Plan) (m *detectorModel, err error) {
	m = new(detectorModel)
	dim, rows := settings.numbers(), []float64(nil)
	if settings.Rule == AdjacentRule {
		rows = scan.Held(kept, dim)
	} else {
		rows, m.Filled = scan.Complete(kept, dim, leastReferenceRows)
	}
	if m.Frame, err = scan.NewFrame(rows, settings.Scale, settings.Directions); err != nil {
		return nil, err
	}
	m.Used = len(rows) / dim
	m.Rows = seen - int64(len(kept)/dim-m.Used)
	switch settings.Rule {
	case AdjacentRule:
		m.Adjacent = scan.CalibrateAdjacent(m.Frame, kept, rows, settings.Scale, plan)
	case CumulativeRule:
		m.Cumulative, err = newCumulativeRule(m.Frame, m.Frame.DrawnIn(rows), settings, plan.Threads)
	default:
		m.Scanner = scan.Calibrate(m.Frame, rows, plan)
	}
	return m, err
}

// restore checks a decoded model and rebuilds what is not saved.
func (m *detectorModel) restore(settings detectorSettings, threads int) error {
	dim, rule := settings.numbers(), settings.Rule
	if dim == 0 || m.Frame == nil || (m.Scanner != nil) != (rule == CalibratedRule) || (m.Cumulative != nil) != (rule == CumulativeRule) ||
		(m.Adjacent != nil) != (rule == AdjacentRule) || m.Filled != nil && len(m.Filled) != dim {
		return errors.New("the calibration does not fit the rule")
	}
	if err := m.Frame.Restore(dim, settings.Directions); err != nil {
		return err
	}
	switch err := m.History.Check(m.Frame); {
	case err != nil:
		return err
	case rule == AdjacentRule:
		return m.Adjacent.Check(dim)
	case rule == CumulativeRule:
		return m.Cumulative.restore(m.Frame, settings, threads)
	}
	return m.Scanner.Check(m.Frame.Width())
}

// fill treats a row's gaps as the reference's were, and returns nil if it must be passed over. A column that was
// blank throughout has nothing to be compared with.
func (m *detectorModel) fill(row []float64) []float64 {
	if m.Filled == nil && slices.ContainsFunc(row, scan.IsGap) {
		return nil
	}
	m.row, m.gaps = append(m.row[:0], row...), m.gaps[:0]
	for j, share := range m.Filled {
		if scan.IsGap(row[j]) || share == 0 {
			if share == 1 {
				return nil
			}
			m.row[j], m.gaps = m.Frame.Centre[j], append(m.gaps, j)
		}
	}
	return m.row
}

// push tests the stream's row of that number. The window is 0 if the row was passed over.
func (m *detectorModel) push(number int64, row []float64) (statistic float64, window int64, err error) {
	if m.Adjacent != nil {
		statistic, window = m.Adjacent.Push(m.Frame, number, row)
		return statistic, window, nil
	}
	if row = m.fill(row); row == nil {
		return 0, 0, nil
	}
	point, features := m.Frame.Project(row)
	m.History.Push(number, features, m.gaps)
	if m.Cumulative != nil {
		return m.Cumulative.push(features[:len(row)])
	}
	statistic, window = m.Scanner.Push(point)
	return statistic, window, nil
}

// explain says when the change began that a window has found, and how each column moved.
func (m *detectorModel) explain(alarm *Alarm) {
	var moved func(column int) scan.Move
	if m.Adjacent != nil {
		split := m.Adjacent.Change()
		alarm.ChangeRow, moved = split.First, func(j int) scan.Move { return m.Frame.MovedAcross(split, j) }
	} else {
		// A short window can be the first to notice a weak change that began well before it.
		since := m.History.Change(m.Frame, max(4*alarm.Window, 64), m.dependence().Time)
		alarm.ChangeRow, moved = since.First, func(j int) scan.Move { return m.Frame.Moved(since, j, m.Filled) }
	}
	for j := range m.Frame.Centre {
		move := moved(j)
		alarm.Columns = append(alarm.Columns, AlarmColumn{Index: j, Distance: move.Distance, Mean: &move.Mean, StdDev: &move.Spread})
	}
	alarm.sortColumns()
}

func (a *Alarm) sortColumns() {
	slices.SortStableFunc(a.Columns, func(a, b AlarmColumn) int { return cmp.Compare(b.Distance, a.Distance) })
}

// addShare adds a column to an alarm about shares. The plainest change gives the alarm its figures.
func (a *Alarm) addShare(index int, c scan.ShareChange) {
	column, cause := AlarmColumn{Index: index, Distance: math.Abs(c.Now - c.Usual)}, Missing
	if c.Code < 0 {
		column.Missing = &[2]float64{c.Usual, c.Now}
	} else if c.Rows > 0 {
		column.Code, column.Share, cause = c.Code, &[2]float64{c.Usual, c.Now}, Categories
	}
	if c.Ratio > a.Statistic {
		a.Statistic, a.Window, a.ChangeRow, a.Cause = c.Ratio, c.Rows, a.Row-c.Rows+1, cause
	}
	a.Columns = append(a.Columns, column)
}

// threshold is what a statistic must pass. A nil model has that of the shares.
func (m *detectorModel) threshold() float64 {
	if m != nil && m.Cumulative != nil {
		return m.Cumulative.Threshold
	}
	return 1
}

// clear forgets the rows that led to an alarm.
func (m *detectorModel) clear() {
	m.History.Clear()
	switch {
	case m.Adjacent != nil:
		m.Adjacent.Forget()
	case m.Cumulative != nil:
		m.Cumulative.clear()
	default:
		m.Scanner.Clear()
	}
}

func (m *detectorModel) dependence() scan.Dependence {
	switch {
	case m.Adjacent != nil:
		return m.Adjacent.Dependence
	case m.Cumulative != nil:
		return m.Cumulative.Dependence
	}
	return m.Scanner.Dependence
}

func (m *detectorModel) describe(arl float64) DetectorReference {
	r := DetectorReference{Rows: m.Rows, Used: m.Used, Dependence: m.dependence().Time, Wanders: m.dependence().Wanders}
	if m.Scanner != nil {
		r.Needed = m.Scanner.Dependence.RowsNeeded(arl)
	} else if m.Adjacent != nil {
		r.Needed = int64(max(arl/10, 300))
	}
	for j, spread := range m.Frame.Spread[:len(m.Frame.Centre)] {
		if spread == 0 && (m.Filled == nil || m.Filled[j] > 0) {
			r.Constant = append(r.Constant, j)
		}
	}
	return r
}
