// Package mesh reads the vertices of PLY and OFF files.
package mesh

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

var plyTypes = map[string]number.Scalar{
	"char": {Class: 'i', Size: 1}, "int8": {Class: 'i', Size: 1}, "uchar": {Class: 'u', Size: 1}, "uint8": {Class: 'u', Size: 1},
	"short": {Class: 'i', Size: 2}, "int16": {Class: 'i', Size: 2}, "ushort": {Class: 'u', Size: 2}, "uint16": {Class: 'u', Size: 2},
	"int": {Class: 'i', Size: 4}, "int32": {Class: 'i', Size: 4}, "uint": {Class: 'u', Size: 4}, "uint32": {Class: 'u', Size: 4},
	"int64": {Class: 'i', Size: 8}, "uint64": {Class: 'u', Size: 8}, "float16": {Class: 'f', Size: 2},
	"float": {Class: 'f', Size: 4}, "float32": {Class: 'f', Size: 4}, "double": {Class: 'f', Size: 8}, "float64": {Class: 'f', Size: 8},
}

type plyProperty struct {
	name   string
	value  number.Scalar
	length number.Scalar // of a list; zero for a single value
}

type plyElement struct {
	name       string
	count      int64
	properties []plyProperty
}

// plySource reads the vertices of a PLY file, and checks that its other elements are all there.
type plySource struct {
	table.CellRules
	stream   *bufio.Reader
	words    *wordReader // nil if the file is binary
	elements []plyElement
	vertex   int   // which element
	element  int   // being read
	done     int64 // of that element
	raw      [8]byte

	mayHaveColours bool // after the numbers that the header gives a vertex, as in OFF
}

// OpenPLY reads the header of a PLY file.
func OpenPLY(in *input.Input, opts *table.Options) (table.Source, error) {
	s := &plySource{stream: in.Buffered}
	s.Unit = "vertex"
	if err := s.readHeader(); err != nil {
		return nil, err
	}
	return s, s.describe(opts)
}

func (s *plySource) describe(opts *table.Options) error {
	s.Named, s.Opts = true, opts
	s.vertex = slices.IndexFunc(s.elements, func(e plyElement) bool { return e.name == "vertex" })
	if s.vertex < 0 {
		return errors.New(`the PLY header has no element "vertex"`)
	}
	vertices := s.elements[s.vertex]
	if vertices.count == 0 || len(vertices.properties) == 0 {
		return table.ErrNoRows
	}
	isCoordinate := func(p plyProperty) bool { return slices.Contains([]string{"x", "y", "z"}, strings.ToLower(p.name)) }
	hasCoordinates := slices.ContainsFunc(vertices.properties, isCoordinate)
	for _, p := range vertices.properties {
		c := table.NewColumn(p.name, schema.Number)
		if p.length.Valid() {
			c.LeaveOut(schema.Nested)
		} else if hasCoordinates && !isCoordinate(p) {
			c.LeaveOut(schema.Attribute)
		}
		s.Columns, s.Marks = append(s.Columns, c), append(s.Marks, '.')
	}
	return nil
}

// headerLine reads byte by byte, since binary data follows the header directly.
func (s *plySource) headerLine(ending *byte) (string, error) {
	var line []byte
	for len(line) < 1<<20 {
		c, err := s.stream.ReadByte()
		if err != nil {
			return "", table.Truncation(err)
		}
		if *ending == 0 && (c == '\n' || c == '\r') {
			if next, _ := s.stream.Peek(1); c == '\n' || string(next) != "\n" {
				*ending = c
			}
		}
		if c == *ending && c != 0 {
			return string(line), nil
		}
		line = append(line, c)
	}
	return "", errors.New("the PLY header does not end")
}

