// Package table is what the sources of all formats share: the description of their columns, the block that
// they fill, and the rules for cells of text.
package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A Source is one open file of any format.
type Source interface {
	Describe() *Table
	// Read appends rows until the block is full or a live input has no more at hand. It returns
	// io.EOF at the end. Rows appended before an error count.
	Read(*Block) error
}

// Kind is what a column holds. Only numeric columns are read unless others are asked for.
type Kind uint8

// The kinds of columns.
const (
	Numeric    Kind = iota
	NumberText      // strings that spell numbers, in a format that has true numbers too
	Partition       // the name of a folder
	MostlyText
	Text
	Date
	Empty
	SavedIndex
	Nested
	Abridged  // lists whose middle was left out when they were printed
	Attribute // of a point, beside its coordinates
	Padding   // empty, nameless and at the edge of the table; not worth a note
)

func (k Kind) String() string {
	return [...]string{
		Numeric: "numbers", NumberText: "numbers stored as text", Partition: "a partition",
		MostlyText: "text", Text: "text", Date: "dates", Empty: "empty", SavedIndex: "a saved index",
		Nested: "nested, not a fixed count of numbers a row", Attribute: "not a coordinate", Padding: "empty",
		Abridged: `lists that were saved with "..." in place of most numbers`,
	}[k]
}

// A Column is one column of a source. Each element of a list is a column.
type Column struct {
	Name    string
	List    string // the list column of which this is an element
	Kind    Kind
	Suspect string // what a numeric column resembles, such as "an id"
	Mixed   bool   // numeric, but with more than a trace of text
	Codes   bool   // numeric, with integers that a float64 cannot tell apart

	Zone  string // that a column of times names
	Naive bool   // times that are read off a wall clock, in no zone

	Duration bool // text such as "0 days 00:01:30", read in seconds
	Length   int  // of the lists of numbers that its text spells, if it does
}

// A Table describes a source.
type Table struct {
	Name      string
	Columns   []Column
	Named     bool
	Unit      string // what block.places counts, such as "line"
	IsFloat32 bool   // the source can fill block.values32
	Weighted  bool   // the last column holds weights
	Notes     []string
	Warnings  []string
}

// Describe lets a source that embeds a Table offer it.
func (t *Table) Describe() *Table { return t }

// Label names a column in a message.
func (t *Table) Label(j int) string {
	if t.Named {
		return Quote(t.Columns[j].Name)
	}
	return strconv.Itoa(j + 1)
}

// CellError adds a cell's place to an error.
func (t *Table) CellError(place int64, j int, err error) error {
	return fmt.Errorf("%s %d, column %s: %w", t.Unit, place, t.Label(j), err)
}

// TidyNames gives every column a name of its own, without surrounding spaces.
func (t *Table) TidyNames() {
	if !t.Named {
		return
	}
	uses := make(map[string]int, len(t.Columns))
	for j := range t.Columns {
		c := &t.Columns[j]
		base := norm.NFC.String(strings.Join(strings.Fields(strings.ToValidUTF8(c.Name, "\uFFFD")), " "))
		if base == "" {
			base = "column " + strconv.Itoa(j+1)
		}
		for c.Name = base; uses[c.Name] > 0; uses[base]++ {
			c.Name = base + "." + strconv.Itoa(uses[base])
		}
		uses[c.Name]++
	}
}

// IsFinite reports whether v is neither NaN nor infinite.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// A Field is a column of the input as a layout implies it.
type Field struct {
	Name        string
	Categorical bool
}

// Remarks puts the source's name before each message.
func (t *Table) Remarks(messages []string) []string {
	var named []string
	for _, message := range messages {
		named = append(named, t.Name+": "+message)
	}
	return named
}
