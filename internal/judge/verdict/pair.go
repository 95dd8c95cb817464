package verdict

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/feature"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/quantile"
)

// A pair is one column in both sketches.
type pair struct {
	// source is the name that users know, which the parts of a list or of an embedding share.
	name, source string
	// One side is nil where the column is absent.
	sides [2]*feature.Column
	// leftOut says why its values are not compared. Its blanks and its presence may still be.
	leftOut              schema.Reason
	blankSpan, valueSpan span

	tests [columnFamilies]*test
	// distance is that between its numbers or its categories, or NaN.
	distance float64
	values   [2]quantile.Func
	// categories lists the values of a text column, the most frequent first.
	categories []value
	// hasLargeChange says that a value's share or a link changed so much that only dependent rows can excuse it.
	hasLargeChange bool
}

// matchColumns pairs the columns of the two tables: the reference's in their order, and then the new ones. Unless both
// sketches have a profile, it pairs the columns that they project.
func (c *comparison) matchColumns() {
	ref, cur := c.sketches[0], c.sketches[1]
	list := feature.ProjectedColumns
	if hasProfiles(ref, cur) {
		list = feature.Columns
	}
	columns := [2][]*feature.Column{list(ref), list(cur)}
	var names [2][]string
	for i, side := range columns {
		for _, column := range side {
			names[i] = append(names[i], column.Name)
		}
	}
	nameByPlace(c.sketches, columns, names)
	for j, column := range columns[0] {
		c.pairs = append(c.pairs, &pair{name: names[0][j], sides: [2]*feature.Column{column}})
	}
	for j, place := range schema.NewIndex(names[0]).Match(names[1]) {
		if place < 0 {
			place, c.pairs = len(c.pairs), append(c.pairs, &pair{name: names[1][j]})
		}
		c.pairs[place].sides[1] = columns[1][j]
	}
	places := make(map[string]int, len(c.pairs))
	for _, p := range c.pairs {
		p.source, p.distance = schema.Source(p.name), math.NaN()
		p.leftOut = c.whyLeftOut(p)
		if _, found := places[p.source]; !found {
			places[p.source], c.columns = len(c.columns), append(c.columns, nil)
		}
		c.columns[places[p.source]] = append(c.columns[places[p.source]], p)
	}
	// Older sketches hold a list as one column, which cannot be compared with its length and its elements.
	for _, parts := range c.columns {
		if len(parts) == 3 && slices.ContainsFunc(parts, func(p *pair) bool { return p.name == p.source && p.leftOut == schema.OnOneSide }) {
			for _, p := range parts {
				p.leftOut = schema.Nested
			}
		}
	}
}

// nameByPlace gives the numbers of a sketch without names those that the other has in the same places.
func nameByPlace(sketches [2]*streamsw.Sketch, columns [2][]*feature.Column, names [2][]string) {
	unnamed := 1
	if sketches[1].Options().Columns != nil {
		unnamed = 0
	}
	if sketches[unnamed].Options().Columns != nil || sketches[0].Dim() != sketches[1].Dim() {
		return
	}
	byOffset := map[int]string{}
	for _, column := range columns[1-unnamed] {
		byOffset[column.Offset] = column.Name
	}
	for j, column := range columns[unnamed] {
		if column.Offset >= 0 {
			names[unnamed][j] = cmp.Or(byOffset[column.Offset], column.Name)
		}
	}
}

// whyLeftOut applies the rules that need both sides. docs/columns.md states them.
func (c *comparison) whyLeftOut(p *pair) schema.Reason {
	ref, cur := p.sides[0], p.sides[1]
	switch {
	case c.Excluded != nil && c.Excluded(p.source):
		return schema.Excluded
	case ref == nil:
		return whyAlone(cur, c.sketches[0])
	case cur == nil:
		return whyAlone(ref, c.sketches[1])
	case ref.Kind == schema.Blank && cur.Kind == schema.Blank:
		return schema.AllBlank
	case ref.Kind == schema.Other || cur.Kind == schema.Other:
		return cmp.Or(ref.Reason, cur.Reason, schema.Nested)
	case ref.Kind == schema.Blank || cur.Kind == schema.Blank:
		return schema.BlankOnOneSide
	case ref.Kind != cur.Kind:
		return schema.KindsDiffer
	case ref.Kind == schema.Text:
		return whyNoCategory(ref, cur)
	}
	// Against a sketch without a profile, the columns come without the reasons that the other has.
	for _, sketch := range c.sketches {
		if described := (*core.Sketch)(sketch).Profile().At(ref.Offset); ref.Profile == nil && described != nil {
			return described.Reason
		}
	}
	return cmp.Or(ref.Reason, cur.Reason)
}

