package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
)

// testDuplicates tests the share of the rows that repeat another. If a side plainly has more than the other, or than
// chance could make, its rows count for less in every other test. So a second load is not blamed on the columns.
func (c *comparison) testDuplicates() {
	if !hasProfiles(c.sketches[0], c.sketches[1]) {
		return
	}
	var found [2]duplicate.Estimate
	widest := known(1)
	for i, sketch := range c.sketches {
		found[i] = (*core.Sketch)(sketch).Profile().Duplicates.Estimate()
	}
	for _, p := range c.pairs {
		widest = widest.widest(p.valueSpan)
	}
	ref, cur := found[0], found[1]
	if min(ref.Rows, cur.Rows) < 2 || ref.Share+cur.Share == 0 {
		return
	}
	// Rows that are equal by chance make up less of a smaller sample, down to its part of the rows. Those that a faulty
	// load repeats make up the same.
	const errorReach, mostRowsAsOne = 3, 10
	var ranges [2]stats.Range
	for i, e := range found {
		part := min(found[1-i].Rows/e.Rows, 1)
		ranges[i] = stats.Range{Low: max(e.Share-errorReach*e.ShareError, 0) * part, High: min(e.Share+errorReach*e.ShareError, 1)}
	}
	// A repeat takes two rows. Repeats come in runs if anything does, but not those of a second load.
	if ref.IsReloaded() || cur.IsReloaded() {
		widest = known(1)
	}
	asOne := 2 * min(widest.rows[0], mostRowsAsOne)
	p := stats.Shares{Ref: max(ref.Rows/asOne, 1), Cur: max(cur.Rows/asOne, 1)}.Region(ranges[0], ranges[1])
	size := 2 * math.Abs(math.Asin(math.Sqrt(cur.Share))-math.Asin(math.Sqrt(ref.Share)))
	c.add(single(ofDuplicates, p, finding.Sign{Measure: finding.DuplicateShare, Usual: ref.Share, Now: cur.Share, Size: size}))
	const plain, mostCopies = 1e-3, 10
	differ := p <= plain && min(ref.Share, cur.Share) <= oftenEqual
	for i, e := range found {
		copies := e.Copies()
		if differ {
			copies /= 1 + (e.Rows-1)*found[1-i].Chance
		} else if !e.IsReloaded() {
			continue
		}
		copies = min(copies, mostCopies)
		for _, p := range c.pairs {
			p.valueSpan.rows[i], p.blankSpan.rows[i] = max(p.valueSpan.rows[i], copies), max(p.blankSpan.rows[i], copies)
		}
	}
}

// Above this share of duplicates on both sides, rows are taken to be equal by chance.
const oftenEqual = 0.1

// withoutChanceDuplicates drops a change in the duplicates that follows from one in a column. Any change does that where
// rows are often equal by chance, and so does a large one anywhere, such as a column that turns constant.
func withoutChanceDuplicates(signs []finding.Sign) []finding.Sign {
	var anyColumn, large bool
	for _, s := range signs {
		anyColumn, large = anyColumn || s.Column != "", large || s.Column != "" && s.Size >= 2*finding.Slight
	}
	return slices.DeleteFunc(signs, func(s finding.Sign) bool {
		return s.Measure == finding.DuplicateShare && (large || anyColumn && min(s.Usual, s.Now) > oftenEqual)
	})
}

// testLinks tests how each numeric column differs among the values of each category, and the correlations of the
// columns' logarithms, which long tails do not hide.
func (c *comparison) testLinks() {
	if !hasProfiles(c.sketches[0], c.sketches[1]) {
		return
	}
	compared := make(map[string]*pair, len(c.pairs))
	var columns [2][]*feature.Column
	for _, p := range c.pairs {
		if p.leftOut == schema.Compared {
			compared[p.name], columns[0], columns[1] = p, append(columns[0], p.sides[0]), append(columns[1], p.sides[1])
		}
	}
	ref, cur := feature.Links(c.sketches[0], columns[0]), feature.Links(c.sketches[1], columns[1])
	earlier := map[feature.Key]feature.Feature{}
	for _, f := range ref.Features {
		earlier[f.Key] = f
	}
	var segments, correlations []*test
	categories := map[string]bool{}
	for _, now := range cur.Features {
		was, found := earlier[now.Key]
		of, by := compared[now.Column], compared[now.Other]
		if !found || of == nil || by == nil || of.source == by.source || max(was.Spread, now.Spread) == 0 {
			continue
		}
		s := finding.Sign{Measure: now.Measure, Column: of.source, Size: math.Abs(now.Value-was.Value) / max(was.Spread, now.Spread)}
		span := of.valueSpan.widest(by.valueSpan)
		if span.isDependent() && s.Size > far && isOneSidedLink(was, now, by.sides[0]) {
			of.hasLargeChange, by.hasLargeChange = true, true
		}
		switch {
		case now.Measure == finding.SegmentMean:
			before, after := ref.Segment(now.Key), cur.Segment(now.Key)
			s.Usual, s.Rest[0] = before.Figures(before.Whole, was.Value)
			s.Now, s.Rest[1] = after.Figures(after.Whole, now.Value)
			s.Aspect, s.Segment = cmp.Or(finding.AspectOf(of.name), after.Aspect), finding.Segment{Column: by.source, Value: now.Text}
			s.PValue, categories[by.source] = testFeature(was, now, span, 1), true
			if s.IsStill() {
				s.PValue = 1
			}
			segments = append(segments, single(ofSegments, s.PValue, s))
		case now.Number != 0:
			// The error that is given holds only for columns that are independent.
			const caution = 1.5
			s.Other, s.Aspect, s.Usual, s.Now = by.source, finding.InLogarithms, was.Value, now.Value
			correlations = append(correlations, single(ofPairs, testFeature(was, now, span, caution), s))
		}
	}
	if t := combined(segments); t != nil {
		t.covers = len(categories)
		c.add(t)
	}
	c.add(combined(correlations))
}

// isOneSidedLink reports whether a link is over twice as strong on one side, beyond doubt if rows were independent.
// A small segment does not count, since it may be a few users whose mean goes far by chance.
func isOneSidedLink(was, now feature.Feature, by *feature.Column) bool {
	const largeSegment = 0.1
	if now.Measure == finding.SegmentMean && category.Share(by.Categories.Find(now.Text).Tally, by.Texts) < largeSegment {
		return false
	}
	before, after := math.Abs(was.Value), math.Abs(now.Value)
	return 2*min(before, after) < max(before, after) && testFeature(was, now, known(1), 1) < beyondChance
}

// testFeature compares two figures that may rest on few rows. Logarithms can have long tails, so those rows give fewer
// degrees of freedom than normal ones would.
func testFeature(was, now feature.Feature, s span, caution float64) float64 {
	const rounding, rowsPerFreedom = 1e-6, 2
	noise := caution * math.Hypot(was.Error*math.Sqrt(s.rows[0]), now.Error*math.Sqrt(s.rows[1]))
	rows := math.Pow(max(was.Spread, now.Spread)/max(was.Error, now.Error), 2)
	s.freedom = min(s.freedom, max(rows/rowsPerFreedom, fewestRuns))
	return s.tail(max(math.Abs(now.Value-was.Value)-rounding, 0) / noise)
}
