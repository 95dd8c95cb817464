package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// A grid holds the rules that delimited text and sheets share for rows of cells.
type grid struct {
	cellRules
	header    *record
	required  int   // cells that a row must have
	firstLine int64 // records above it are not data
	hasRows   bool
	wholeRows int // in the sample
	lead      int // the first column that is not padding

	total     *record // a row labelled as a total, held back until it proves not to be the last
	sawTotal  bool
	delivered bool
}

// learn works out the table from the records at the top of the file, none of which is blank.
func (g *grid) learn(records []*record, delimiter byte) error {
	h, err := findHeading(&g.cellRules, records, delimiter)
	if err != nil {
		return err
	}
	g.header, g.notes, g.warnings = h.header, h.notes, h.warnings
	g.columns = make([]column, h.width)
	g.nameColumns(h)
	g.firstLine = records[0].place
	if h.start > 0 {
		g.firstLine = records[h.start-1].place + 1
	}
	profiles := make([]profile, h.width)
	for _, r := range records[h.start:] {
		if r.comment || g.header != nil && r.equal(g.header) {
			continue
		}
		if g.hasRows = true; r.len() == h.width {
			g.wholeRows++
		}
		for j := range profiles {
			profiles[j].add(&g.cellRules, r.cell(j))
		}
	}
	g.semicolons = delimiter == ';'
	g.judge(profiles, delimiter == ';' || delimiter == '\t' || delimiter == '|' || delimiter == ' ' && g.hasCommas(profiles))
	g.markSpareColumns(h.rowNames)
	if h.unnamed {
		g.named = false
	}
	return nil
}

func (g *grid) hasCommas(profiles []profile) bool {
	for j := range profiles {
		if profiles[j].mark() == ',' {
			return true
		}
	}
	return false
}

func (g *grid) nameColumns(h heading) {
	if g.named = h.header != nil; !g.named {
		return
	}
	columns := g.columns
	if h.rowNames {
		columns[0].name, columns = "row names", columns[1:]
	}
	for j := range columns {
		name := h.header.cell(j)
		if len(name) > 1 && name[0] == '\'' && strings.IndexByte(formulaStarts, name[1]) >= 0 {
			name = name[1:]
		}
		columns[j].name = string(appendUTF8(nil, name))
		if !utf8.Valid(name) {
			g.notes = appendNew(g.notes, "the header is not UTF-8 and is read as Windows-1252; --encoding names another code page")
		}
	}
}

// markSpareColumns finds saved indexes, and the empty columns that spreadsheets leave around a table.
func (g *grid) markSpareColumns(rowNames bool) {
	isPadding := func(c column) bool { return c.kind == empty && c.name == "" }
	for g.required = len(g.columns); g.required > 1 && isPadding(g.columns[g.required-1]); g.required-- {
		g.columns[g.required-1].kind = padding
	}
	for ; g.lead < g.required-1 && isPadding(g.columns[g.lead]); g.lead++ {
		g.columns[g.lead].kind = padding
	}
	for j := g.lead; j < g.required && g.named && g.required > 1; j++ {
		if c := &g.columns[j]; isIndexName(c.name) || j == g.lead && (c.name == "" || rowNames) {
			c.kind = savedIndex
		}
	}
}

// isIndexName knows the names that pandas and R give an index when they read or save one.
func isIndexName(name string) bool {
	return name == "Unnamed: 0" || strings.HasPrefix(name, "Unnamed: 0.") || strings.HasPrefix(name, "__index_level_") || name == "...1"
}

var totalLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"}

func isTotalLabel(cell []byte) bool {
	if len(cell) < 3 || len(cell) > 12 || cell[0]|0x20 != 't' && cell[0]|0x20 != 's' && cell[0]|0x20 != 'g' {
		return false
	}
	cell = bytes.TrimSuffix(cell, []byte(":"))
	return slices.ContainsFunc(totalLabels, func(label string) bool { return len(label) == len(cell) && strings.EqualFold(label, string(cell)) })
}

// isRow reports whether a record is a row of data.
func (g *grid) isRow(r *record) bool {
	switch {
	case r.place < g.firstLine || r.comment:
		return false
	case r.extent() == 0:
		// pandas writes a lone missing value as "". Rows of bare delimiters are a spreadsheet's
		// padding, but hold their place if output is to line up with input.
		return r.len() == len(g.columns) && (r.quoted && r.len() == 1 || r.len() > 1 && g.opts.Missing == MissingKeep)
	}
	return g.header == nil || !r.equal(g.header) || g.numericHeader()
}

// numericHeader reports a header that a row of data could equal. Any other is repeated where files
// have been joined.
func (g *grid) numericHeader() bool {
	_, texts := g.census(g.header, nil)
	return texts == 0
}

// take adds a record to the block if it is a row. If it reports again, it has added the row held
// back before, and must be given the same record once more.
func (g *grid) take(b *block, r *record) (again bool, err error) {
	switch {
	case !g.isRow(r):
		return false, nil
	case g.total != nil:
		held := g.total
		g.total = nil
		return true, g.storeRow(b, held)
	case !g.sawTotal && !g.opts.Live && isTotalLabel(r.cell(g.lead)):
		if g.sawTotal = true; g.delivered {
			g.total = r.clone()
			return false, nil
		}
	}
	return false, g.storeRow(b, r)
}

func (g *grid) storeRow(b *block, r *record) error {
	if r.len() < g.required || r.len() > len(g.columns) && r.extent() > len(g.columns) {
		problem := fmt.Sprintf("%s %d has %s where the table has %d", g.unit, r.place, count(r.len(), "field"), g.required)
		if r.len() < g.required {
			return errors.New(problem + "; the file may be cut short, or need --delimiter or --decimal")
		}
		return errors.New(problem + "; a cell may lack its quotes, or the file need --delimiter, --decimal or --skip-lines")
	}
	for j, t := range b.targets {
		if t.role == ignored {
			continue
		}
		if err := g.store(b, b.rows, j, r.cell(j), r.place); err != nil {
			if !g.delivered && r.place < headRows {
				return fmt.Errorf("%w; if the table starts further down, give --skip-lines", err)
			}
			return err
		}
	}
	g.delivered = true
	b.endRow(r.place)
	return nil
}

// finish passes on the error that ended the records.
func (g *grid) finish(err error) error {
	if g.total != nil && errors.Is(err, io.EOF) {
		g.warnings = append(g.warnings, fmt.Sprintf("the last row, %s %d, is labelled %s and is left out as a total", g.unit, g.total.place, quote(string(g.total.cell(g.lead)))))
		g.total = nil
	}
	return err
}
