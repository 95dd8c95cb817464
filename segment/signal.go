package segment

import (
	"cmp"
	"math"
	"slices"
)

// pairCells bounds the work on pairs of columns, in pairs times rows.
const pairCells = 1e8

// lags are the distances in rows at which a column's roughness is followed.
var lags = []int{1, 4, 16}

// A signal is one number a row whose mean moves when the series changes in one way.
type signal struct {
	change        Change
	column, other int // other is the second column of a Dependence
	lag           int // the distance between the two rows that a value draws on
	raw           bool
	steps         cutList // where its mean moves
	jumps         cutList // in a smooth level. Unless it wanders they may be shocks that fade, so they vote but make no cut
}

// shortest is the fewest rows in a segment of the signal. One step in a column disturbs lag rows of it.
func (g *signal) shortest() int { return shortestSegment + 4*g.lag }

// fill writes the signal from a row on.
func (s *series) fill(out []float64, g *signal, start int) {
	c := &s.columns[g.column]
	switch {
	case g.change == Missing:
		for i := range out {
			out[i] = float64(count(isBlank(s.rows[(start+i)*s.dim+g.column])))
		}
	case g.raw:
		for i := range out {
			out[i] = float64(c.values[start+i]) - c.cycle[(start+i)%len(c.cycle)]
		}
	case g.change == Level:
		for i := range out {
			out[i] = float64(c.scores[start+i])
		}
	case g.change == Spread:
		for i := range out {
			out[i] = math.Abs(float64(c.scores[start+i]))
		}
	case g.change == Dynamics:
		for i := range out {
			at := mirrored(start+i+g.lag/2, g.lag, s.n)
			out[i] = math.Abs(float64(c.scores[at] - c.scores[at-g.lag]))
		}
	default: // differences are free of both columns' levels, and this form has lighter tails than their product
		a, b := c.scores, s.columns[g.other].scores
		for i := range out {
			at := max(start+i, 1)
			x, y := float64(a[at]-a[at-1]), float64(b[at]-b[at-1])
			out[i] = math.Abs(x+y) - math.Abs(x-y)
		}
	}
}

// mirrored reflects a row that lies outside the range from start to end into it.
func mirrored(row, start, end int) int {
	return min(max(row, 2*start-row), 2*(end-1)-row)
}

// pairs lists the pairs of varying columns: all, or as many as the work allows, those closest in the table first.
func (s *series) pairs() (pairs [][2]int) {
	varying := s.varying()
	for gap := 1; gap < len(varying) && (gap == 1 || float64(len(pairs))*float64(max(s.n, 2000)) < pairCells); gap++ {
		for i, j := range varying[gap:] {
			pairs = append(pairs, [2]int{varying[i], j})
		}
	}
	return pairs
}

func (s *series) varying() (columns []int) {
	for j, c := range s.columns {
		if c.varies && c.readings == nil {
			columns = append(columns, j)
		}
	}
	return columns
}

// findSteps searches each signal by itself. The raw levels come first, since they show which columns wander.
func (s *series) findSteps() []*signal {
	varying := s.varying()
	var levels, rest, pairs []*signal
	for _, j := range varying {
		levels = append(levels, &signal{change: Level, column: j, raw: true})
		rest = append(rest, &signal{change: Level, column: j}, &signal{change: Spread, column: j})
		for _, lag := range lags {
			if s.n >= 16*lag {
				rest = append(rest, &signal{change: Dynamics, column: j, lag: lag})
			}
		}
	}
	for j, c := range s.columns {
		if c.blanks > 0 && c.blanks < s.n {
			rest = append(rest, &signal{change: Missing, column: j})
		}
	}
	for _, pair := range s.pairs() {
		pairs = append(pairs, &signal{change: Dependence, column: pair[0], other: pair[1], lag: 1})
	}
	s.signals = slices.Concat(levels, rest, pairs)
	s.each(len(levels), func(t *track, i int) {
		g := levels[i]
		g.steps = s.columns[g.column].follow(s.load(t, g, 0, s.n))
	})
	s.each(len(rest)+len(pairs), func(t *track, i int) {
		g := s.signals[len(levels)+i]
		s.load(t, g, 0, s.n)
		// These signals are bounded, so that a jump says little in one that wanders.
		if cuts := t.prune(t.propose()); len(cuts) > 0 {
			if found := t.course(cuts); !found.wanders {
				g.steps = found.cuts
			}
		}
	})
	for j, c := range s.columns {
		if c.readings != nil {
			s.signals = append(s.signals, s.sparseSteps(j))
		}
	}
	return s.signals
}

// mergeSteps joins the signals' steps, those with the most votes first. Several signals see one change, each a few rows
// off, so a step is kept only if it still stands between the cuts already made.
func (s *series) mergeSteps(signals []*signal) (cuts cutList) {
	type step struct {
		cut
		start, end int
	}
	var steps []step
	support := s.support(signals)
	for _, g := range signals {
		for i, c := range g.steps {
			start, end := g.steps.around(i, s.n)
			c.support = support[c.row]
			steps = append(steps, step{c, start, end})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return byVotes(b.cut, a.cut) })
	for _, step := range steps {
		if s.ctx.Err() != nil {
			return nil
		}
		start, end := cuts.segment(cuts.index(step.row), s.n)
		g := step.signal
		if min(step.row-start, end-step.row) < g.shortest() {
			continue
		}
		if !step.settled && (start > step.start || end < step.end) {
			start, end = max(start, step.start), min(end, step.end)
			t := s.load(&s.tracks[0], g, start, end)
			step.strength = min(step.strength, t.strength(0, step.row-start, end-start))
			if step.strength <= 1 {
				continue
			}
		}
		cuts = cuts.with(step.cut)
	}
	return cuts
}

// exactly drops the cuts with the fewest votes, or adds the next best, until there are so many.
func (s *series) exactly(changes int, cuts cutList, shape *shapeFit) cutList {
	if len(cuts) > changes && s.dim > 1 {
		s.poll(cuts)
	}
	for len(cuts) > changes {
		weakest := cuts.index(slices.MinFunc(cuts, byVotes).row)
		cuts = slices.Delete(cuts, weakest, weakest+1)
	}
	best := map[[2]int]cut{}
	for len(cuts) < changes && s.ctx.Err() == nil {
		var offers cutList
		for i := range len(cuts) + 1 {
			start, end := cuts.segment(i, s.n)
			if end-start < 2*shortestSegment {
				continue
			}
			if _, known := best[[2]int{start, end}]; !known {
				best[[2]int{start, end}] = s.bestSplit(start, end, shape)
			}
			offers = append(offers, best[[2]int{start, end}])
		}
		cuts = cuts.with(slices.MaxFunc(offers, byStrength))
	}
	return cuts
}

func byStrength(a, b cut) int { return cmp.Compare(a.strength, b.strength) }

// bestSplit returns the strongest cut within some rows, however weak.
func (s *series) bestSplit(start, end int, shape *shapeFit) cut {
	offers := make(cutList, len(s.signals))
	s.each(len(s.signals), func(t *track, i int) {
		if g, n := s.signals[i], end-start; n >= 2*g.shortest() {
			whole := s.load(t, g, start, end).describe(0, n, nil)
			row := t.place(0, n, 0, n, t.price(n)*whole.noise.longRun)
			offers[i] = cut{row: start + row, strength: t.strength(0, row, n), signal: g}
		}
	})
	middle := cut{row: (start + end) / 2}
	return slices.MaxFunc(slices.Concat(cutList{middle, shape.bestSplit(start, end)}, offers), byStrength)
}