// whyAlone is [schema.OnOneSide] if it is a change that the other sketch lacks a column.
func whyAlone(column *feature.Column, other *streamsw.Sketch) schema.Reason {
	switch {
	case schema.Same(column.Name, other.Note(core.NoteTime)):
		return schema.Times
	case column.Partition:
		return schema.ExportLabel
	case column.Kind == schema.Blank:
		return schema.AllBlank
	case column.Reason == schema.SavedIndex:
		return column.Reason
	}
	return schema.OnOneSide
}

// testPair tests one column by itself.
func (c *comparison) testPair(buffers *tester, p *pair) {
	ref, cur := p.sides[0], p.sides[1]
	switch {
	case p.leftOut == schema.OnOneSide:
		p.tests[ofSchema] = c.testPresence(p)
	case ref == nil || cur == nil || p.leftOut == schema.Excluded:
		return
	default:
		p.tests[ofSchema] = testKind(p)
		if blanks := (sides{ref.Blanks, cur.Blanks}); rowsOf(blanks) > 0 {
			p.tests[ofBlanks] = testSplit(ofBlanks, finding.BlankShare, blanks, sides{ref.Filled(), cur.Filled()}, p.blankSpan)
		}
	}
	switch {
	case p.leftOut != schema.Compared:
	case ref.Kind == schema.Text:
		p.tests[ofCategories] = testCategories(p)
	default:
		p.tests[ofNumbers] = c.testNumbers(buffers, p)
	}
	for f, t := range p.tests {
		for i := 0; t != nil && i < len(t.signs); i++ {
			t.signs[i].Column = p.source
			if family(f) >= ofCategories {
				t.signs[i].Aspect, t.signs[i].Size = finding.AspectOf(p.name), p.distance
			}
		}
	}
}

// testPresence is for a column that one side lacks. A key that JSON seldom has may be absent by chance.
func (c *comparison) testPresence(p *pair) *test {
	sign, has := finding.Sign{Measure: finding.Presence, Usual: 1, Size: math.Pi}, 0
	if p.sides[0] == nil {
		sign.Usual, sign.Now, has = 0, 1, 1
	}
	column, chance := p.sides[has], 0.0
	if column.Profile != nil && column.BlankShare() > 0.5 {
		absent := (*core.Sketch)(c.sketches[1-has]).Profile().Rows
		chance = testSplit(ofSchema, finding.Presence, sides{column.Filled()}, sides{column.Blanks, absent}, p.blankSpan).p
	}
	return single(ofSchema, chance, sign)
}

// testKind is for numbers that turn into text or times, wholly or in part, or that get another unit.
func testKind(p *pair) *test {
	ref, cur := p.sides[0], p.sides[1]
	if ref.Kind == schema.Blank || cur.Kind == schema.Blank || ref.Kind != schema.Number && cur.Kind != schema.Number || ref.Profile == nil {
		return nil
	}
	kinds := finding.Sign{Measure: finding.Kind, Kinds: [2]string{kindOf(ref), kindOf(cur)}, Size: math.Pi}
	if ref.Kind != schema.Text && cur.Kind != schema.Text && kinds.Kinds[0] != kinds.Kinds[1] {
		// A time may be a number in one format and a time in another.
		if ref.Reason != schema.Compared && cur.Reason != schema.Compared {
			return nil
		}
		return single(ofSchema, 0, kinds)
	}
	words, numbers := sides{ref.Words, cur.Words}, sides{ref.Filled().Less(ref.Words), cur.Filled().Less(cur.Words)}
	if rowsOf(words) == 0 {
		return nil
	}
	t := testSplit(ofSchema, finding.TextShare, words, numbers, p.blankSpan)
	sign := &t.signs[0]
	if math.Abs(sign.Now-sign.Usual) == 1 {
		t.p, sign.PValue = 0, 0
	}
	sign.Text = ref.Categories.Word()
	if sign.Now > sign.Usual {
		sign.Text = cur.Categories.Word()
	}
	return t
}

func kindOf(column *feature.Column) string {
	switch {
	case column.Kind == schema.Other:
		return column.Reason.String()
	case column.Unit != "":
		return "numbers in " + column.Unit
	}
	return "numbers"
}
