package feature

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/internal/summary/runs"
	"github.com/streamsw/streamsw/quantile"
)

// A Column is all that one sketch knows of a column of its table.
type Column struct {
	// Its Kind is [schema.Blank] if no cell is filled, and its Offset -1 unless the sketch projects its numbers.
	schema.Column
	// Encoded says that it is text that the sketch also has as numbers. Indices are the sketch's columns in either
	// case, or nil.
	Encoded bool
	Indices []int

	// Every row is in one of these. Words are the text that spells no number, and Partial the Numbers in rows that
	// are not projected.
	Blanks, Numbers, Texts category.Tally
	Words, Partial         category.Tally
	Categories             *category.Counts

	// Sketch is where the column comes from, and Profile its entry there, which is nil if the sketch has no profile.
	Sketch   *streamsw.Sketch
	Profile  *profile.Column
	complete streamsw.ColumnStats
}

// Columns lists the columns of a sketch's table in their order. Without a profile they are the sketch's own.
func Columns(sketch *streamsw.Sketch) []*Column {
	p := (*core.Sketch)(sketch).Profile()
	if p == nil {
		return ProjectedColumns(sketch)
	}
	stats, encoded := sketch.Columns(), map[string][]int{}
	for j, column := range stats {
		if source, ok := schema.Encoded(column.Name); ok {
			encoded[source] = append(encoded[source], j)
		}
	}
	complete := category.Weighted(sketch.Rows(), sketch.Weight(), sketch.EffectiveRows())
	columns := make([]*Column, len(p.Columns))
	for i, from := range p.Columns {
		c := &Column{
			Column: from.Column, Encoded: encoded[from.Name] != nil, Indices: encoded[from.Name],
			Blanks: from.Blanks, Numbers: from.Numbers, Texts: from.Texts, Words: from.Texts.Less(from.Numerals), Partial: from.Numbers,
			Categories: &from.Categories, Sketch: sketch, Profile: from,
		}
		if c.Offset >= 0 {
			c.Numbers.Add(complete)
			c.Indices, c.complete = []int{c.Offset}, stats[c.Offset]
		}
		// Merged parts may have read the column differently.
		switch {
		case c.Kind == schema.Other:
		case c.Filled().Rows == 0:
			c.Kind = schema.Blank
		case c.Numbers.Rows == 0:
			c.Kind = schema.Text
		case c.Numbers.Rows > c.Texts.Rows:
			c.Kind = schema.Number
		}
		if c.Reason == schema.Counter && c.Kind == schema.Number && c.isMeasurement() {
			c.Reason = schema.Compared
		}
		columns[i] = c
	}
	return columns
}

// isMeasurement reports whether only the first rows of a column looked like a counter, as they do if they are sorted
// by a price. As a whole it is out of order, is wide for its size, and is far denser in some deciles than in others.
func (c *Column) isMeasurement() bool {
	const deciles, uneven = 10, 3
	f := c.Values()
	if series, _ := c.Runs(); f.Len() == 0 || series.Len() == 0 || series.IsSorted() || f.At(0.9) < 2*f.At(0.1) {
		return false
	}
	widths := make([]float64, deciles)
	for i := range widths {
		widths[i] = f.At(float64(i+1)/deciles) - f.At(float64(i)/deciles)
	}
	slices.Sort(widths)
	// The widest may hold gaps between the ranges of a counter.
	return widths[deciles-3] > uneven*widths[2]
}

// Runs returns those of the numbers in the complete rows or in the others, whichever are more. stored is the number of
// rows that count as one, if a file of version 2 gave that in place of runs.
func (c *Column) Runs() (series runs.Series, stored float64) {
	if c.Offset >= 0 && c.Sketch.Rows() > c.Partial.Rows {
		return (*core.Sketch)(c.Sketch).Stream().Runs(c.Offset)
	}
	if c.Profile != nil {
		series = c.Profile.Runs.Numbers.Series()
	}
	return series, 0
}

// ProjectedColumns makes do with the counts of skipped rows, which have no weights.
func ProjectedColumns(sketch *streamsw.Sketch) (columns []*Column) {
	for j, stats := range sketch.Columns() {
		if stats.Name == schema.NoNumbers {
			continue
		}
		c := &Column{
			Column: schema.Column{Name: cmp.Or(stats.Name, schema.Unnamed(j+1)), Kind: schema.Number, Offset: j}, Indices: []int{j},
			Blanks: category.Ones(stats.Missing), Numbers: category.Ones(max(sketch.Rows()+sketch.Skipped()-stats.Missing, 0)),
			Categories: new(category.Counts), Sketch: sketch, complete: stats,
		}
		if c.Filled().Rows == 0 {
			c.Kind = schema.Blank
		}
		columns = append(columns, c)
	}
	return columns
}

// Filled counts the cells that are not blank.
func (c *Column) Filled() category.Tally { return category.Sum(c.Numbers, c.Texts) }

// All counts the cells, blank or not.
func (c *Column) All() category.Tally { return category.Sum(c.Blanks, c.Filled()) }

// BlankShare is the share of the rows that are blank. It is NaN if that is not known, or c is nil.
func (c *Column) BlankShare() float64 {
	if c == nil {
		return math.NaN()
	}
	return category.Share(c.Blanks, c.All())
}

// Values returns the distribution of all the column's numbers. It is empty if there are none, or if the sketch keeps
// no summaries of single columns.
func (c *Column) Values() (f quantile.Func) {
	switch {
	case c == nil:
	case c.Offset >= 0 && c.Sketch.Rows() > 0:
		f, _ = c.Sketch.Column(c.Offset)
	case c.Profile != nil:
		f = c.Profile.Distribution()
	}
	return f
}

// Stats describes all the column's numbers, or is NaN without any. The mean and deviation of those in incomplete rows
// come from their summary.
func (c *Column) Stats() streamsw.ColumnStats {
	unknown := math.NaN()
	if c == nil || c.Numbers.Rows == 0 {
		return streamsw.ColumnStats{Mean: unknown, StdDev: unknown, Min: unknown, Max: unknown}
	}
	if c.Partial.Rows == 0 {
		return c.complete
	}
	f := c.Profile.Distribution()
	s := streamsw.ColumnStats{Mean: f.Mean(), Min: f.At(0), Max: f.At(1)}
	if point, err := quantile.FromSample([]float64{s.Mean}, nil); err == nil && s.Min < s.Max {
		s.StdDev = quantile.Wasserstein(f, point, 2)
	}
	whole := c.complete
	if c.Numbers.Rows > c.Partial.Rows {
		share := category.Share(c.Partial, c.Numbers)
		within := math.Hypot(math.Sqrt(share)*s.StdDev, math.Sqrt(1-share)*whole.StdDev)
		s.StdDev = math.Hypot(within, math.Sqrt(share*(1-share))*(s.Mean-whole.Mean))
		s.Mean, s.Min, s.Max = whole.Mean+share*(s.Mean-whole.Mean), min(s.Min, whole.Min), max(s.Max, whole.Max)
	}
	return s
}
