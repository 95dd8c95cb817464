package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A jsonNode is one place in the records' structure, such as the field "size" of the field "box".
type jsonNode struct {
	name     string
	key      string
	fields   map[string]*jsonNode
	order    []*jsonNode // the fields as first met, which later records mostly repeat
	elements []*jsonNode

	length  int  // of the first array here that was not empty
	ragged  bool // arrays here differ in length or hold objects
	profile *table.Profile
	arrays  [][]byte // of the sample
	column  int      // or unbound, or unwanted
	inUse   bool
	id      int
}

const (
	unbound  = -1
	unwanted = -2
)

// A jsonVisitor is told of the values in a record.
type jsonVisitor interface {
	// scalar gets a string's content, or the text of any other value; null is empty.
	scalar(n *jsonNode, text []byte, isString bool) error
	array(n *jsonNode, length int, text []byte) error
}

// A jsonScanner walks records without allocating, once it knows their structure. Beyond JSON it
// accepts the NaN and Infinity that Python writes, and a comma before a closing bracket.
type jsonScanner struct {
	visitor   jsonVisitor
	root      *jsonNode
	frozen    bool    // the nodes are shared, and must not change
	lastSeen  []int64 // by node: the record that last had it
	nodes     int
	sampled   bool // the columns are fixed
	record    int64
	rest      []byte
	unescaped []byte
}

var errTooDeep = fmt.Errorf("nested deeper than the limit of %d levels", table.MaxNesting)

func (s *jsonScanner) scan(text []byte) error {
	s.rest = text
	s.record++
	if err := s.value(s.root, 0); err != nil {
		return err
	}
	s.skip(',')
	if s.peek() != 0 || len(s.rest) > 0 {
		return s.unexpected()
	}
	return nil
}

// peek returns the next byte that is not white space, or 0 at the end.
func (s *jsonScanner) peek() byte {
	for ; len(s.rest) > 0; s.rest = s.rest[1:] {
		if c := s.rest[0]; c != ' ' && c != '\t' && c != '\n' && c != '\r' {
			return c
		}
	}
	return 0
}

func (s *jsonScanner) skip(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *jsonScanner) unexpected() error {
	if len(s.rest) == 0 {
		return errors.New("the JSON value is cut short")
	}
	return fmt.Errorf("not valid JSON at %s", table.Quote(string(s.rest[:min(len(s.rest), 30)])))
}

// value scans one value. A nil node means that only its syntax matters.
func (s *jsonScanner) value(n *jsonNode, depth int) error {
	switch c := s.peek(); {
	case (c == '{' || c == '[') && depth == table.MaxNesting:
		return errTooDeep
	case c == '{':
		return s.object(n, depth+1)
	case c == '[':
		return s.list(n, depth+1)
	case c == '"':
		text, err := s.string()
		if err != nil || n == nil {
			return err
		}
		return s.visitor.scalar(n, text, true)
	}
	end := 0
	for end < len(s.rest) && s.rest[end] > ' ' && s.rest[end] != ',' && s.rest[end] != ']' && s.rest[end] != '}' {
		end++
	}
	text := s.rest[:end]
	switch string(text) {
	case "null", "NaN", "Infinity", "-Infinity":
		text = nil
	case "true", "false":
	default:
		if end == 0 || text[0] != '-' && text[0]-'0' > 9 {
			return s.unexpected()
		}
	}
	s.rest = s.rest[end:]
	if n == nil {
		return nil
	}
	return s.visitor.scalar(n, text, false)
}

// more is called after a member, and reports whether another follows.
func (s *jsonScanner) more(closer byte) (bool, error) {
	comma := s.skip(',')
	if s.skip(closer) {
		return false, nil
	}
	if !comma {
		return false, s.unexpected()
	}
	return true, nil
}

