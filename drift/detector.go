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
// length. The same rows and options give the same alarms, also across MarshalBinary and UnmarshalBinary.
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

	Blanks *scan.Blanks `json:"blanks,omitempty"` // nil unless they are allowed
	Lag    scan.Lag     `json:"lag"`
	Cycle  int          `json:"cycle,omitempty"`
	// Echoes are the first and last rows at which the adjacent rule will see the changes of the latest period again.
	Echoes     [][2]int64 `json:"echoes,omitempty"`
	BlankAlarm bool       `json:"blank_alarm,omitempty"` // at the latest row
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
	return &Detector{state: detectorState{Settings: settings, Next: warmup, Goal: warmup}, threads: opts.Threads}, nil
}

// Dim returns the number of columns.
func (d *Detector) Dim() int { return len(d.state.Settings.Scale) }

// SetThreads sets the number of threads for later calibrations; 0 means all cores.
func (d *Detector) SetThreads(n int) { d.threads = n }

// AllowBlanks has Learn and Observe take NaN, infinities and values beyond ±1e300 as blank cells, where they would
// refuse them. An alarm is then also raised when a column's share of blanks departs from the reference's. Call it
// before Learn; a detector that is watching already must judge that share by the rows that it was told to Skip.
func (d *Detector) AllowBlanks() {
	s := &d.state
	if s.Blanks != nil {
		return
	}
	var rows, skipped int64
	if s.Model != nil {
		rows, skipped = s.Model.History.Span(s.Row)
	}
	s.Blanks = scan.NewBlanks(d.Dim(), rows, skipped, s.Settings.ARL)
}

// Learn adds rows, flat and row-major, to the reference. Give them in the order in which they were recorded, in any
// number of calls before the first Observe. On an error no row is added.
func (d *Detector) Learn(rows []float64) error {
	s := &d.state
	if s.Model != nil || s.Row > 0 {
		return fmt.Errorf("%w: Learn after the detector has started", streamsw.ErrOption)
	}
	if err := d.checkRows(rows, len(rows)/max(1, d.Dim())); err != nil {
		return err
	}
	for row := range slices.Chunk(rows, d.Dim()) {
		if d.mark(row); s.subtract(d.row) {
			s.learn(d.row)
		}
		s.Next = 0
	}
	return nil
}

func isBlank(x float64) bool { return !(math.Abs(x) <= 1e300) }

func (d *Detector) checkRows(values []float64, rows int) error {
	dim := d.Dim()
	if dim == 0 || len(values) != rows*dim {
		return fmt.Errorf("%w: %d values for rows of %d columns", streamsw.ErrWidth, len(values), dim)
	}
	if d.state.Blanks != nil {
		return nil
	}
	if i := slices.IndexFunc(values, isBlank); i >= 0 {
		return fmt.Errorf("%w: %g in column %d", streamsw.ErrNonFinite, values[i], i%dim+1)
	}
	return nil
}

// mark copies a row and marks its blanks.
func (d *Detector) mark(row []float64) (complete bool) {
	d.row, complete = append(d.row[:0], row...), true
	for j, x := range row {
		if isBlank(x) {
			d.row[j], complete = scan.Blank, false
		}
	}
	return complete
}

// subtract takes the cycle out of a row, and reports false if that cannot be done yet.
func (s *detectorState) subtract(row []float64) bool {
	return s.Settings.Period == 0 || s.Lag.Subtract(row, s.Settings.Period)
}

func (s *detectorState) learn(row []float64) {
	if s.Pool.Seen == int64(scan.PoolRows(len(row))) { // from here on the pool may have breaks
		s.findCycle()
	}
	s.Pool.Add(row, s.Settings.Seed, s.Settings.Rule == AdjacentRule)
}

func (s *detectorState) findCycle() {
	if s.Settings.Period == 0 {
		s.Cycle = scan.FindCycle(s.Pool.Rows, len(s.Settings.Scale))
	}
}

