package verdict

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/runs"
)

// A span says how many rows of each side are worth one independent row.
type span struct {
	rows [2]float64
	// freedom is the degrees of freedom of that estimate, and infinite if the span is taken for known.
	freedom float64
	// unbounded says that the values wander over the whole of the data, so that nothing shows how far chance takes them.
	unbounded bool
}

func known(rows float64) span { return span{rows: [2]float64{rows, rows}, freedom: math.Inf(1)} }

func (s span) isDependent() bool { return s.rows[0] > 1 }

// widest is the span of a statistic that mixes two others.
func (s span) widest(other span) span {
	return span{[2]float64{max(s.rows[0], other.rows[0]), max(s.rows[1], other.rows[1])}, min(s.freedom, other.freedom), s.unbounded || other.unbounded}
}

// tail is the two-sided chance of so many standard errors, by Student's t as a normal score (Wallace, 1959).
func (s span) tail(z float64) float64 {
	if math.IsInf(s.freedom, 1) {
		return stats.TwoSided(z)
	}
	return stats.TwoSided(math.Sqrt((s.freedom - 0.5) * math.Log1p(z*z/s.freedom)))
}

// adjust raises a p-value that took the span for known.
func (s span) adjust(p float64) float64 {
	if math.IsInf(s.freedom, 1) || !(p < 1) {
		return p
	}
	return max(s.tail(deviations(p)), p)
}

// A sequence is the runs of a column's blanks, numbers or text on both sides.
type sequence struct {
	series [2]runs.Series
	// cells is the number that the column has. The series may hold only some of them.
	cells [2]float64
	// sorted says that the order of a side's rows is that of these values.
	sorted [2]bool
	// stored is the span that a file of version 2 gave in place of runs, or 0.
	stored float64
	result *span
}

// sequences returns those of the blanks and of the values of a pair, as far as they are compared.
func (c *comparison) sequences(p *pair) []*sequence {
	blanks, values := &sequence{result: &p.blankSpan}, &sequence{result: &p.valueSpan}
	for i, column := range p.sides {
		if column == nil {
			continue
		}
		if column.Profile != nil {
			blanks.series[i], blanks.cells[i] = column.Profile.Runs.Blanks(int64(c.rows[i])), c.rows[i]
		}
		switch {
		case p.leftOut != schema.Compared:
		case column.Kind == schema.Text:
			values.series[i], values.cells[i] = column.Profile.Runs.Texts, float64(column.Texts.Rows)
			values.sorted[i] = column.Categories.IsGrouped()
		default:
			series, stored := column.Runs()
			values.series[i], values.cells[i], values.stored = series, float64(column.Numbers.Rows), max(values.stored, stored)
			values.sorted[i] = series.IsSorted()
		}
	}
	return []*sequence{blanks, values}
}

// measureSpans sets the spans of every pair. Rows count as independent unless some runs plainly differ, since an
// estimate in place of that would cost power.
func (c *comparison) measureSpans() {
	const falseDependence = 0.01
	var all []*sequence
	m := measurer{rows: c.rows, block: float64(c.Block)}
	for _, p := range c.pairs {
		both := c.sequences(p)
		for i, sorted := range both[1].sorted {
			m.sorted[i] = m.sorted[i] || sorted
		}
		all = append(all, both...)
	}
	m.sameOrder = slices.ContainsFunc(all, func(s *sequence) bool { _, isShared := m.lessSharedOrder(s); return isShared })
	// A column without runs, as most of a wide row's are, takes the widest span of the others.
	unmeasured := known(1)
	for _, s := range all {
		*s.result = m.measure(s)
		unmeasured = unmeasured.widest(*s.result)
	}
	dependent := m.least*float64(m.made) <= falseDependence && m.made > 0
	for i, s := range all {
		isValues := i%2 == 1
		switch {
		case c.Block == 1 || c.Block == 0 && !dependent:
			*s.result = known(1)
		case s.series[0].Len()+s.series[1].Len() > 0 || s.stored > 0:
		case isValues && s.cells[0] > 0 && m.made > 0:
			*s.result = unmeasured
		default:
			*s.result = known(max(m.block, 1))
		}
	}
}

