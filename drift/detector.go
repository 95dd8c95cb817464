package drift

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/scan"
)

// A Detector watches a stream row by row and raises an Alarm when it stops resembling a reference.
//
// Give it the reference with Learn, or set a Warmup, then call Observe for each row. After an alarm call Rebase or
// Reset; until then it keeps reporting the same change. Its memory grows only with the logarithm of the stream's
// length. NaN, infinities and values beyond ±1e300 are blank cells, and a change in a column's share of those raises an
// alarm too. The same rows and options give the same alarms, also across MarshalBinary and UnmarshalBinary.
// A Detector is not safe for concurrent use.
type Detector struct {
	state   detectorState
	threads int
	row     []float64 // the latest, with its gaps marked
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

	Shares *scan.Shares `json:"blanks"`
	Lag    scan.Lag     `json:"lag"`
	Cycle  int          `json:"cycle,omitempty"`
	// Echoes are the first and last rows at which the changes of the latest period will show again.
	Echoes [][2]int64 `json:"echoes,omitempty"`

	Raised    []change  `json:"raised,omitempty"` // by an alarm at the latest row
	LastFound int64     `json:"last_found"`       // the latest row at which a change on probation was found
	Probation probation `json:"probation"`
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
	warmup := settings.warmup()
	shares := scan.NewShares(dim, settings.Categories, 0, 0, settings.ARL)
	return &Detector{state: detectorState{Settings: settings, Next: warmup, Goal: warmup, Shares: shares}, threads: opts.Threads}, nil
}

// Dim returns the number of columns.
func (d *Detector) Dim() int { return d.state.Settings.dim() }

// SetThreads sets the number of threads for later calibrations; 0 means all cores.
func (d *Detector) SetThreads(n int) { d.threads = n }

// Learn adds rows, flat and row-major, to the reference. Give them in the order in which they were recorded, in any
// number of calls before the first Observe. On an error no row is added.
func (d *Detector) Learn(rows []float64) error {
	s := &d.state
	if s.Calibrations > 0 || s.Row > 0 {
		return fmt.Errorf("%w: Learn after the detector has started", streamsw.ErrOption)
	}
	if err := d.checkRows(rows, len(rows)/max(1, d.Dim())); err != nil {
		return err
	}
	for row := range slices.Chunk(rows, d.Dim()) {
		d.mark(row)
		if s.subtract(d.row) {
			s.learn(d.row)
		}
		s.Next = 0
	}
	return nil
}

func isBlank(x float64) bool { return !(math.Abs(x) <= 1e300) }

func (d *Detector) checkRows(values []float64, rows int) error {
	if dim := d.Dim(); dim == 0 || len(values) != rows*dim {
		return fmt.Errorf("%w: %d values for rows of %d columns", streamsw.ErrWidth, len(values), dim)
	}
	return nil
}

// mark copies a row and marks its blanks.
func (d *Detector) mark(row []float64) (complete bool) {
	d.row, complete = append(d.row[:0], row...), true
	for j, x := range row {
		if isBlank(x) {
			d.row[j], complete = scan.Blank, false
		} else if j >= d.state.Settings.numbers() && (x < 0 || x >= CategoryCodes) {
			d.row[j] = scan.Unknown
		}
	}
	return complete
}

// subtract takes the cycle out of a row, and reports false if that cannot be done yet.
func (s *detectorState) subtract(row []float64) bool {
	return s.Settings.Period == 0 || s.Lag.Subtract(row[:s.Settings.numbers()], s.Settings.Period)
}

func (s *detectorState) learn(row []float64) {
	if s.Pool.Seen == int64(scan.PoolRows(len(row))) { // from here on the pool may have breaks
		s.findCycle()
	}
	s.Pool.Add(row, s.Settings.Seed, s.Settings.Rule == AdjacentRule)
}

func (s *detectorState) findCycle() {
	if s.Settings.Period == 0 && s.Settings.numbers() > 0 {
		s.Cycle = scan.FindCycle(s.Settings.numbersOf(s.Pool.Rows), s.Settings.numbers())
	}
}

// Calibrate sets the thresholds from the rows given to Learn, which takes up to a few seconds. The first Observe
// calls it if need be; it does nothing during a warm-up or once it has succeeded.
func (d *Detector) Calibrate() error {
	s := &d.state
	if s.Calibrations > 0 || s.Next > 0 {
		return nil
	}
	if period := s.Settings.Period; s.Pool.Seen < leastReferenceRows && period > 0 {
		return fmt.Errorf("%w: the reference has %d rows, and with `Period` %d at least %d are needed",
			streamsw.ErrEmpty, s.Pool.Seen+int64(len(s.Lag.Rows)/s.Settings.numbers()), period, int64(period)+leastReferenceRows)
	} else if s.Pool.Seen < leastReferenceRows {
		return fmt.Errorf("%w: the reference has %d rows, and at least %d are needed", streamsw.ErrEmpty, s.Pool.Seen, leastReferenceRows)
	}
	s.Goal = cmp.Or(s.Settings.warmup(), min(s.Pool.Seen, int64(scan.PoolRows(d.Dim()))))
	return d.calibrate()
}

