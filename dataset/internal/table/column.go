package table

import "github.com/streamsw/streamsw/internal/schema"

// A Column is one column of a source, with what it takes to read its cells. Its Offset is for the reader to set.
type Column struct {
	schema.Column
	// Spelled numbers come from text or from a list. They are among the values only if something asks for them.
	Spelled  bool
	Mixed    bool // numbers with more than a trace of text, or text of which some is numbers
	Codes    bool // integers that a float64 cannot tell apart
	Measures bool // text that is durations, or numbers followed by the Unit
	Padding  bool // blank, nameless and at the edge of the table

	Length   int         // of the embeddings that its text spells, if it does
	Elements schema.Kind // of its lists, if they are no embedding

	Instants  bool   // the format stores times as such, and the source fills Block.Times
	Zone      string // that those name
	Naive     bool   // they are what a local clock showed
	TimeOfDay bool   // the format stores times without a date, which are read as seconds
}

// NewColumn returns a column of which only the name and the kind are known.
func NewColumn(name string, kind schema.Kind) Column {
	return Column{Column: schema.Column{Name: name, Kind: kind}}
}

// NumberColumns returns columns of numbers, with the given names or none.
func NumberColumns(count int, name func(k int) string) []Column {
	columns := make([]Column, count)
	for k := range columns {
		columns[k].Kind = schema.Number
		if name != nil {
			columns[k].Name = name(k)
		}
	}
	return columns
}

// EmbeddingColumns returns the columns of a list of numbers that has a fixed length.
func EmbeddingColumns(list string, length int) []Column {
	return NumberColumns(length, func(k int) string { return schema.ElementName(list, k) })
}

// LeaveOut marks a column whose cells are neither numbers nor categories.
func (c *Column) LeaveOut(reason schema.Reason) {
	c.Kind, c.Reason, c.Length, c.Elements = schema.Other, reason, 0, schema.Blank
}

// SetList marks a column of lists that are no embedding.
func (c *Column) SetList(elements schema.Kind) {
	c.LeaveOut(schema.Nested)
	c.Elements = elements
}

// IsValue reports whether the column goes into the rows of values unasked.
func (c *Column) IsValue() bool { return c.Kind == schema.Number && !c.Spelled }

// Holds says what the column holds, for a message.
func (c *Column) Holds() string {
	switch {
	case c.Partition:
		return "a partition"
	case c.Kind == schema.Other:
		return c.Reason.String()
	case c.Kind == schema.Blank:
		return "empty"
	case c.Kind == schema.Text:
		return "text"
	case c.Spelled:
		return "numbers stored as text"
	}
	return "numbers"
}
