package dataset

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// A source is one open file of any format.
type source interface {
	describe() *table
	// read appends rows until the block is full or a live input has no more at hand. It returns
	// io.EOF at the end. Rows appended before an error count.
	read(*block) error
}

// kind is what a column holds. Only numeric columns are read unless others are asked for.
type kind uint8

const (
	numeric kind = iota
	mostlyText
	text
	date
	empty
	savedIndex
	nested
	attribute // of a point, beside its coordinates
	padding   // empty, nameless and at the edge of the table; not worth a note
)

func (k kind) String() string {
	return [...]string{
		numeric: "numbers", mostlyText: "text", text: "text", date: "dates", empty: "empty", savedIndex: "a saved index",
		nested: "nested, not a fixed count of numbers a row", attribute: "not a coordinate", padding: "empty",
	}[k]
}

type column struct {
	name    string
	list    string // the list column of which this is an element
	kind    kind
	suspect string // what a numeric column resembles, such as "an id"
}

// A table describes a source.
type table struct {
	name      string
	columns   []column
	named     bool
	unit      string // what block.places counts, such as "line"
	isFloat32 bool   // the source can fill block.values32
	notes     []string
	warnings  []string
}

func (t *table) describe() *table { return t }

// label names a column in a message.
func (t *table) label(j int) string {
	if t.named {
		return quote(t.columns[j].name)
	}
	return strconv.Itoa(j + 1)
}

func (t *table) cellError(place int64, j int, err error) error {
	return fmt.Errorf("%s %d, column %s: %w", t.unit, place, t.label(j), err)
}

// tidyNames gives every column a name of its own, without surrounding spaces.
func (t *table) tidyNames() {
	if !t.named {
		return
	}
	uses := make(map[string]int, len(t.columns))
	for j := range t.columns {
		c := &t.columns[j]
		base := norm.NFC.String(strings.Join(strings.Fields(strings.ToValidUTF8(c.name, "\uFFFD")), " "))
		if base == "" {
			base = "column " + strconv.Itoa(j+1)
		}
		for c.name = base; uses[c.name] > 0; uses[base]++ {
			c.name = base + "." + strconv.Itoa(uses[base])
		}
		uses[c.name]++
	}
}

// role is what becomes of a source's column.
type role uint8

const (
	ignored role = iota
	watched      // left out as empty; a value that turns up later earns a warning
	asValue
	asCategory
	asWeight
	asTime
)

type target struct {
	role   role
	offset int // in the row, for values and categories
}

// A block receives rows from a source. A missing cell is NaN, or the zero time.
type block struct {
	targets  []target // one for each column of the source
	direct   bool     // a row of the source is a row of the block
	seed     uint64
	width    int
	capacity int

	rows     int
	values   []float64
	values32 []float32 // replaces values if not nil; only when direct
	weights  []float64
	times    []time.Time
	places   []int64
}

func (b *block) full() bool { return b.rows == b.capacity }

// endRow counts the row that has just been filled.
func (b *block) endRow(place int64) {
	b.places[b.rows] = place
	b.rows++
}

// setNumber stores a number, or a missing cell if it is NaN.
func (b *block) setNumber(row int, t target, v float64) {
	switch t.role {
	case asValue:
		b.values[row*b.width+t.offset] = v
	case asCategory:
		encodeNumber(b.category(row, t), b.seed, v)
	case asWeight:
		b.weights[row] = v
	case asTime:
		b.times[row] = unixTime(v)
	}
}

// blankRow makes every cell of a row missing.
func (b *block) blankRow(row int) {
	for i := range b.width {
		b.values[row*b.width+i] = math.NaN()
	}
	if b.weights != nil {
		b.weights[row] = math.NaN()
	}
	if b.times != nil {
		b.times[row] = time.Time{}
	}
}

func (b *block) category(row int, t target) []float64 {
	return b.values[row*b.width+t.offset:][:categoryWidth]
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// quote makes a user's text safe and short enough for a message.
func quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}

func quoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = quote(name)
	}
	return joinSome(quoted)
}

// joinSome lists the first items and counts the rest.
func joinSome(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
