package segment

import "slices"

// readings returns the rows at which a column is read, if that is only now and then, as by a sensor that is slower than
// the others. Between them it is blank or repeats itself, and row by row it would look like a staircase.
func (s *series) readings(j int, values []float64) (rows []int) {
	if !s.hasManyGaps(j) {
		return regularChanges(values)
	}
	for i := range s.n {
		if !isBlank(s.rows[i*s.dim+j]) {
			rows = append(rows, i)
		}
	}
	return rows
}

// hasManyGaps reports whether a tenth of the rows lie in gaps that follow only a few filled cells.
func (s *series) hasManyGaps(j int) bool {
	run, gap, repeated := 0, 0, 0
	for i := range s.n {
		if isBlank(s.rows[i*s.dim+j]) {
			gap++
			continue
		}
		if gap >= shortestSegment && 0 < run && run < shortestSegment {
			repeated += gap
		}
		if gap > 0 {
			run, gap = 0, 0
		}
		run++
	}
	return 10*repeated > s.n
}

// regularChanges returns the rows at which values are renewed, if that happens at a steady interval of several rows.
func regularChanges(values []float64) (rows []int) {
	const leastRuns, leastInterval = 30, 4
	changes := 0
	for i, x := range values[1:] {
		changes += count(x != values[i])
	}
	if changes < leastRuns || changes > len(values)/leastInterval {
		return nil
	}
	var runs []int
	for start, i := 0, 1; i <= len(values); i++ {
		if i == len(values) || values[i] != values[start] {
			runs, start = append(runs, i-start), i
		}
	}
	sorted := slices.Sorted(slices.Values(runs))
	interval := sorted[len(runs)/10]
	if interval < leastInterval || sorted[len(runs)*2/5] > interval+1 {
		return nil
	}
	start := 0
	for _, run := range runs {
		for i := range (run + interval/2) / interval { // a reading may equal the one before
			rows = append(rows, start+i*interval)
		}
		start += run
	}
	return rows
}

// sparseSteps searches a column's readings as a series of their own.
func (s *series) sparseSteps(j int) *signal {
	rows := s.columns[j].readings
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = s.rows[row*s.dim+j]
	}
	g := &signal{change: Level, column: j, lag: s.n / len(rows)}
	if len(rows) < 2*shortestSegment {
		return g
	}
	own := newSeries(s.ctx, values, 1, len(s.tracks))
	own.rivals = s.dim
	cuts := own.mergeSteps(own.findSteps())
	for _, c := range cuts {
		g.steps = append(g.steps, cut{row: rows[c.row], strength: c.strength, signal: g, settled: true})
	}
	s.columns[j].wanders = own.columns[0].wanders
	return g
}
