package verdict

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/comoment"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// A side is the complete rows of one sketch.
type side struct {
	*engine.Stream
	size
	columns []streamsw.ColumnStats
	offsets []float64 // of its projections from the reference's
}

// A joint tests the complete rows in all their columns at once.
type joint struct {
	ref, cur *side
	span     span
	// owners has the pair that each of the sketches' columns belongs to. tested lists the columns that are compared.
	owners []*pair
	tested []int
	// numeric has the names that users know of the tested columns, and is false for an encoded category.
	numeric map[string]bool
	// rounding bounds the error of a projection, and columnRounding that of each column's values.
	rounding       float64
	columnRounding []float64
	directions     []outcome
}

// isWhole reports whether the directions, and so the distance, are free of columns that are left out.
func (j *joint) isWhole() bool { return j != nil && len(j.tested) == len(j.owners) }

func (c *comparison) newJoint() *joint {
	j := &joint{span: known(1), owners: make([]*pair, c.sketches[0].Dim()), numeric: map[string]bool{}}
	for _, p := range c.pairs {
		for i := 0; p.sides[0] != nil && i < len(p.sides[0].Indices); i++ {
			j.owners[p.sides[0].Indices[i]] = p
		}
	}
	for column, p := range j.owners {
		if p != nil && p.leftOut == schema.Compared {
			j.tested, j.span = append(j.tested, column), j.span.widest(p.valueSpan)
			j.numeric[p.source] = p.sides[0].Kind == schema.Number
		}
	}
	newSide := func(i int) *side {
		sketch := c.sketches[i]
		stream := (*core.Sketch)(sketch).Stream()
		return &side{stream, c.sizeOf(i, completeRows(sketch), j.span), sketch.Columns(), stream.Offsets((*core.Sketch)(c.sketches[0]).Stream())}
	}
	j.ref, j.cur = newSide(0), newSide(1)
	j.boundRounding()
	return j
}

// boundRounding allows for projecting in float32, and for a side that was saved as that. Without it a repeated row
// could seem to have moved.
func (j *joint) boundRounding() {
	const projectionRounding = 1e-6 // of the width of the rows
	for column, a := range j.ref.columns {
		b := j.cur.columns[column]
		e := extentOfMoments(a, b)
		if p := j.owners[column]; p != nil && p.values[0].Len() > 0 {
			// A few wild rows are rounded coarsely, but the scores are flat out there.
			if bulk := extentOf(p.values[0]); bulk.width > 0 && bulk.width < e.width {
				e = bulk
			}
		}
		j.columnRounding = append(j.columnRounding, roundingOf(a, b, e))
		j.rounding = math.Hypot(j.rounding, (projectionRounding*e.width+j.columnRounding[column])/j.ref.Divisor(column))
	}
}

// testJoint tests the directions, their sums, and the pairs of columns.
func (c *comparison) testJoint(distance streamsw.Result) {
	j := c.newJoint()
	c.joint = j
	if len(j.tested) == 0 {
		return
	}
	elements := map[string]int{}
	for _, column := range j.tested {
		p := j.owners[column]
		if _, isElement := schema.Embedding(p.name); isElement {
			elements[p.source]++
		}
	}
	// A change in the directions is put down to an embedding that makes up most of them.
	sign := finding.Sign{Measure: finding.Distance, Usual: math.NaN(), Now: distance.Distance, Size: distance.Distance}
	for source, count := range elements {
		if 10*count > 9*len(j.tested) {
			sign.Column = source
		}
	}
	add := func(f family, p float64, signs ...finding.Sign) {
		t := single(f, j.span.adjust(p), sign)
		t.covers, t.signs = len(j.numeric), append(signs, t.signs...)
		c.add(t)
	}
	// With one column, the one direction knows more than it only by its clusters' means.
	if j.isWhole() && (len(j.tested) > 1 || j.ref.Method == engine.Centroid) || len(j.tested) >= leastSummedColumns {
		j.testDirections()
	}
	if j.isWhole() {
		pValues := make([]float64, len(j.directions))
		for l, o := range j.directions {
			pValues[l] = o.p
		}
		add(ofDirections, stats.CombineEqually(pValues))
		if j.canSum(len(j.tested)) {
			add(ofSums, j.sums())
		}
	}
	p, signs := j.testPairs(c.Alpha)
	add(ofPairs, p, signs...)
}

func (j *joint) canSum(columns int) bool {
	return j != nil && columns >= leastSummedColumns && len(j.directions) >= leastSummedDirections && j.ref.Directions.Scheme() != project.Custom
}

