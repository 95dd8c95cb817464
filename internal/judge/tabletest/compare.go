// Package tabletest compares what two sketches know of their tables.
package tabletest

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/job/ingest"
	"github.com/streamsw/streamsw/internal/judge/summarytest"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
)

// A Change is a way in which a column can differ.
type Change int

// The changes, in the order in which they are reported.
const (
	Schema Change = iota
	Missing
	Categories
	Values
	changes
)

func (c Change) String() string { return [...]string{"schema", "missing", "categories", "values"}[c] }

// A Test is the evidence for one change in one column. The zero value is a test that was not made.
type Test struct {
	Made bool
	// PValue allows for the other tests once [Weigh] has run.
	PValue float64
	// Distance is the size of a change in shares; see [shareTest.distance]. It is not set for values.
	Distance float64
}

var certain = Test{Made: true, PValue: 0, Distance: math.Pi}

// Options say how two tables are compared.
type Options struct {
	// Block is the number of rows that count as one, at least 1.
	Block int
	// Ignore says which changes stay out of the verdict. They are tested all the same.
	Ignore [changes]bool
	// Excluded reports whether the user has left a column out. It may be nil.
	Excluded func(name string) bool
	// Unmeasured is the result of [Unmeasured].
	Unmeasured map[int]string
	// Joint says that the sketches' complete rows are tested together, but for the unmeasured columns.
	Joint bool
}

// OnlyJoint reports whether the verdict is that on complete rows alone.
func (o Options) OnlyJoint() bool {
	return o.Ignore[Schema] && o.Ignore[Missing] && o.Ignore[Categories]
}

// InJoint reports whether the test of complete rows covers a column.
func (o Options) InJoint(p *Pair) bool {
	return o.Joint && p.Sides[0] != nil && p.Sides[1] != nil && p.Sides[0].Indices != nil && o.Unmeasured[p.Sides[0].Indices[0]] == ""
}

// Compare tests each column of two sketches' tables alone. Numbers are tested only where the joint test does not see
// all of them.
func Compare(ref, cur *streamsw.Sketch, opts Options) []*Pair {
	pairs := slices.DeleteFunc(Pairs(ref, cur), func(p *Pair) bool { return opts.Excluded != nil && !opts.InJoint(p) && opts.Excluded(p.Name) })
	parallel.For(ref.Options().Threads, len(pairs), func(_, i int) {
		switch p := pairs[i]; {
		case p.Sides[0] == nil:
			p.testPresence(p.Sides[1], ref, opts)
		case p.Sides[1] == nil:
			p.testPresence(p.Sides[0], cur, opts)
		default:
			p.test(opts)
		}
	})
	return pairs
}

func (p *Pair) test(opts Options) {
	ref, cur, block := p.Sides[0], p.Sides[1], float64(opts.Block)
	p.Tests[Missing] = testSplit(sides{ref.Blanks, cur.Blanks}, sides{ref.Filled(), cur.Filled()}, block)
	refNumbers, curNumbers := ref.Kind == profile.Number, cur.Kind == profile.Number
	switch {
	case ref.Kind == profile.Blank && cur.Kind == profile.Blank:
		p.LeftOut = "blank on both sides"
	case ref.Kind == profile.Other || cur.Kind == profile.Other:
		// A time may be a number in one format and a time in another.
		if p.LeftOut = cmp.Or(ref.Reason, cur.Reason); refNumbers && ref.Reason == "" || curNumbers && cur.Reason == "" {
			p.Tests[Schema] = certain
		}
	case ref.Kind == profile.Blank || cur.Kind == profile.Blank:
		p.LeftOut = "blank on one side"
	case refNumbers != curNumbers:
		p.LeftOut = "numbers on one side and text on the other"
		p.testTurningToText(block)
	case refNumbers:
		p.testTurningToText(block)
		p.testNumbers(opts)
	case opts.Ignore[Categories] && !opts.InJoint(p):
		p.LeftOut = "text"
	case ref.own != nil:
		test := shareTest{sides{ref.Texts, cur.Texts}, block}
		list := categoriesOf(ref, cur, test)
		if p.LeftOut = whyNoCategory(ref, cur, list); p.LeftOut == "" {
			p.Categories, p.Tests[Categories] = list, testCategories(ref, cur, list, test)
		}
	}
}

