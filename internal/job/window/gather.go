package window

import (
	"math"

	"github.com/streamsw/streamsw/dataset"
)

// gathered is a table that holds its own copy of rows from the batches of one reader.
type gathered struct {
	dataset.Table
	text     []byte
	unusable int64 // further rows, which are only counted
}

// add appends rows, and returns about how many bytes they take.
func (g *gathered) add(t *dataset.Table, from, to int) int {
	const timeBytes, sliceBytes = 24, 24
	width, before, count := len(t.Values)/t.Rows, g.Rows, to-from
	g.Rows, g.Complete, g.Fields = before+count, t.Complete && (g.Complete || before == 0), append(g.Fields[:0], t.Fields...)
	g.Schema = t.Schema
	g.Values = append(g.Values, t.Values[from*width:to*width]...)
	g.Positions = append(g.Positions, t.Positions[from:to]...)
	if len(t.Weights) > 0 {
		g.Weights = append(padded(g.Weights, before, 1), t.Weights[from:to]...)
	} else if g.Weights != nil {
		g.Weights = padded(g.Weights, g.Rows, 1)
	}
	if len(t.Times) > 0 {
		g.Times = append(g.Times, t.Times[from:to]...)
	}
	size := count * (8*(width+2) + timeBytes)
	g.Cells = padded(g.Cells, len(t.Cells), dataset.Cells{})
	for i, cells := range t.Cells {
		own := &g.Cells[i]
		if cells.Numbers != nil {
			own.Numbers, size = append(padded(own.Numbers, before, math.NaN()), cells.Numbers[from:to]...), size+8*count
		} else if own.Numbers != nil {
			own.Numbers = padded(own.Numbers, g.Rows, math.NaN())
		}
		if cells.Text == nil && own.Text == nil {
			continue
		}
		own.Text = padded(own.Text, g.Rows, nil)
		for r := from; r < to && cells.Text != nil; r++ {
			g.text = append(g.text, cells.Text[r]...)
			own.Text[before+r-from] = g.text[len(g.text)-len(cells.Text[r]):]
			size += sliceBytes + len(cells.Text[r])
		}
	}
	return size
}

// emptied returns g without its rows, but with most of its memory.
func (g *gathered) emptied() *gathered {
	*g = gathered{Table: dataset.Table{Values: g.Values[:0], Positions: g.Positions[:0], Times: g.Times[:0]}, text: g.text[:0]}
	return g
}