func (j *joint) testDirections() {
	j.directions = make([]outcome, j.ref.Projections)
	workers := make([]tester, parallel.Workers(j.ref.Threads, len(j.directions)))
	parallel.For(len(workers), len(j.directions), func(at, l int) {
		w := &workers[at]
		var summaries [2]summary
		for i, s := range [2]*side{j.ref, j.cur} {
			w.sides[i] = s.AppendClusters(w.sides[i][:0], l, s.offsets[l])
			summaries[i] = summary{size: s.size, clusters: thin(w.sides[i]), rankNoise: s.RankNoise(), rounding: j.rounding / 2}
		}
		j.directions[l] = w.slice(summaries[0], summaries[1])
	})
}

// products holds the co-moments of both sides about one centre.
type products struct {
	comoment.Aligned
	ref, cur *comoment.Moments
	n, m     float64 // independent rows
	varying  []int   // the tested columns that are not constant
}

// products is false if a sketch keeps none.
func (j *joint) products() (products, bool) {
	ref, cur := &j.ref.Dependence().Pairs, &j.cur.Dependence().Pairs
	if ref.Dim() == 0 || cur.Dim() == 0 {
		return products{}, false
	}
	n, m := ref.EffectiveRows()/j.span.rows[0], cur.EffectiveRows()/j.span.rows[1]
	both := comoment.Align(ref, cur, m/(n+m))
	varying := slices.DeleteFunc(slices.Clone(j.tested), func(column int) bool { return !both.Varies(column) })
	return products{both, ref, cur, n, m, varying}, true
}

// testPairs tests the covariance of every pair of columns. The p-value is NaN if there is no pair. The signs are of
// those whose correlation may have changed at the level alpha.
func (j *joint) testPairs(alpha float64) (p float64, signs []finding.Sign) {
	both, kept := j.products()
	if !kept {
		return math.NaN(), nil
	}
	count, least := len(both.varying)*(len(both.varying)-1)/2, rarestSplit(both.n, both.m)
	pValues := make([]float64, 0, count)
	for at, second := range both.varying {
		for _, first := range both.varying[:at] {
			a, b := both.At(second, first)
			// Sums in float32 differ by a little even for the same rows.
			if math.Abs(a.Mean-b.Mean) <= 1e-5*math.Sqrt(a.Variance+a.Mean*a.Mean) {
				b.Mean = a.Mean
			}
			p := max(least, stats.CompareMeans(
				stats.Mean{Value: a.Mean, Variance: a.Variance, Rows: both.n, Inflation: j.ref.inflation(productKurtosis)},
				stats.Mean{Value: b.Mean, Variance: b.Variance, Rows: both.m, Inflation: j.cur.inflation(productKurtosis)}))
			pValues = append(pValues, p)
			if p*float64(count) <= alpha {
				signs = j.appendCorrelation(signs, both, first, second, j.span.adjust(p)*float64(count))
			}
		}
	}
	return stats.CombineEqually(pValues), signs
}

// appendCorrelation adds the sign of a changed covariance, unless that is only a change in the columns' deviations.
func (j *joint) appendCorrelation(signs []finding.Sign, both products, first, second int, p float64) []finding.Sign {
	const leastChange = 0.02
	s := finding.Sign{
		Measure: finding.Correlation, Column: j.owners[first].source, Other: j.owners[second].source, PValue: p,
		Usual: both.ref.Correlation(first, second), Now: both.cur.Correlation(first, second),
	}
	s.Size = math.Abs(s.Now - s.Usual)
	if s.Column == s.Other || !(s.Size > leastChange) {
		return signs
	}
	return append(signs, s)
}

// testEmbedding adds to the test of an embedding's single numbers that of its mean vector, and gives it one sign unless
// a single number stands out.
func (c *comparison) testEmbedding(t *test, parts []*pair) {
	var columns []int
	for _, p := range parts {
		if _, isElement := schema.Embedding(p.name); !isElement && !schema.IsEncoded(p.name) {
			return
		}
		if p.leftOut == schema.Compared && p.sides[0].Offset >= 0 {
			columns = append(columns, p.sides[0].Offset)
		}
	}
	if c.joint.canSum(len(columns)) {
		t.p = stats.CombineEqually([]float64{t.p, c.joint.span.adjust(c.joint.means(c.joint.width(), columns))})
	}
	const plain = 1e-4
	t.signs = slices.DeleteFunc(t.signs, func(s finding.Sign) bool { return s.PValue > plain || s.Measure == finding.NumberShare })
	distance := distanceOf(parts)
	if len(t.signs) != 1 {
		t.signs = []finding.Sign{{Measure: finding.Distance, Column: t.column, Usual: math.NaN(), Now: distance, Size: distance, PValue: t.p}}
	}
}
