package dataset

import "github.com/streamsw/streamsw/internal/schema"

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

// EachTable is Each for every row and column.
func (r *Reader) EachTable(use func(*Table) error) error {
	return r.Each(func(batch *Batch) error { return use(batch.Table) })
}