// testSplit tests how rows divide between a part and the rest.
func testSplit(part, rest sides, block float64) Test {
	test := shareTest{plus(part, rest), block}
	if test.whole[0].Rows == 0 || test.whole[1].Rows == 0 || !test.isTestable(part) {
		return Test{}
	}
	return Test{Made: true, PValue: test.one(part, [2]float64{}), Distance: test.distance(part, rest)}
}

// testPresence is for a column that the other side lacks. A key that JSON seldom has may be absent by chance.
func (p *Pair) testPresence(c *Column, other *streamsw.Sketch, opts Options) {
	switch p.LeftOut = "on one side only"; {
	case strings.EqualFold(c.Name, strings.TrimSpace(other.Note(ingest.NoteTime))):
		p.LeftOut = "the windows' times"
	case c.Partition:
		p.LeftOut = batchLabel
	case c.Kind == profile.Blank:
		p.LeftOut = "blank on one side and absent from the other"
	case strings.Contains(c.Reason, "index"):
		p.LeftOut = c.Reason
	case c.own == nil || !(c.BlankShare() > 0.5):
		p.Tests[Schema] = certain
	default:
		p.Tests[Schema] = testSplit(sides{c.Filled()}, sides{c.Blanks, ingest.Of(other).Rows}, float64(opts.Block))
	}
}

func (p *Pair) testTurningToText(block float64) {
	ref, cur := p.Sides[0], p.Sides[1]
	words, numbers := sides{ref.Words, cur.Words}, sides{ref.Filled().Less(ref.Words), cur.Filled().Less(cur.Words)}
	if words[0].Rows+numbers[1].Rows == 0 || words[1].Rows+numbers[0].Rows == 0 {
		p.Tests[Schema] = certain
		return
	}
	p.Tests[Schema] = testSplit(words, numbers, block)
}

func (p *Pair) testNumbers(opts Options) {
	ref, cur := p.Sides[0], p.Sides[1]
	reason := opts.Unmeasured[ref.Offset]
	if opts.Unmeasured != nil {
		reason = cmp.Or(reason, ref.Reason, cur.Reason)
	}
	if opts.OnlyJoint() && !opts.InJoint(p) {
		p.LeftOut = "not among the columns of the distance"
	} else if reason != "" && !opts.InJoint(p) && !sameFewValues(ref, cur) {
		p.LeftOut = reason
	}
	if p.LeftOut != "" || opts.InJoint(p) && (opts.OnlyJoint() || ref.Partial.Rows+cur.Partial.Rows == 0) {
		return
	}
	var summaries [2]summarytest.Summary
	// Without summaries of columns, the joint test has the complete rows, and this the others.
	onlyPartial := ref.Values().Len() == 0 || cur.Values().Len() == 0
	for i, c := range p.Sides {
		f, size, block := c.Values(), c.Numbers, float64(opts.Block)
		if onlyPartial {
			f, size = c.partialValues(), c.Partial
		}
		if f.Len() == 0 {
			return
		}
		summaries[i] = summarytest.FromFunc(f, max(float64(size.Rows)/block, 1), max(size.Effective()/block, 1))
		if size.Rows > c.Partial.Rows {
			summaries[i] = summaries[i].WithNoise((*core.Sketch)(c.sketch).Stream().RankNoise())
		}
	}
	p.Tests[Values] = Test{Made: true, PValue: summarytest.Column(summaries[0], summaries[1])}
}

// sameFewValues reports whether numbers that are named like ids repeat like categories, as those of shops do.
func sameFewValues(ref, cur *Column) bool {
	const most, leastRepeats = 100, 5
	a, b := Steps(ref.Values()), Steps(cur.Values())
	shared := 0.0
	for value, share := range b {
		if a[value] > 0 {
			shared += share
		}
	}
	return len(a) <= most && ref.Numbers.Rows >= leastRepeats*int64(len(a)) && shared > 0.5 && !strings.Contains(ref.Reason+cur.Reason, "clock")
}

// projectedShare is the share of a column's numbers that lie in complete rows, on the side that has fewer there.
func (p *Pair) projectedShare() float64 {
	share := func(c *Column) float64 { return category.Share(c.Numbers.Less(c.Partial), c.Numbers) }
	return min(share(p.Sides[0]), share(p.Sides[1]))
}
