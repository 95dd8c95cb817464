package dataset

import (
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxLookAhead is how many further parts are asked about the columns that are empty in the first.
const maxLookAhead = 32

// lookAhead gives the columns that are empty in the first part the kinds that they have in later ones.
// A part that cannot be opened is a fault only in its turn.
func (r *Reader) lookAhead() error {
	s := r.first
	empty := slices.DeleteFunc(slices.Clone(s.leftOut), func(j int) bool { return s.Columns[j].Kind != table.Empty || !s.Named })
	if len(empty) == 0 || len(r.pending) == 0 {
		return nil
	}
	s.Columns = slices.Clone(s.Columns)
	for _, part := range head(r.pending, maxLookAhead) {
		if len(empty) == 0 || part.Path == "-" {
			break
		}
		later, err := newReader("", r.opts, func(later *Reader) error {
			later.pending = append(later.pending, part)
			return later.openNextPart()
		})
		if err == nil {
			later.Close()
			empty = slices.DeleteFunc(empty, func(j int) bool { return s.fillIn(j, later.first) })
		}
	}
	err := s.choose(&r.opts)
	r.setLayout()
	return err
}

// fillIn describes an empty column as a later part does, and reports whether that knows better.
func (s *selection) fillIn(j int, later *selection) bool {
	name := s.Columns[j].Name
	if k := later.byName(name); k >= 0 && later.elements[k] == nil {
		s.Columns[j] = later.Columns[k]
		s.Columns[j].Name = name
		return s.Columns[j].Kind != table.Empty
	}
	for _, c := range later.Columns {
		if c.List == name {
			s.Columns[j].Kind = table.Padding
			s.add(c)
		}
	}
	return s.Columns[j].Kind != table.Empty
}
