package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// maxLateFields bounds the keys that JSON may add after its sample, since keys can be data too.
const maxLateFields = 1000

// A fieldSet is the fields of a reader under Options.Table.
type fieldSet struct {
	fields []Field          // replaced, not edited, since batches refer to it
	index  map[string]int   // by folded name
	peer   map[string]Field // the other side's, by folded name
	closed bool             // only the peer's fields are wanted
	late   int
}

func (s *selection) fieldName(j int) string {
	if name := cmp.Or(s.alias[j], s.Columns[j].Name); name != "" {
		return name
	}
	return "column " + strconv.Itoa(j+1)
}

// fieldColumns lists the columns that are fields, in the file's order.
func (s *selection) fieldColumns() []int {
	columns := slices.Clone(s.leftOut)
	for _, p := range s.picks {
		columns = append(columns, p.column)
	}
	slices.Sort(columns)
	return slices.DeleteFunc(columns, func(j int) bool {
		return s.Columns[j].Kind == table.Padding || j >= s.stored && s.Columns[j].Kind == table.Empty && s.Columns[j].List == ""
	})
}

// field describes a column. Where its sample leaves doubt, it gets the kind that it has on the other side.
func (r *Reader) field(s *selection, j int, t table.Target) Field {
	c := s.Columns[j]
	f := Field{Name: s.fieldName(j), Number: j + 1, Kind: KindOther, Offset: -1, Reason: c.Suspect, Partition: c.Kind == table.Partition}
	switch {
	case t.Role == table.AsCategory, c.Codes, c.Kind == table.Text, c.Kind == table.MostlyText && t.Role != table.AsValue, f.Partition:
		f.Kind = KindText
	case c.Kind == table.Numeric, c.Kind == table.NumberText, t.Role == table.AsValue:
		f.Kind = KindNumber
	case c.Kind == table.Empty:
		f.Kind = KindBlank
	case c.Kind == table.Date:
		f.Reason = "times"
	case c.Kind == table.Nested:
		f.Reason = "nested"
	default:
		f.Reason = c.Kind.String()
	}
	if t.Role == table.AsValue || t.Role == table.AsCategory {
		f.Offset = t.Offset
	}
	if len(r.opts.Columns) > 0 && f.Kind == KindNumber {
		f.Reason = "" // it was asked for
	}
	peer, found := r.peer[table.Fold(f.Name)]
	if !found {
		return f
	}
	doubtful := f.Kind == KindBlank || r.opts.Live && f.Kind != KindOther
	if s.exact[peer.Name] == nil { // else the names differ only in case
		f.Name = cmp.Or(peer.Name, f.Name)
	}
	switch {
	case t.Role == table.AsCategory:
	case peer.Kind == KindNumber && (doubtful || c.Codes || c.Kind == table.MostlyText):
		f.Kind = KindNumber
	case peer.Kind == KindText && (doubtful || c.Mixed || c.Kind == table.NumberText || peer.Partition || peer.Offset >= 0 && f.Kind == KindNumber):
		f.Kind, f.Reason = KindText, ""
	case peer.Kind == KindOther && (f.Kind == KindBlank || f.Kind == KindText):
		f.Kind, f.Reason = KindOther, cmp.Or(peer.Reason, "left out on the other side")
	}
	return f
}

// describe lists the fields of a part by themselves, and their columns.
func (r *Reader) describe(s *selection) (fields []Field, columns []int) {
	targets := s.targets()
	for _, j := range s.fieldColumns() {
		if f := r.field(s, j, targets[j]); r.wants(f.Name) {
			fields, columns = append(fields, f), append(columns, j)
		}
	}
	return fields, columns
}

func (s *fieldSet) wants(name string) bool {
	if !s.closed {
		return true
	}
	_, found := s.peer[table.Fold(name)]
	return found
}

func (s *fieldSet) setPeer(fields []Field) {
	s.peer = make(map[string]Field, len(fields))
	for _, f := range fields {
		s.peer[table.Fold(f.Name)] = f
	}
}

