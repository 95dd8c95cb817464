package dataset

import (
	"cmp"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// A field is a column of the table that a reader delivers, whichever part it comes from.
type field struct {
	table.Column
	own     string // its name in the input, where matching has given it another
	column  int    // of the part being read, or -1
	encoded bool   // as a category, among the values
	asked   bool   // Options.Columns names it, although it holds no numbers
	late    bool   // it got its kind only after the sample
	need    need
}

// A need says what the caller wants of a field.
type need uint8

const (
	allCells    need = iota
	onlyNumbers      // so text among them is an error, as is a part without the column
	nothing
)

func newField(c table.Column, column int) field {
	c.Offset = -1
	return field{Column: c, own: c.Name, column: column}
}

// settled takes integers that a float64 cannot tell apart for text.
func (f field) settled() field {
	if f.Codes {
		f.Kind = schema.Text
	}
	return f
}

func (f *field) encode() {
	f.Kind, f.Reason, f.Unit = schema.Text, schema.Compared, ""
	f.encoded, f.Padding = true, false
}

// follow gives a field the kind that it has on the other side, where its own sample leaves doubt. That of a live stream
// always does.
func (f *field) follow(peer *field, live bool) {
	doubtful := f.Kind == schema.Blank || live && f.Kind != schema.Other
	switch {
	case f.encoded:
	case peer.Kind == schema.Number && f.Unit != "" && peer.Unit == "":
		f.Kind, f.Unit = schema.Text, "" // the numbers have turned into text
	case peer.Kind == schema.Number && (doubtful || f.Codes || f.Mixed):
		f.Kind, f.Unit = schema.Number, cmp.Or(f.Unit, peer.Unit)
	case peer.Kind == schema.Text && f.Kind != schema.Other && (doubtful || f.Mixed || f.Spelled || peer.Partition || peer.Offset >= 0):
		f.Kind, f.Unit = schema.Text, ""
	case peer.Kind == schema.Other && (f.Kind == schema.Blank || f.Kind == schema.Text || f.Spelled && peer.Reason == schema.Times):
		f.Kind, f.Reason = schema.Other, peer.Reason
	}
}

// A slot is a place in the rows of values: one number, or several that encode a category.
type slot struct {
	name    string
	encoded bool
	field   int // or -1 while it stays blank
}

func (s slot) width() int {
	if s.encoded {
		return schema.CategoryWidth
	}
	return 1
}

// A fieldSet is the columns of a table, and the order in which some of them are values.
type fieldSet struct {
	fields  []field
	slots   []slot
	named   bool
	padding []int // columns that are blank and nameless so far, and no fields unless matching needs them
	width   int
	schema  []schema.Column // made when it is wanted; batches share it, so it is replaced and never edited
}

func (s *fieldSet) slotOf(i int) slot { return slot{s.fields[i].Name, s.fields[i].encoded, i} }

// placeSlots gives each field the offset of its slot.
func (s *fieldSet) placeSlots() {
	for i := range s.fields {
		s.fields[i].Offset = -1
	}
	s.width, s.schema = 0, nil
	for _, slot := range s.slots {
		if slot.field >= 0 {
			s.fields[slot.field].Offset = s.width
		}
		s.width += slot.width()
	}
}

// describe lists the fields for a caller.
func (s *fieldSet) describe() []schema.Column {
	if s.schema == nil {
		s.schema = make([]schema.Column, len(s.fields))
		for i := range s.fields {
			s.schema[i] = s.fields[i].Column.Column
		}
	}
	return s.schema
}

func (s *fieldSet) names() []string { return schema.Names(s.describe()) }

// valueNames returns a name for each value in a row. A table without names has none, unless they are needed to tell
// which columns are categories.
func (s *fieldSet) valueNames() (names []string) {
	if !s.named && s.width == len(s.slots) {
		return nil
	}
	for _, slot := range s.slots {
		if !slot.encoded {
			names = append(names, slot.name)
			continue
		}
		for i := range schema.CategoryWidth {
			names = append(names, schema.CategoryName(slot.name, i))
		}
	}
	return names
}

// removeFields drops fields. Their slots stay, blank.
func (s *fieldSet) removeFields(drop func(i int) bool) {
	places, kept := make([]int, len(s.fields)), s.fields[:0]
	for i, f := range s.fields {
		places[i] = -1
		if !drop(i) {
			places[i], kept = len(kept), append(kept, f)
		}
	}
	for k, slot := range s.slots {
		if slot.field >= 0 {
			s.slots[k].field = places[slot.field]
		}
	}
	s.fields, s.schema = kept, nil
}

// widenNullLists gives a column that is null throughout the parts that its list has elsewhere, so that those count as
// blank and not as gone.
func (s *fieldSet) widenNullLists(other []string) {
	lists := map[int]bool{}
	if slices.ContainsFunc(s.fields, func(f field) bool { return f.Kind == schema.Blank }) {
		index := schema.NewIndex(s.names())
		for _, name := range other {
			if i := index.Find(schema.Source(name)); i >= 0 && s.fields[i].Kind == schema.Blank && index.Find(name) < 0 {
				lists[i], s.fields = true, append(s.fields, newField(table.NewColumn(name, schema.Blank), -1))
			}
		}
		s.removeFields(func(i int) bool { return lists[i] })
	}
}

// fieldSetOf returns the columns that a layout describes. Its values are those that it names, whatever offsets its
// Schema has.
func fieldSetOf(l Layout) (set fieldSet) {
	set.fields = make([]field, 0, max(len(l.Schema), l.Width))
	for _, c := range l.Schema {
		set.fields = append(set.fields, newField(table.Column{Column: c}, -1))
		set.named = set.named || l.Width == 0 && !schema.IsUnnamed(c.Name)
	}
	names, index := l.Columns, schema.NewIndex(set.names())
	if names == nil {
		names = unnamedValues(l)
	}
	for j := 0; j < len(names); j++ {
		name, encoded := schema.Encoded(names[j])
		for k := 0; encoded && k < schema.CategoryWidth; k++ {
			encoded = j+k < len(names) && names[j+k] == schema.CategoryName(name, k)
		}
		if encoded {
			j += schema.CategoryWidth - 1
		} else {
			name = names[j]
		}
		i := index.Find(name)
		if i < 0 || set.fields[i].Name != name {
			i, set.fields = index.Add(name), append(set.fields, newField(table.NewColumn(name, schema.Number), -1))
		}
		if encoded {
			set.fields[i].encode()
		}
		set.slots = append(set.slots, set.slotOf(i))
		set.named = set.named || l.Columns != nil && !schema.IsUnnamed(name)
	}
	set.placeSlots()
	return set
}

func unnamedValues(l Layout) []string {
	names := make([]string, l.Width)
	for j := range names {
		names[j] = schema.Unnamed(j + 1)
	}
	for _, c := range l.Schema {
		if c.Offset >= 0 && c.Offset < len(names) {
			names[c.Offset] = c.Name
		}
	}
	return names
}
