package dataset

import (
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// maxLateFields bounds the keys that JSON may add after its sample, since keys can be data too.
const maxLateFields = 1000

// The block's first cells are those of the column of times, and the fields' follow.
const timeCells, fieldCells = 0, 1

// joinPart finds the reader's fields among those of a later part, and adds the new ones.
func (r *Reader) joinPart(later fieldSet) error {
	known := fieldSet{fields: slices.Clone(r.fields), slots: r.slots, named: r.first.Named}
	for i := range known.fields {
		known.fields[i].Name = known.fields[i].own
	}
	later.widenNullLists(known.names())
	firstName := r.first.Name
	if r.inMemory {
		firstName = "the first batch"
	}
	partners, err := pair(&known, &later, firstName, r.part.Name)
	if err != nil {
		return err
	}
	var absent []string
	for i, k := range partners {
		f := &r.fields[i]
		f.column = -1
		if k >= 0 && (f.Kind != schema.Number || f.Offset < 0 || holdsNumbers(&later.fields[k].Column)) {
			f.column = later.fields[k].column
			r.setKind(i, later.fields[k].Column)
		} else if f.need == onlyNumbers {
			absent = append(absent, f.Name)
		}
	}
	for k, i := range invert(partners, len(later.fields)) {
		if i < 0 {
			r.addField(later.fields[k])
		}
	}
	return onlyIn(firstName, absent, r.part.Name, nil)
}

// addField takes in a column that turns up after the first rows, unless it is not wanted. It fills a slot that waits for it.
func (r *Reader) addField(f field) bool {
	k := r.peerIndex.Find(f.Name)
	if k < 0 && r.closed {
		return false
	}
	f.Offset, f.late = -1, true
	if k >= 0 {
		f.Name = r.peer[k].Name
		waiting := slices.IndexFunc(r.slots, func(s slot) bool { return s.field < 0 && s.name == f.Name })
		if waiting >= 0 && f.fill(&r.peer[k], r.opts.Live) {
			r.slots[waiting].field = len(r.fields)
		}
		f.follow(&r.peer[k], r.opts.Live)
	}
	r.fields = append(r.fields, f)
	r.placeSlots()
	return true
}

// lateField serves a key that JSON shows only after its sample.
func (r *Reader) lateField(name string) table.Target {
	isName := func(other string) bool { return schema.Same(name, other) }
	r.unknown = slices.DeleteFunc(r.unknown, isName)
	i := slices.IndexFunc(r.fields, func(f field) bool { return f.column < 0 && isName(f.own) })
	switch {
	case i >= 0: // an earlier part had it
	case len(r.opts.Columns) > 0 || slices.ContainsFunc(r.opts.Exclude, isName):
		return table.Target{}
	case r.late == maxLateFields:
		r.warnings = table.AppendNew(r.warnings, fmt.Sprintf("%s: more than %d fields first appear after the sampled records, and the rest are left out", r.name, maxLateFields))
		return table.Target{}
	case !r.addField(newField(table.NewColumn(schema.Tidy(name), schema.Blank), -1)):
		return table.Target{}
	default:
		i, r.late = len(r.fields)-1, r.late+1
	}
	r.keepsCells = true
	r.block.Cells = append(r.block.Cells, make([]schema.Cells, fieldCells+len(r.fields)-len(r.block.Cells))...)
	return r.target(i, &table.Column{})
}

// target says where the cells of a field go, which the part holds as the given column.
func (r *Reader) target(i int, c *table.Column) table.Target {
	f := &r.fields[i]
	t := table.Target{Role: table.AsCells, Offset: f.Offset, Field: fieldCells + i}
	switch {
	case f.Offset >= 0 && f.encoded:
		t.Role = table.AsCategory
	case f.Offset >= 0:
		t.Role = table.AsValue
	case f.need == nothing, c.Kind == schema.Other && (c.Reason != schema.Times || f.Kind == schema.Number):
		return table.Target{}
	}
	switch {
	case f.need == onlyNumbers:
	case f.Kind == schema.Other:
		t.Keep = table.KeepBytes
	case f.Kind == schema.Text:
		t.Keep = table.KeepText
	case f.Kind == schema.Blank:
		t.Keep = table.KeepBoth
	case t.Role == table.AsCells || r.opts.Missing != MissingError:
		t.Keep = table.KeepNumbers
	}
	return t
}

// targets returns one for each column of the part being read.
func (r *Reader) targets() []table.Target {
	s := r.part
	targets := make([]table.Target, len(s.Columns))
	for j := range s.Columns {
		if s.Columns[j].Padding {
			targets[j].Role = table.Watched
		}
	}
	for i, f := range r.fields {
		if f.column < 0 {
			continue
		}
		targets[f.column] = r.target(i, &s.Columns[f.column])
		if f.column < s.stored {
			c := &s.origin.Columns[f.column]
			c.Unit, c.Measures = f.Unit, c.Measures || f.Unit != "" // cells in another unit are stray text
		}
	}
	for j, parts := range s.lists {
		own := targets[parts[0]:][:len(parts)]
		if slices.ContainsFunc(own, func(t table.Target) bool { return t.Role >= table.AsValue }) && targets[j].Role < table.AsValue {
			targets[j] = table.Target{Role: table.AsList, List: &table.List{Elements: own, Drawn: s.Columns[j].Length == 0}}
		}
	}
	if s.weights >= 0 {
		targets[s.weights] = table.Target{Role: table.AsWeight}
	}
	if s.time >= 0 && s.Columns[s.time].Instants {
		targets[s.time] = table.Target{Role: table.AsTime}
	} else if s.time >= 0 {
		targets[s.time] = table.Target{Role: table.AsCells, Keep: table.KeepText, Field: timeCells}
	}
	return targets
}

// prepare readies the block for the part being read.
func (r *Reader) prepare() error {
	s, b := r.part, &r.block
	if len(r.fields) == 0 && r.width == 0 {
		return fmt.Errorf("%s: no column is left to read", s.Name)
	}
	if r.opts.Weights != "" && s.weights < 0 {
		return fmt.Errorf("%s: %w", s.Name, s.noSuchColumn("Weights", r.opts.Weights))
	}
	targets := r.targets()
	r.constants = r.constants[:0]
	for j, c := range s.Columns[s.stored:] {
		if t := targets[s.stored+j]; c.Partition && t.Role >= table.AsValue {
			r.constants = append(r.constants, constant{t, s.stored + j})
		}
	}
	r.blanks = r.blanks[:0]
	offset := 0
	for _, slot := range r.slots {
		for k := 0; k < slot.width() && (slot.field < 0 || r.fields[slot.field].column < 0); k++ {
			r.blanks = append(r.blanks, offset+k)
		}
		offset += slot.width()
	}
	r.rules = table.CellRules{Table: s.Table, Opts: r.opts.forSource(), Marks: make([]byte, len(targets))}
	b.Targets, b.Seed, b.Width = slices.Clip(targets[:s.stored]), r.seed, r.width
	b.Direct = isDirect(b.Targets, s.Weighted, b.Width)
	r.capacity = max(1, min(table.BatchRows, table.BatchValues/max(1, b.Width, len(r.fields))))
	b.Late, r.keepsCells = r.lateField, slices.ContainsFunc(r.fields, func(f field) bool { return f.need == allCells })
	if !r.started {
		r.started, r.missing = true, make([]int64, b.Width)
	}
	return nil
}

// A constant is a column that has the same cell in every row of a part.
type constant struct {
	table.Target
	column int
}

// isDirect reports whether a row of the source, but for a frame's weights, is a row of values.
func isDirect(targets []table.Target, weighted bool, width int) bool {
	if weighted {
		targets = targets[:len(targets)-1]
	}
	for j, t := range targets {
		if !t.OnlyValue() || t.Offset != j {
			return false
		}
	}
	return len(targets) == width
}

// settleFields gives blank fields the kind of their first values.
func (r *Reader) settleFields() {
	b := &r.block
	for j, t := range b.Targets {
		if t.Keep != table.KeepBoth {
			continue
		}
		if c := r.rules.Settle(&b.Cells[t.Field], b.Rows); c.Kind != schema.Blank {
			r.setKind(t.Field-fieldCells, c)
			b.Targets[j] = r.target(t.Field-fieldCells, &c)
		}
	}
}

// setKind gives a field that has been blank the kind of a column.
func (r *Reader) setKind(i int, like table.Column) {
	if f := &r.fields[i]; f.Kind == schema.Blank && like.Kind != schema.Blank {
		f.Kind, f.Reason, f.Unit, f.Spelled = like.Kind, like.Reason, like.Unit, like.Spelled
		f.late, r.schema = true, nil
	}
}