// Calibrate sets the thresholds from the rows given to Learn, which takes up to a few seconds. The first Observe
// calls it if need be; it does nothing during a warm-up or once it has succeeded.
func (d *Detector) Calibrate() error {
	s := &d.state
	if s.Model != nil || s.Next > 0 {
		return nil
	}
	if period := s.Settings.Period; s.Pool.Seen < leastReferenceRows && period > 0 {
		return fmt.Errorf("%w: the reference has %d rows, and with `Period` %d at least %d are needed",
			streamsw.ErrEmpty, s.Pool.Seen+int64(len(s.Lag.Rows)/d.Dim()), period, int64(period)+leastReferenceRows)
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
		plan.ARL *= provisionalCaution
	}
	if !plan.Rough || s.Settings.Rule != AdjacentRule { // whose thresholds serve until there are better ones
		m, err := newDetectorModel(&s.Pool, s.Settings, plan)
		if err != nil {
			return err
		}
		if m.Adjacent != nil && s.Next > 0 {
			m.Adjacent.Resume(m.Frame, s.Pool.Rows, s.Row)
		}
		s.Model, s.Statistic = m, 0
		s.Calibrations++
	}
	if s.Blanks != nil {
		s.Blanks.Learn(s.Pool.Rows, s.Settings.ARL, plan.Rough)
	}
	if plan.Rough {
		s.plan(4 * s.Pool.Seen)
		return nil
	}
	if s.Model.dependence().Found && s.Pool.Seen <= int64(scan.PoolRows(d.Dim())) {
		s.findCycle()
	}
	s.Pool, s.Next = scan.Pool{}, 0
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
	blanks, complete := 0.0, d.mark(row)
	if s.Blanks != nil && s.Calibrations > 0 {
		blanks = s.Blanks.Push(d.row, complete)
	}
	usable := s.subtract(d.row)
	if s.BlankAlarm = blanks > 1; s.BlankAlarm {
		s.Statistic = blanks * s.threshold()
		return blankAlarm(s.Blanks, s.Row, blanks), nil
	}
	if usable && s.Model != nil {
		if alarm, err := s.test(d.row); alarm != nil || err != nil {
			return alarm, err
		}
	}
	if usable && s.Next > 0 {
		if s.learn(d.row); s.Pool.Seen >= s.Next {
			return nil, d.calibrate()
		}
	}
	return nil, nil
}

func (s *detectorState) test(row []float64) (*Alarm, error) {
	statistic, window, err := s.Model.push(s.Row, row)
	if window == 0 || err != nil {
		return nil, err
	}
	if s.Statistic = statistic; statistic <= s.threshold() {
		return nil, nil
	}
	s.Echoes = slices.DeleteFunc(s.Echoes, func(echo [2]int64) bool { return echo[1] < s.Row })
	if len(s.Echoes) > 0 && s.Echoes[0][0] <= s.Row {
		s.Model.clear()
		s.relearn()
		return nil, nil
	}
	alarm := &Alarm{Row: s.Row, Window: window, Statistic: statistic, Threshold: s.threshold()}
	s.Model.explain(alarm)
	return alarm, nil
}

func (s *detectorState) threshold() float64 {
	if s.Model != nil && s.Model.Cumulative != nil {
		return s.Model.Cumulative.Threshold
	}
	return 1
}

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
func (d *Detector) Reset() { d.state.clear(false) }

func (s *detectorState) clear(adopt bool) {
	if s.BlankAlarm {
		s.Blanks.Clear(adopt, s.Settings.ARL)
	}
	if s.Statistic, s.BlankAlarm = 0, false; s.Model != nil {
		s.Model.clear()
	}
}

// Rebase drops the reference and learns a new one from the rows that follow. Watching resumes after 256 rows, or more
// if rows were dependent, and the thresholds are set anew as the reference grows to its full length. With a Period,
// one passes first, in which rows would still be compared with the old regime. Blanks are watched throughout.
//
// The adjacent rule goes on at once, with its old thresholds until the new reference is whole.
func (d *Detector) Rebase() {
	s := &d.state
	m, period := s.Model, int64(s.Settings.Period)
	if m == nil && !s.BlankAlarm {
		return
	}
	if m != nil && m.Adjacent != nil && period > 0 && s.Statistic > 1 && !s.BlankAlarm {
		s.Echoes = append(s.Echoes, [2]int64{m.Adjacent.Change().First + period, s.Row + period + int64(m.Adjacent.Longest())})
	}
	s.clear(true)
	if s.relearn(); s.Settings.Rule != AdjacentRule {
		s.Model, s.Lag = nil, scan.Lag{}
	}
}

func (s *detectorState) relearn() {
	if s.Model != nil {
		s.plan(int64(max(256, min(20*s.Model.dependence().Time, float64(s.Goal)))))
	}
	s.Pool, s.Cycle, s.Statistic = scan.Pool{}, 0, 0
}

// Status describes the detector after its latest row. It is cheap enough to call for every row.
func (d *Detector) Status() DetectorStatus {
	s := &d.state
	status := DetectorStatus{Row: s.Row, Statistic: math.NaN(), Threshold: math.NaN(), Calibrations: s.Calibrations}
	if s.Model != nil {
		status.Watching, status.Statistic, status.Threshold = true, s.Statistic, s.threshold()
	}
	return status
}

// Reference describes the current reference. Until the detector is watching, only Rows is set.
func (d *Detector) Reference() DetectorReference {
	s := &d.state
	if s.Model == nil {
		return DetectorReference{Rows: s.Pool.Seen}
	}
	r := s.Model.describe(s.Settings.ARL)
	r.Provisional, r.Cycle = s.Next > 0, s.Cycle
	return r
}
