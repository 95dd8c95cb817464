// Package table is what the sources of all formats share: the description of their columns, the block that
// they fill, and the rules for cells of text.
package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/streamsw/streamsw/internal/schema"
)

// A Source is one open file of any format.
type Source interface {
	Describe() *Table
	// Read appends rows until the block is full or a live input has no more at hand. It returns
	// io.EOF at the end. Rows appended before an error count.
	Read(*Block) error
}

// A Table describes a source.
type Table struct {
	Name      string
	Columns   []Column
	Named     bool
	Unit      string // what block.places counts, such as "line"
	IsFloat32 bool   // the source can fill block.values32
	Weighted  bool   // the last column holds weights
	MostRows  int    // that a block need hold; 0 if that is not known
	Notes     []string
	Warnings  []string
}

// Describe lets a source that embeds a Table offer it.
func (t *Table) Describe() *Table { return t }

// Note tells of a choice that the source has made, once.
func (t *Table) Note(format string, args ...any) {
	t.Notes = AppendNew(t.Notes, fmt.Sprintf(format, args...))
}

// Warn tells of something that may spoil a result, once.
func (t *Table) Warn(format string, args ...any) {
	t.Warnings = AppendNew(t.Warnings, fmt.Sprintf(format, args...))
}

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

// ColumnError adds a column's name to an error.
func ColumnError(name string, err error) error { return fmt.Errorf("column %s: %w", Quote(name), err) }

// TidyNames gives every column a name of its own, without surrounding spaces.
func (t *Table) TidyNames() {
	if !t.Named {
		for j := range t.Columns {
			t.Columns[j].Name = schema.Unnamed(j + 1)
		}
		return
	}
	uses := make(map[string]int, len(t.Columns))
	for j := range t.Columns {
		c := &t.Columns[j]
		base := cmp.Or(schema.Tidy(c.Name), schema.Unnamed(j+1))
		for c.Name = base; uses[c.Name] > 0; uses[base]++ {
			c.Name = base + "." + strconv.Itoa(uses[base])
		}
		uses[c.Name]++
	}
}

// IsFinite reports whether v is neither NaN nor infinite.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Remarks puts the source's name before each message.
func (t *Table) Remarks(messages []string) []string {
	var named []string
	for _, message := range messages {
		named = append(named, t.Name+": "+message)
	}
	return named
}
