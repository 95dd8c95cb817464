package dataset

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// A selection applies the options that name columns to one part. After the source's own columns come those that it
// does not know of: the parts of its lists, and partitions.
type selection struct {
	table.Table
	origin        *table.Table   // the source's own, which gathers its messages
	stored        int            // columns that the source has
	constants     map[int][]byte // the cell of each partition
	lists         map[int][]int  // the columns that stand for each list
	weights, time int            // columns, or -1
	unknown       []string       // excluded columns that it lacks
}

func newSelection(t *table.Table, partition []input.Partition) (*selection, error) {
	s := &selection{Table: *t, origin: t, stored: len(t.Columns), constants: map[int][]byte{}, lists: map[int][]int{}}
	s.Columns = slices.Clone(t.Columns)
	for j := range s.stored {
		if len(s.Columns)+s.Columns[j].Length > table.MaxColumns {
			return nil, table.ErrTooWide
		}
		for _, c := range listColumns(s.Columns[j]) {
			s.lists[j], s.Columns = append(s.lists[j], len(s.Columns)), append(s.Columns, c)
		}
	}
	for _, p := range partition {
		if schema.Find(s.names(), p.Name) >= 0 {
			continue
		}
		if p.Value != "" {
			s.constants[len(s.Columns)] = []byte(p.Value)
		}
		c := table.NewColumn(p.Name, schema.Text)
		c.Partition = true
		s.Columns = append(s.Columns, c)
	}
	return s, nil
}

// listColumns returns the columns that stand for a list which the source delivers whole.
func listColumns(list table.Column) []table.Column {
	if list.Elements == schema.Blank {
		return table.EmbeddingColumns(list.Name, list.Length)
	}
	length, element := table.NewColumn(list.Name+schema.LengthSuffix, schema.Number), table.NewColumn(list.Name+schema.ElementSuffix, list.Elements)
	length.Spelled, element.Spelled = true, list.Elements == schema.Number
	return []table.Column{length, element}
}

func (s *selection) names() []string {
	names := make([]string, len(s.Columns))
	for j := range s.Columns {
		names[j] = s.Columns[j].Name
	}
	return names
}

// choose returns the columns that the options ask for, in the file's order.
func (s *selection) choose(opts *Options) (set fieldSet, err error) {
	names, taken := s.names(), make([]bool, len(s.Columns))
	if err := s.reserve(opts, names, taken); err != nil {
		return set, err
	}
	encoded, err := s.findAll("Categorical", opts.Categorical, names)
	if err != nil {
		return set, err
	}
	wanted, err := s.findAll("Columns", opts.Columns, names)
	// The names may be meant for the other side, if this one has none and as many columns.
	if err != nil && (s.Named || len(opts.Columns) != s.stored || slices.ContainsFunc(opts.Columns, schema.IsPositions)) {
		return set, err
	}
	asked := len(wanted) > 0
	for j := 0; j < len(s.Columns) && !asked; j++ {
		if j < s.stored || s.Columns[j].Partition {
			wanted = append(wanted, j)
		}
	}
	set.fields = make([]field, 0, len(s.Columns))
	var order []int // of the columns among the values
	for _, j := range append(s.expandLists(wanted, encoded, taken), encoded...) {
		if taken[j] {
			continue
		}
		taken[j] = true
		f, err := s.field(j, asked, slices.Contains(encoded, j))
		if err != nil {
			return set, err
		}
		if f.Padding {
			set.padding = append(set.padding, j)
			continue
		}
		if f.Offset >= 0 {
			order = append(order, j)
		}
		set.fields = append(set.fields, f)
	}
	slices.SortFunc(set.fields, func(a, b field) int { return a.column - b.column })
	for _, j := range order {
		i, _ := slices.BinarySearchFunc(set.fields, j, func(f field, j int) int { return f.column - j })
		set.slots = append(set.slots, set.slotOf(i))
	}
	set.named = s.Named
	set.placeSlots()
	return set, nil
}

