package arrow

import (
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/ipc"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// A field is a column of the file below any structs.
type field struct {
	columnar.Field
	path      []int // through the structs
	isFloat32 bool
}

func flatten(fields []*field, parent field, children []*ipc.Field) []*field {
	for i, child := range children {
		f := field{path: append(slices.Clip(parent.path), i)}
		f.Name = child.Name
		if parent.path != nil {
			f.Name = parent.Name + "." + f.Name
		}
		if child.IsStruct() {
			fields = flatten(fields, f, child.Children)
			continue
		}
		element := child
		if child.IsList() {
			element, f.IsList = child.Children[0], true
		}
		f.Meaning, f.Zone, f.Naive = element.Meaning(), element.Zone, element.Naive
		f.IsDuration, f.isFloat32 = element.Type == ipc.Duration || element.Type == ipc.Interval, element.Type == ipc.Float && element.Size <= 4
		if child.Type == ipc.FixedSizeList && child.Size == 0 {
			f.Meaning = columnar.Null
		}
		fields = append(fields, &f)
	}
	return fields
}

// A vector is a field in one batch.
type vector struct {
	batch        *ipc.Batch
	parents      []*ipc.Array
	list, values *ipc.Array
	row          int64 // the next
	first        int64 // of the current row's values
	numbers      *[]float64
}

func (s *source) vectorOf(f *field, batch *ipc.Batch) *vector {
	v := &vector{batch: batch, values: batch.Columns[f.path[0]], numbers: &s.numbers}
	for _, i := range f.path[1:] {
		v.parents, v.values = append(v.parents, v.values), v.values.Children[i]
	}
	if f.IsList {
		v.list, v.values = v.values, v.values.Children[0]
	}
	return v
}

// span returns where the next row's values are. It has none below a null struct or list, whatever is stored there.
func (v *vector) span() (first, count int64) {
	if slices.ContainsFunc(v.parents, func(parent *ipc.Array) bool { return parent.IsNull(v.row) }) || v.list != nil && v.list.IsNull(v.row) {
		return 0, 0
	}
	first, count = v.row, 1
	if v.list != nil {
		first, count = v.list.Span(v.row)
	}
	if count == 1 && v.values.IsNull(first) { // in a list too, since Parquet cannot tell that from a null list
		return 0, 0
	}
	return first, count
}

func (v *vector) Next() (int, error) {
	first, count := v.span()
	v.first, v.row = first, v.row+1
	return int(min(count, math.MaxInt32)), v.batch.Err()
}

func (v *vector) Number(k int) (float64, uint64) { return v.values.Number(v.first + int64(k)) }
func (v *vector) Text(k int) []byte              { return v.values.Text(v.first + int64(k)) }
func (v *vector) Time() time.Time                { return v.values.Instant(v.first) }

func (v *vector) Fill(dst columnar.Rows, count int) (done int, err error) {
	if v.list == nil && !slices.ContainsFunc(v.parents, (*ipc.Array).HasNulls) {
		v.values.Numbers(reuse.Resize(v.numbers, count), v.row)
		columnar.Put(dst, 0, *v.numbers)
		v.row += int64(count)
		return count, v.batch.Err()
	}
	for ; done < count; done, v.row = done+1, v.row+1 {
		first, length := v.span()
		if length != int64(dst.Width) {
			break
		}
		v.values.Numbers(reuse.Resize(v.numbers, dst.Width), first)
		columnar.Put(dst, done, *v.numbers)
	}
	return done, v.batch.Err()
}
