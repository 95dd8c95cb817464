// Package table is what the sources of all formats share: the description of their columns, the block that
// they fill, and the rules for cells of text.
package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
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

const (
	Numeric Kind = iota
	MostlyText
	Text
	Date
	Empty
	SavedIndex
	Nested
	Attribute // of a point, beside its coordinates
	Padding   // empty, nameless and at the edge of the table; not worth a note
)

func (k Kind) String() string {
	return [...]string{
		Numeric: "numbers", MostlyText: "text", Text: "text", Date: "dates", Empty: "empty", SavedIndex: "a saved index",
		Nested: "nested, not a fixed count of numbers a row", Attribute: "not a coordinate", Padding: "empty",
	}[k]
}

type Column struct {
	Name    string
	List    string // the list column of which this is an element
	Kind    Kind
	Suspect string // what a numeric column resembles, such as "an id"
}

// A Table describes a source.
type Table struct {
	Name      string
	Columns   []Column
	Named     bool
	Unit      string // what block.places counts, such as "line"
	IsFloat32 bool   // the source can fill block.values32
	Notes     []string
	Warnings  []string
}

func (t *Table) Describe() *Table { return t }

// Label names a column in a message.
func (t *Table) Label(j int) string {
	if t.Named {
		return Quote(t.Columns[j].Name)
	}
	return strconv.Itoa(j + 1)
}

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

// Role is what becomes of a source's column.
type Role uint8

const (
	Ignored Role = iota
	Watched      // left out as empty; a value that turns up later earns a warning
	AsValue
	AsCategory
	AsWeight
	AsTime
)

type Target struct {
	Role   Role
	Offset int // in the row, for values and categories
}

// A Block receives rows from a source. A missing cell is NaN, or the zero time.
type Block struct {
	Targets  []Target // one for each column of the source
	Direct   bool     // a row of the source is a row of the block
	Seed     uint64
	Width    int
	Capacity int

	Rows     int
	Values   []float64
	Values32 []float32 // replaces values if not nil; only when direct
	Weights  []float64
	Times    []time.Time
	Places   []int64
}

func (b *Block) Full() bool { return b.Rows == b.Capacity }

// EndRow counts the row that has just been filled.
func (b *Block) EndRow(place int64) {
	b.Places[b.Rows] = place
	b.Rows++
}

// SetNumber stores a number, or a missing cell if it is NaN.
func (b *Block) SetNumber(row int, t Target, v float64) {
	switch t.Role {
	case AsValue:
		b.Values[row*b.Width+t.Offset] = v
	case AsCategory:
		EncodeNumber(b.category(row, t), b.Seed, v)
	case AsWeight:
		b.Weights[row] = v
	case AsTime:
		b.Times[row] = unixTime(v)
	}
}

// BlankRow makes every cell of a row missing.
func (b *Block) BlankRow(row int) {
	for i := range b.Width {
		b.Values[row*b.Width+i] = math.NaN()
	}
	if b.Weights != nil {
		b.Weights[row] = math.NaN()
	}
	if b.Times != nil {
		b.Times[row] = time.Time{}
	}
}

func (b *Block) category(row int, t Target) []float64 {
	return b.Values[row*b.Width+t.Offset:][:CategoryWidth]
}

func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Quote makes a user's text safe and short enough for a message.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}

func QuoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Quote(name)
	}
	return JoinSome(quoted)
}

// JoinSome lists the first items and counts the rest.
func JoinSome(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func Fold(name string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

func ParsePositions(name string) (first, last int, ok bool) {
	from, to, isRange := strings.Cut(strings.TrimSpace(name), "-")
	if !isRange {
		to = from
	}
	first, err1 := strconv.Atoi(from)
	last, err2 := strconv.Atoi(to)
	return first, last, err1 == nil && err2 == nil && 1 <= first && first <= last
}

// AppendNew appends the items that the list does not have yet.
func AppendNew(list []string, items ...string) []string {
	have := make(map[string]bool, len(list))
	for _, item := range list {
		have[item] = true
	}
	for _, item := range items {
		if !have[item] {
			list, have[item] = append(list, item), true
		}
	}
	return list
}

// IsIndexName knows the names that pandas and R give an index when they read or save one.
func IsIndexName(name string) bool {
	return name == "Unnamed: 0" || strings.HasPrefix(name, "Unnamed: 0.") || strings.HasPrefix(name, "__index_level_") || name == "...1"
}

// AppendUTF8 appends text, taking any byte that is not UTF-8 for Windows-1252.
func AppendUTF8(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		dst, text = utf8.AppendRune(dst, r), text[size:]
	}
	return dst
}

// FormulaStarts are the characters with which a spreadsheet's formula can begin.
const FormulaStarts = "=+-@\t\r"

// A Field is a column of the input as a layout implies it.
type Field struct {
	Name        string
	Categorical bool
}

func (t *Table) Remarks(messages []string) []string {
	var named []string
	for _, message := range messages {
		named = append(named, t.Name+": "+message)
	}
	return named
}
