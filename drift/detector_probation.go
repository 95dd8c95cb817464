package drift

import (
	"errors"
	"slices"

	"github.com/streamsw/streamsw/drift/internal/scan"
)

// After Rebase, a change is on probation. The detector goes on testing against its reference, and collects the rows.
// Each time that it finds the change again, it stays silent. A change that is no longer found is dropped with its rows.
// One that lasts makes them the reference.
const (
	// A change is over once it has not been found for patienceFactor times the rows that showed it, or for leastPatience.
	patienceFactor, leastPatience = 8, 64
	// It has lasted once it has been found lastingRepeats more times, in lastingRows or more.
	lastingRepeats, lastingRows = 3, 256
	// What shows in 1/plainerFactor of the rows is another change.
	plainerFactor = 16
	// candidateCaution lengthens the run that a candidate aims for, since it may rest on as few as 32 rows.
	candidateCaution = 30
)

// allValues is the Column of a change in the numbers of the rows.
const allValues = -1

// A change is what an alarm reported.
type change struct {
	Column   int   `json:"column"` // whose shares changed, or allValues
	First    int64 `json:"first"`  // the row at which it began
	Last     int64 `json:"last"`   // the latest at which it was found
	Rows     int64 `json:"rows"`   // that showed it at first
	Patience int64 `json:"patience"`
	Repeats  int   `json:"repeats"`
}

type probation struct {
	Changes []change `json:"changes"`
	Since   int64    `json:"since"` // the row after which rows are collected
	// Candidate is a model of the rows collected. It tells a further change from the one that was reported.
	Candidate *detectorModel `json:"candidate"`
}

func (p *probation) find(column int) int {
	return slices.IndexFunc(p.Changes, func(c change) bool { return c.Column == column })
}

// repeat notes that so many rows up to the latest show a change again. It reports false if there is none on probation, or
// if they are so few that the change must be another.
func (s *detectorState) repeat(column int, rows int64) bool {
	i := s.Probation.find(column)
	if i < 0 {
		return false
	}
	c := &s.Probation.Changes[i]
	// The window of the cumulative rule also holds the quiet rows before a change, so its length says nothing.
	if rows*plainerFactor <= c.Rows && (column != allValues || s.Model.Cumulative == nil) {
		s.endProbation(i)
		return false
	}
	c.Patience = max(c.Patience, s.patienceForGap(c.Last))
	c.Last, c.Repeats, s.LastFound = s.Row, c.Repeats+1, s.Row
	return true
}

// raise notes a change that so many rows up to the latest have shown, for Rebase or Reset.
func (s *detectorState) raise(column int, first, rows int64) {
	patience := max(leastPatience, patienceFactor*(rows+int64(s.dependence().Time)), s.patienceForGap(s.LastFound))
	s.Raised = append(s.Raised, change{Column: column, First: first, Last: s.Row, Rows: rows, Patience: patience})
}

// patienceForGap allows for a change that shows only now and then, but far more often than false alarms come.
func (s *detectorState) patienceForGap(lastFound int64) int64 {
	const farMoreOften = 40
	if gap := s.Row - lastFound; lastFound > 0 && farMoreOften*float64(gap) < s.Settings.ARL {
		return patienceFactor * gap
	}
	return 0
}

func (s *detectorState) dependence() scan.Dependence {
	if s.Model == nil {
		return scan.Dependence{Time: 1}
	}
	return s.Model.dependence()
}

// collectAfresh drops the rows collected so far.
func (s *detectorState) collectAfresh() {
	s.Pool, s.Probation.Since, s.Probation.Candidate = scan.Pool{}, s.Row, nil
}

// endProbation drops a change that is over. Under a Period, one that was shorter than that will show once more.
func (s *detectorState) endProbation(i int) {
	c, period := s.Probation.Changes[i], int64(s.Settings.Period)
	if c.Column == allValues && c.Last+c.Patience < c.First+period {
		s.Echoes = append(s.Echoes, [2]int64{c.First + period - leastPatience, c.Last + c.Patience + period})
	}
	s.Probation.Changes = slices.Delete(s.Probation.Changes, i, i+1)
	if c.Repeats > 0 || len(s.Probation.Changes) == 0 {
		s.collectAfresh()
	}
}

