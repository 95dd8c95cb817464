// Package profile holds what a sketch knows of a table beyond its complete rows of numbers: which columns there are,
// their blanks, their categories, the numbers in rows that have a blank somewhere, and how many rows are duplicates.
package profile

import (
	"cmp"
	"slices"

	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
	"github.com/streamsw/streamsw/internal/summary/rank"
	"github.com/streamsw/streamsw/internal/summary/runs"
	"github.com/streamsw/streamsw/internal/summary/strata"
	"github.com/streamsw/streamsw/quantile"
)

// A Profile describes the rows of a table, column by column.
type Profile struct {
	// Rows are all that have weight, complete or not.
	Rows       category.Tally
	Columns    []*Column
	Duplicates duplicate.Counter

	k, dim  int
	index   schema.Index
	sampler sampler
	pairs   strata.Pairs
}

// A Column is one column of the input. Every row is counted in one of Blanks, Numbers and Texts, except that a column
// with an Offset leaves out the complete rows, and one of kind Other those whose cells the reader does not deliver.
type Column struct {
	// Here only a column of numbers has an Offset.
	schema.Column
	// Columns without any share one empty value, so [Profile.Open] must come before a change.
	*Cells
}

// Cells are what the profile holds of a column. Most columns of a wide table have none.
type Cells struct {
	Blanks, Numbers, Texts category.Tally
	// Numerals are those of the Texts that spell a number.
	Numerals   category.Tally
	Values     rank.Summary    // of the Numbers
	Categories category.Counts // of the Texts
	Strata     strata.Table    // of the sketch's columns, by the Texts
	Runs       runs.Column
}

var noCells Cells

// Open returns a column's cells, ready to take more.
func (p *Profile) Open(c *Column) *Cells {
	if c.Cells == &noCells {
		c.Cells = &Cells{Values: rank.New(p.k)}
	}
	return c.Cells
}

// New returns a profile without rows, for a sketch of dim columns, and of size k or of the exact method.
func New(dim, k int, exact bool) *Profile {
	const leastSize, exactSize = 200, 1 << 24
	if exact {
		k = exactSize
	}
	return &Profile{k: max(k, leastSize), dim: dim}
}

// Find returns the column of that name, as [schema.Index.Find] matches it, or nil.
func (p *Profile) Find(name string) *Column {
	if place := p.index.Find(name); place >= 0 {
		return p.Columns[place]
	}
	return nil
}

// Schema describes the columns.
func (p *Profile) Schema() []schema.Column {
	columns := make([]schema.Column, len(p.Columns))
	for i, c := range p.Columns {
		columns[i] = c.Column
	}
	return columns
}

// Declare takes in what a reader says of a table's columns, and returns the profile's column for each. Those that it
// adds were blank in the rows so far.
func (p *Profile) Declare(table []schema.Column) []*Column {
	columns := p.Columns
	if !slices.EqualFunc(columns, table, func(own *Column, c schema.Column) bool { return own.Name == c.Name }) {
		columns = make([]*Column, len(table))
		for i, place := range p.index.Match(schema.Names(table)) {
			if place >= 0 {
				columns[i] = p.Columns[place]
				continue
			}
			columns[i] = p.insert(&Column{Column: schema.Column{Name: table[i].Name, Offset: -1}, Cells: &noCells})
			if p.Rows.Rows > 0 {
				p.Open(columns[i]).Blanks = p.Rows
				columns[i].Runs.AddBlanks(0, p.Rows.Rows)
			}
		}
	}
	for i, c := range columns {
		c.describe(table[i])
	}
	return columns
}

func (p *Profile) insert(c *Column) *Column {
	p.Columns = append(p.Columns, c)
	p.index.Add(c.Name)
	return c
}

// describe takes in what one more reader says. Where readers differ, the kind with the higher number holds, but a column
// that the sketch projects stays one of numbers.
func (c *Column) describe(read schema.Column) {
	c.Kind, c.Partition, c.Unit = max(c.Kind, read.Kind), c.Partition || read.Partition, cmp.Or(c.Unit, read.Unit)
	if c.Reason == schema.Compared && read.Reason.Storable() {
		c.Reason = read.Reason
	}
	if read.Kind == schema.Number {
		c.Offset = max(c.Offset, read.Offset)
	}
	if c.Offset >= 0 {
		c.Kind = schema.Number
	}
}

