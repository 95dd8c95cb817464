package drift

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/scan"
	"github.com/streamsw/streamsw/internal/base/nulljson"
)

// A Detector watches a stream row by row and raises an Alarm when it stops resembling a reference.
//
// Give it the reference with Learn, or set a Warmup, then call Observe for each row. After an alarm call Rebase or
// Reset; until then it keeps reporting the same change. Its memory grows only with the logarithm of the stream's
// length. The same rows and options give the same alarms, also across MarshalBinary and UnmarshalBinary.
// A Detector is not safe for concurrent use.
type Detector struct {
	state   detectorState
	threads int
}

// detectorState is everything that is saved.
type detectorState struct {
	Settings     detectorSettings `json:"settings"`
	Row          int64            `json:"row"`
	Calibrations int64            `json:"calibrations"`
	Statistic    float64          `json:"statistic"`

	Pool scan.Pool `json:"pool"` // the reference, while it is being learnt
	Next int64     `json:"next"` // the pool's size at the next calibration; 0 unless learning from the stream
	Goal int64     `json:"goal"` // its size at the last

	Model *detectorModel `json:"model"` // nil until calibrated
}

// detectorModel is what one calibration yields, and the state of its rule.
type detectorModel struct {
	Rows       int64           `json:"rows"`
	Used       int             `json:"used"`
	Frame      *scan.Frame     `json:"frame"`
	History    scan.History    `json:"history"`
	Scanner    *scan.Scanner   `json:"scanner,omitempty"`
	Cumulative *cumulativeRule `json:"cumulative,omitempty"`
}

// An Alarm reports a change. Rows are counted from 1, skipped ones and a warm-up included.
type Alarm struct {
	Row       int64 // the row that raised it
	ChangeRow int64 // an estimate of the first changed row
	Window    int64 // the number of rows that were compared with the reference

	Statistic, Threshold float64 // as in DetectorStatus

	Columns []AlarmColumn // all columns, the most moved first
}

// AlarmColumn compares a column's rows from Alarm.ChangeRow on with the reference.
type AlarmColumn struct {
	Index int
	// Distance is the root of the summed squared changes in mean and standard deviation, over the column's scale.
	// It is a lower bound on the Wasserstein distance, and equals it for a shift or a stretch.
	Distance                float64
	Mean, ReferenceMean     float64
	StdDev, ReferenceStdDev float64
}

// DetectorStatus describes a Detector after its latest row.
type DetectorStatus struct {
	Row      int64 // rows observed or skipped
	Watching bool  // false while the reference is still being learnt
	// An alarm is raised when Statistic exceeds Threshold. For the cumulative rule they are sliced Wasserstein
	// distances. For the calibrated rule Statistic is the greatest ratio of a window's distance to that window's
	// threshold, and Threshold is 1. Both are NaN unless Watching.
	Statistic, Threshold float64
	Calibrations         int64 // rises whenever Reference changes
}

// MarshalJSON writes null for a NaN.
func (s DetectorStatus) MarshalJSON() ([]byte, error) { return nulljson.Marshal(s) }

// DetectorReference describes the reference that a Detector is calibrated on.
type DetectorReference struct {
	Rows int64 // rows learnt
	Used int   // rows kept of them; at most 65,536
	// Needed is the number of rows that would support the rate of false alarms asked for. With fewer the true rate
	// may be several times higher or lower. It is 0 for the cumulative rule.
	Needed int64
	// Dependence is the number of rows that are worth one independent row: 1 unless rows follow their neighbours.
	Dependence    float64
	LongestWindow int   // 0 for the cumulative rule
	Constant      []int // columns that never vary
	Provisional   bool  // more rows are being learnt, after Rebase
}

// NewDetector returns a Detector for rows of dim columns.
func NewDetector(dim int, opts DetectorOptions) (*Detector, error) {
	settings, err := opts.resolve(dim)
	if err == nil && settings.Warmup > 0 {
		err = settings.checkMemory(settings.Warmup)
	}
	if err != nil {
		return nil, err
	}
	warmup := int64(settings.Warmup)
	return &Detector{state: detectorState{Settings: settings, Next: warmup, Goal: warmup}, threads: opts.Threads}, nil
}

