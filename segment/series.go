package segment

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	// farthest bounds a value, in the column's usual range, so that a sentinel leaves digits for the other rows.
	farthest = 1e4
	// mostThreads bounds the memory, since each thread has buffers as long as the series.
	mostThreads = 4
	sampleSize  = 4096
)

// A series is the input, prepared column by column.
type series struct {
	ctx     context.Context
	rows    []float64
	n, dim  int
	columns []column
	signals []*signal
	rivals  int     // the searches like this one that could each find a step by chance
	tracks  []track // one for each thread
}

// A column has no blanks: each repeats the filled cell before it, which keeps a steady series steady.
type column struct {
	values       []float32 // less centre, over unit, and without spikes
	cycle        []float64 // the pattern that repeats in them, or one 0
	scores       []float32 // the normal scores of the values' ranks; see follow
	centre, unit float64
	blanks       int
	varies       bool
	readings     []int // the rows that count, if not all do
	wanders      bool
}

func isBlank(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }

func newSeries(ctx context.Context, rows []float64, dim, threads int) *series {
	s := &series{ctx: ctx, rows: rows, n: len(rows) / dim, dim: dim, rivals: 1, columns: make([]column, dim)}
	s.tracks = make([]track, parallel.Workers(threads, mostThreads))
	s.each(dim, func(t *track, j int) {
		s.columns[j] = s.newColumn(j, t.buffer(s.n), reuse.Resize(&t.residuals, s.n))
	})
	return s
}

// each runs tasks side by side until the context ends.
func (s *series) each(tasks int, work func(t *track, task int)) {
	parallel.For(len(s.tracks), tasks, func(worker, task int) {
		if s.ctx.Err() == nil {
			work(&s.tracks[worker], task)
		}
	})
}

func (s *series) newColumn(j int, values, buffer []float64) column {
	filled := buffer[:0]
	for i := range s.n {
		if x := s.rows[i*s.dim+j]; !isBlank(x) {
			filled = append(filled, x/2) // halves cannot overflow when subtracted
		}
	}
	c := column{cycle: []float64{0}, values: make([]float32, s.n), scores: make([]float32, s.n), blanks: s.n - len(filled), unit: 1}
	if len(filled) == 0 {
		return c
	}
	last, sorted := filled[0], sortedSample(filled)
	c.centre = sorted[len(sorted)/2]
	tail := len(sorted) / 20
	c.unit = cmp.Or(sorted[len(sorted)-1-tail]-sorted[tail], slices.Max(filled)-slices.Min(filled), 1)
	for i := range values {
		if x := s.rows[i*s.dim+j]; !isBlank(x) {
			last = x / 2
		}
		values[i] = float64(float32(max(-farthest, min(farthest, (last-c.centre)/c.unit))))
		c.varies = c.varies || values[i] != values[0]
	}
	normalScores(c.scores, values)
	c.readings = s.readings(j, values)
	clipSpikes(c.values, values, buffer)
	c.cycle = cycle(c.values)
	return c
}

// follow returns the cuts in the column's level, which the track holds. If that level is not steady, the scores become
// those of what is left: the row-to-row steps of a column that wanders, and the distances from its lines of one that slopes.
func (c *column) follow(t *track) cutList {
	level := t.course(t.prune(t.propose()))
	c.wanders = level.wanders
	if c.wanders || level.noise.span >= smoothSpan {
		t.signal.jumps = t.jumps(level.average, level.misses)
	}
	lines := t.lines(0, t.n, level.cuts)
	var left []float64
	switch {
	case c.wanders:
		level.cuts, left = t.signal.jumps, t.residuals
		for i := range left {
			left[i] = t.values[max(i, 1)] - t.values[max(i, 1)-1]
		}
	case slices.ContainsFunc(lines, func(l line) bool { return l.slopeGain() > level.noise.longRun*t.price(l.end-l.start) }):
		left = t.residualsOf(lines)
	default:
		return level.cuts
	}
	// What differs only by rounding, as in a counter or a clock, is equal.
	grain := 0x1p-21 * kernel.MaxAbs(t.values)
	usual := median(left)
	for i, x := range left {
		if math.Abs(x-usual) <= grain {
			left[i] = usual
		}
	}
	normalScores(c.scores, left)
	return level.cuts
}

// highUsual is what all but one in 50 of the values stay below.
func highUsual(values []float64) float64 {
	sorted := sortedSample(values)
	return sorted[(len(sorted)-1)*49/50]
}

// sortedSample returns up to sampleSize of the values, sorted. They are picked by the golden ratio, which no cycle follows.
func sortedSample(values []float64) []float64 {
	sample := slices.Clone(values[:min(len(values), sampleSize)])
	if len(values) > sampleSize {
		for i := range sample {
			_, share := math.Modf(float64(i) * math.Phi)
			sample[i] = values[int(share*float64(len(values)))]
		}
	}
	new(keysort.Sorter).SortKeys(sample)
	return sample
}

func median(values []float64) float64 {
	sorted := sortedSample(values)
	return sorted[len(sorted)/2]
}

// normalScores maps values to what their mid-ranks would be in a normal distribution, so that neither long tails nor
// units matter. Between the sampled values it interpolates.
func normalScores(scores []float32, values []float64) {
	sorted := sortedSample(values)
	var knots, heights []float64
	for first, end := 0, 0; first < len(sorted); first = end {
		for end < len(sorted) && sorted[end] == sorted[first] {
			end++
		}
		knots = append(knots, sorted[first])
		heights = append(heights, math.Sqrt2*math.Erfinv(float64(first+end)/float64(len(sorted))-1))
	}
	for i, x := range values {
		at := 0
		for size := len(knots); size > 1; size -= size / 2 {
			at += size / 2 * count(knots[at+size/2] <= x)
		}
		score := heights[at]
		if at+1 < len(knots) && x > knots[at] {
			score += (heights[at+1] - score) * (x - knots[at]) / (knots[at+1] - knots[at])
		}
		scores[i] = float32(score)
	}
}

// count is 1 for true, and compiles to no branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
