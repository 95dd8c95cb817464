package arrow

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/ipc"
)

// A field is a column of the file below any structs. A list of numbers is several columns of the table.
type field struct {
	name     string
	path     []int      // through the structs
	element  *ipc.Field // the type of its values
	isList   bool
	isVoid   bool // a list whose length is fixed at 0
	isNested bool // in a way that has no meaning as columns

	first, width int // among the table's columns
}

func flatten(fields []*field, parent field, children []*ipc.Field) []*field {
	for i, child := range children {
		f := field{name: child.Name, path: append(slices.Clip(parent.path), i), element: child, width: 1}
		if parent.path != nil {
			f.name = parent.name + "." + f.name
		}
		switch {
		case child.IsStruct():
			fields = flatten(fields, f, child.Children)
			continue
		case child.IsList() && (child.Children[0].IsNumber() || child.Children[0].IsText()):
			f.element, f.isList, f.isVoid = child.Children[0], true, child.Type == ipc.FixedSizeList && child.Size == 0
		default:
			f.isNested = !child.IsNumber() && !child.IsText() && !child.IsTime()
		}
		fields = append(fields, &f)
	}
	return fields
}

// A column is a field in one batch.
type column struct {
	*field
	parents      []*ipc.Array
	list, values *ipc.Array
}

func (f *field) in(batch *ipc.Batch) column {
	c := column{field: f, values: batch.Columns[f.path[0]]}
	for _, i := range f.path[1:] {
		c.parents, c.values = append(c.parents, c.values), c.values.Children[i]
	}
	if f.isList {
		c.list, c.values = c.values, c.values.Children[0]
	}
	return c
}

func (c column) hasNullParents() bool { return slices.ContainsFunc(c.parents, (*ipc.Array).HasNulls) }

// span returns where a row's values are. It has none below a null struct or list, whatever is stored there.
func (c column) span(row int64) (first, count int64) {
	for _, parent := range c.parents {
		if parent.IsNull(row) {
			return 0, 0
		}
	}
	if !c.isList {
		return row, 1
	} else if c.list.IsNull(row) {
		return 0, 0
	}
	if first, count = c.list.Span(row); count == 1 && c.values.IsNull(first) { // which Parquet cannot tell from a null list
		return 0, 0
	}
	return first, count
}

// number returns a value, and its bits if it is a 64-bit integer.
func (c column) number(at, count int64) (float64, uint64) {
	if count == 0 {
		return math.NaN(), 0
	}
	return c.values.Number(at)
}

func (c column) text(at, count int64) []byte {
	if count == 0 {
		return nil
	}
	return c.values.Text(at)
}