// bindFields sends the columns of the current part to their fields.
func (r *Reader) bindFields(targets []table.Target) {
	fields, columns := r.describe(r.part)
	taken := make(map[int]bool, len(fields))
	for i, j := range columns {
		targets[j] = r.bind(fields[i], r.part.Columns[j].Kind, targets[j], taken)
	}
}

// bind finds or adds a field, and completes the target of its column.
func (r *Reader) bind(f Field, kind table.Kind, t table.Target, taken map[int]bool) table.Target {
	key := table.Fold(f.Name)
	i, found := r.index[key]
	if found && taken[i] { // names that differ only in case
		key = "=" + f.Name
		i, found = r.index[key]
	}
	if !found {
		if r.index == nil {
			r.index = map[string]int{}
		}
		i, r.index[key], r.fields = len(r.fields), len(r.fields), append(r.fields, f)
	} else if r.fields[i].Kind == KindBlank && f.Kind != KindBlank {
		r.setKind(i, f.Kind, f.Reason)
	}
	taken[i], t.Field = true, i
	switch own := r.fields[i].Kind; {
	case own == KindOther && t.Role < table.AsValue && (kind == table.Date || kind == table.Text || kind == table.Empty):
		t.Keep = table.KeepFilled
	case own == KindOther, t.Role < table.AsValue && (kind == table.Nested || kind == table.Abridged || kind == table.Date && own == KindNumber):
		if t.Role == table.Watched {
			t.Role = table.Ignored
		}
		return t
	case own == KindText:
		t.Keep = table.KeepText
	case own == KindBlank:
		t.Keep = table.KeepBoth
	case t.Role < table.AsValue || r.opts.Missing != MissingError:
		t.Keep = table.KeepNumbers
	}
	if t.Role < table.AsValue {
		t.Role = table.AsCells
	}
	return t
}

func (s *fieldSet) setKind(i int, kind Kind, reason string) {
	s.fields = slices.Clone(s.fields)
	s.fields[i].Kind, s.fields[i].Reason = kind, reason
}

// lateField serves a key that JSON shows only after its sample.
func (r *Reader) lateField(name string) (t table.Target) {
	s, b := r.part, &r.block
	isName := func(other string) bool { return table.Fold(name) == table.Fold(other) }
	j := s.byName(name)
	if at := slices.IndexFunc(r.constants, func(c constant) bool { return c.column == j && c.text == nil }); at >= 0 {
		t = r.constants[at].Target
		r.constants = slices.Delete(r.constants, at, at+1)
	} else if r.unknown = slices.DeleteFunc(r.unknown, isName); j >= 0 || len(r.opts.Columns) > 0 || slices.ContainsFunc(r.opts.Exclude, isName) || !r.wants(name) {
		return t
	} else if r.late++; r.late > maxLateFields {
		r.warnings = table.AppendNew(r.warnings, fmt.Sprintf("%s: more than %d fields first appear after the sampled records, and the rest are left out", r.name, maxLateFields))
		return t
	} else {
		j = s.add(table.Column{Name: name, Kind: table.Empty})
	}
	t = r.bind(r.field(s, j, t), table.Empty, t, map[int]bool{})
	for len(b.Cells) < len(r.fields) {
		b.Cells = append(b.Cells, table.Cells{})
	}
	return t
}

// settleFields gives blank fields the kind of their first values.
func (r *Reader) settleFields(b *table.Block) {
	for j := range b.Targets {
		t := &b.Targets[j]
		if t.Keep != table.KeepBoth {
			continue
		}
		switch r.rules.Settle(&b.Cells[t.Field], b.Rows) {
		case table.Empty:
		case table.Numeric:
			t.Keep = table.KeepNumbers
			r.setKind(t.Field, KindNumber, "")
		case table.Date:
			r.setKind(t.Field, KindOther, "times")
			t.Keep = table.KeepFilled
		default:
			t.Keep = table.KeepText
			r.setKind(t.Field, KindText, "")
		}
	}
}
