// Package grid reads the formats that are rows of cells, perhaps below a header: delimited text and Excel.
package grid

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// A grid holds the rules that delimited text and sheets share for rows of cells.
type grid struct {
	table.CellRules
	header    *record
	required  int   // cells that a row must have
	firstLine int64 // records above it are not data
	hasRows   bool
	wholeRows int // in the sample
	lead      int // the first column that is not padding

	total     *record // a row labelled as a total, held back until it proves not to be the last
	sawTotal  bool
	blanks    int64 // rows of bare delimiters, held back likewise, since a spreadsheet pads the end with them
	delivered bool
}

// learn works out the table from the records at the top of the file, none of which is blank.
func (g *grid) learn(records []*record, delimiter byte) error {
	h, err := findHeading(&g.CellRules, records, delimiter)
	if err != nil {
		return err
	}
	g.header = h.header
	g.Columns = make([]table.Column, h.width)
	g.nameColumns(h)
	g.firstLine = records[0].place
	if h.start > 0 {
		g.firstLine = records[h.start-1].place + 1
	}
	profiles := make([]table.Profile, h.width)
	for _, r := range records[h.start:] {
		if r.comment || g.header != nil && r.equal(g.header) {
			continue
		}
		g.hasRows = true
		if r.len() == h.width {
			g.wholeRows++
		}
		for j := range profiles {
			profiles[j].Add(&g.CellRules, r.cell(j))
		}
	}
	g.Semicolons = delimiter == ';'
	g.Judge(profiles, delimiter == ';' || delimiter == '\t' || delimiter == '|' || delimiter == ' ' && g.hasCommas(profiles))
	g.markSpareColumns(h.rowNames)
	if h.unnamed {
		g.Named = false
	}
	return nil
}

func (g *grid) hasCommas(profiles []table.Profile) bool {
	for j := range profiles {
		if profiles[j].Mark() == ',' {
			return true
		}
	}
	return false
}

func (g *grid) nameColumns(h heading) {
	g.Named = h.header != nil
	if !g.Named {
		return
	}
	columns := g.Columns
	if h.rowNames {
		columns[0].Name, columns = "row names", columns[1:]
	}
	for j := range columns {
		name := h.header.cell(j)
		if len(name) > 1 && name[0] == '\'' && strings.IndexByte(table.FormulaStarts, name[1]) >= 0 {
			name = name[1:]
		}
		columns[j].Name = string(name)
	}
}

// markSpareColumns finds saved indexes, and the empty columns that spreadsheets leave around a table.
func (g *grid) markSpareColumns(rowNames bool) {
	isPadding := func(c table.Column) bool { return c.Kind == schema.Blank && c.Name == "" }
	for g.required = len(g.Columns); g.required > 1 && isPadding(g.Columns[g.required-1]); g.required-- {
		g.Columns[g.required-1].Padding = true
	}
	for ; g.lead < g.required-1 && isPadding(g.Columns[g.lead]); g.lead++ {
		g.Columns[g.lead].Padding = true
	}
	// pandas writes each level of an unnamed index under an empty name, and reads that back as "Unnamed: 1".
	leading := true
	for j := g.lead; j < g.required && g.Named && g.required > 1; j++ {
		c := &g.Columns[j]
		if j == g.lead {
			leading = c.Name == "" || rowNames || table.IsIndexName(c.Name)
		} else {
			leading = leading && j < g.required-1 && (c.Name == "" || strings.HasPrefix(c.Name, "Unnamed: "))
		}
		if leading || table.IsIndexName(c.Name) {
			c.LeaveOut(schema.SavedIndex)
		}
	}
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
		// pandas writes a lone missing value as "". A live stream cannot wait to see whether bare delimiters are padding.
		return r.len() == len(g.Columns) && (r.quoted && r.len() == 1 || r.len() > 1 && g.Opts.Live)
	}
	return g.header == nil || !r.equal(g.header) || g.numericHeader()
}

// numericHeader reports a header that a row of data could equal. Any other is repeated where files
// have been joined.
func (g *grid) numericHeader() bool {
	_, texts := census(&g.CellRules, g.header, nil)
	return texts == 0
}

// take adds a record to the block if it is a row. If it reports again, it has added the row held
// back before, and must be given the same record once more.
func (g *grid) take(b *table.Block, r *record) (again bool, err error) {
	switch {
	case !g.isRow(r):
		if g.total == nil && r.place >= g.firstLine && !r.comment && r.len() == len(g.Columns) && r.len() > 1 && r.extent() == 0 {
			g.blanks++
		}
		return false, nil
	case g.blanks > 0 && !isTotalLabel(r.cell(g.lead)):
		b.BlankRow(b.Rows)
		b.EndRow(r.place - g.blanks)
		g.blanks--
		return true, nil
	case g.total != nil:
		held := g.total
		g.total = nil
		return true, g.storeRow(b, held)
	case !g.sawTotal && !g.Opts.Live && isTotalLabel(r.cell(g.lead)):
		g.sawTotal = true
		if g.delivered {
			g.total = r.clone()
			return false, nil
		}
	}
	return false, g.storeRow(b, r)
}

// A shortRow says where a row has too few fields.
type shortRow string

func (s shortRow) Error() string {
	return string(s) + "; the file may be cut short, or need `Delimiter` or `Decimal`"
}

func (g *grid) storeRow(b *table.Block, r *record) error {
	if r.len() < g.required || r.len() > len(g.Columns) && r.extent() > len(g.Columns) {
		problem := fmt.Sprintf("%s %d has %s where the table has %d", g.Unit, r.place, show.Plural(r.len(), "field"), g.required)
		if r.len() < g.required {
			return shortRow(problem)
		}
		return errors.New(problem + "; a cell may lack its quotes, or the file need `Delimiter`, `Decimal` or `SkipLines`")
	}
	for j, t := range b.Targets {
		if t.Role == table.Ignored {
			continue
		}
		if err := g.Store(b, b.Rows, j, r.cell(j), r.place); err != nil {
			if !g.delivered && r.place < headRows {
				return fmt.Errorf("%w; if the table starts further down, give `SkipLines`", err)
			}
			return err
		}
	}
	g.delivered = true
	b.EndRow(r.place)
	return nil
}

// finish passes on the error that ended the records.
func (g *grid) finish(err error) error {
	if g.blanks >= table.MinSampleRows {
		g.Note("passed over %d rows at the end that have no cell filled", g.blanks)
	}
	if g.total != nil && errors.Is(err, io.EOF) {
		g.Warn("the last row, %s %d, is labelled %s and is left out as a total", g.Unit, g.total.place, table.Quote(string(g.total.cell(g.lead))))
		g.total = nil
	}
	return err
}
