package scan

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/kernel"
)

const (
	// stillness is the move, in a frame's units, that a column which never moved may make.
	stillness = 1e-9
	// jitterSlack is how much noisier a column may grow before its unit grows with it.
	jitterSlack = 1.3
)

// CalibrateAdjacent sets the units and thresholds by replaying the reference, whose gaps are filled in held. Columns
// with a scale of their own share one unit.
func CalibrateAdjacent(f *Frame, rows, held, scale []float64, plan Plan) *Adjacent {
	dim := len(scale)
	n := len(rows) / dim
	a := &Adjacent{Dependence: MeasureDependence(f.Cloud(f.DrawnIn(held))), Levels: make([]adjacentLevel, 1)}
	for len(a.Levels) < adjacentLevels && 9*window(len(a.Levels)) <= n {
		a.Levels = append(a.Levels, adjacentLevel{})
	}
	standard, steps := make([]float64, 0, len(held)), make([]stepSizes, dim)
	for row := range slices.Chunk(held, dim) {
		f.standardise(row)
		standard = append(standard, f.features[:dim]...)
	}
	for j := range dim {
		patience := -1
		if filled := len(Column(rows, dim, j)); !tooFew(filled, n) {
			patience = min(2*n/filled, adjacentRows/3)
		}
		steps[j], a.Patience = measureSteps(Column(standard, dim, j)), append(a.Patience, int64(patience))
	}
	parallel.For(plan.Threads, len(a.Levels), func(_, level int) {
		a.Levels[level].setUnits(standard, steps, scale, window(level))
	})

	a.clear()
	distances := make([][]float32, len(a.Levels))
	for row := range slices.Chunk(rows, dim) {
		a.keep(f, 0, row)
		for level := range a.Levels {
			if a.due(level) {
				distances[level] = append(distances[level], float32(a.distance(f, level)))
			}
		}
	}
	a.clear()
	for level := range a.Levels {
		// A long window changes slowly and so takes fewer separate chances, each of which may be greater.
		p := math.Sqrt(float64(window(level))/shortestWindow) / float64(len(a.Levels)) / plan.ARL
		a.Levels[level].Threshold = adjacentThreshold(distances[level], p, float64(n)/float64(window(level)), dim)
	}
	for j := range dim {
		a.allowForSpikes(j, measureSpikes(Column(standard, dim, j), steps[j].least), plan.ARL)
	}
	return a
}

// adjacentThreshold returns the value that new distances pass with probability p, given those of so many separate
// windows. It extends their tail as an exponential one, made heavier for what the windows leave unknown, as Student's
// t is heavier than the normal distribution.
func adjacentThreshold(distances []float32, p, windows float64, dim int) float64 {
	slices.Sort(distances)
	trusted := max(p, min(10/windows, 0.2))
	top := distances[len(distances)-1-int(trusted*float64(len(distances))):]
	base, excess := float64(top[0]), 0.0
	for _, x := range top {
		excess += (float64(x) - base) / float64(len(top))
	}
	// A steady trend has next to no tail, but it may not stay so steady.
	excess = max(excess, 0.6*(columnShare+(1-columnShare)/float64(dim)))
	freedom := max(8, 1/(0.25/windows+0.01)) // fitted to the rates of simulated streams
	return (base + excess*freedom/2*math.Expm1(2*math.Log(trusted/p)/freedom)) * (1 + 1e-4)
}

// spikes describe the long tail of how far single rows stand out from both their neighbours, as a Pareto tail.
type spikes struct {
	height, share float64 // where the tail starts, and the share of rows in it
	shape         float64 // Hill's estimate
}

// measureSpikes takes values that are rounded to a step. Heights that only rounding sets apart make no tail.
func measureSpikes(values []float64, step float64) (s spikes) {
	var heights []float64
	for i := 1; i+1 < len(values); i++ {
		before, x, after := values[i-1], values[i], values[i+1]
		heights = append(heights, max(0, x-max(before, after), min(before, after)-x))
	}
	slices.Sort(heights)
	top := heights[len(heights)-1-int(math.Sqrt(float64(len(heights)))):]
	if top[0] == 0 {
		return s
	}
	for _, height := range top[1:] { // the two highest may be one glitch, and its echo a period later
		s.shape += math.Log(max(1, (min(height, top[len(top)-3])-step/2)/top[0])) / float64(len(top)-1)
	}
	s.height, s.share = top[0], float64(len(top))/float64(len(heights))
	return s
}