func (s *jsonScanner) object(n *jsonNode, depth int) error {
	s.skip('{')
	for i, more := 0, !s.skip('}'); more; i++ {
		if s.peek() != '"' {
			return s.unexpected()
		}
		key, err := s.string()
		if err != nil {
			return err
		}
		if !s.skip(':') {
			return s.unexpected()
		}
		field, err := s.field(n, i, key)
		if err == nil {
			err = s.value(field, depth)
		}
		if err == nil {
			more, err = s.more('}')
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *jsonScanner) field(n *jsonNode, i int, key []byte) (field *jsonNode, err error) {
	switch {
	case n == nil:
		return nil, nil
	case i < len(n.order) && n.order[i].key == string(key):
		field = n.order[i]
	case n.fields[string(key)] != nil:
		field = n.fields[string(key)]
	case s.frozen:
		return nil, errNotPlain
	default:
		name := string(key)
		if n != s.root {
			name = n.name + "." + name
		}
		if field, err = s.newNode(name); field == nil {
			return nil, err
		}
		if n.fields == nil {
			n.fields = map[string]*jsonNode{}
		}
		field.key = string(key)
		n.fields[field.key], n.order = field, append(n.order, field)
	}
	for len(s.lastSeen) <= field.id {
		s.lastSeen = append(s.lastSeen, 0)
	}
	if s.lastSeen[field.id] == s.record {
		return nil, fmt.Errorf("the field %s appears twice", table.Quote(field.name))
	}
	s.lastSeen[field.id] = s.record
	return field, nil
}

func (s *jsonScanner) newNode(name string) (*jsonNode, error) {
	if s.frozen {
		return nil, errNotPlain
	}
	// Long names count for more, as each element of a list repeats the list's name.
	s.nodes += 1 + len(name)/256
	if s.nodes > table.MaxColumns+table.MaxColumns/10 {
		if s.sampled {
			s.nodes = table.MaxColumns * 2
			return nil, nil // too late to be a column in any case
		}
		return nil, table.ErrTooWide
	}
	return &jsonNode{name: name, column: unbound, id: s.nodes}, nil
}

func (s *jsonScanner) list(n *jsonNode, depth int) (err error) {
	text, length := s.rest, 0
	s.skip('[')
	for more := !s.skip(']'); more; length++ {
		var element *jsonNode
		if n != nil && s.peek() == '{' && n != s.root && !n.inUse && !n.ragged {
			if s.frozen {
				return errNotPlain
			}
			n.ragged = true
		}
		if n != nil && !n.ragged {
			if length == len(n.elements) {
				if element, err = s.newNode(n.name + "[" + strconv.Itoa(length) + "]"); err != nil {
					return err
				}
				if element != nil {
					n.elements = append(n.elements, element)
				}
			} else if length < len(n.elements) {
				element = n.elements[length]
			}
		}
		if err = s.value(element, depth); err == nil {
			more, err = s.more(']')
		}
		if err != nil {
			return err
		}
	}
	if n == nil {
		return nil
	}
	return s.visitor.array(n, length, text[:len(text)-len(s.rest)])
}

// string returns the content of a string, valid until the next one is read.
func (s *jsonScanner) string() ([]byte, error) {
	s.rest, s.unescaped = s.rest[1:], s.unescaped[:0]
	for escaped := false; ; escaped = true {
		end := 0
		for end < len(s.rest) && s.rest[end] != '"' && s.rest[end] != '\\' {
			end++
		}
		part := s.rest[:end]
		s.rest = s.rest[end:]
		if len(s.rest) == 0 {
			return nil, s.unexpected()
		}
		if s.rest[0] == '"' && !escaped {
			s.rest = s.rest[1:]
			return part, nil
		}
		s.unescaped = append(s.unescaped, part...)
		if s.rest[0] == '"' {
			s.rest = s.rest[1:]
			return s.unescaped, nil
		}
		r, size := unescape(s.rest)
		if size == 0 {
			return nil, s.unexpected()
		}
		if utf16.IsSurrogate(r) {
			low, lowSize := unescape(s.rest[size:])
			if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
				size += lowSize
			}
		}
		s.unescaped, s.rest = utf8.AppendRune(s.unescaped, r), s.rest[size:]
	}
}

// unescape reads one escape sequence; the size is 0 if there is none.
func unescape(text []byte) (r rune, size int) {
	if len(text) < 2 || text[0] != '\\' {
		return 0, 0
	}
	if i := bytes.IndexByte([]byte(`"\/bfnrt`), text[1]); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	if len(text) >= 6 && text[1] == 'u' {
		if code, err := strconv.ParseUint(string(text[2:6]), 16, 16); err == nil {
			return rune(code), 6
		}
	}
	return 0, 0
}
