package segment

import (
	"math"
	"slices"
)

// An estimate is a property of one segment, with the variance of its error.
type estimate struct{ value, variance float64 }

// score is the difference from another estimate, in standard errors.
func (e estimate) score(other estimate) float64 {
	const certain = 1e6
	return min(certain, math.Abs(e.value-other.value)/math.Sqrt(e.variance+other.variance+1e-24))
}

// estimate returns the mean of the buffer. Its variance allows for dependent rows.
func (t *track) estimate() estimate {
	if len(t.values) < 3 {
		return estimate{0, math.Inf(1)}
	}
	t.sum()
	return estimate{t.line(0, t.n).mean, t.scatter(0, t.n, t.n) / float64(t.n)}
}

// A profile is what one column is like in one segment. Each property is taken free of those before it, so that a
// change of level is not also called one of spread.
type profile struct {
	missing, slope, rank, spread estimate
	first, last                  estimate // the level at its two ends
	sloped                       bool
	dynamics                     []estimate
}

// profile describes a column from start to end, and leaves the normal scores of those rows in the column.
func (s *series) profile(t *track, j, start, end int) (p profile, described Column) {
	c := &s.columns[j]
	s.load(t, &signal{change: Missing, column: j}, start, end)
	p.missing = t.estimate()
	filled := func(value func(i int) float64) []float64 {
		t.values = t.buffer(end - start)[:0]
		for i := start; i < end; i++ {
			if c.blanks == 0 || !isBlank(s.rows[i*s.dim+j]) {
				t.values = append(t.values, value(i))
			}
		}
		return t.values
	}
	described.Mean, described.StdDev = meanAndDeviation(filled(func(i int) float64 { return s.rows[i*s.dim+j] }))
	described.Blanks = end - start - len(t.values)

	filled(func(i int) float64 { return float64(c.scores[i]) })
	p.rank = t.estimate()
	value := s.profileLevel(t, j, start, end, &p, filled)
	if p.sloped {
		described.Slope = p.slope.value * c.unit * 2
	}
	p.spread = estimate{0, math.Inf(1)}
	if values := filled(value); len(values) > 0 {
		centre := median(values)
		for i, x := range values { // the root keeps a few far rows from deciding
			values[i] = math.Sqrt(math.Abs(x - centre))
		}
		p.spread = t.estimate()
	}

	scores, values := c.scores[start:end], t.buffer(end-start)
	for i := range values {
		values[i] = value(start + i)
		if c.wanders {
			values[i] = float64(scores[i])
		}
	}
	normalScores(scores, values)
	for _, lag := range lags {
		p.dynamics = append(p.dynamics, t.correlate(scores[min(lag, len(scores)):], scores))
	}
	return p, described
}

// profileLevel sets the level and slope of a profile, and returns what is left of each row without the slope.
func (s *series) profileLevel(t *track, j, start, end int, p *profile, filled func(func(int) float64) []float64) func(int) float64 {
	c, rows := &s.columns[j], float64(end-start)
	if c.wanders {
		step := func(i int) float64 { return float64(c.values[max(i, start+1)] - c.values[max(i, start+1)-1]) }
		filled(step)
		p.slope, p.first.variance, p.last.variance = t.estimate(), math.Inf(1), math.Inf(1)
		p.sloped = p.slope.value*p.slope.value > t.price(end-start)*p.slope.variance
		return step
	}
	fitted := s.load(t, &signal{change: Level, column: j, raw: true}, start, end).line(0, end-start)
	noise := t.scatter(0, t.n, t.n)
	p.slope, p.sloped = estimate{fitted.slope, 12 * noise / (rows * rows * rows)}, fitted.slopeGain() > t.price(t.n)*noise
	rise := 0.0
	if p.sloped {
		rise = fitted.slope * rows / 2
	}
	left := func(i int) float64 { return float64(c.values[i]) - rise*(2*float64(i-start)/rows-1) }
	filled(left)
	middle := t.estimate()
	if p.sloped {
		middle.variance *= 4
	}
	p.first, p.last = estimate{middle.value - rise, middle.variance}, estimate{middle.value + rise, middle.variance}
	return left
}

// correlate estimates the correlation of normal scores, over the length of a.
func (t *track) correlate(a, b []float32) estimate {
	var products, squares float64
	for i, x := range a {
		products, squares = products+float64(x*b[i]), squares+float64(x*x+b[i]*b[i])/2
	}
	if squares == 0 || len(a) < 4*shortestSegment {
		return estimate{0, math.Inf(1)}
	}
	r, influences := products/squares, t.buffer(len(a))
	for i, x := range a {
		influences[i] = r + (float64(x*b[i])-r*float64(x*x+b[i]*b[i])/2)*float64(len(a))/squares
	}
	return t.estimate()
}

