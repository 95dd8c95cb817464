package table

import (
	"errors"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/schema"
)

// keep stores a trimmed cell of a column whose target has Cells.
func (c *CellRules) keep(b *Block, row, j int, t Target, cell []byte, place int64) error {
	if t.Role == AsCategory {
		c.storeCategory(b.category(row, t), b.Seed, j, cell)
		// Like the encoding, the category goes by value.
		if v, ok := c.categoryNumber(j, cell); ok && math.Abs(v) < maxExact && !c.IsAbsent(cell) {
			b.SetNumber(row, t, v)
			return nil
		}
	} else if !t.OnlyText() {
		v, err := c.number(j, cell)
		if err != nil && t.Keep == KeepNumbers && !errors.Is(err, errWords) && t.Role == AsValue {
			return c.CellError(place, j, err)
		} else if err != nil {
			v = math.NaN()
		}
		b.setValue(row, t, v)
		if t.Keep == KeepNumbers {
			if err == nil {
				return nil
			}
			c.warnOfText(j, place)
		}
	}
	c.KeepText(b, row, t, cell)
	return nil
}

// KeepText keeps a trimmed cell as text. NA is no blank there, since it is also a country and a region.
func (c *CellRules) KeepText(b *Block, row int, t Target, cell []byte) {
	if c.IsAbsent(cell) && (t.Keep == KeepBytes || string(cell) != "NA" || slices.Contains(c.Opts.NA, "NA")) {
		cell = nil
	}
	b.SetText(row, t, cell)
}

// isPlaceholder knows the signs that people put for a number that they lack.
func isPlaceholder(cell []byte) bool {
	switch string(cell) {
	case "?", "??", "-", "--", "---", ".", "..", "...", "–", "—", "n.a.", "N.A.":
		return true
	}
	return false
}

// isFirstStray lets a few columns have one warning each.
func (c *CellRules) isFirstStray(j int) bool {
	const most = 3
	if len(c.strayText) == most || slices.Contains(c.strayText, j) {
		return false
	}
	c.strayText = append(c.strayText, j)
	return true
}

// warnOfText does not quote the cell, which may be personal: warnings reach pages, JSON and notifications.
func (c *CellRules) warnOfText(j int, place int64) {
	if c.isFirstStray(j) {
		c.Warn("column %s has text among its numbers, first at %s %d; `NA` makes such text a missing cell",
			c.Label(j), c.Unit, place)
	}
}

// Settle judges a column that was kept both ways by its first rows, and drops what its kind does not keep.
func (c *CellRules) Settle(cells *schema.Cells, rows int) (column Column) {
	var p Profile
	text, numbers := cells.Text[:min(rows, len(cells.Text))], cells.Numbers[:min(rows, len(cells.Numbers))]
	for _, cell := range text {
		p.Add(c, cell)
	}
	p.setKind(&column)
	if column.Kind == schema.Blank && slices.ContainsFunc(numbers, IsFinite) {
		column.Kind = schema.Number
	}
	if column.Kind != schema.Number {
		cells.Numbers = cells.Numbers[:0]
	}
	for i, cell := range text {
		if column.Kind == schema.Number && (IsFinite(numbers[i]) || c.IsBlank(cell)) {
			text[i] = nil
		}
	}
	if column.Kind == schema.Blank {
		cells.Text = cells.Text[:0]
	}
	return column
}