// Dim returns the number of columns.
func (d *Detector) Dim() int { return len(d.state.Settings.Scale) }

// SetThreads sets the number of threads for later calibrations; 0 means all cores.
func (d *Detector) SetThreads(n int) { d.threads = n }

// Learn adds rows, flat and row-major, to the reference. Give them in the order in which they were recorded, in any
// number of calls before the first Observe. On an error no row is added.
func (d *Detector) Learn(rows []float64) error {
	if d.state.Model != nil || d.state.Row > 0 {
		return fmt.Errorf("%w: Learn after the detector has started", streamsw.ErrOption)
	}
	if err := d.checkRows(rows, len(rows)/max(1, d.Dim())); err != nil {
		return err
	}
	for row := range slices.Chunk(rows, d.Dim()) {
		d.state.Pool.Add(row, d.state.Settings.Seed)
		d.state.Next = 0
	}
	return nil
}

func (d *Detector) checkRows(values []float64, rows int) error {
	dim := d.Dim()
	if dim == 0 || len(values) != rows*dim {
		return fmt.Errorf("%w: %d values for rows of %d columns", streamsw.ErrWidth, len(values), dim)
	}
	for i, x := range values {
		if !(math.Abs(x) <= 1e300) {
			return fmt.Errorf("%w: %g in column %d", streamsw.ErrNonFinite, x, i%dim+1)
		}
	}
	return nil
}

// Calibrate sets the thresholds from the rows given to Learn, which takes up to a few seconds. The first Observe
// calls it if need be; it does nothing during a warm-up or once it has succeeded.
func (d *Detector) Calibrate() error {
	s := &d.state
	if s.Model != nil || s.Next > 0 {
		return nil
	}
	if s.Pool.Seen < leastReferenceRows {
		return fmt.Errorf("%w: the reference has %d rows, and at least %d are needed",
			streamsw.ErrEmpty, s.Pool.Seen, leastReferenceRows)
	}
	s.Goal = cmp.Or(int64(s.Settings.Warmup), min(s.Pool.Seen, int64(scan.PoolRows(d.Dim()))))
	return d.calibrate()
}

// provisionalCaution lengthens the run that a reference still being learnt aims for. So few rows raise up to about
// three times the false alarms asked for, and each would start the learning again.
const provisionalCaution = 4

// calibrate makes a model from the pool, and plans the next if the reference is still growing.
func (d *Detector) calibrate() error {
	s := &d.state
	rows, settings := s.Pool.Rows, s.Settings
	if err := settings.checkMemory(len(rows) / d.Dim()); err != nil {
		return err
	}
	provisional := s.Next > 0 && s.Pool.Seen < s.Goal
	m := &detectorModel{Rows: s.Pool.Seen, Used: len(rows) / d.Dim()}
	m.Frame = scan.NewFrame(rows, settings.Scale, settings.Directions)
	if settings.Rule == CumulativeRule {
		var err error
		if m.Cumulative, err = newCumulativeRule(m.Frame, rows, settings, d.threads); err != nil {
			return err
		}
	} else {
		plan := scan.Plan{ARL: settings.ARL, Seed: settings.Seed, Threads: d.threads, Rough: provisional}
		if provisional {
			plan.ARL *= provisionalCaution
		}
		m.Scanner = scan.Calibrate(m.Frame, rows, plan)
	}
	s.Model, s.Statistic = m, 0
	s.Calibrations++
	if provisional {
		s.plan(4 * s.Pool.Seen)
	} else {
		s.Pool, s.Next = scan.Pool{}, 0
	}
	return nil
}

// plan sets the next calibration for so many rows, or for the goal if that is near.
func (s *detectorState) plan(rows int64) {
	if s.Next = rows; 2*rows > s.Goal {
		s.Next = s.Goal
	}
}