// CountAbsent counts the next rows as blank in every column but those present.
func (p *Profile) CountAbsent(present []*Column, rows int64, count func(blanks *category.Tally)) {
	if len(present) == len(p.Columns) {
		return
	}
	isPresent := make(map[*Column]bool, len(present))
	for _, c := range present {
		isPresent[c] = true
	}
	for _, c := range p.Columns {
		if !isPresent[c] {
			count(&p.Open(c).Blanks)
			c.Runs.AddBlanks(p.Rows.Rows, rows)
		}
	}
}

// At returns the column whose numbers are the sketch's column of that place, or nil. p may be nil.
func (p *Profile) At(offset int) *Column {
	if p == nil || offset < 0 {
		return nil
	}
	// Columns are mostly in the sketch's order, and no earlier than there.
	for i := range p.Columns {
		if c := p.Columns[(offset+i)%len(p.Columns)]; c.Offset == offset {
			return c
		}
	}
	return nil
}

// Merge adds the rows of other, which it does not change.
func (p *Profile) Merge(other *Profile) {
	table := other.Schema()
	for i, from := range other.Columns {
		// The sketches agree on their columns, even if only one of them has names for those.
		table[i].Name = cmp.Or(p.At(from.Offset), from).Name
	}
	columns := p.Declare(table)
	for i, from := range other.Columns {
		if from.Cells == &noCells {
			continue
		}
		c := p.Open(columns[i])
		c.Blanks.Add(from.Blanks)
		c.Numbers.Add(from.Numbers)
		c.Texts.Add(from.Texts)
		c.Numerals.Add(from.Numerals)
		c.Values.Merge(&from.Values)
		c.Runs.Merge(&from.Runs, p.Rows.Rows, from.Distribution())
		c.Categories.Merge(&from.Categories)
		c.Strata.Merge(&from.Strata)
	}
	p.CountAbsent(columns, other.Rows.Rows, func(blanks *category.Tally) { blanks.Add(other.Rows) })
	p.Rows.Add(other.Rows)
	p.Duplicates.Merge(&other.Duplicates)
	p.pairs.Merge(&other.pairs)
}

// Distribution is that of the Numbers. It is empty if there are none.
func (c *Cells) Distribution() (f quantile.Func) {
	if c.Numbers.Rows > 0 {
		f, _ = quantile.New(c.Values.AppendPieces(nil)) // a summary's pieces are always in order
	}
	return f
}

// Clone returns an independent copy, or nil for nil.
func (p *Profile) Clone() *Profile {
	if p == nil {
		return nil
	}
	clone := New(p.dim, p.k, false)
	clone.Rows, clone.Duplicates, clone.sampler = p.Rows, p.Duplicates.Clone(), p.sampler
	clone.sampler.row = p.sampler.row.Clone()
	clone.pairs.Merge(&p.pairs)
	for _, from := range p.Columns {
		c := clone.insert(new(*from))
		if from.Cells == &noCells {
			continue
		}
		c.Cells = new(*from.Cells)
		c.Values, c.Categories = from.Values.Clone(), from.Categories.Clone()
		c.Strata, c.Runs = strata.Table{}, from.Runs.Clone()
		c.Strata.Merge(&from.Strata)
	}
	return clone
}

// Published returns the profile as it may be stored and read: in its smallest form, and without personal text. names
// are the sketch's columns, which show the text columns that the user declared to be categorical.
func (p *Profile) Published(names []string) *Profile {
	isCategorical := map[string]bool{}
	for _, name := range names {
		if source, encoded := schema.Encoded(name); encoded {
			isCategorical[schema.Key(source)] = true
		}
	}
	published := New(p.dim, p.k, false)
	published.Rows, published.Duplicates = p.Rows, p.Duplicates.Published()
	published.pairs.Merge(&p.pairs)
	for _, from := range p.Columns {
		c := published.insert(new(*from))
		if from.Cells == &noCells {
			continue
		}
		c.Cells = new(*from.Cells)
		c.Values, c.Runs = from.Values.Settled(), from.Runs.Clone()
		if c.Numbers.Rows > 0 && category.NamesPersonalNumbers(c.Name) {
			c.Values = c.Values.Blurred()
		}
		if from.Texts.Rows > 0 {
			c.Categories = from.Categories.Published(c.Name, isCategorical[schema.Key(c.Name)])
			c.Strata = from.Strata.Published(&c.Categories)
		}
	}
	return published
}