// field describes column j, with an offset of 0 if it is to be among the values.
func (s *selection) field(j int, asked, encoded bool) (field, error) {
	f := newField(s.Columns[j], j)
	switch {
	case !asked && !encoded:
		if !f.IsValue() {
			return f.settled(), nil
		}
	case f.Reason == schema.Nested, f.Reason == schema.Abridged && !encoded:
		return f, fmt.Errorf("column %s cannot be read: %s", s.Label(j), f.Reason)
	case encoded:
		f.encode()
	case f.Kind == schema.Other && f.Reason == schema.Times:
		f.asked = true
		return f, nil
	case f.Kind == schema.Text && !f.Partition:
		f.asked, f.Reason = true, schema.Compared
		return f, nil
	case f.Partition && !isNumeral(s.constants[j]):
		f.asked = true
		return f, nil
	default:
		f.Kind, f.Reason, f.Padding = schema.Number, schema.Compared, false
	}
	f.Offset = 0
	return f.settled(), nil
}

// expandLists puts its parts in place of each list that is not excluded or a category.
func (s *selection) expandLists(columns, encoded []int, taken []bool) (expanded []int) {
	for _, j := range columns {
		if s.lists[j] != nil && !taken[j] && !slices.Contains(encoded, j) {
			expanded = append(expanded, s.lists[j]...)
		} else {
			expanded = append(expanded, j)
		}
	}
	return expanded
}

// reserve marks the columns that are excluded, or give weights or times.
func (s *selection) reserve(opts *Options, names []string, taken []bool) error {
	s.weights, s.time, s.unknown = -1, -1, nil
	for _, name := range opts.Exclude {
		found := schema.Select(name, names)
		if found == nil {
			s.unknown = append(s.unknown, name)
		}
		for _, j := range found {
			taken[j] = true
		}
	}
	// Absent weights are judged later, since one side of a match may go without.
	if s.Weighted {
		s.weights = s.stored - 1
	} else if found := schema.Select(opts.Weights, names); len(found) == 1 {
		s.weights = found[0]
	}
	if s.weights >= 0 {
		taken[s.weights] = true
		if c := &s.Columns[s.weights]; !holdsNumbers(c) {
			return fmt.Errorf("the weights in column %s are not numbers (%s)", s.Label(s.weights), c.Holds())
		}
	}
	switch found := schema.Select(opts.TimeColumn, names); {
	case opts.TimeColumn == "" || found == nil && opts.TimeOptional:
	case len(found) != 1 || s.Columns[found[0]].Reason == schema.Nested:
		return s.noSuchColumn("TimeColumn", opts.TimeColumn)
	case s.Columns[found[0]].TimeOfDay:
		return fmt.Errorf("column %s holds times of day without a date", s.Label(found[0]))
	default:
		s.time, taken[found[0]] = found[0], true
	}
	return nil
}

// holdsNumbers is false for a column whose cells cannot be tried as numbers.
func holdsNumbers(c *table.Column) bool {
	return c.Kind != schema.Other || c.Reason == schema.SavedIndex || c.Reason == schema.Attribute
}

func isNumeral(cell []byte) bool {
	_, err := strconv.ParseFloat(string(cell), 64)
	return err == nil
}

func (s *selection) findAll(option string, selectors, names []string) (all []int, err error) {
	for _, selector := range selectors {
		found := schema.Select(selector, names)
		if found == nil {
			return nil, s.noSuchColumn(option, selector)
		}
		all = append(all, found...)
	}
	return all, nil
}

func (s *selection) noSuchColumn(option, name string) error {
	if !s.Named {
		return fmt.Errorf("no column %s for `%s`; the columns have no names, so give numbers from 1 to %d", table.Quote(name), option, len(s.Columns))
	}
	return fmt.Errorf("no column %s for `%s`; the columns are %s", table.Quote(name), option, table.QuoteAll(s.names()))
}