// provisionalCaution lengthens the run that a reference still being learnt aims for. So few rows raise up to about
// three times the false alarms asked for, and each would start the learning again.
const provisionalCaution = 4

// calibrate makes a model from the pool, and plans the next if the reference is still growing.
func (d *Detector) calibrate() error {
	s := &d.state
	if err := s.Settings.checkMemory(len(s.Pool.Rows) / d.Dim()); err != nil {
		return err
	}
	plan := scan.Plan{ARL: s.Settings.ARL, Seed: s.Settings.Seed, Threads: d.threads, Rough: s.Next > 0 && s.Pool.Seen < s.Goal}
	if plan.Rough {
		plan.ARL, plan.Before = plan.ARL*provisionalCaution, s.dependence()
	}
	if !plan.Rough || s.Settings.Rule != AdjacentRule { // whose thresholds serve until there are better ones
		if err := s.renewModel(plan); err != nil {
			return err
		}
		s.Calibrations++
	}
	s.Shares.Learn(s.Pool.Rows, s.Settings.ARL, plan.Rough)
	if plan.Rough {
		s.plan(4 * s.Pool.Seen)
		return nil
	}
	if s.Model != nil && s.Model.dependence().Found && s.Pool.Seen <= int64(scan.PoolRows(d.Dim())) {
		s.findCycle()
	}
	s.Pool, s.Next = scan.Pool{}, 0
	return nil
}

func (s *detectorState) renewModel(plan scan.Plan) error {
	if s.Settings.numbers() == 0 {
		return nil
	}
	rows := s.Settings.numbersOf(s.Pool.Rows)
	m, err := newDetectorModel(rows, s.Pool.Seen, s.Settings, plan)
	if err != nil {
		return err
	}
	if m.Adjacent != nil && s.Next > 0 {
		m.Adjacent.Resume(m.Frame, rows, s.Row)
	}
	s.Model, s.Statistic = m, 0
	return nil
}