// allowForSpikes widens the units of a column with a long tail. One spike is ignored, but two that meet in a window by
// chance would raise an alarm, and a reference that holds many spikes may hold no such pair.
func (a *Adjacent) allowForSpikes(column int, s spikes, run float64) {
	dim := float64(len(a.Patience))
	for level, l := range a.Levels {
		w := float64(window(level))
		chance := math.Sqrt(1 / (run * float64(len(a.Levels)) * dim * (w - 1)))
		height := s.height * math.Pow(s.share/chance, s.shape)
		unit := height * math.Sqrt(2/w*(columnShare+(1-columnShare)/dim)/l.Threshold)
		l.Usual[column] = max(l.Usual[column], min(unit, farthest))
	}
}

// stepSizes describe a column's moves from one row to the next.
type stepSizes struct {
	mean, least float64
	typical     float64 // of the steps that make up its movement, however seldom it moves
}

func measureSteps(values []float64) (s stepSizes) {
	var steps []float64
	for i, x := range values[1:] {
		if x != values[i] {
			steps = append(steps, math.Abs(x-values[i]))
		}
	}
	if steps == nil {
		return s
	}
	slices.Sort(steps)
	var sum, squares float64
	for _, step := range steps { // a few glitches must not decide
		step = min(step, steps[len(steps)*49/50])
		sum, squares = sum+step, squares+step*step
	}
	return stepSizes{sum / float64(len(values)-1), steps[0], squares / sum}
}

// setUnits measures how far each column usually moves between windows of w rows.
func (l *adjacentLevel) setUnits(rows []float64, steps []stepSizes, scale []float64, w int) {
	dim := len(steps)
	l.Usual = usualDistances(rows, dim, w)
	for j, usual := range l.Usual {
		// Independent normal rows would move so far. What a column does beyond that is wandering, of which a reference
		// holds too few swings to be sure.
		noise := 1.33 * steps[j].mean / math.Sqrt(float64(w))
		wandering := max(0, usual*usual-noise*noise) * (1 + 10*math.Sqrt(float64(w*dim)/float64(len(rows))))
		rounding := steps[j].least / math.Sqrt(12)
		l.Usual[j] = max(math.Sqrt(noise*noise+wandering), rounding, stillness)
	}
	shareUnit(l.Usual, scale)
	for j, usual := range l.Usual {
		// A reading that lies between two of a sensor's values flickers by half a step a row, with no more noise.
		perJitter := usual / (jitterSlack * max(steps[j].mean, steps[j].typical/2))
		if steps[j].mean == 0 { // should the column start to move, it may wander as freely as a random walk
			perJitter = 2 * math.Sqrt(float64(w))
		}
		l.PerJitter = append(l.PerJitter, perJitter)
	}
}

// usualDistances returns each column's root mean square of the changes in mean and deviation between windows. A few
// windows far beyond the rest count for less, so that one glitch does not leave a column deaf.
func usualDistances(rows []float64, dim, w int) []float64 {
	ones, distances := slices.Repeat([]float64{1}, dim), make([][]float64, dim)
	low, high := make([]float64, dim), make([]float64, dim)
	s := Split{Before: newBucket(dim), After: newBucket(dim), Factors: ones}
	s.Before.Rows, s.After.Rows = int64(2*w), int64(w)
	for ; len(rows) >= 3*w*dim; rows = rows[w/2*dim:] {
		kernel.Moments(low, high, s.Before.Sums, s.Before.Squares, rows[:2*w*dim], rows[:dim], ones)
		kernel.Moments(low, high, s.After.Sums, s.After.Squares, rows[2*w*dim:3*w*dim], rows[:dim], ones)
		for j := range dim {
			distances[j] = append(distances[j], s.Distance(j))
		}
	}
	usual := make([]float64, dim)
	for j, column := range distances {
		slices.Sort(column)
		for _, d := range column {
			d = min(d, 3*column[len(column)*3/4])
			usual[j] += d * d / float64(len(column))
		}
		usual[j] = math.Sqrt(usual[j])
	}
	return usual
}

func shareUnit(usual, scale []float64) {
	var squares, count float64
	for j, given := range scale {
		if given > 0 {
			squares, count = squares+usual[j]*usual[j], count+1
		}
	}
	for j, given := range scale {
		if given > 0 {
			usual[j] = math.Sqrt(squares / count)
		}
	}
}

// Resume fills the windows from the end of some rows, the last of which has that number.
func (a *Adjacent) Resume(f *Frame, rows []float64, last int64) {
	dim := len(a.Gap)
	for back := min(len(rows)/dim, adjacentRows+jitterRows); back > 0; back-- {
		a.keep(f, last+1-int64(back), rows[len(rows)-back*dim:][:dim])
	}
}

func (a *Adjacent) clear() {
	a.Numbers, a.Rows, a.Jitter, a.Clock = nil, nil, nil, 0
	a.Gap, a.Fresh = slices.Clone(a.Patience), make([]int64, len(a.Patience))
}
