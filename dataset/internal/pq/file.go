// Package pq reads the columns of a Parquet file page by page, with parquet-go's metadata and decoders. It finds and
// decompresses the pages itself, because that is where sizes can be checked before memory is spent on them.
package pq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
	"github.com/streamsw/streamsw/dataset/internal/columnar"
)

// Limits past which a file is refused.
const (
	maxPageBytes   = 256 << 20 // decompressed, unless it is within maxExpansion
	maxExpansion   = 64        // DuckDB puts a row group's lists in one page, however large
	maxFooterBytes = 64 << 20
	maxDepth       = 32
)

// ErrNoFooter reports a file that does not end as Parquet does.
var ErrNoFooter = errors.New("it lacks Parquet's footer")

// A Leaf is a column of the file, below any groups.
type Leaf struct {
	columnar.Field
	ID int32 // of the field that the name ends with; 0 if the writer gave none

	tangled    bool // part of a map, a list of lists or a list of structs
	index      int  // in a row group, or -1 for a constant
	constant   []byte
	physical   format.Type
	size       int // of a value in bytes; 0 if it varies
	unsigned   bool
	half       bool
	int128     bool
	interval   bool
	decimal    bool // or a count of fractions of a second
	scale      int
	isDate     bool
	period     func(int64) time.Time // of an Instant that pandas stored as a count
	definition byte                  // the level of a value that is present
	repetition byte
}

// A File is the metadata of a Parquet file.
type File struct {
	Leaves []*Leaf
	Rows   int64

	data    *io.SectionReader
	groups  []format.RowGroup
	deleted []uint64
	list    []byte // the values of the row that a cursor has last read, end to end
	codecs
}

// Open reads the footer.
func Open(data *io.SectionReader) (*File, error) {
	var tail [8]byte
	if _, err := data.ReadAt(tail[:], max(0, data.Size()-8)); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	} else if err != nil || string(tail[4:7]) != "PAR" {
		return nil, ErrNoFooter
	}
	if tail[7] == 'E' {
		return nil, errors.New("the Parquet file is encrypted")
	}
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	if length > data.Size()-12 {
		return nil, ErrNoFooter
	}
	if length > maxFooterBytes {
		return nil, fmt.Errorf("the Parquet footer is larger than the limit of %d MiB", maxFooterBytes>>20)
	}
	footer := make([]byte, length)
	if _, err := data.ReadAt(footer, data.Size()-8-length); err != nil {
		return nil, err
	}
	var meta format.FileMetaData
	if _, err := unmarshal(footer, &meta); err != nil || len(meta.Schema) == 0 {
		return nil, errors.New("the Parquet footer is damaged")
	}
	f := &File{data: data, groups: meta.RowGroups}
	if _, err := f.addChildren(meta.Schema, Leaf{}, 0); err != nil {
		return nil, err
	}
	for _, group := range f.groups {
		f.Rows += group.NumRows
		if group.NumRows < 0 || f.Rows < 0 || len(group.Columns) != len(f.Leaves) {
			return nil, errors.New("the Parquet footer is damaged: a row group does not fit the schema")
		}
	}
	f.annotate(meta.KeyValueMetadata)
	return f, nil
}

