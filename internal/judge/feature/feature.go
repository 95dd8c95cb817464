// Package feature measures one sketch: its rows, blanks, frequent values, percentiles, duplicates, segments and
// correlations, each with its sampling error. Judges differ in what tells them how much those vary when nothing is wrong.
package feature

import (
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/quantile"
)

// A Key names a feature, and is the same in every sketch of a table.
type Key struct {
	Measure finding.Measure
	Column  string
	// Other is the second column of a correlation, or the column that names a segment.
	Other string
	// Text is a category or a segment.
	Text string
	// Number is a frequent number, or the rank of a percentile.
	Number float64
}

// A Feature is one figure of a sketch.
type Feature struct {
	Key
	// Value is on a scale where the error depends little on the figure. [Key.Natural] gives the figure itself.
	Value float64
	// Error is the standard error of Value, if the rows are independent.
	Error float64
	// Spread is the change of Value that compares to a shift by one standard deviation of the rows.
	Spread float64
}

// Natural turns a Value into the units of the data.
func (k Key) Natural(value float64) float64 {
	switch k.Measure {
	case finding.RowCount, finding.Distance:
		return math.Exp(value)
	case finding.Correlation:
		return min(max(value, -1), 1)
	case finding.Distribution, finding.SegmentMean:
		return value
	}
	root := math.Sin(min(max(value, 0), math.Pi/2))
	return root * root
}

// Share measures a share of so many rows. On the scale of the arcsine of its root, the error depends only on the rows,
// except that the last few rows of a kind vanish by chance more easily than that says.
func Share(key Key, share, rows float64) Feature {
	const lastRows = 0.4
	share = min(max(share, 0), 1)
	rarer := min(share, 1-share) * rows
	return Feature{key, math.Asin(math.Sqrt(share)), (1 + lastRows/(1+rarer)) / (2 * math.Sqrt(rows)), 0.5}
}

// A Set is the features of one sketch. It holds much less than the sketch.
type Set struct {
	// Rows counts complete and incomplete ones.
	Rows int64
	// Features lists shares only for the values that are frequent here; [Set.Find] gives the others.
	Features []Feature
	Columns  []*Summary

	byName    map[string]*Summary
	effective float64
}

// A Summary is what a [Set] keeps of a column.
type Summary struct {
	Name string
	Kind profile.Kind
	// LeftOut says why only its blanks are measured, or is empty.
	LeftOut    string
	BlankShare float64
	// Values is the distribution of its Numbers.
	Values         quantile.Func
	Numbers, Texts category.Tally
	Categories     *category.Counts
}

// Of measures a sketch. It leaves out the columns that excluded accepts, unless that is nil.
func Of(sketch *streamsw.Sketch, excluded func(name string) bool) *Set {
	s := &Set{Rows: sketch.Rows() + sketch.Skipped(), byName: map[string]*Summary{}}
	if s.effective = float64(s.Rows); s.Rows == 0 {
		return s
	}
	var projected []*Column
	for _, c := range Columns(sketch) {
		if excluded != nil && excluded(c.Name) {
			continue
		}
		s.addColumn(c)
		if c.Offset >= 0 && c.Kind == profile.Number && s.Column(c.Name).LeftOut == "" {
			projected = append(projected, c)
		}
	}
	s.addCorrelations((*core.Sketch)(sketch), projected)
	return s
}

// Column returns the column of that name, or nil.
func (s *Set) Column(name string) *Summary { return s.byName[name] }

// Find measures a share that Features need not list: that of a rare value, or the blanks of a column that is absent.
func (s *Set) Find(key Key) (Feature, bool) {
	switch c := s.Column(key.Column); {
	case c == nil:
		return Share(key, 1, s.effective), key.Measure == finding.BlankShare
	case key.Measure == finding.BlankShare:
		return Share(key, c.BlankShare, s.effective), true
	case key.Measure == finding.CategoryShare && c.hasCategories():
		return c.categoryShare(c.Categories.Find(key.Text)), true
	case key.Measure == finding.NumberShare && c.Values.Len() > 0:
		below := c.Values.CDF(math.Nextafter(key.Number, math.Inf(-1)))
		return Share(key, c.Values.CDF(key.Number)-below, c.Numbers.Effective()), true
	}
	return Feature{}, false
}
