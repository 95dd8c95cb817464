// Package columnar turns the typed columns of Parquet, Arrow and frames into a table, so that all three give the same one.
package columnar

import (
	"time"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// Meaning is what the values of a field stand for.
type Meaning uint8

// The meanings of fields.
const (
	Number  Meaning = iota // including booleans, decimals and durations
	Text                   // any other bytes
	Instant                // a date or timestamp
	TimeOfDay
	Nested // a map, a list of lists or the like, which has no meaning as columns
	Null   // it has no value
)

// A Field is a stored column, below any structs. A list of numbers is several columns of the table.
type Field struct {
	Name        string // dotted through structs, and without the inner names of a list
	Meaning     Meaning
	IsList      bool // a row has any number of values
	IsIndex     bool // pandas saved it as its index
	IsDuration  bool
	IsPeriod    bool   // pandas saved its business days as a count
	IsPartition bool   // a table's log gives its one value
	Zone        string // of an Instant, if it names one
	Naive       bool   // an Instant that is what a local clock showed, as a date is
}

// A Vector steps through the rows of a field.
type Vector interface {
	// Next moves to the next row, and returns how many values it has. A null has none.
	Next() (int, error)
	// Number returns a value of the row, NaN for a null, and its bits if it is a 64-bit integer.
	Number(k int) (float64, uint64)
	Text(k int) []byte
	Time() time.Time
	// Fill is Next and Number for many rows. It returns how many it has read, which may be fewer than asked.
	Fill(dst Rows, count int) (int, error)
}

// A Sample is what the first rows of a field show.
type Sample struct {
	field   *Field
	rules   *table.CellRules
	column  table.Column
	profile table.Profile
	settled bool
	rows    int
	bytes   int
	length  int // of a list
}

// NewSample starts a sample, which wants no rows if the field's type says all.
func (s *Source) NewSample(f *Field) *Sample {
	p := &Sample{field: f, rules: &s.CellRules, column: table.NewColumn(f.Name, schema.Blank), settled: true}
	switch c := &p.column; {
	case f.Meaning == Null:
	case f.Meaning == Nested || f.IsList && f.Meaning > Text:
		c.LeaveOut(schema.Nested)
	case f.Meaning == Text && f.IsList:
		c.SetList(schema.Text)
	case f.Meaning == Text && f.IsPartition:
		c.Kind, c.Partition = schema.Text, true
	case f.Meaning == Instant:
		c.LeaveOut(schema.Times)
		c.Instants, c.Zone, c.Naive = true, f.Zone, f.Naive
	case f.Meaning != Text && (f.IsIndex || table.IsIndexName(f.Name)):
		c.LeaveOut(schema.SavedIndex)
	default:
		c.TimeOfDay = f.Meaning == TimeOfDay
		p.settled = schema.Find(s.Opts.Exclude, f.Name) >= 0 // so that a damaged column can be left out
	}
	return p
}

// WantsRows reports whether the sample is short, or has met no value.
func (p *Sample) WantsRows() bool {
	return !p.settled && (p.rows < table.SampleRows && p.bytes < table.SampleBytes || p.profile.IsBlank())
}

// Take reads up to so many rows, for as long as it wants them. Damaged text is a fault only once the column is read.
func (p *Sample) Take(v Vector, rows int64) error {
	for ; rows > 0 && p.WantsRows(); rows-- {
		count, err := v.Next()
		p.rows = min(p.rows+1, table.SampleRows)
		switch {
		case err != nil && p.field.Meaning == Text:
			p.column.Kind, p.settled = schema.Text, true
		case err != nil:
			return table.ColumnError(p.field.Name, table.Truncation(err))
		case count > table.MaxColumns:
			return table.ColumnError(p.field.Name, table.ErrTooWide)
		case count == 0:
		case p.field.Meaning == Text:
			cell := v.Text(0)
			p.profile.Add(p.rules, cell)
			p.bytes += len(cell)
		case p.length > 0 && count != p.length:
			p.column.SetList(schema.Number)
			p.settled = true
		default:
			p.length, p.bytes = count, p.bytes+8*count
			for k := range count {
				p.profile.FollowStored(v.Number(k))
			}
		}
	}
	return nil
}

// IsNull reports whether the sample has had no value at all.
func (p *Sample) IsNull() bool { return !p.settled && p.bytes == 0 }

// Column describes the field as one column.
func (p *Sample) Column() table.Column {
	c := p.column
	switch {
	case p.settled:
	case p.field.Meaning == Text:
		p.rules.JudgeStrings(&p.profile, &c)
	default:
		p.profile.Describe(&c)
	}
	if c.Kind == schema.Number && p.field.IsDuration {
		p.rules.NoteDurations()
	}
	if c.Kind == schema.Number && p.field.IsPeriod {
		c.Reason = schema.Times
	}
	return c
}

// Columns describes the columns that the field gives the table.
func (p *Sample) Columns() []table.Column {
	if p.field.IsList && !p.settled && p.length > 0 {
		return table.EmbeddingColumns(p.Column().Name, p.length)
	}
	return []table.Column{p.Column()}
}
