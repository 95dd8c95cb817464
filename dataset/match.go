package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// A Layout is the columns that rows must have, such as those of a stored sketch.
type Layout struct {
	Name    string   // whose columns these are, for messages
	Columns []string // of the values in a row; nil if they have no names
	Width   int
	Seed    uint64 // seeds the encoding of categories

	// Subset says that the columns were chosen from more. Other columns of an input are then left out.
	Subset bool
	// Schema describes every column of the table, among the values or not. It may be nil.
	Schema []schema.Column

	// Timed says that the rows have times, and TimeZone names the zone that their column carries, if it is not UTC.
	Timed    bool
	TimeZone string
}

// Names returns a name for each value in a row. Without any they are "column 1" and so on, by their places in the file.
func (l Layout) Names() []string {
	if l.Columns != nil {
		return l.Columns
	}
	return unnamedValues(l)
}

var errStarted = errors.New("dataset: columns cannot change once reading has begun")

// Match gives two readers the same values in a's order: the columns that both have as numbers, by name, or by position
// if one has no names. Others are left out of the values, with a note in a's Report. If a numeric column is absent from
// one side, reading numbers from either is an error. Call it before reading.
func Match(a, b *Reader) error {
	if err := cmp.Or(a.checkUnread(), b.checkUnread()); err != nil {
		return err
	}
	a.widenNullLists(b.names())
	b.widenNullLists(a.names())
	partners, err := pair(&a.fieldSet, &b.fieldSet, a.name, b.name)
	if err != nil {
		return err
	}
	inverse := invert(partners, len(b.fields))
	a.misfit = onlyIn(a.name, a.unpaired(partners), b.name, b.unpaired(inverse))
	leftOutOfA, leftOutOfB := a.describeLeftOut(b, partners), b.describeLeftOut(a, inverse)
	shared := make([]bool, len(a.fields))
	for i, k := range partners {
		if k >= 0 {
			shared[i] = meet(a, b, &a.fields[i], &b.fields[k])
		}
		if shared[i] {
			leftOutOfA[i], leftOutOfB[k] = "", ""
		}
	}
	a.leftOut = append(leftOutOfA, leftOutOfB...)
	order := make([]int, 0, len(a.slots))
	for _, slot := range a.slots {
		order = append(order, slot.field)
	}
	for i, f := range a.fields {
		if f.Offset < 0 {
			order = append(order, i)
		}
	}
	a.slots, b.slots = nil, nil
	for _, i := range order {
		if i >= 0 && shared[i] {
			a.slots, b.slots = append(a.slots, a.slotOf(i)), append(b.slots, b.slotOf(partners[i]))
		}
	}
	a.named, b.named = a.named || b.named, a.named || b.named
	a.placeSlots()
	b.placeSlots()
	a.setPeer(&b.fieldSet)
	b.setPeer(&a.fieldSet)
	b.misfit, b.seed, b.leftOut = a.misfit, a.seed, nil
	a.unknown = slices.DeleteFunc(a.unknown, func(name string) bool { return !slices.Contains(b.unknown, name) })
	b.unknown = nil
	a.goWithoutWeights(b)
	b.goWithoutWeights(a)
	return nil
}

func (r *Reader) setPeer(other *fieldSet) {
	r.peer = slices.Clone(other.fields)
	r.peerIndex = *schema.NewIndex(other.names())
}

// meet gives a column of two readers one name and, where it can, one kind. It reports whether both have it as a value.
func meet(a, b *Reader, x, y *field) bool {
	if a.named || !b.named {
		y.Name = x.Name
	} else {
		x.Name = y.Name
	}
	canBeValue := func(r *Reader, f *field) bool {
		return f.Offset >= 0 && (f.Kind != schema.Text || f.encoded || f.Codes) || f.Kind == schema.Number && (f.Spelled || f.Mixed || r.opts.Live)
	}
	x.follow(y, a.opts.Live)
	y.follow(x, b.opts.Live)
	return x.Kind == y.Kind && x.encoded == y.encoded && max(x.Offset, y.Offset) >= 0 && canBeValue(a, x) && canBeValue(b, y)
}

// goWithoutWeights lets r lack the column of weights if other has it.
func (r *Reader) goWithoutWeights(other *Reader) {
	if r.opts.Weights != "" && r.part.weights < 0 && other.part.weights >= 0 {
		r.notes = append(r.notes, fmt.Sprintf("%s has no column %s, so each of its rows has weight 1", r.name, table.Quote(r.opts.Weights)))
		r.opts.Weights = ""
	}
}

// Conform gives the reader the values of want: by name, or by position if either has no names. One that it lacks or has
// as text is blank in a table, and an error for a reader of numbers. Columns such as "town#category1" are encoded as
// categories. Call it before reading.
func (r *Reader) Conform(want Layout) error {
	if err := r.checkUnread(); err != nil {
		return err
	}
	if want.Width < 0 || want.Columns != nil && len(want.Columns) != want.Width {
		return fmt.Errorf("dataset: a layout of width %d with %d names", want.Width, len(want.Columns))
	}
	model := fieldSetOf(want)
	r.widenNullLists(model.names())
	partners, err := pair(&model, &r.fieldSet, want.Name, r.name)
	if err != nil {
		return err
	}
	models := invert(partners, len(r.fields))
	var extra []string
	if !want.Subset {
		extra = r.unpaired(models)
	}
	r.misfit = onlyIn(want.Name, model.unpaired(partners), r.name, extra)
	if err := r.takeSlots(&model, partners, want); err != nil {
		return err
	}
	r.setPeer(&model)
	r.closed = want.Subset && len(want.Schema) > 0
	r.removeFields(func(i int) bool { return r.closed && models[i] < 0 })
	r.placeSlots()
	r.named, r.seed, r.subset = r.named && want.Columns == nil || want.Columns != nil, want.Seed, r.subset || want.Subset
	r.leftOut = r.describeLeftOut(nil, nil)
	return nil
}

