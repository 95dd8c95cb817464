// Package feature measures one sketch: its rows, blanks, frequent values, percentiles, duplicates, segments and
// correlations, each with its sampling error. Judges differ in what tells them how much those vary when nothing is wrong.
package feature

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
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
	// Slack is a change of Value that says nothing, such as one step of a column of whole numbers.
	Slack float64
}

// Natural turns a Value into the units of the data.
func (k Key) Natural(value float64) float64 {
	switch k.Measure {
	case finding.RowCount, finding.Distance:
		return math.Exp(value)
	case finding.Correlation:
		return min(max(value, -1), 1)
	case finding.Distribution:
		return value
	case finding.SegmentMean:
		if k.Number == signBalance {
			return value
		}
		return math.Exp(value)
	}
	const rounding = 1e-6
	if value < rounding {
		return 0
	}
	root := math.Sin(min(value, math.Pi/2))
	return root * root
}

// IsShare reports whether the figure is a share, from 0 to 1.
func (k Key) IsShare() bool {
	figures := []finding.Measure{finding.RowCount, finding.Distance, finding.Correlation, finding.Distribution, finding.SegmentMean}
	return !slices.Contains(figures, k.Measure)
}

// Label says what the figure is, as the title of a chart.
func (k Key) Label() string {
	switch k.Measure {
	case finding.RowCount:
		return "rows"
	case finding.DuplicateShare:
		return "rows that repeat another"
	case finding.BlankShare:
		return "blanks in " + k.Column
	case finding.TextShare:
		return "text in " + k.Column
	case finding.CategoryShare:
		return fmt.Sprintf("%q in %s", k.Text, k.Column)
	case finding.NumberShare:
		return fmt.Sprintf("%s in %s", show.Within(k.Number, 0), k.Column)
	case finding.Distribution:
		return finding.RankName(k.Number) + " of " + k.Column
	case finding.SegmentMean:
		return fmt.Sprintf("%s where %s is %q, relative to all rows", k.Column, k.Other, k.Text)
	case finding.Correlation:
		return fmt.Sprintf("correlation of %s and %s", k.Column, k.Other)
	}
	return "distance from the expected window"
}

// IsContext reports whether the feature only helps to read others.
func (k Key) IsContext() bool {
	return k == EqualRows || k.Measure == finding.SegmentMean && k.Other == ""
}

// Subject returns the column that users know, and what the figure describes if that is not its cells, such as "length".
func (k Key) Subject() (column, aspect string) {
	column = schema.Source(k.Column)
	if k.Measure == finding.Correlation && k.Number == ofLogarithms {
		return column, finding.InLogarithms
	}
	return column, finding.AspectOf(k.Column)
}

// Share measures a share of so many rows. On the scale of the arcsine of its root, the error depends only on the rows,
// except that the last few rows of a kind vanish by chance more easily than that says.
func Share(key Key, share, rows float64) Feature {
	const lastRows = 0.4
	share = min(max(share, 0), 1)
	rarer := min(share, 1-share) * rows
	return Feature{Key: key, Value: math.Asin(math.Sqrt(share)), Error: (1 + lastRows/(1+rarer)) / (2 * math.Sqrt(rows)), Spread: 0.5}
}

// A Set is the features of one sketch. It holds much less than the sketch.
type Set struct {
	// Rows counts complete and incomplete ones.
	Rows int64
	// Features lists shares only for the values that are frequent here; [Set.Find] gives the others.
	Features []Feature
	// Columns has one for a whole embedding. Only its blanks are measured here, since its numbers mean little one by one.
	Columns []*Summary
	// Embeddings names those, and Dimensions counts all numbers in a complete row.
	Embeddings []string
	Dimensions int

	byName   map[string]*Summary
	segments map[Key]Segment
}

// A Summary is what a [Set] keeps of a column.
type Summary struct {
	Name string
	Kind schema.Kind
	// LeftOut says why only its blanks are measured, if that is so.
	LeftOut    schema.Reason
	BlankShare float64
	// Values is the distribution of its Numbers.
	Values         quantile.Func
	Numbers, Texts category.Tally
	Categories     *category.Counts

	// uncounted bounds the share of a number that Values does not show as such.
	uncounted float64
}

// Of measures a sketch. It leaves out the columns that excluded accepts, unless that is nil.
func Of(sketch *streamsw.Sketch, excluded func(name string) bool) *Set {
	// Only a sketch that was made without windows lists the column of times.
	times := sketch.Note(core.NoteTime)
	return measure(sketch, slices.DeleteFunc(Columns(sketch), func(c *Column) bool {
		return excluded != nil && excluded(c.Name) || times != "" && schema.Same(c.Name, times)
	}))
}

func measure(sketch *streamsw.Sketch, columns []*Column) *Set {
	s := &Set{Rows: sketch.Rows() + sketch.Skipped(), Dimensions: sketch.Dim(), byName: map[string]*Summary{}, segments: map[Key]Segment{}}
	if s.Rows == 0 {
		return s
	}
	const perColumn, mostColumns = 80, 20
	s.Features = make([]Feature, 0, perColumn*min(len(columns), mostColumns))
	var projected []*Column
	for _, c := range columns {
		if name, ok := schema.Embedding(c.Name); ok {
			s.addEmbedding(name, c)
			continue
		}
		s.addColumn(c)
		if c.Offset >= 0 && c.Kind == schema.Number && s.Column(c.Name).LeftOut == schema.Compared {
			projected = append(projected, c)
		}
	}
	s.addCorrelations((*core.Sketch)(sketch), projected)
	if table := (*core.Sketch)(sketch).Profile(); table != nil {
		s.addLogCorrelations(table)
		s.addSegments(table)
		s.addDuplicates(table.Duplicates.Estimate())
	}
	return s
}

// Links is [Of] for those of the given columns that have segments or correlations of logarithms, which in a wide table
// are few. The sketch has a profile.
func Links(sketch *streamsw.Sketch, columns []*Column) *Set {
	table, linked := (*core.Sketch)(sketch).Profile(), map[string]bool{}
	for _, pair := range table.Segments() {
		linked[pair.By.Name], linked[pair.Of.Name] = true, true
	}
	for _, pair := range table.LogCorrelations() {
		linked[pair.A.Name], linked[pair.B.Name] = true, true
	}
	return measure(sketch, slices.DeleteFunc(columns, func(c *Column) bool { return !linked[c.Name] }))
}

// Column returns the column of that name, or nil.
func (s *Set) Column(name string) *Summary { return s.byName[name] }

// Find measures a share that Features need not list: that of a rare value, or the blanks of a column that is absent.
func (s *Set) Find(key Key) (Feature, bool) {
	switch c := s.Column(key.Column); {
	case c == nil:
		return Share(key, 1, float64(s.Rows)), key.Measure == finding.BlankShare
	case key.Measure == finding.BlankShare:
		return Share(key, c.BlankShare, float64(s.Rows)), !math.IsNaN(c.BlankShare)
	case key.Measure == finding.CategoryShare && c.hasCategories():
		return c.categoryShare(c.Categories.Find(key.Text)), true
	case key.Measure == finding.NumberShare && c.hasNumbers():
		below := c.Values.CDF(math.Nextafter(key.Number, math.Inf(-1)))
		return c.numberShare(key.Number, c.Values.CDF(key.Number)-below), true
	}
	return Feature{}, false
}