// A measurer estimates spans from how much runs differ (the method of batch means), and tests whether they do.
type measurer struct {
	rows   [2]float64
	block  float64
	sorted [2]bool // by a column that is compared
	// sameOrder says that some column follows one course on both sides, so neither side was shuffled.
	sameOrder bool
	// made counts the tests of independence, and least is their least p-value.
	made  int
	least float64
}

const (
	usualRuns  = 16
	fewestRuns = 4
	// A change is large from far standard deviations, if independent rows would also give it a p-value below beyondChance.
	far, beyondChance = 0.75, 1e-4
)

func (m *measurer) record(p float64) {
	if m.made == 0 || p < m.least {
		m.least = p
	}
	m.made++
}

func (m *measurer) measure(s *sequence) span {
	widest := known(1)
	paired, isShared := m.lessSharedOrder(s)
	for score, excess := range paired {
		found := excess.span(max(m.rows[0], m.rows[1]) / usualRuns)
		if isShared {
			m.record(excess.chance())
		} else {
			found = m.measureScore(s, score)
		}
		if found.rows[0] > widest.rows[0] {
			widest = found
		}
	}
	const storedFreedom, plainlyStored = 30, 1.1
	if s.stored > max(widest.rows[0], plainlyStored) {
		widest = span{rows: [2]float64{s.stored, s.stored}, freedom: storedFreedom}
		m.record(0)
	}
	if m.block > 0 && widest.rows[0] > m.block {
		return known(m.block)
	}
	return widest
}

// measureScore starts from runs as long as the smaller side, or 16 of the larger, and lengthens them until the
// dependence is short beside them.
func (m *measurer) measureScore(s *sequence, score int) span {
	shorter, longer := min(m.rows[0], m.rows[1]), max(m.rows[0], m.rows[1])
	length := min(shorter, longer/usualRuns)
	if m.block > 0 {
		length = m.block
	}
	found := m.between(s, score, length)
	if found.freedom == 0 {
		return known(1)
	}
	m.record(found.chance())
	m.record(m.between(s, score, 1).chance())
	// The share of the variance that lies between runs is summed over the lengths, since that of the longest is noisy.
	shares, lengths := found.ratio/length, 1.0
	for m.block == 0 && found.ratio > length/4 && length < shorter && 2*length*fewestRuns <= longer {
		length *= 2
		found = m.between(s, score, length)
		shares, lengths = shares+found.ratio/length, lengths+1
	}
	if m.block == 0 && shares/lengths > 0.55 && length < shorter {
		// The sides lie further apart the more time passed between them, and that is unknown. So the tail is heavy.
		const wanderingFreedom = 2
		return span{[2]float64{longer, longer}, wanderingFreedom, true}
	}
	return found.span(length)
}

// An excess is the variance between runs over what independent rows would give.
type excess struct {
	ratio, freedom float64
	// seen is the ratio among the cells that the runs hold, which may be only some.
	seen float64
	// uneven is the number of runs that differ from the commonest, which is small for a rare value.
	uneven float64
}

func (e excess) span(length float64) span {
	// Runs miss the dependence across their borders.
	rows := max(e.ratio/(1-min(e.ratio/length, 1)/2), 1)
	return span{rows: [2]float64{rows, rows}, freedom: e.freedom}
}

// chance is the p-value of independent rows.
func (e excess) chance() float64 {
	freedom := min(e.freedom, 2*e.uneven)
	if freedom == 0 {
		return 1
	}
	return chiSquareTail(e.seen*freedom, freedom, math.Inf(1))
}

