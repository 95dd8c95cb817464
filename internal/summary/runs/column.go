package runs

import (
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/quantile"
)

// A Column holds the runs of one column of a table: of its numbers, of its text and of its blanks. The zero value has none.
type Column struct {
	Numbers Numbers
	Texts   Series
	// blanks ends at the last blank cell, which is the row before nextRow.
	blanks  Series
	nextRow int64
}

// AddTexts takes the next cells of text, each by a hash that looks random.
func (c *Column) AddTexts(hashes []uint8) {
	const middle = 8
	for len(hashes) > 0 {
		last, room := c.Texts.open()
		cells := min(int64(len(hashes)), room)
		var lows, highs, lowSquares, highSquares int64
		for _, hash := range hashes[:cells] {
			low, high := int64(hash&15)-middle, int64(hash>>4)-middle
			lows, highs, lowSquares, highSquares = lows+low, highs+high, lowSquares+low*low, highSquares+high*high
		}
		last.add(run{float64(cells), [Scores]float64{float64(lows), float64(highs)}})
		c.Texts.squares[0] += float64(lowSquares)
		c.Texts.squares[1] += float64(highSquares)
		hashes = hashes[cells:]
	}
}

// AddBlanks takes count blank cells, from the given row of the table on, counted from 0. Rows must come in order.
func (c *Column) AddBlanks(row, count int64) {
	if count > 0 {
		c.blanks.repeat(row-c.nextRow, 0, 0)
		c.blanks.repeat(count, 1, 0)
		c.nextRow = row + count
	}
}

// Blanks returns the runs of blanks in a table of so many rows.
func (c *Column) Blanks(rows int64) Series {
	all := c.blanks.clone()
	all.repeat(rows-c.nextRow, 0, 0)
	return all
}

// Merge adds the cells of other after the rows that the table of c has. values is as in [Numbers.Merge].
func (c *Column) Merge(other *Column, rows int64, values quantile.Func) {
	c.Numbers.Merge(other.Numbers, values)
	c.Texts.append(other.Texts)
	if other.nextRow > 0 {
		c.blanks.repeat(rows-c.nextRow, 0, 0)
		c.blanks.append(other.blanks)
		c.nextRow = rows + other.nextRow
	}
}

// Clone returns an independent copy.
func (c *Column) Clone() Column {
	return Column{c.Numbers.Clone(), c.Texts.clone(), c.blanks.clone(), c.nextRow}
}

// Encode writes the runs, as docs/format.md describes.
func (c *Column) Encode(w *wire.Writer) {
	c.Numbers.Encode(w)
	c.Texts.encode(w)
	c.blanks.encode(w)
}

// DecodeColumn reads them. A failure is left in r.
func DecodeColumn(r *wire.Reader) Column {
	c := Column{Numbers: DecodeNumbers(r), Texts: decodeSeries(r), blanks: decodeSeries(r)}
	c.nextRow = int64(c.blanks.Cells())
	return c
}
