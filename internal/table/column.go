package table

import (
	"strconv"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/profile"
	"github.com/streamsw/streamsw/quantile"
)

// A Column is all that one sketch knows of a column of its table.
type Column struct {
	Name string
	// Kind is [profile.Blank] if no cell is filled.
	Kind      profile.Kind
	Reason    string
	Partition bool
	// Offset is the place of its numbers among the sketch's columns, or -1. Encoded says that it is text that the
	// sketch also has as numbers.
	Offset  int
	Encoded bool

	// Every row is in one of these. Words are the text that spells no number, and Partial the Numbers in rows that
	// are not projected.
	Blanks, Numbers, Texts category.Tally
	Words, Partial         category.Tally
	Categories             *category.Counts

	sketch *streamsw.Sketch
	own    *profile.Column
}

// Columns lists the columns of a sketch's table in their order. Without a profile they are the sketch's own.
func Columns(sketch *streamsw.Sketch) []*Column {
	p := Of(sketch)
	if p == nil {
		return projectedColumns(sketch)
	}
	encoded := map[string]bool{}
	for _, name := range sketch.Options().Columns {
		if source, ok := dataset.SourceColumn(name); ok {
			encoded[source] = true
		}
	}
	complete := category.Weighted(sketch.Rows(), sketch.Weight(), sketch.EffectiveRows())
	columns := make([]*Column, len(p.Columns))
	for i, from := range p.Columns {
		c := &Column{
			Name: from.Name, Kind: from.Kind, Reason: from.Reason, Partition: from.Partition, Offset: from.Offset, Encoded: encoded[from.Name],
			Blanks: from.Blanks, Numbers: from.Numbers, Texts: from.Texts, Words: from.Texts.Less(from.Numerals), Partial: from.Numbers,
			Categories: &from.Categories, sketch: sketch, own: from,
		}
		if c.Offset >= 0 {
			c.Numbers.Add(complete)
		}
		// Merged parts may have read the column differently.
		switch {
		case c.Kind == profile.Other:
		case c.Filled().Rows == 0:
			c.Kind = profile.Blank
		case c.Numbers.Rows == 0:
			c.Kind = profile.Text
		case c.Numbers.Rows > c.Texts.Rows:
			c.Kind = profile.Number
		}
		columns[i] = c
	}
	return columns
}

// projectedColumns makes do with the counts of skipped rows, which have no weights.
func projectedColumns(sketch *streamsw.Sketch) (columns []*Column) {
	for j, stats := range sketch.Columns() {
		name, encoded := dataset.SourceColumn(stats.Name)
		if encoded && j > 0 && columns[len(columns)-1].Name == name {
			continue
		}
		c := &Column{
			Name: name, Kind: profile.Number, Offset: j, Encoded: encoded, Categories: new(category.Counts), sketch: sketch,
			Blanks: category.Ones(stats.Missing), Numbers: category.Ones(max(sketch.Rows()+sketch.Skipped()-stats.Missing, 0)),
		}
		if name == "" {
			c.Name = "column " + strconv.Itoa(j+1)
		}
		if encoded {
			c.Kind, c.Offset, c.Numbers, c.Texts = profile.Text, -1, category.Tally{}, c.Numbers
		}
		columns = append(columns, c)
	}
	return columns
}

// Filled counts the cells that are not blank.
func (c *Column) Filled() category.Tally { return category.Sum(c.Numbers, c.Texts) }

// BlankShare is the share of the rows that are blank. It is NaN if that is not known.
func (c *Column) BlankShare() float64 {
	return c.Blanks.Weight / (c.Blanks.Weight + c.Filled().Weight)
}

// Values returns the distribution of all the column's numbers. It is empty if there are none, or if the sketch keeps
// no summaries of single columns.
func (c *Column) Values() (f quantile.Func) {
	if c.Offset >= 0 && c.sketch.Rows() > 0 {
		f, _ = c.sketch.Column(c.Offset)
	} else if c.own != nil && c.Partial.Rows > 0 {
		f, _ = quantile.New(c.own.Values.AppendPieces(nil))
	}
	return f
}