// between measures runs of about the given number of rows, on the sides that have enough of them.
func (m *measurer) between(s *sequence, score int, length float64) excess {
	var sides [2]excess
	for i, series := range s.series {
		count := min(int(m.rows[i]/length+0.5), series.Len())
		// Sorting makes runs differ, but only those of a side that was not sorted tell of dependence.
		isSorted := s.sorted[i] || m.sorted[i] && !m.sorted[1-i] && m.rows[1-i] >= m.rows[i]/fewestRuns
		if count >= fewestRuns && (m.block > 0 || !isSorted) {
			sides[i] = excessOf(series.Split(score, count), count)
			// Cells that the series lacks lie among its own, and add to the dependence in proportion.
			sides[i].ratio += max(sides[i].ratio-1, 0) * max(s.cells[i]/series.Cells()-1, 0)
		}
	}
	ref, cur := sides[0], sides[1]
	// Runs that differ far more than the reference's are the change itself, as when a feed breaks halfway.
	// So are runs that no longer differ at all while the rows keep their order, as after a bad join.
	const farMore, likely = 6, 0.01
	if m.sameOrder && cur.uneven >= fewestRuns && cur.chance() > likely && ref.ratio > farMore*max(cur.ratio, 1) {
		return cur
	}
	if freedom := ref.freedom + cur.freedom; freedom > 0 && (ref.freedom < fewestRuns-1 || cur.ratio < farMore*max(ref.ratio, 1)) {
		pooled := func(a, b float64) float64 { return (a*ref.freedom + b*cur.freedom) / freedom }
		return excess{pooled(ref.ratio, cur.ratio), freedom, pooled(ref.seen, cur.seen), ref.uneven + cur.uneven}
	}
	return ref
}

// excessOf takes a score that never varies for independent.
func excessOf(split []runs.Run, count int) excess {
	if split == nil {
		return excess{ratio: 1, seen: 1, freedom: float64(count - 1)}
	}
	var squares, filled float64
	alike, commonest := map[float64]float64{}, 0.0
	for _, run := range split {
		if run.Cells > 0 {
			squares, filled = squares+run.Cells*run.Offset*run.Offset, filled+1
			alike[run.Offset]++
			commonest = max(commonest, alike[run.Offset])
		}
	}
	ratio := squares / max(filled-1, 1)
	return excess{ratio, filled - 1, ratio, filled - commonest}
}

// lessSharedOrder measures how runs differ from those at the same place in the other side, for use if both sides follow
// one course. Files that are sorted alike do, and so do two days with the same daily cycle.
func (m *measurer) lessSharedOrder(s *sequence) (paired [runs.Scores]excess, isShared bool) {
	// Two random walks seldom agree so well.
	agreement := 0.93
	if m.sorted[0] && m.sorted[1] {
		agreement = 0.5
	}
	if m.block > 0 || s.sorted[0] || s.sorted[1] || min(s.series[0].Len(), s.series[1].Len()) < usualRuns {
		return paired, false
	}
	for score := range paired {
		ref, cur := s.series[0].Split(score, usualRuns), s.series[1].Split(score, usualRuns)
		var product, refSquares, curSquares, gaps float64
		for i := range min(len(ref), len(cur)) {
			a, b := ref[i], cur[i]
			if a.Cells == 0 || b.Cells == 0 {
				return paired, false
			}
			product, refSquares, curSquares = product+a.Offset*b.Offset, refSquares+a.Offset*a.Offset, curSquares+b.Offset*b.Offset
			gaps += (a.Offset - b.Offset) * (a.Offset - b.Offset) / (1/a.Cells + 1/b.Cells)
		}
		ratio := gaps / (usualRuns - 1)
		paired[score] = excess{ratio, usualRuns - 1, ratio, excessOf(ref, usualRuns).uneven + excessOf(cur, usualRuns).uneven}
		isShared = isShared || score == 0 && product > agreement*math.Sqrt(refSquares*curSquares)
	}
	return paired, isShared
}

// chiSquareTail is the chance that a chi-square exceeds x, if its scale is an estimate with degrees of freedom of its
// own, which may be infinite. The cube roots of both are nearly normal (Paulson, 1942).
func chiSquareTail(x, freedom, scaleFreedom float64) float64 {
	root, own, scale := math.Cbrt(x/freedom), 2/(9*freedom), 2/(9*scaleFreedom)
	return math.Erfc(((1-scale)*root-1+own)/math.Sqrt(2*(own+scale*root*root))) / 2
}
