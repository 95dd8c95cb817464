package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

var plyTypes = map[string]scalar{
	"char": {class: 'i', size: 1}, "int8": {class: 'i', size: 1}, "uchar": {class: 'u', size: 1}, "uint8": {class: 'u', size: 1},
	"short": {class: 'i', size: 2}, "int16": {class: 'i', size: 2}, "ushort": {class: 'u', size: 2}, "uint16": {class: 'u', size: 2},
	"int": {class: 'i', size: 4}, "int32": {class: 'i', size: 4}, "uint": {class: 'u', size: 4}, "uint32": {class: 'u', size: 4},
	"int64": {class: 'i', size: 8}, "uint64": {class: 'u', size: 8}, "float16": {class: 'f', size: 2},
	"float": {class: 'f', size: 4}, "float32": {class: 'f', size: 4}, "double": {class: 'f', size: 8}, "float64": {class: 'f', size: 8},
}

type plyProperty struct {
	name   string
	value  scalar
	length scalar // of a list; zero for a single value
}

type plyElement struct {
	name       string
	count      int64
	properties []plyProperty
}

// plySource reads the vertices of a PLY file, and checks that its other elements are all there.
type plySource struct {
	cellRules
	stream   *bufio.Reader
	words    *wordReader // nil if the file is binary
	elements []plyElement
	vertex   int   // which element
	element  int   // being read
	done     int64 // of that element
	raw      [8]byte
}

func openPLY(in *input, opts *Options) (source, error) {
	s := &plySource{stream: in.buffered}
	s.named, s.unit, s.opts = true, "vertex", opts
	if err := s.readHeader(); err != nil {
		return nil, err
	}
	if s.vertex = slices.IndexFunc(s.elements, func(e plyElement) bool { return e.name == "vertex" }); s.vertex < 0 {
		return nil, errors.New(`the PLY header has no element "vertex"`)
	}
	vertices := s.elements[s.vertex]
	if vertices.count == 0 || len(vertices.properties) == 0 {
		return nil, ErrNoRows
	}
	isCoordinate := func(p plyProperty) bool { return slices.Contains([]string{"x", "y", "z"}, strings.ToLower(p.name)) }
	hasCoordinates := slices.ContainsFunc(vertices.properties, isCoordinate)
	for _, p := range vertices.properties {
		c := column{name: p.name}
		if p.length.valid() {
			c.kind = nested
		} else if hasCoordinates && !isCoordinate(p) {
			c.kind = attribute
		}
		s.columns, s.marks = append(s.columns, c), append(s.marks, '.')
	}
	return s, nil
}

// headerLine reads byte by byte, since binary data follows the header directly.
func (s *plySource) headerLine(ending *byte) (string, error) {
	var line []byte
	for len(line) < 1<<20 {
		c, err := s.stream.ReadByte()
		if err != nil {
			return "", truncation(err)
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
	for number := int64(1); number <= maxColumns; number++ {
		line, err := s.headerLine(&ending)
		if err != nil {
			return err
		}
		fields, ok := strings.Fields(strings.TrimPrefix(line, byteOrderMark)), true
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
				s.unit, s.words = "line", &wordReader{lines: &lineReader{stream: s.stream, line: number}}
			}
			return nil
		default:
			ok = false
		}
		if !ok {
			return fmt.Errorf("line %d: %s is not valid in a PLY header", number, quote(line))
		}
	}
	return errTooWide
}

func (e *plyElement) addProperty(fields []string, bigEndian bool) bool {
	var p plyProperty
	if len(fields) == 4 && fields[0] == "list" {
		if p.length, fields = plyTypes[fields[1]], fields[2:]; !p.length.valid() || p.length.class == 'f' {
			return false
		}
	}
	if len(fields) != 2 {
		return false
	}
	p.value, p.name = plyTypes[fields[0]], fields[1]
	p.value.bigEndian, p.length.bigEndian = bigEndian, bigEndian
	e.properties = append(e.properties, p)
	return p.value.valid()
}

func (s *plySource) read(b *block) error {
	for ; s.element < len(s.elements); s.element, s.done = s.element+1, 0 {
		e, into := &s.elements[s.element], b
		if s.element != s.vertex {
			into = nil
		}
		for ; s.done < e.count && len(e.properties) > 0; s.done++ {
			if into != nil && b.full() {
				return nil
			}
			read := s.readBinary
			if s.words != nil {
				read = s.readText
			}
			if err := read(into, e); errors.Is(truncation(err), errTruncated) {
				return fmt.Errorf("%w: it has %d of the %d elements %s", errTruncated, s.done, e.count, quote(e.name))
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
func (s *plySource) readText(b *block, e *plyElement) error {
	if err := s.words.nextLine(); err != nil {
		return err
	}
	line := s.words.lines.line
	for j, p := range e.properties {
		var word []byte
		var err error
		if p.length.valid() {
			err = s.words.skipList()
		} else if word, err = s.words.word(); err == nil && b != nil {
			err = s.store(b, b.rows, j, word, line)
		}
		if err != nil {
			return err
		}
	}
	if b != nil && len(s.words.rest) > 0 {
		return fmt.Errorf("line %d has more numbers than the header gives a vertex", line)
	} else if b != nil {
		b.endRow(line)
	}
	return nil
}

func (s *plySource) readBinary(b *block, e *plyElement) error {
	for j, p := range e.properties {
		if !p.length.valid() {
			v, err := s.readScalar(p.value)
			if err != nil {
				return err
			}
			if b != nil {
				b.setNumber(b.rows, b.targets[j], v)
			}
			continue
		}
		n, err := s.readScalar(p.length)
		if err != nil {
			return err
		}
		if n < 0 || n > maxLineBytes {
			return fmt.Errorf("element %s %d has a list of length %.0f", quote(e.name), s.done+1, n)
		}
		if _, err := s.stream.Discard(int(n) * p.value.size); err != nil {
			return err
		}
	}
	if b != nil {
		b.endRow(s.done + 1)
	}
	return nil
}

func (s *plySource) readScalar(form scalar) (float64, error) {
	var v [1]float64
	_, err := io.ReadFull(s.stream, s.raw[:form.size])
	form.decode(v[:], s.raw[:])
	return v[0], err
}