func (s *plySource) readHeader() error {
	var ending byte
	var format string
	for number := int64(1); number <= table.MaxColumns; number++ {
		line, err := s.headerLine(&ending)
		if err != nil {
			return err
		}
		fields, ok := strings.Fields(strings.TrimPrefix(line, input.ByteOrderMark)), true
		switch {
		case number == 1:
			if !slices.Equal(fields, []string{"ply"}) {
				return errors.New("this is not a PLY file")
			}
		case len(fields) == 0 || fields[0] == "comment" || fields[0] == "obj_info":
		case fields[0] == "format" && len(fields) == 3:
			format = fields[1]
			ok = format == "ascii" || format == "binary_little_endian" || format == "binary_big_endian"
		case fields[0] == "element" && len(fields) == 3:
			n, err := strconv.ParseUint(fields[2], 10, 63)
			s.elements, ok = append(s.elements, plyElement{name: fields[1], count: int64(n)}), err == nil
		case fields[0] == "property" && len(s.elements) > 0 && format != "":
			ok = s.elements[len(s.elements)-1].addProperty(fields[1:], format == "binary_big_endian")
		case fields[0] == "end_header":
			if format == "ascii" {
				s.Unit, s.words = "line", &wordReader{lines: &input.Lines{Stream: s.stream, Line: number}}
			}
			return nil
		default:
			ok = false
		}
		if !ok {
			return fmt.Errorf("line %d: %s is not valid in a PLY header", number, table.Quote(line))
		}
	}
	return table.ErrTooWide
}

func (e *plyElement) addProperty(fields []string, bigEndian bool) bool {
	var p plyProperty
	if len(fields) == 4 && fields[0] == "list" {
		p.length, fields = plyTypes[fields[1]], fields[2:]
		if !p.length.Valid() || p.length.Class == 'f' {
			return false
		}
	}
	if len(fields) != 2 {
		return false
	}
	p.value, p.name = plyTypes[fields[0]], fields[1]
	p.value.BigEndian, p.length.BigEndian = bigEndian, bigEndian
	e.properties = append(e.properties, p)
	return p.value.Valid()
}

func (s *plySource) Read(b *table.Block) error {
	for ; s.element < len(s.elements); s.element, s.done = s.element+1, 0 {
		e, into := &s.elements[s.element], b
		if s.element != s.vertex {
			into = nil
		}
		for ; s.done < e.count && len(e.properties) > 0; s.done++ {
			if into != nil && b.Full() {
				return nil
			}
			read := s.readBinary
			if s.words != nil {
				read = s.readText
			}
			if err := read(into, e); errors.Is(table.Truncation(err), table.ErrTruncated) {
				return fmt.Errorf("%w: it has %d of the %d elements %s", table.ErrTruncated, s.done, e.count, table.Quote(e.name))
			} else if err != nil {
				return err
			}
		}
	}
	if s.words != nil {
		return s.words.drain()
	}
	if _, err := io.Copy(io.Discard, s.stream); err != nil {
		return err
	}
	return io.EOF
}

// readText reads one element, into b unless that is nil.
func (s *plySource) readText(b *table.Block, e *plyElement) error {
	if err := s.words.nextLine(); err != nil {
		return err
	}
	line := s.words.lines.Line
	for j, p := range e.properties {
		var word []byte
		var err error
		if p.length.Valid() {
			err = s.words.skipList()
		} else if word, err = s.words.word(); err == nil && b != nil {
			err = s.Store(b, b.Rows, j, word, line)
		}
		if err != nil {
			return err
		}
	}
	if b != nil && len(s.words.rest) > 0 && !s.mayHaveColours {
		return fmt.Errorf("line %d has more numbers than the header gives a vertex", line)
	} else if b != nil {
		b.EndRow(line)
	}
	return nil
}

func (s *plySource) readBinary(b *table.Block, e *plyElement) error {
	for j, p := range e.properties {
		if !p.length.Valid() {
			v, err := s.readScalar(p.value)
			if err != nil {
				return err
			}
			if b != nil {
				b.SetNumber(b.Rows, b.Targets[j], v)
			}
			continue
		}
		n, err := s.readScalar(p.length)
		if err != nil {
			return err
		}
		if n < 0 || n > table.MaxLineBytes {
			return fmt.Errorf("element %s %d has a list of length %.0f", table.Quote(e.name), s.done+1, n)
		}
		if _, err := s.stream.Discard(int(n) * p.value.Size); err != nil {
			return err
		}
	}
	if b != nil {
		b.EndRow(s.done + 1)
	}
	return nil
}

func (s *plySource) readScalar(form number.Scalar) (float64, error) {
	var v [1]float64
	_, err := io.ReadFull(s.stream, s.raw[:form.Size])
	form.Decode(v[:], s.raw[:])
	return v[0], err
}
