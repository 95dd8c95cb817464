package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// Detect reports whether a first line looks like JSON.
func Detect(line []byte) bool {
	if len(line) == 0 || line[0] != '{' && line[0] != '[' {
		return false
	}
	inside := bytes.TrimSpace(line[1:])
	switch {
	case len(inside) == 0:
		return true
	case line[0] == '{':
		return inside[0] == '"' || inside[0] == '}' || inside[0] == '\''
	}
	for _, start := range []string{"null", "NaN", "true", "false", "Infinity"} {
		if bytes.HasPrefix(inside, []byte(start)) {
			return true
		}
	}
	// A header such as "[1/s],[kg]" closes its first bracket too early.
	closed := bytes.IndexByte(inside, ']')
	return bytes.ContainsAny(inside[:1], `[{"`) || bytes.ContainsAny(inside[:1], "-0123456789]") && (closed < 0 || closed >= len(inside)-2)
}

// A jsonFramer cuts the input into records: lines, or else values that span lines, or the elements
// of one array that is the whole document.
type jsonFramer struct {
	lines     *input.Lines
	spanning  bool
	inArray   bool
	afterLast bool // the array has been closed
}

func newJSONFramer(lines *input.Lines, first []byte) (*jsonFramer, error) {
	f := &jsonFramer{lines: lines}
	if len(first) == 0 {
		return f, nil
	}
	inside := bytes.TrimSpace(first[1:])
	if first[0] != '[' || len(inside) > 0 && inside[0] != '[' && inside[0] != '{' {
		f.spanning = first[0] == '{' && (len(inside) == 0 || len(first) < 4096 && bytes.HasSuffix(inside, []byte(",")) && !bytes.HasSuffix(inside, []byte("},")))
		return f, nil
	}
	f.spanning, f.inArray = true, true
	_, err := f.skipToValue()
	lines.Start++
	return f, err
}

// ready reports whether next is likely to answer without waiting.
func (f *jsonFramer) ready() bool {
	if !f.spanning {
		return f.lines.Ready()
	}
	return f.lines.Err != nil || valueLength(bytes.TrimLeft(f.lines.Unread(), " \t\n,")) > 0
}

// next returns a record, which is empty for a blank or comment line, and the line where it starts.
func (f *jsonFramer) next() (text []byte, place int64, err error) {
	l := f.lines
	if !f.spanning {
		text, err = l.Next()
		if text = table.TrimCell(text); input.IsComment(text) {
			text = nil
		}
		return text, l.Line, err
	}
	c, err := f.skipToValue()
	switch {
	case errors.Is(err, io.EOF) && f.inArray:
		return nil, 0, fmt.Errorf("line %d: %w", l.Line+1, table.ErrTruncated)
	case err != nil:
		return nil, 0, err
	case f.afterLast:
		return nil, 0, fmt.Errorf("line %d: more follows the array of rows", l.Line+1)
	case c == ']' && f.inArray:
		l.Start++
		f.inArray, f.afterLast = false, true
		return nil, l.Line + 1, nil
	}
	length := valueLength(l.Unread())
	for ; length == 0; length = valueLength(l.Unread()) {
		if !l.Fill() {
			return nil, 0, fmt.Errorf("line %d: %w", l.Line+1, table.Truncation(l.Err))
		}
	}
	text, place = l.Unread()[:length], l.Line+1
	l.Start += length
	l.Line += int64(bytes.Count(text, []byte("\n")))
	return text, place, nil
}

// skipToValue passes over white space, commas and comment lines, and returns the byte after them.
func (f *jsonFramer) skipToValue() (byte, error) {
	for l := f.lines; ; {
		if l.Start == l.End && !l.Fill() {
			return 0, l.Err
		}
		for l.Start < l.End {
			switch c := l.Buffer[l.Start]; c {
			case ' ', '\t', ',':
				l.Start++
			case '\n', '/', '#', '`':
				if _, err := l.Next(); err != nil {
					return 0, err
				}
			default:
				return c, nil
			}
		}
	}
}

// valueLength returns the length of the value with which text starts, or 0 if it is not all there.
func valueLength(text []byte) int {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString && c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c == ',' || c == ']' || c == '}' || c == '\n'):
			return max(i, 1)
		case c == '}' || c == ']':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}