// takeSlots gives the reader's fields the names, kinds and slots of their partners in a model.
func (r *Reader) takeSlots(model *fieldSet, partners []int, want Layout) error {
	r.slots = slices.Clone(model.slots)
	for k, slot := range model.slots {
		i := partners[slot.field]
		r.slots[k].field = -1
		if i < 0 {
			if j := schema.Find(r.part.names(), slot.name); j >= 0 && (j == r.part.weights || j == r.part.time) {
				return fmt.Errorf("%s: column %s cannot give weights or times, since %s has it among its values", r.name, r.part.Label(j), want.Name)
			}
			continue
		}
		f := &r.fields[i]
		if want.Columns == nil && r.named {
			r.slots[k].name = f.Name
		}
		if f.fill(&model.fields[slot.field], r.opts.Live) {
			r.slots[k].field = i
		} else if r.misfit == nil {
			r.misfit = fmt.Errorf("%s: column %s holds %s, where %s has numbers", r.name, r.label(f), f.Holds(), want.Name)
		}
	}
	for m, i := range partners {
		if i >= 0 {
			r.fields[i].follow(&model.fields[m], r.opts.Live)
		}
		if i >= 0 && (want.Columns != nil || want.Schema != nil) {
			r.fields[i].Name = model.fields[m].Name
		}
	}
	return nil
}

// fill prepares a field for the slot that its partner has, and reports whether it can go there.
func (f *field) fill(peer *field, live bool) bool {
	f.encoded = false
	switch {
	case f.Reason == schema.Nested:
		return false
	case peer.encoded:
		f.encode()
	case f.Kind == schema.Other && holdsNumbers(&f.Column), f.Partition:
		f.Kind, f.Reason = peer.Kind, peer.Reason
	default:
		f.follow(peer, live)
	}
	return f.Kind == peer.Kind
}

// pair returns the field of b for each field of a, or -1. Without names on both sides, it pairs the values in their
// order if there are as many, and else all columns by their places.
func pair(a, b *fieldSet, nameA, nameB string) ([]int, error) {
	if a.named && b.named {
		return schema.NewIndex(b.names()).Match(a.names()), nil
	}
	// The first line of a stream may end in blanks.
	for len(b.fields) < len(a.fields) && len(b.slots) < len(a.slots) && len(b.padding) > 0 {
		j := b.padding[0]
		b.fields, b.padding, b.schema = append(b.fields, newField(table.NewColumn(schema.Unnamed(j+1), schema.Blank), j)), b.padding[1:], nil
	}
	partners := slices.Repeat([]int{-1}, len(a.fields))
	sameValues := slices.EqualFunc(a.slots, b.slots, func(x, y slot) bool { return x.field == y.field })
	switch {
	case len(a.fields) == len(b.fields) && (sameValues || len(a.slots) != len(b.slots)):
		for i := range partners {
			partners[i] = i
		}
	case len(a.slots) == len(b.slots):
		for k, slot := range a.slots {
			if slot.field >= 0 {
				partners[slot.field] = b.slots[k].field
			}
		}
	default:
		return nil, fmt.Errorf("%s has %s and %s has %d; without names on both sides they are matched by position, so choose as many with `Columns`",
			nameA, show.Plural(len(a.slots), "column"), nameB, len(b.slots))
	}
	return partners, nil
}

func invert(partners []int, count int) []int {
	inverse := slices.Repeat([]int{-1}, count)
	for i, k := range partners {
		if k >= 0 {
			inverse[k] = i
		}
	}
	return inverse
}

// unpaired names the values that have no partner.
func (s *fieldSet) unpaired(partners []int) (names []string) {
	for _, slot := range s.slots {
		if slot.field >= 0 && partners[slot.field] < 0 {
			names = append(names, slot.name)
		}
	}
	return names
}

// onlyIn is the error for values that one of two sides lacks, or nil.
func onlyIn(a string, inA []string, b string, inB []string) error {
	describe := func(names []string, has, lacks string) string {
		switch len(names) {
		case 0:
			return ""
		case 1:
			return fmt.Sprintf("column %s is in %s but not in %s; ", table.Quote(names[0]), has, lacks)
		}
		return fmt.Sprintf("columns %s are in %s but not in %s; ", table.QuoteAll(names), has, lacks)
	}
	if len(inA)+len(inB) == 0 {
		return nil
	}
	return errors.New(describe(inA, a, b) + describe(inB, b, a) + "choose the columns to use with `Columns` or `Exclude`")
}

func (r *Reader) checkUnread() error {
	if r == nil || r.first == nil {
		return errClosed
	} else if r.ahead != nil || r.started {
		return errStarted
	}
	return nil
}
