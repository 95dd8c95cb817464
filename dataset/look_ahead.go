package dataset

import (
	"maps"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/internal/schema"
)

// lookAhead gives the columns that are empty in the first part the kinds that they have in the next parts, or in the last,
// where a table has the columns that were added to it. A part that cannot be opened is a fault only in its turn.
func (r *Reader) lookAhead() error {
	const nextParts, lastParts = 32, 4
	s := r.first
	var empty []int
	for _, f := range r.fields {
		if f.Kind == schema.Blank && s.Named {
			empty = append(empty, f.column)
		}
	}
	if len(empty) == 0 || len(r.pending) == 0 {
		return nil
	}
	own := len(s.Columns)
	for i, part := range r.pending {
		if len(empty) == 0 || part.Path == "-" {
			break
		}
		if i >= nextParts && i < len(r.pending)-lastParts {
			continue
		}
		if later, err := openParts([]input.Part{part}, r.opts); err == nil {
			later.Close()
			empty = slices.DeleteFunc(empty, func(j int) bool { return s.fillIn(j, later.first) })
		}
	}
	fields, err := s.choose(&r.opts)
	// The first part has nothing to give for the lists that it has learnt of.
	maps.DeleteFunc(s.lists, func(_ int, parts []int) bool { return parts[0] >= own })
	for i := range fields.fields {
		if fields.fields[i].column >= own {
			fields.fields[i].column = -1
		}
	}
	r.setFields(fields)
	return err
}

func openParts(parts []input.Part, opts Options) (*Reader, error) {
	return newReader("", opts, func(r *Reader) error {
		r.pending = parts
		return r.openNextPart()
	})
}

// fillIn describes an empty column as a later part does, and reports whether that knows better.
func (s *selection) fillIn(j int, later *selection) bool {
	c, found := &s.Columns[j], schema.Select(s.Columns[j].Name, later.names())
	if len(found) == 1 && later.lists[found[0]] != nil {
		found = later.lists[found[0]]
	}
	switch {
	case len(found) == 0 || !schema.Selects(c.Name, later.Columns[found[0]].Name):
		return false
	case schema.Same(later.Columns[found[0]].Name, c.Name):
		like := later.Columns[found[0]]
		like.Name = c.Name
		*c = like
		return c.Kind != schema.Blank
	}
	for _, k := range found {
		s.lists[j], s.Columns = append(s.lists[j], len(s.Columns)), append(s.Columns, later.Columns[k])
	}
	return true
}
