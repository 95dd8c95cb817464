package dataset

import (
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Batch holds rows. Its zero value is ready for use, and reading into it again reuses its memory.
type Batch struct {
	Rows      int
	Values    []float64   // row-major, with NaN for a blank; empty if Values32 is filled
	Values32  []float32   // row-major; filled only if Options.Float32 allows it, batch by batch
	Complete  bool        // no value is blank
	Weights   []float64   // one a row, with 0 for a blank; nil without a column of weights
	Times     []time.Time // one a row, with the zero time for a blank; nil without Options.TimeColumn
	Positions []int64     // each row's number among the input's data rows, from 1, skipped rows included
	Progress  float64     // roughly the share of the input that has been read; 0 if unknown

	// Part is the one file that the rows come from, as Files names it, or the name of a stream.
	Part string
	// PartStart counts the data rows of earlier files: a position less this is the row's number in its file.
	PartStart int64

	// Schema lists the table's columns so far, and Cells has what each holds beyond the values. A column keeps its index,
	// but a blank one may get a kind. Both are empty if nothing but the values was read.
	Schema []schema.Column
	Cells  []schema.Cells

	values   []float64 // the batch's own memory, which Values need not be
	values32 []float32
	cells    []schema.Cells
	arena    []byte
	arenas   [][]byte
}

// Number returns a cell of a column of numbers in the Schema, wherever it is kept.
func (b *Batch) Number(column, row int) float64 {
	switch offset := b.Schema[column].Offset; {
	case offset >= 0 && len(b.Values32) > 0:
		return float64(b.Values32[row*b.width()+offset])
	case offset >= 0:
		return b.Values[row*b.width()+offset]
	case column < len(b.Cells) && len(b.Cells[column].Numbers) > 0:
		return b.Cells[column].Numbers[row]
	}
	return math.NaN()
}

func (b *Batch) width() int { return max(len(b.Values), len(b.Values32)) / max(b.Rows, 1) }

// KeepComplete leaves only the rows that have all their values, their weight and their time, and nothing else of them.
func (b *Batch) KeepComplete() {
	b.Schema, b.Cells = nil, b.Cells[:0]
	width, kept := b.width(), 0
	if width > 0 && b.Complete && allFinite(b.Weights) && !slices.ContainsFunc(b.Times, time.Time.IsZero) {
		return
	}
	for from := 0; from < b.Rows && width > 0; {
		to := b.nextIncomplete(from, width)
		moveRows(b.Values, kept, from, to, width)
		moveRows(b.Values32, kept, from, to, width)
		moveRows(b.Weights, kept, from, to, 1)
		moveRows(b.Times, kept, from, to, 1)
		moveRows(b.Positions, kept, from, to, 1)
		kept, from = kept+to-from, to+1
	}
	b.Complete = true
	b.truncate(kept, width)
}

// nextIncomplete returns the first incomplete row from the given one on, or the number of rows.
func (b *Batch) nextIncomplete(row, width int) int {
	for ; row < b.Rows; row++ {
		if hasBlank(b.Values, row, width) || hasBlank(b.Values32, row, width) || hasBlank(b.Weights, row, 1) || len(b.Times) > 0 && b.Times[row].IsZero() {
			break
		}
	}
	return row
}

func hasBlank[F float32 | float64](values []F, row, width int) bool {
	return len(values) > 0 && slices.ContainsFunc(values[row*width:][:width], func(v F) bool { return !table.IsFinite(float64(v)) })
}

// moveRows moves the rows from one up to another, if the slice has any.
func moveRows[T any](s []T, place, from, to, width int) {
	if len(s) > 0 {
		copy(s[place*width:], s[from*width:to*width])
	}
}

func (b *Batch) truncate(rows, width int) {
	b.Rows, b.Positions = rows, head(b.Positions, rows)
	b.Values, b.Values32 = head(b.Values, rows*width), head(b.Values32, rows*width)
	b.Weights, b.Times = head(b.Weights, rows), head(b.Times, rows)
}

func head[T any](s []T, n int) []T { return s[:min(len(s), n)] }

// lend gives a block the batch's memory for cells.
func (b *Batch) lend(block *table.Block, cells int) {
	block.Cells, block.Arena, block.Arenas = reuse.Resize(&b.cells, cells), b.arena[:0], b.arenas
	for i := range block.Arenas {
		block.Arenas[i] = block.Arenas[i][:0]
	}
	for i := range block.Cells {
		c := &block.Cells[i]
		c.Numbers, c.Text = c.Numbers[:0], c.Text[:0]
	}
}

// takeBack keeps the memory that a block has filled.
func (b *Batch) takeBack(block *table.Block) {
	b.cells, b.arena, b.arenas = block.Cells, block.Arena, block.Arenas
	b.Values, b.Values32, b.Weights, b.Times = block.Values, block.Values32, block.Weights, block.Times
	b.truncate(block.Rows, block.Width)
	b.Cells = b.Cells[:0]
	for _, c := range block.Cells[fieldCells:] {
		b.Cells = append(b.Cells, schema.Cells{Numbers: head(c.Numbers, b.Rows), Text: head(c.Text, b.Rows)})
	}
}
