package dataset

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/internal/schema"
)

// Read fills batch with at least one complete row of numbers, or returns an error, which is io.EOF at the end. The rows
// before a fault are delivered first. It is [Reader.ReadTable] after [Reader.OnlyNumbers], filtered by [Batch.KeepComplete].
func (r *Reader) Read(batch *Batch) error {
	if !r.valuesOnly {
		if err := r.OnlyNumbers(); err != nil {
			return err
		}
	}
	if r.opts.Missing == MissingKeep {
		return r.ReadTable(batch)
	}
	r.filtered = true
	for {
		err := r.next(batch)
		batch.KeepComplete()
		if err != nil || batch.Rows > 0 {
			r.delivered += int64(batch.Rows)
			return err
		}
	}
}

// OnlyNumbers spares the reader the columns that are not among its values. What a table would keep beside them is then an
// error: text among numbers, a value that the input or the other side lacks, and having no values at all.
// Call it before reading, and after Match or Conform.
func (r *Reader) OnlyNumbers() error {
	if r.first == nil {
		return errClosed
	}
	if i := slices.IndexFunc(r.fields, func(f field) bool { return f.asked && f.Offset < 0 }); i >= 0 {
		f := &r.fields[i]
		return fmt.Errorf("%s: column %s holds %s, not numbers; `Categorical` reads it as categories", r.first.Name, r.label(f), f.Holds())
	}
	if err := cmp.Or(r.misfit, r.checkHasValues()); err != nil {
		return err
	}
	if r.valuesOnly {
		return nil
	} else if r.delivered > 0 {
		return errStarted
	}
	for i := range r.fields {
		switch f := &r.fields[i]; {
		case f.Offset >= 0:
			f.need = onlyNumbers
		case f.column >= 0 && r.part.Columns[f.column].Kind == schema.Blank:
			f.Kind, r.schema = schema.Blank, nil // it is read on, so that a report can tell of numbers further down
		default:
			f.need = nothing
		}
	}
	r.valuesOnly = true
	return nil
}

func (r *Reader) checkHasValues() error {
	leftOut := r.listLeftOut()
	switch {
	case r.width > 0:
		return nil
	case r.peer != nil && leftOut != "":
		return fmt.Errorf("%s shares no numeric column with the other input; left out: %s", r.name, leftOut)
	case leftOut == "":
		return fmt.Errorf("%s: no column is left to read", r.first.Name)
	}
	hint := ""
	if slices.ContainsFunc(r.fields, func(f field) bool { return f.Kind == schema.Text }) {
		hint = "; `Categorical` reads text as categories"
		if r.first.Unit == "line" {
			hint += ", and `Delimiter` and `NA` help if it should be numbers"
		}
	}
	return fmt.Errorf("%s: no numeric columns, only %s%s", r.first.Name, leftOut, hint)
}