// followProbation collects a row, and takes the rows for the reference if a change has lasted.
func (d *Detector) followProbation(row []float64) error {
	s, p := &d.state, &d.state.Probation
	if i := slices.IndexFunc(p.Changes, func(c change) bool { return s.Row-c.Last > c.Patience }); i >= 0 {
		s.endProbation(i)
		return nil
	}
	// For one period, rows are still compared with those before the change.
	settling := p.Since + int64(s.Settings.Period) - s.Row
	if settling == 0 {
		s.Pool, p.Candidate = scan.Pool{}, nil
		return nil
	}
	s.learn(row)
	repeated := slices.ContainsFunc(p.Changes, func(c change) bool { return c.Repeats >= lastingRepeats && c.Last == s.Row })
	if settling > 0 || !repeated || s.Pool.Seen < s.rowsToRelearn() {
		return nil
	}
	for _, c := range p.Changes {
		if c.Column != allValues {
			s.Shares.Relearn(c.Column)
		}
	}
	s.Probation, s.Next, s.Cycle = probation{}, s.Goal, 0
	return d.calibrate()
}

// rowsToRelearn is the least that a new reference may have.
func (s *detectorState) rowsToRelearn() int64 {
	return int64(max(lastingRows, min(20*s.dependence().Time, float64(s.Goal))))
}

// testOnProbation is the rest of testValues, given what the reference's model has found at the latest row.
func (d *Detector) testOnProbation(row []float64, found bool, window int64) (*Alarm, error) {
	s, p := &d.state, &d.state.Probation
	i, differs := p.find(allValues), false
	// Only a change that shows again, or blanks that hide rows from the reference, are worth a candidate.
	if found && i >= 0 || window == 0 && (i < 0 || len(p.Changes) > 1) {
		var err error
		if differs, err = d.renewCandidate(window); err != nil {
			return nil, err
		}
	}
	if p.Candidate != nil && !differs {
		statistic, own, _ := p.Candidate.push(s.Row, row) // only the cumulative rule can fail
		if statistic > 1 && window == 0 {
			return s.valueAlarm(p.Candidate, statistic, own), nil
		}
		if statistic > 1 && i >= 0 {
			// The rows have returned to the reference or changed further. Its model will tell which.
			s.endProbation(i)
			s.clearValues()
			return nil, nil
		}
	}
	if differs {
		s.endProbation(i)
	}
	if !found {
		return nil, nil
	}
	if s.repeat(allValues, window) {
		s.clearValues()
		return nil, nil
	}
	return s.valueAlarm(s.Model, s.Statistic, window), nil
}

// renewCandidate makes a candidate if there are rows enough for a first or a better one. The latest rows, which may hold
// a further change, are left out and tested instead. It reports whether they differ from the earlier ones.
func (d *Detector) renewCandidate(latest int64) (differs bool, err error) {
	s, p := &d.state, &d.state.Probation
	earlier := int64(len(s.Pool.Rows)/d.Dim()) - latest
	if float64(earlier) < leastReferenceRows*s.dependence().Time || p.Candidate != nil && earlier < 4*p.Candidate.Rows {
		return false, nil
	}
	numbers, dim := s.Settings.numbersOf(s.Pool.Rows), s.Settings.numbers()
	plan := scan.Plan{ARL: s.Settings.ARL * candidateCaution, Seed: s.Settings.Seed, Threads: d.threads, Rough: true, Before: s.dependence()}
	if p.Candidate, err = newDetectorModel(numbers[:int(earlier)*dim], earlier, s.Settings.ofCandidate(), plan); err != nil {
		return false, err
	}
	p.Candidate.Rows = earlier // also those with blanks, so that it is not renewed too soon
	for i := int64(0); i < latest && !differs && err == nil; i++ {
		var statistic float64
		statistic, _, err = p.Candidate.push(s.Row-latest+i, numbers[int(earlier+i)*dim:][:dim])
		differs = statistic > 1
	}
	return differs, err
}

func (s detectorSettings) ofCandidate() detectorSettings {
	s.Rule = CalibratedRule
	return s
}

// restoreProbation checks decoded changes and rebuilds what is not saved.
func (s *detectorState) restoreProbation() error {
	for _, c := range slices.Concat(s.Raised, s.Probation.Changes) {
		if c.Column < allValues || c.Column >= s.Settings.dim() || c.Column == allValues && s.Model == nil {
			return errors.New("a change has no test")
		}
	}
	if s.Probation.Candidate == nil {
		return nil
	}
	return s.Probation.Candidate.restore(s.Settings.ofCandidate(), 1)
}
