package verdict

import (
	"slices"

	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/strata"
)

// findScattered gives a default such as 0 or -1 a span of its own, if only one side has it, and its rows are spread
// evenly over the values of a text column that come in long runs. Those values then serve as the runs do elsewhere.
// Sketches know only the signs in each such group, so a positive number cannot be followed.
func (c *comparison) findScattered(p *pair, list []value) {
	if !p.valueSpan.isDependent() || p.sides[0].Profile == nil {
		return
	}
	for i, v := range list {
		absent := slices.IndexFunc(v.rows[:], func(t category.Tally) bool { return t.Rows == 0 })
		if absent < 0 || v.sign.Number > 0 || p.sides[absent].Stats().Min < 0 && v.sign.Number < 0 {
			continue
		}
		side := 1 - absent
		for _, segments := range (*core.Sketch)(c.sketches[side]).Profile().Segments() {
			if segments.Of != p.sides[side].Profile {
				continue
			}
			by := c.pairs[slices.IndexFunc(c.pairs, func(q *pair) bool { return q.sides[side] != nil && q.sides[side].Profile == segments.By })]
			// Strata hold a sample of the rows, in which runs are shorter.
			found := spanAmong(segments.Groups, v.sign.Number, max(float64(p.sides[side].Numbers.Rows)/segments.Whole.Rows, 1))
			if by.leftOut == schema.Compared && found.freedom >= fewestRuns && fewestRuns*found.rows[0] < runLength(by, side) {
				list[i].scattered = &found
			}
		}
	}
}

// runLength is about the number of rows in a run of one text.
func runLength(p *pair, side int) float64 {
	if column := p.sides[side]; column.Categories.IsGrouped() {
		return float64(column.Texts.Rows) / column.Categories.Distinct()
	}
	return p.valueSpan.rows[side]
}

// spanAmong measures how much the share of zeros, or of negative numbers, differs among groups. It is the zero span
// unless they are spread evenly.
func spanAmong(groups []strata.Group, number, thinning float64) span {
	var rows, sum, squares float64
	for _, g := range groups {
		share := g.Negative
		if number == 0 {
			share = 1 - g.Positive - g.Negative
		}
		rows, sum, squares = rows+g.Rows, sum+g.Rows*share, squares+g.Rows*share*share
	}
	mean, freedom := sum/rows, float64(len(groups)-1)
	ratio := (squares - sum*mean) / (mean * (1 - mean)) / freedom
	// An episode touches some groups more than others, which would not show in fewer rows than groups.
	const even = 3
	if !(ratio < even && min(sum, rows-sum) > freedom) {
		return span{}
	}
	ratio = thinning * max(ratio, 1)
	return span{rows: [2]float64{ratio, ratio}, freedom: freedom}
}
