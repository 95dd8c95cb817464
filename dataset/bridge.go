package dataset

import "github.com/streamsw/streamsw/internal/schema"

// Table is a Batch from ReadTable.
type Table = Batch

// Cells is schema.Cells.
type Cells = schema.Cells

// Kind is what a field holds.
type Kind string

// The kinds of fields.
const (
	KindNumber Kind = "number"
	KindText   Kind = "text"
	KindBlank  Kind = "blank"
	KindOther  Kind = "other"
)

// A Field is a schema.Column.
type Field struct {
	Name      string
	Number    int
	Kind      Kind
	Offset    int
	Reason    string
	Partition bool
}

// SourceColumn is schema.Encoded.
func SourceColumn(name string) (string, bool) { return schema.Encoded(name) }

var fieldKinds = [...]Kind{schema.Blank: KindBlank, schema.Number: KindNumber, schema.Text: KindText, schema.Other: KindOther}

// SchemaOf converts fields.
func SchemaOf(fields []Field) (columns []schema.Column) {
	for _, f := range fields {
		c := schema.Column{Name: f.Name, Offset: f.Offset, Partition: f.Partition}
		for kind, word := range fieldKinds {
			if word == f.Kind {
				c.Kind = schema.Kind(kind)
			}
		}
		c.Reason = map[string]schema.Reason{"a clock": schema.Times, "an id": schema.Counter}[f.Reason]
		for reason := schema.Times; reason.Storable(); reason++ {
			if reason.String() == f.Reason {
				c.Reason = reason
			}
		}
		columns = append(columns, c)
	}
	return columns
}

func fieldsOf(columns []schema.Column) (fields []Field) {
	for i, c := range columns {
		fields = append(fields, Field{Name: c.Name, Number: i + 1, Kind: fieldKinds[c.Kind], Offset: c.Offset, Reason: c.Reason.String(), Partition: c.Partition})
	}
	return fields
}
