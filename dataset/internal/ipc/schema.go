// Package ipc reads Arrow's IPC files and streams, of which Feather is one, in bounded memory.
//
// It is written against the format and not on Arrow's Go library, which is many times the size of all other readers
// together and loads a record batch whole.
package ipc

import (
	"errors"
	"fmt"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/columnar"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// Limits past which input is refused.
const (
	maxMetadataBytes   = 64 << 20
	maxDictionaryBytes = 1 << 30 // all dictionaries, as stored
	maxHeldBytes       = 4 << 30 // of one record batch, decompressed at once
	maxNameBytes       = 1 << 12
)

// Type is a member of the union Type in Arrow's Schema.fbs.
type Type uint8

// The types, in the order of the format.
const (
	Null Type = iota + 1
	Int
	Float
	Binary
	Utf8
	Bool
	Decimal
	Date
	Time
	Timestamp
	Interval
	List
	Struct
	Union
	FixedSizeBinary
	FixedSizeList
	Map
	Duration
	LargeBinary
	LargeUtf8
	LargeList
	RunEndEncoded
	BinaryView
	Utf8View
	ListView
	LargeListView
)

// A Field is a column, or a part of a nested one.
type Field struct {
	Name     string
	Type     Type
	Children []*Field
	Size     int64 // the bytes of a value or of an offset; the length of a FixedSizeList
	Scale    int   // a stored integer counts units of 10^-Scale: of a Decimal, or of a second
	Unsigned bool
	Zone     string // of a Timestamp: a name such as Europe/Oslo, or an offset such as +01:00
	Naive    bool   // a Date, or a Timestamp without a zone: what a local clock showed

	period  func(int64) time.Time // replaces the Scale of a Timestamp
	scalar  number.Scalar         // of a plain integer or float
	buffers int                   // that a batch has for it, without those of views
	index   *Field                // the type of the indexes, if the values are in a dictionary
	id      int64                 // of that dictionary
}

// A Schema lists the columns.
type Schema struct {
	Fields []*Field
	Pandas map[string]PandasColumn

	dictionaries map[int64]*Field // the type of each one's values
	fields, name int              // counted against the limits
}

// ParseSchema reads a schema as the start of a stream holds it.
func ParseSchema(stream []byte) (*Schema, error) {
	if len(stream) < 8 {
		return nil, errMetadata
	}
	if signed(stream[:4]) == continuation {
		stream = stream[4:]
	}
	m, err := parseMessage(stream[4:])
	if err != nil || m.kind != schemaMessage {
		return nil, errMetadata
	}
	return parseSchema(m.header)
}

func parseSchema(o object) (*Schema, error) {
	if o.number(0, 2, 0) != 0 {
		return nil, errors.New("the Arrow data is big-endian; write it again on a little-endian machine, or as Parquet")
	}
	s := &Schema{dictionaries: map[int64]*Field{}}
	for pair := range o.children(2) {
		if string(pair.text(0)) == "pandas" {
			s.Pandas = PandasColumns(pair.text(1))
		}
	}
	var err error
	if s.Fields, err = s.parseFields(o, 1, 0); err == nil && (o.damaged || o.at == 0) {
		err = errMetadata
	}
	s.applyPandas()
	return s, err
}

func (s *Schema) parseFields(parent object, slot int64, depth int) (fields []*Field, err error) {
	for o := range parent.children(slot) {
		name := o.text(0)
		switch s.fields, s.name = s.fields+1, s.name+len(name); {
		case depth == table.MaxNesting:
			return nil, fmt.Errorf("the Arrow schema is nested deeper than the limit of %d levels", table.MaxNesting)
		case s.fields > table.MaxColumns:
			return nil, table.ErrTooWide
		case len(name) > maxNameBytes || s.name > maxMetadataBytes:
			return nil, errMetadata
		}
		f := &Field{Name: string(name), Type: Type(o.number(2, 1, 0))}
		if f.Children, err = s.parseFields(o, 5, depth+1); err != nil {
			return nil, err
		}
		if !f.describe(o.child(3)) {
			return nil, fmt.Errorf("column %s has a damaged or unknown Arrow type, number %d", table.Quote(f.Name), f.Type)
		}
		if encoding := o.child(4); encoding.at != 0 {
			values := *f
			f.id, f.index = encoding.number(0, 8, 0), &Field{Type: Int, Size: 4, buffers: 2}
			if index := encoding.child(1); index.at != 0 && (!f.index.describe(index) || f.index.Size > 8) {
				return nil, errMetadata
			}
			if other := s.dictionaries[f.id]; other != nil && other.Type != f.Type {
				return nil, errMetadata
			}
			s.dictionaries[f.id] = &values
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// describe reads the parameters of the field's type, and reports whether they are valid.
func (f *Field) describe(o object) bool {
	f.buffers = 2
	switch f.Type {
	case Null, RunEndEncoded:
		f.buffers = 0
	case Bool, Map:
	case Int:
		f.Size, f.Unsigned = o.number(0, 4, 0)/8, o.number(1, 1, 0) == 0
		f.scalar = number.Scalar{Class: 'i', Size: int(f.Size)}
		if f.Unsigned {
			f.scalar.Class = 'u'
		}
		return f.scalar.Valid() || f.Size == 16 // as Polars has them
	case Float:
		f.Size = 2 << uint16(o.number(0, 2, 0))
		f.scalar = number.Scalar{Class: 'f', Size: int(f.Size)}
		return f.scalar.Valid()
	case Decimal:
		f.Size, f.Scale = o.number(2, 4, 128)/8, int(o.number(1, 4, 0))
		return (f.Size == 4 || f.Size == 8 || f.Size == 16 || f.Size == 32) && f.Scale >= -1000 && f.Scale <= 1000
	case Date, Time, Timestamp, Duration, Interval:
		return f.describeTime(o)
	case Binary, Utf8:
		f.Size, f.buffers = 4, 3
	case LargeBinary, LargeUtf8:
		f.Size, f.buffers = 8, 3
	case BinaryView, Utf8View:
		f.Size = 16
	case FixedSizeBinary:
		f.Size = o.number(0, 4, 0)
		return f.Size >= 0 && f.Size <= table.MaxLineBytes
	case List:
		f.Size = 4
		return len(f.Children) == 1
	case LargeList:
		f.Size = 8
		return len(f.Children) == 1
	case FixedSizeList:
		f.Size, f.buffers = o.number(0, 4, 0), 1
		return len(f.Children) == 1 && f.Size >= 0
	case ListView, LargeListView:
		f.buffers = 3
	case Struct:
		f.buffers = 1
	case Union:
		f.buffers = 1 + int(o.number(0, 2, 0)&1) // a dense one also has offsets
	default:
		return false
	}
	return true
}

func (f *Field) describeTime(o object) bool {
	unit := o.number(0, 2, 1)
	if f.Type == Timestamp || f.Type == Interval {
		unit = o.number(0, 2, 0)
	}
	if unit < 0 || unit > 3 {
		return false
	}
	f.Size, f.Scale = 8, 3*int(unit)
	if f.Type == Timestamp {
		f.Zone = string(o.text(1))
	}
	f.Naive = f.Type == Date || f.Type == Timestamp && f.Zone == ""
	switch {
	case f.Type == Interval:
		f.Size = 4 << unit // months; days and milliseconds; months, days and nanoseconds
		return unit <= 2
	case f.Type == Date && unit == 0, f.Type == Time && unit <= 1:
		f.Size = 4
	}
	return f.Type != Date || unit <= 1
}

// Meaning says what the field's own values stand for.
func (f *Field) Meaning() columnar.Meaning {
	switch f.Type {
	case Null:
		return columnar.Null
	case Binary, Utf8, LargeBinary, LargeUtf8, BinaryView, Utf8View, FixedSizeBinary:
		return columnar.Text
	case Int, Float, Bool, Decimal, Duration, Interval:
		return columnar.Number
	case Date, Timestamp:
		return columnar.Instant
	case Time:
		return columnar.TimeOfDay
	}
	return columnar.Nested
}

// IsList reports whether [Array.Span] tells each value's elements.
func (f *Field) IsList() bool {
	return f.index == nil && (f.Type == List || f.Type == LargeList || f.Type == FixedSizeList)
}

// IsStruct reports whether each child has a value for each of the field's.
func (f *Field) IsStruct() bool { return f.index == nil && f.Type == Struct }
