package dataset

import (
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Table is every row and column of a batch, as Options.Table asks for. Its slices are valid as long as
// the batch is, and Values or Values32 may be the batch's own. A Table may also be built or sliced by hand.
type Table struct {
	Rows      int
	Values    []float64   // as in the batch, but of every row; a blank or infinite cell is NaN
	Values32  []float32   // in place of Values
	Complete  bool        // no value is NaN
	Weights   []float64   // a blank one is 0
	Times     []time.Time // a blank one is the zero time
	Positions []int64
	Progress  float64
	Part      string
	PartStart int64

	// Fields lists the columns met so far. A field keeps its index, but a blank one may get a kind.
	Fields []Field
	Schema []schema.Column
	Cells  []Cells // one for each field

	values   []float64
	values32 []float32
	cells    []table.Cells
	arena    []byte
	arenas   [][]byte
}

// Kind is what a field holds.
type Kind string

// The kinds of fields.
const (
	KindNumber Kind = "number"
	KindText   Kind = "text"
	KindBlank  Kind = "blank" // nothing so far
	KindOther  Kind = "other" // left out; of times, Cells.Text only tells which cells are blank
)

// A Field is a column of the input, other than those of weights and times and those excluded.
type Field struct {
	Name   string // such as "column 3" where the input has no names
	Number int    // its place in the file, from 1
	Kind   Kind
	// Offset is its place in a row of values, or -1. Text has one if it is encoded as a category, or
	// if it is integers too long for a float64.
	Offset int
	// Reason says why it is no measurement, such as "times" or "an id". Numbers that only look like
	// an id or a clock have a reason, unless Options.Columns names them, and stay among the values.
	Reason    string
	Partition bool // it comes from the names of folders, such as region=EU
}

// Cells are what a batch has of one field beyond the values. Each slice has an entry for every row, or is nil.
type Cells struct {
	// Numbers is for a field of numbers that has no offset. A cell that is no finite number is NaN.
	Numbers []float64
	// Text is empty where a cell is blank, and for a field of numbers also where it is a number. It is
	// trimmed, in UTF-8 of normal form C, and cut to 1,024 bytes.
	Text [][]byte
}

// Number returns a cell of a field of numbers, wherever it is kept.
func (t *Table) Number(field, row int) float64 {
	switch offset := t.Fields[field].Offset; {
	case offset >= 0 && len(t.Values32) > 0:
		return float64(t.Values32[row*t.width()+offset])
	case offset >= 0:
		return t.Values[row*t.width()+offset]
	case field < len(t.Cells) && len(t.Cells[field].Numbers) > 0:
		return t.Cells[field].Numbers[row]
	}
	return math.NaN()
}

func (t *Table) width() int { return max(len(t.Values), len(t.Values32)) / t.Rows }

// lend gives the block the table's memory for cells.
func (t *Table) lend(b *table.Block, fields int) {
	b.Cells, b.Arena = reuse.Resize(&t.cells, fields), t.arena[:0]
	b.Arenas = t.arenas
	for i := range b.Arenas {
		b.Arenas[i] = b.Arenas[i][:0]
	}
	for i := range b.Cells {
		c := &b.Cells[i]
		c.Numbers, c.Text = c.Numbers[:0], c.Text[:0]
	}
}

// tabulate fills t from the block, before its incomplete rows are taken out.
func (r *Reader) tabulate(t *Table, b *table.Block, complete bool) {
	t.Rows, t.Complete, t.cells, t.arena, t.arenas = b.Rows, complete, b.Cells, b.Arena, b.Arenas
	t.Weights, t.Times = append(t.Weights[:0], head(b.Weights, b.Rows)...), append(t.Times[:0], head(b.Times, b.Rows)...)
	if b.Weights == nil {
		t.Weights = nil
	}
	blankWeights := !allFinite(t.Weights)
	replaceMissing(t.Weights, 0)
	t.Values, t.Values32 = head(b.Values, b.Rows*b.Width), head(b.Values32, b.Rows*b.Width)
	if !complete || blankWeights || slices.ContainsFunc(t.Times, time.Time.IsZero) {
		t.values, t.values32 = append(t.values[:0], t.Values...), append(t.values32[:0], t.Values32...)
		t.Values, t.Values32 = t.values, t.values32
		replaceMissing(t.Values, math.NaN())
		replaceMissing(t.Values32, math.NaN())
	}
	for i := range reuse.Resize(&t.Positions, b.Rows) {
		t.Positions[i] = r.rows + r.skipped + int64(i) + 1
	}
	r.settleFields(b)
	if !slices.Equal(t.Fields, r.fields) {
		t.Fields, t.Schema = slices.Clip(r.fields), SchemaOf(r.fields)
	}
	clear(reuse.Resize(&t.Cells, len(b.Cells)))
	for i, c := range b.Cells {
		if len(c.Text) > 0 {
			t.Cells[i].Text = c.Text[:b.Rows]
		}
		if len(c.Numbers) > 0 {
			t.Cells[i].Numbers = c.Numbers[:b.Rows]
			r.blankMarkers(t.Cells[i].Numbers)
			replaceMissing(t.Cells[i].Numbers, math.NaN())
		}
	}
}

func replaceMissing[F float32 | float64](values []F, by float64) {
	for i, v := range values {
		if !table.IsFinite(float64(v)) {
			values[i] = F(by)
		}
	}
}

// truncate drops the rows from a fault on.
func (t *Table) truncate(rows int) {
	if t == nil || rows >= t.Rows {
		return
	}
	width := t.width()
	t.Rows, t.Positions = rows, t.Positions[:rows]
	t.Values, t.Values32 = head(t.Values, rows*width), head(t.Values32, rows*width)
	t.Weights, t.Times = head(t.Weights, rows), head(t.Times, rows)
	for i := range t.Cells {
		c := &t.Cells[i]
		c.Numbers, c.Text = head(c.Numbers, rows), head(c.Text, rows)
	}
}

func head[T any](s []T, n int) []T { return s[:min(len(s), n)] }