// addChildren adds the leaves below schema[0], and returns the elements that follow them.
func (f *File) addChildren(schema []format.SchemaElement, parent Leaf, depth int) ([]format.SchemaElement, error) {
	if depth == maxDepth {
		return nil, fmt.Errorf("the Parquet schema is nested deeper than the limit of %d levels", maxDepth)
	}
	group, rest := schema[0], schema[1:]
	_, isList := group.LogicalType.Value.(*format.ListType)
	_, isMap := group.LogicalType.Value.(*format.MapType)
	converted := group.ConvertedType.V
	wrapsRepeats := depth > 0 && (isList || isMap || converted == deprecated.List || converted == deprecated.Map)
	for range group.NumChildren.V {
		if len(rest) == 0 || len(parent.Name) > 1<<12 {
			return nil, errors.New("the Parquet schema is damaged")
		}
		element, leaf := &rest[0], parent
		if !wrapsRepeats && leaf.repetition == 0 {
			leaf.Name, leaf.ID = strings.TrimPrefix(parent.Name+"."+element.Name, "."), element.FieldID
		}
		leaf.tangled = leaf.tangled || leaf.repetition > 0 && (group.NumChildren.V > 1 || group.RepetitionType.V != format.Repeated)
		if element.RepetitionType.V != format.Required {
			leaf.definition++
		}
		if element.RepetitionType.V == format.Repeated {
			leaf.repetition++
		}
		if element.NumChildren.V > 0 || !element.Type.Valid {
			var err error
			if rest, err = f.addChildren(rest, leaf, depth+1); err != nil {
				return nil, err
			}
			continue
		}
		if err := leaf.describe(element); err != nil {
			return nil, err
		}
		leaf.index, leaf.IsList = len(f.Leaves), leaf.repetition > 0
		if leaf.tangled || leaf.repetition > 1 {
			leaf.Meaning = columnar.Nested
		}
		f.Leaves, rest = append(f.Leaves, &leaf), rest[1:]
	}
	return rest, nil
}

var physicalSizes = map[format.Type]int{
	format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8, format.ByteArray: 0,
}

func (l *Leaf) describe(e *format.SchemaElement) error {
	l.physical = e.Type.V
	size, known := physicalSizes[l.physical]
	if l.physical == format.FixedLenByteArray {
		size, known = int(e.TypeLength.V), e.TypeLength.V > 0
	}
	l.size = size
	if e.ConvertedType.Valid {
		l.applyConvertedType(e)
	}
	l.applyLogicalType(e.LogicalType.Value)
	isInteger := l.physical == format.Int32 || l.physical == format.Int64
	isBytes := l.physical == format.ByteArray || l.physical == format.FixedLenByteArray
	switch {
	case !known, l.half && l.size != 2, l.interval && (l.size != 12 || !isBytes), (l.isDate || l.Meaning != columnar.Number) && !isInteger,
		l.Meaning != columnar.Number && uint(l.scale) > 9, l.decimal && (!isBytes && !isInteger || max(l.scale, -l.scale) > 1000):
		return fmt.Errorf("the Parquet schema is damaged at column %q", l.Name)
	case l.physical == format.Int96 || l.isDate:
		l.Meaning, l.Naive = columnar.Instant, l.isDate
	case isBytes && !l.decimal && !l.half && !l.interval:
		l.Meaning = columnar.Text
	}
	return nil
}

// applyConvertedType reads the annotations that older writers use.
func (l *Leaf) applyConvertedType(e *format.SchemaElement) {
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		l.decimal, l.scale = true, int(e.Scale.V)
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		l.unsigned = true
	case deprecated.Date:
		l.isDate = true
	case deprecated.TimestampMillis:
		l.countSeconds(columnar.Instant, 3)
	case deprecated.TimestampMicros:
		l.countSeconds(columnar.Instant, 6)
	case deprecated.TimeMillis:
		l.countSeconds(columnar.TimeOfDay, 3)
	case deprecated.TimeMicros:
		l.countSeconds(columnar.TimeOfDay, 6)
	case deprecated.Interval:
		l.interval, l.IsDuration = true, true
	}
}

// countSeconds makes the column's integers count units of 10^-scale seconds.
func (l *Leaf) countSeconds(meaning columnar.Meaning, scale int) {
	l.Meaning, l.decimal, l.scale = meaning, true, scale
}

func scaleOf(unit format.TimeUnit) int {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 3
	case *format.MicroSeconds:
		return 6
	}
	return 9
}

func (l *Leaf) applyLogicalType(logical format.LogicalTypeValue) {
	switch t := logical.(type) {
	case *format.DecimalType:
		l.decimal, l.scale = true, int(t.Scale)
	case *format.IntType:
		l.unsigned = !t.IsSigned
	case *format.Float16Type:
		l.half = true
	case *format.DateType:
		l.isDate = true
	case *format.TimeType:
		l.countSeconds(columnar.TimeOfDay, scaleOf(t.Unit))
	case *format.TimestampType:
		l.countSeconds(columnar.Instant, scaleOf(t.Unit))
		l.Naive = !t.IsAdjustedToUTC
	}
}
