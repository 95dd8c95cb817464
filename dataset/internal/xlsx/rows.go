package xlsx

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

const maxColumns = 16384

// Rows steps through the rows that a sheet stores.
type Rows struct {
	Number int64 // of the current row, from 1
	Hidden bool
	Text   []byte  // its cells, end to end
	Ends   []int32 // of each of them

	HiddenColumns [][2]int // ranges, from 1
	// Uncalculated lists, by the number of a row, the columns whose formulas have no result. XlsxWriter and its like
	// store 0 in its place, and mark the workbook; any other result was given by a program that knew it.
	Uncalculated map[int64][]int

	book  *Book
	part  *part
	dates [maxColumns]int32 // how many more of a column's numbers were dates than not
}

// Rows opens a sheet.
func (b *Book) Rows(sheet Sheet) (*Rows, error) {
	f := b.files[sheet.part]
	if f == nil {
		return nil, fmt.Errorf("the workbook is damaged: it lacks the cells of the sheet %s", table.Quote(sheet.Name))
	}
	p, err := openPart(f)
	return &Rows{book: b, part: p, Uncalculated: map[int64][]int{}}, err
}

// Next moves to the next row, or returns io.EOF.
func (r *Rows) Next() error {
	for {
		r.part.renew()
		e, err := r.part.child(0)
		switch {
		case err != nil:
			return err
		case e.Name.Local == "row" && r.part.depth == 3:
			return r.readRow(e)
		case e.Name.Local == "col" && isTrue(attribute(e, "hidden")) && len(r.HiddenColumns) < maxColumns:
			first, _ := strconv.Atoi(attribute(e, "min"))
			last, _ := strconv.Atoi(attribute(e, "max"))
			r.HiddenColumns = append(r.HiddenColumns, [2]int{first, last})
		}
	}
}

func (r *Rows) readRow(row *xml.StartElement) error {
	stated, _ := strconv.ParseInt(attribute(row, "r"), 10, 32)
	r.Number, r.Hidden, r.Text, r.Ends = max(r.Number+1, stated), isTrue(attribute(row, "hidden")), r.Text[:0], r.Ends[:0]
	for depth := r.part.depth; ; {
		e, err := r.part.child(depth)
		if e == nil {
			return err
		} else if e.Name.Local != "c" {
			continue
		}
		column := len(r.Ends)
		if reference := attribute(e, "r"); reference != "" {
			column = columnOf(reference)
		}
		if column < len(r.Ends) || column >= maxColumns {
			return r.part.damaged(fmt.Errorf("a cell of row %d is out of place", r.Number))
		}
		for len(r.Ends) < column {
			r.Ends = append(r.Ends, int32(len(r.Text)))
		}
		if err := r.readCell(e, column); err != nil {
			return err
		} else if len(r.Text) > table.MaxLineBytes {
			return fmt.Errorf("row %d is longer than the limit of %d MiB", r.Number, table.MaxLineBytes>>20)
		}
		r.Ends = append(r.Ends, int32(len(r.Text)))
	}
}

// columnOf counts from 0 the column of a reference such as AB12.
func columnOf(reference string) (n int) {
	for i := 0; i < len(reference) && reference[i]|0x20-'a' < 26 && n <= maxColumns; i++ {
		n = 26*n + int(reference[i]|0x20-'a') + 1
	}
	return n - 1
}

func (r *Rows) readCell(cell *xml.StartElement, column int) error {
	start, isFormula := len(r.Text), false
	for depth := r.part.depth; ; {
		e, err := r.part.child(depth)
		if e == nil && err == nil {
			break
		}
		switch {
		case err != nil:
		case e.Name.Local == "v":
			r.Text, err = r.part.appendText(r.Text[:start])
		case e.Name.Local == "is":
			r.Text, err = r.part.appendRichText(r.Text[:start])
		case e.Name.Local == "f":
			isFormula = true
		}
		if err != nil {
			return err
		}
	}
	switch value, kind := r.Text[start:], attribute(cell, "t"); {
	case isFormula && (len(value) == 0 && kind != "str" || string(value) == "0" && r.book.stale):
		r.Uncalculated[r.Number] = append(r.Uncalculated[r.Number], column)
	case len(value) > 0 && kind == "s":
		i, err := strconv.Atoi(string(table.TrimCell(value)))
		if err != nil || i < 0 || i >= len(r.book.starts)-1 {
			return r.part.damaged(fmt.Errorf("a cell of row %d refers to no text", r.Number))
		}
		r.Text = append(r.Text[:start], r.book.shared[r.book.starts[i]:r.book.starts[i+1]]...)
	case len(value) > 0 && (kind == "" || kind == "n"):
		r.applyFormat(start, column, attribute(cell, "s"))
	}
	return nil
}

// applyFormat rewrites the number that starts there if it is a date or a duration.
func (r *Rows) applyFormat(start, column int, style string) {
	f := plainNumber
	if i, _ := strconv.Atoi(style); uint(i) < uint(len(r.book.formats)) {
		f = r.book.formats[i]
	}
	if f == date {
		r.dates[column]++
	} else if r.dates[column]--; r.dates[column] >= table.MinSampleRows {
		f = date // pasted without its format; as a number it would pass for a Unix time
	}
	if f == plainNumber {
		return
	}
	const daysToYear10000 = 2_958_466
	if days, err := strconv.ParseFloat(string(r.Text[start:]), 64); err == nil && math.Abs(days) < daysToYear10000 {
		r.Text = r.book.appendDays(r.Text[:start], days, f)
	}
}
