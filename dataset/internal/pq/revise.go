package pq

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/parquet-go/parquet-go/format"
	"github.com/streamsw/streamsw/dataset/internal/columnar"
)

// Delete hides rows from the cursors that are made afterwards. Their numbers count from 0, and rise.
func (f *File) Delete(rows []uint64) error {
	if len(rows) > 0 && rows[len(rows)-1] >= uint64(f.Rows) {
		return errors.New("its deletion vector names a row that it does not have")
	}
	f.deleted, f.Rows = rows, f.Rows-int64(len(rows))
	return nil
}

// A Date is a day, counted from 1970.
type Date int64

// Constant returns a column that no file stores, with one value in every row: a string, an int64, a float64, a Date or
// a time.Time. Any other is null.
func Constant(value any) *Leaf {
	l := &Leaf{index: -1, physical: format.Int64, size: 8}
	var word uint64
	switch v := value.(type) {
	case string:
		return &Leaf{index: -1, Field: columnar.Field{Meaning: columnar.Text}, physical: format.ByteArray, constant: []byte(v)}
	case int64:
		word = uint64(v)
	case float64:
		l.physical, word = format.Double, math.Float64bits(v)
	case Date:
		l.Meaning, l.isDate, l.Naive, word = columnar.Instant, true, true, uint64(v)
	case time.Time:
		l.countSeconds(columnar.Instant, 6)
		word = uint64(v.UnixMicro())
	default:
		l.definition = 1
	}
	l.constant = binary.LittleEndian.AppendUint64(nil, word)
	return l
}

// constantCursor stands on a single page whose runs are 0 bits wide, so that every level and index is 0.
func (f *File) constantCursor(leaf *Leaf) *Cursor {
	return &Cursor{file: f, leaf: leaf, group: len(f.groups), rows: f.Rows, page: page{undecoded: int(f.Rows), indexed: true},
		dictionary: values{data: leaf.constant, offsets: []uint32{0, uint32(len(leaf.constant))}, count: 1}}
}