// meanAndDeviation neither overflows nor underflows, whatever the unit.
func meanAndDeviation(values []float64) (mean, deviation float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	low, high := slices.Min(values), slices.Max(values)
	half := high/2 - low/2
	if half == 0 {
		return low, 0
	}
	var sum, squares float64
	for _, x := range values {
		sum += (x/2 - low/2) / half
	}
	share := sum / float64(len(values))
	for _, x := range values {
		gap := (x/2-low/2)/half - share
		squares += gap * gap
	}
	return (low/2 + share*half) * 2, 2 * math.Sqrt(squares/float64(len(values))) * half
}

// clearScore is what chance passes for one of so many properties at about one cut in 50.
func clearScore(properties int) float64 { return math.Sqrt(2 * math.Log(20*float64(properties))) }

// describe turns cuts into segments, and says what changed at each. It uses up the columns' scores.
func (s *series) describe(cuts cutList) *Result {
	result := &Result{Segments: make([]Segment, len(cuts)+1)}
	for i := range result.Segments {
		start, end := cuts.segment(i, s.n)
		result.Segments[i] = Segment{start, end, make([]Column, s.dim)}
	}
	pairs := s.pairs()
	clear := clearScore(8*s.dim + len(pairs))
	s.each(s.dim, func(t *track, j int) {
		var before profile
		for i, segment := range result.Segments {
			p, described := s.profile(t, j, segment.Start, segment.End)
			if i > 0 {
				described.compare(before, p, clear)
			}
			segment.Columns[j], before = described, p
		}
	})
	for j, c := range s.columns {
		if c.wanders {
			result.Wandering = append(result.Wandering, j)
		}
	}
	if len(cuts) == 0 {
		return result
	}
	scores := newMatrix(len(pairs), len(cuts))
	s.each(len(pairs), func(t *track, k int) {
		a, b := s.columns[pairs[k][0]].scores, s.columns[pairs[k][1]].scores
		var before estimate
		for i, segment := range result.Segments {
			r := t.correlate(a[segment.Start:segment.End], b[segment.Start:segment.End])
			if i > 0 {
				scores.row(k)[i-1] = r.score(before)
			}
			before = r
		}
	})
	for i, c := range cuts {
		columns := result.Segments[i+1].Columns
		greatest := make([]float64, s.dim)
		for k, pair := range pairs {
			if columns[pair[0]].has(Missing) || columns[pair[1]].has(Missing) {
				continue
			}
			for side, j := range pair {
				if score := scores.at(k, i); score > greatest[j] {
					greatest[j], columns[j].Partner = score, pair[1-side]
					columns[j].note(Dependence, score, clear)
				}
			}
		}
		c.explain(columns)
	}
	return result
}

func (c *Column) has(change Change) bool { return slices.Contains(c.Changes, change) }

// note records a change if its score is clear.
func (c *Column) note(change Change, score, clear float64) {
	c.Score = max(c.Score, score)
	if score > clear && !c.has(change) {
		c.Changes = append(c.Changes, change)
	}
}

func (c *Column) compare(before, after profile, clear float64) {
	c.note(Level, after.first.score(before.last), clear)
	if before.sloped || after.sloped {
		c.note(Slope, after.slope.score(before.slope), clear)
	} else {
		c.note(Level, after.rank.score(before.rank), clear)
	}
	c.note(Spread, after.spread.score(before.spread), clear)
	c.note(Missing, after.missing.score(before.missing), clear)
	if c.has(Missing) {
		return // filling the blanks changed the dynamics
	}
	for k, e := range after.dynamics {
		c.note(Dynamics, e.score(before.dynamics[k]), clear)
	}
}

// explain names what showed a cut, if the segments' profiles did not.
func (c cut) explain(columns []Column) {
	if c.strength <= 1 {
		return
	}
	g := c.signal
	if g.raw && !columns[g.column].has(Slope) {
		columns[g.column].note(Level, columns[g.column].Score, -1)
	}
	if slices.ContainsFunc(columns, func(c Column) bool { return len(c.Changes) > 0 }) {
		return
	}
	columns[g.column].Changes = []Change{g.change}
	if g.change == Dependence {
		columns[g.other].Changes = []Change{g.change}
		columns[g.column].Partner, columns[g.other].Partner = g.other, g.column
	}
}
