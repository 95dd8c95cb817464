package table

import (
	"slices"

	"github.com/streamsw/streamsw/internal/schema"
)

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