// plan sets the next calibration for so many rows, or for the goal if that is near.
func (s *detectorState) plan(rows int64) {
	s.Next = rows
	if 2*rows > s.Goal {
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
	s.Raised = nil
	complete := d.mark(row)
	usable := s.subtract(d.row)
	if alarm := s.testShares(d.row, complete); alarm != nil || !usable {
		return alarm, nil
	}
	if s.Model != nil {
		if alarm, err := d.testValues(d.row[:s.Settings.numbers()]); alarm != nil || err != nil {
			return alarm, err
		}
	}
	if len(s.Probation.Changes) > 0 {
		return nil, d.followProbation(d.row)
	}
	if s.Next > 0 {
		s.learn(d.row)
		if s.Pool.Seen >= s.Next {
			return nil, d.calibrate()
		}
	}
	return nil, nil
}

// testShares returns an alarm if the blanks or the categories of a column have changed, and it is not on probation.
func (s *detectorState) testShares(row []float64, complete bool) *Alarm {
	if s.Calibrations == 0 {
		return nil
	}
	ratio := s.Shares.Push(row, complete)
	if s.Model == nil {
		s.Statistic = min(ratio, 1)
	}
	if ratio <= 1 {
		return nil
	}
	alarm := &Alarm{Row: s.Row, Threshold: 1}
	for j := range row {
		changed := s.Shares.Changed(j)
		if changed.Ratio > 1 && s.repeat(j, changed.Rows) {
			s.Shares.Clear(j)
		}
		if s.Probation.find(j) >= 0 {
			changed = scan.ShareChange{}
		}
		alarm.addShare(j, changed)
	}
	if alarm.Statistic <= 1 {
		return nil
	}
	alarm.sortColumns()
	for _, column := range alarm.Columns {
		changed := s.Shares.Changed(column.Index)
		if column.Distance > 0 {
			s.raise(column.Index, alarm.ChangeRow, changed.Rows)
		}
	}
	s.Statistic = alarm.Statistic * s.threshold()
	return alarm
}

// testValues returns an alarm if the numbers have changed in a way that has not been reported yet.
func (d *Detector) testValues(row []float64) (*Alarm, error) {
	s := &d.state
	statistic, window, err := s.Model.push(s.Row, row)
	if err != nil {
		return nil, err
	}
	if window > 0 {
		s.Statistic = statistic
	}
	found := statistic > s.threshold()
	if len(s.Probation.Changes) > 0 && s.Model.Adjacent == nil {
		return d.testOnProbation(row, found, window)
	}
	if !found {
		return nil, nil
	}
	return s.valueAlarm(s.Model, statistic, window), nil
}

// valueAlarm explains what a model has found, unless that is the echo of an earlier change.
func (s *detectorState) valueAlarm(m *detectorModel, statistic float64, window int64) *Alarm {
	s.Echoes = slices.DeleteFunc(s.Echoes, func(echo [2]int64) bool { return echo[1] < s.Row })
	if len(s.Echoes) > 0 && s.Echoes[0][0] <= s.Row {
		s.clearValues()
		s.collectAfresh()
		return nil
	}
	alarm := &Alarm{Row: s.Row, Window: window, Statistic: statistic, Threshold: m.threshold(), Cause: Values}
	m.explain(alarm)
	s.raise(allValues, alarm.ChangeRow, window)
	s.Statistic = statistic / m.threshold() * s.threshold()
	return alarm
}

func (s *detectorState) threshold() float64 { return s.Model.threshold() }

// Skip counts rows that the caller left out, so that alarms number rows as the source does, and a Period keeps in step.
func (d *Detector) Skip(rows int64) {
	s := &d.state
	s.Row += max(0, rows)
	for range min(rows, int64(s.Settings.Period)) {
		s.subtract(slices.Repeat([]float64{scan.Blank}, d.Dim()))
	}
}

// Reset keeps the reference and forgets the rows seen since. A lasting change then raises another alarm. The adjacent
// rule forgets only the rows before the change, and so does not report it again.
func (d *Detector) Reset() {
	s := &d.state
	for _, c := range s.Raised {
		if c.Column != allValues {
			s.Shares.Clear(c.Column)
		}
	}
	s.Raised, s.Probation.Candidate = nil, nil
	s.clearValues()
}

func (s *detectorState) clearValues() {
	s.Statistic = 0
	if s.Model != nil {
		s.Model.clear()
	}
}

// Rebase takes the change that the latest row reported for the new normal, if it lasts. Meanwhile rows are still tested,
// and only a further change raises an alarm. A change that passes leaves the reference as it was. One that still shows
// after 256 rows, or more if rows are dependent or have a Period, makes those rows the reference, and the thresholds are
// set anew as that grows to its full length.
//
// The adjacent rule goes on at once, with its old thresholds until a new reference is whole. If the latest row raised no
// alarm, the other rules drop their reference at once, and test no numbers until they have the 256 rows of a new one.
func (d *Detector) Rebase() {
	s := &d.state
	m, period, raised := s.Model, int64(s.Settings.Period), s.Raised
	switch {
	case m != nil && m.Adjacent != nil && (raised == nil || raised[0].Column == allValues):
		if raised != nil && period > 0 {
			s.Echoes = append(s.Echoes, [2]int64{raised[0].First + period, s.Row + period + int64(m.Adjacent.Longest())})
		}
		s.relearn()
	case raised != nil:
		s.Probation.Changes, s.LastFound = append(s.Probation.Changes, raised...), s.Row
	case m != nil:
		s.relearn()
		s.Model, s.Lag, s.Probation = nil, scan.Lag{}, probation{}
	default:
		return
	}
	d.Reset()
	s.collectAfresh()
}

func (s *detectorState) relearn() {
	s.plan(s.rowsToRelearn())
	s.Cycle = 0
}

// Status describes the detector after its latest row. It is cheap enough to call for every row.
func (d *Detector) Status() DetectorStatus {
	s := &d.state
	status := DetectorStatus{Row: s.Row, Statistic: math.NaN(), Threshold: math.NaN(), Calibrations: s.Calibrations}
	if s.Model != nil || s.Calibrations > 0 && s.Settings.numbers() == 0 {
		status.Watching, status.Statistic, status.Threshold = true, s.Statistic, s.threshold()
	}
	return status
}

// Reference describes the current reference. Until the detector is watching, only Rows is set.
func (d *Detector) Reference() DetectorReference {
	s := &d.state
	if s.Model == nil && s.Calibrations > 0 && s.Next == 0 { // there are only categories
		return DetectorReference{Rows: s.Goal, Used: int(s.Goal), Dependence: 1}
	} else if s.Model == nil {
		return DetectorReference{Rows: s.Pool.Seen}
	}
	r := s.Model.describe(s.Settings.ARL)
	r.Provisional, r.Cycle = s.Next > 0, s.Cycle
	return r
}
