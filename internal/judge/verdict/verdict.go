// Package verdict tests whether two sketches could come from one source, and says what differs.
//
// It makes many small tests: of each column's kind, blanks, categories and numbers; of the directions and the pairs of
// columns; of segments; and of duplicates. Each allows for rows that depend on their neighbours. They share alpha once,
// and the signs of those that stand out are folded into findings. docs/drift-method.md has the rest.
package verdict

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// Options say how two sketches are compared. The first four are those of drift.Options.
type Options struct {
	Alpha, MinDistance, Order float64
	Block                     int
	// Ignore keeps these changes out of the verdict.
	Ignore []finding.Change
	// Excluded reports whether the user has left a column out. It may be nil.
	Excluded func(name string) bool
	// OwnUnits keeps the columns of unscaled sketches from being measured in deviations.
	OwnUnits bool
}

// WithDefaults checks the options and fills in those that are 0.
func (o Options) WithDefaults() (Options, error) {
	o.Alpha, o.Order = cmp.Or(o.Alpha, 0.05), cmp.Or(o.Order, 2)
	switch {
	case !(o.Alpha > 0 && o.Alpha < 1):
		return o, option.Errorf("Alpha", "`Alpha` must be between 0 and 1; got %v", o.Alpha)
	case !(o.MinDistance >= 0) || math.IsInf(o.MinDistance, 0):
		return o, option.Errorf("MinDistance", "`MinDistance` must be 0 or more; got %v", o.MinDistance)
	case !(o.Order >= 1) || math.IsInf(o.Order, 0):
		return o, option.Errorf("Order", "`Order` must be 1 or more; got %v", o.Order)
	case o.Block < 0:
		return o, option.Errorf("Block", "`Block` must be 1 or more; got %d", o.Block)
	}
	for _, change := range o.Ignore {
		if !slices.Contains(finding.Changes(), change) {
			return o, option.Errorf("Ignore", "`Ignore` takes any of %s; got %q", strings.Join(finding.ChangeNames(), ", "), change)
		}
	}
	return o, nil
}

// Comparable refuses two sketches whose complete rows cannot be tested against each other.
func Comparable(ref, cur *streamsw.Sketch) error {
	if err := (*core.Sketch)(ref).Stream().Comparable(&(*core.Sketch)(cur).Stream().Config); err != nil {
		return err
	}
	if slicing := ref.Options().Slicing; slicing != streamsw.Linear {
		return option.Errorf("Slicing", "the test works on straight lines through the columns, and the sketches' `Slicing` is %s; only their distance can be measured", slicing)
	}
	return nil
}

// OtherColumns reports whether the sketches of two tables project different columns. They are then compared column by
// column, and have no distance.
func OtherColumns(ref, cur *streamsw.Sketch) bool {
	a, b := ref.Options().Columns, cur.Options().Columns
	return hasProfiles(ref, cur) && a != nil && b != nil && !slices.EqualFunc(a, b, schema.Same)
}

func hasProfiles(ref, cur *streamsw.Sketch) bool {
	return (*core.Sketch)(ref).HasProfile() && (*core.Sketch)(cur).HasProfile()
}

// A comparison is the work of one call of [Compare]. In each pair the reference comes first.
type comparison struct {
	Options
	sketches [2]*streamsw.Sketch
	// rows counts complete and incomplete ones.
	rows [2]float64
	// tilts bound how far the weights depend on the rows; see [size].
	tilts [2]float64
	pairs []*pair
	// columns groups the pairs by the names that users know, in their order.
	columns [][]*pair
	// joint is nil unless both sides have complete rows of the same columns.
	joint *joint
	tests []*test
}

// Compare judges two sketches that have rows, complete or not. It changes neither.
func Compare(ref, cur *streamsw.Sketch, opts Options) (*Result, error) {
	opts, err := opts.WithDefaults()
	if err != nil {
		return nil, err
	}
	c := &comparison{Options: opts, sketches: [2]*streamsw.Sketch{ref, cur}}
	c.rows = [2]float64{float64(ref.Rows() + ref.Skipped()), float64(cur.Rows() + cur.Skipped())}
	if rows := int64(min(c.rows[0], c.rows[1])); c.Block > 1 && rows/fewestRuns < int64(c.Block) {
		return nil, option.Errorf("Block", "`Block` %d leaves fewer than %d blocks in %s, too few to show any change; without it, dependence is measured",
			c.Block, fewestRuns, show.Plural(rows, "row"))
	}
	distance, err := c.distance()
	if err != nil {
		return nil, err
	}
	c.tilts = [2]float64{measuredTilt(ref), measuredTilt(cur)}
	c.matchColumns()
	c.measureSpans()
	c.testDuplicates()
	testers := make([]tester, parallel.Workers(ref.Options().Threads, len(c.pairs)))
	parallel.For(len(testers), len(c.pairs), func(worker, i int) { c.testPair(&testers[worker], c.pairs[i]) })
	if !math.IsNaN(distance.Distance) {
		c.testJoint(distance)
	}
	c.testLinks()
	c.gatherColumnTests()
	return c.result(c.weigh(), distance), nil
}

// distance is that between the complete rows, or NaN if there is none. It is an error if a side has no rows at all.
func (c *comparison) distance() (streamsw.Result, error) {
	ref, cur := c.sketches[0], c.sketches[1]
	unknown := streamsw.Result{Distance: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
	if OtherColumns(ref, cur) {
		return unknown, nil
	}
	if err := Comparable(ref, cur); err != nil || min(c.rows[0], c.rows[1]) > 0 && min(ref.Rows(), cur.Rows()) == 0 {
		return unknown, err
	}
	return streamsw.Distance(ref, cur, c.Order)
}
