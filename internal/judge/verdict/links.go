package verdict

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
)

// testDuplicates tests the share of the rows that repeat another. If one side plainly has more, its rows then count for
// less in every other test, so that a table that was loaded twice is not blamed on its columns.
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
	// A repeat takes two rows, and repeats come in runs if anything does.
	asOne := 2 * min(widest.rows[0], mostRowsAsOne)
	p := stats.Shares{Ref: max(ref.Rows/asOne, 1), Cur: max(cur.Rows/asOne, 1)}.Region(ranges[0], ranges[1])
	size := 2 * math.Abs(math.Asin(math.Sqrt(cur.Share))-math.Asin(math.Sqrt(ref.Share)))
	c.add(single(ofDuplicates, p, finding.Sign{Measure: finding.DuplicateShare, Usual: ref.Share, Now: cur.Share, Size: size}))
	const plain = 1e-3
	if p > plain {
		return
	}
	for i, e := range found {
		copies := (1 + (e.Rows-1)*e.Chance) / (1 + (e.Rows-1)*found[1-i].Chance)
		for _, p := range c.pairs {
			p.valueSpan.rows[i], p.blankSpan.rows[i] = max(p.valueSpan.rows[i], copies), max(p.blankSpan.rows[i], copies)
		}
	}
}

// testSegments tests how each numeric column differs among the values of each category.
func (c *comparison) testSegments() {
	compared, anyText := map[string]*pair{}, false
	for _, p := range c.pairs {
		if p.leftOut == schema.Compared {
			compared[schema.Key(p.name)], anyText = p, anyText || p.sides[0].Kind == schema.Text
		}
	}
	if !anyText {
		return
	}
	isLeftOut := func(name string) bool { return compared[schema.Key(name)] == nil }
	ref, cur := feature.Of(c.sketches[0], isLeftOut), feature.Of(c.sketches[1], isLeftOut)
	earlier := map[feature.Key]feature.Feature{}
	for _, f := range ref.Features {
		earlier[f.Key] = f
	}
	t, categories := &test{family: ofSegments}, map[string]bool{}
	var pValues []float64
	for _, now := range cur.Features {
		was, found := earlier[now.Key]
		if !found || now.Measure != finding.SegmentMean || now.Other == "" || max(was.Spread, now.Spread) == 0 {
			continue
		}
		of, by := compared[schema.Key(now.Column)], compared[schema.Key(now.Other)]
		p := testSegment(was, now, of.valueSpan.widest(by.valueSpan))
		pValues, categories[by.source] = append(pValues, p), true
		s := finding.Sign{
			Measure: finding.SegmentMean, Column: of.source, Aspect: cmp.Or(of.aspect(), cur.Segment(now.Key).Aspect),
			Segment: finding.Segment{Column: by.source, Value: now.Text}, PValue: p, Size: math.Abs(now.Value-was.Value) / max(was.Spread, now.Spread),
		}
		s.Usual, s.Rest[0] = ref.Segment(now.Key).Figures(ref.Segment(now.Key).Whole, was.Value)
		s.Now, s.Rest[1] = cur.Segment(now.Key).Figures(cur.Segment(now.Key).Whole, now.Value)
		t.signs = append(t.signs, s)
	}
	for i := range t.signs {
		t.signs[i].PValue *= float64(len(pValues))
	}
	t.p, t.covers = stats.CombineEqually(pValues), len(categories)
	c.add(t)
}

// testSegment compares two means that may rest on few rows. Their logarithms can have long tails, so the rows of the
// smaller segment give fewer degrees of freedom than normal ones would.
func testSegment(was, now feature.Feature, s span) float64 {
	const rounding, rowsPerFreedom = 1e-6, 2
	errors := [2]float64{was.Error * math.Sqrt(s.rows[0]), now.Error * math.Sqrt(s.rows[1])}
	spread := max(was.Spread, now.Spread)
	s.freedom = min(s.freedom, max(math.Pow(spread/max(was.Error, now.Error), 2)/rowsPerFreedom, fewestRuns))
	return s.tail(max(math.Abs(now.Value-was.Value)-rounding, 0) / math.Hypot(errors[0], errors[1]))
}