// Observe takes the stream's next row and returns an Alarm, or nil. A row that is refused changes nothing.
func (d *Detector) Observe(row []float64) (*Alarm, error) {
	if err := d.checkRows(row, 1); err != nil {
		return nil, err
	}
	if err := d.Calibrate(); err != nil {
		return nil, err
	}
	s := &d.state
	s.Row++
	if s.Model != nil {
		if alarm, err := d.test(row); alarm != nil || err != nil {
			return alarm, err
		}
	}
	if s.Next > 0 {
		if s.Pool.Add(row, s.Settings.Seed); s.Pool.Seen >= s.Next {
			return nil, d.calibrate()
		}
	}
	return nil, nil
}

func (d *Detector) test(row []float64) (alarm *Alarm, err error) {
	s, m := &d.state, d.state.Model
	point, features := m.Frame.Project(row)
	m.History.Push(s.Row, features)
	var window int64
	if m.Scanner != nil {
		s.Statistic, window = m.Scanner.Push(point)
	} else if s.Statistic, window, err = m.Cumulative.push(features[:len(row)]); err != nil {
		return nil, err
	}
	if s.Statistic <= m.threshold() {
		return nil, nil
	}

	// A short window can be the first to notice a weak change that began well before it.
	since := m.History.Change(m.Frame, max(4*window, 64), m.dependence())
	alarm = &Alarm{Row: s.Row, ChangeRow: since.First, Window: window, Statistic: s.Statistic, Threshold: m.threshold()}
	for j := range row {
		distance, mean, spread := m.Frame.Moved(since, j)
		alarm.Columns = append(alarm.Columns, AlarmColumn{
			Index: j, Distance: distance,
			ReferenceMean: mean[0], Mean: mean[1], ReferenceStdDev: spread[0], StdDev: spread[1],
		})
	}
	slices.SortStableFunc(alarm.Columns, func(a, b AlarmColumn) int { return cmp.Compare(b.Distance, a.Distance) })
	return alarm, nil
}

func (m *detectorModel) threshold() float64 {
	if m.Scanner != nil {
		return 1
	}
	return m.Cumulative.Threshold
}

func (m *detectorModel) dependence() float64 {
	if m.Scanner != nil {
		return m.Scanner.Dependence.Time
	}
	return m.Cumulative.Dependence.Time
}

// Skip counts rows that the caller left out, so that alarms number rows as the source does.
func (d *Detector) Skip(rows int64) { d.state.Row += max(0, rows) }

// Reset keeps the reference and forgets the rows seen since. A lasting change then raises another alarm.
func (d *Detector) Reset() {
	m := d.state.Model
	if m == nil {
		return
	}
	d.state.Statistic = 0
	m.History.Clear()
	if m.Scanner != nil {
		m.Scanner.Clear()
	} else {
		m.Cumulative.clear()
	}
}

// Rebase drops the reference and learns a new one from the rows that follow. Watching resumes after 256 rows, or more
// if rows were dependent, and the thresholds are set anew as the reference grows to its full length.
func (d *Detector) Rebase() {
	s := &d.state
	if s.Model == nil {
		return
	}
	s.plan(int64(max(256, min(20*s.Model.dependence(), float64(s.Goal)))))
	s.Pool, s.Model, s.Statistic = scan.Pool{}, nil, 0
}

// Status describes the detector after its latest row. It is cheap enough to call for every row.
func (d *Detector) Status() DetectorStatus {
	s := &d.state
	status := DetectorStatus{Row: s.Row, Statistic: math.NaN(), Threshold: math.NaN(), Calibrations: s.Calibrations}
	if s.Model != nil {
		status.Watching, status.Statistic, status.Threshold = true, s.Statistic, s.Model.threshold()
	}
	return status
}

// Reference describes the current reference. Until the detector is watching, only Rows is set.
func (d *Detector) Reference() DetectorReference {
	m := d.state.Model
	if m == nil {
		return DetectorReference{Rows: d.state.Pool.Seen}
	}
	r := DetectorReference{Rows: m.Rows, Used: m.Used, Dependence: m.dependence(), Provisional: d.state.Next > 0}
	if m.Scanner != nil {
		r.LongestWindow, r.Needed = m.Scanner.Longest(), m.Scanner.Dependence.RowsNeeded(d.state.Settings.ARL)
	}
	for j, spread := range m.Frame.Spread[:d.Dim()] {
		if spread == 0 {
			r.Constant = append(r.Constant, j)
		}
	}
	return r
}
