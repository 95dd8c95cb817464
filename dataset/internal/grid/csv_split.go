package grid

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// noDelimiter makes each line one cell.
const noDelimiter = '\n'

var errOpenQuote = errors.New("a quote opens here and is never closed; the file may be cut short")

// A splitter cuts lines into cells. Quotes follow RFC 4180, but a quote inside a cell is just a
// character. The delimiter ' ' stands for any run of spaces and tabs.
type splitter struct {
	lines     *input.Lines
	delimiter byte
}

func (s *splitter) skipBlanks(line []byte) []byte {
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && s.delimiter != '\t') {
		line = line[1:]
	}
	return line
}

func (s *splitter) cellLength(line []byte) int {
	var n int
	if s.delimiter == ' ' {
		n = slices.IndexFunc(line, func(c byte) bool { return c == ' ' || c == '\t' })
	} else {
		n = bytes.IndexByte(line, s.delimiter)
	}
	if n < 0 {
		return len(line)
	}
	return n
}

// split fills r from a line, and from further lines while a quote is open.
func (s *splitter) split(r *record, line []byte) (err error) {
	r.reset(s.lines.Line)
	line = s.skipBlanks(bytes.TrimPrefix(line, []byte(input.ByteOrderMark)))
	mayBeComment := input.IsComment(line)
	for {
		if len(line) > 0 && line[0] == '"' && !mayBeComment {
			r.quoted = r.quoted || r.len() == 0
			if line, err = s.unquote(r, line[1:]); err != nil {
				return err
			}
		} else if len(line) > 0 && line[0] == '"' {
			// A comment's quotes need not pair up, so they cannot reach into the next line.
			quoted, rest, _ := bytes.Cut(line[1:], []byte(`"`))
			r.text, line = append(r.text, quoted...), rest
		}
		n := s.cellLength(line)
		r.text = append(r.text, line[:n]...)
		r.endCell()
		if r.len() > table.MaxColumns {
			return fmt.Errorf("line %d: %w", r.place, table.ErrTooWide)
		}
		if n == len(line) {
			break
		}
		if line = s.skipBlanks(line[n+1:]); len(line) == 0 && s.delimiter == ' ' {
			break
		}
	}
	r.comment = mayBeComment && !s.startsRow(r)
	return nil
}

// startsRow tells a first cell such as #N/A, #ff0000 or a column named # from a comment.
func (s *splitter) startsRow(r *record) bool {
	cell := r.cell(0)
	if _, isError := table.NumberWord(cell); isError {
		return true
	}
	if cell[0] != '#' || r.len() == 1 || bytes.ContainsAny(cell, " \t") || s.delimiter == ' ' {
		return false
	}
	r.tagged = len(cell) > 1
	return !r.tagged
}

// unquote appends the text up to the closing quote, and returns what follows that.
func (s *splitter) unquote(r *record, line []byte) (rest []byte, err error) {
	for {
		inside, rest, closed := bytes.Cut(line, []byte(`"`))
		r.text = append(r.text, inside...)
		switch {
		case closed && bytes.HasPrefix(rest, []byte(`"`)):
			r.text, line = append(r.text, '"'), rest[1:]
		case closed && s.lines.Line > r.place && s.delimiter != ' ' && s.cellLength(s.skipBlanks(rest)) > 0:
			// This quote opens a later cell. Reading on would swallow the rows in between.
			return nil, fmt.Errorf("line %d: a quote opens here and is not closed before the one on line %d", r.place, s.lines.Line)
		case closed:
			return rest, nil
		case len(r.text) > table.MaxLineBytes:
			return nil, fmt.Errorf("line %d: a quote opens here, and the cell is %w", r.place, input.ErrLongLine)
		default:
			r.text = append(r.text, '\n')
			if line, err = s.lines.Next(); errors.Is(err, io.EOF) {
				return nil, fmt.Errorf("line %d: %w", r.place, errOpenQuote)
			} else if err != nil {
				return nil, err
			}
		}
	}
}

// splitSample returns up to most records that are not blank. It stops at a fault, which reading
// will meet again in its turn.
func splitSample(sample []byte, linesBefore int64, delimiter byte, most int) (records []*record, err error) {
	s := splitter{input.LinesOf(sample, linesBefore), delimiter}
	// The records lie end to end in a few large allocations.
	store := make([]record, 0, min(most, bytes.Count(sample, []byte("\n"))+1))
	r := record{text: make([]byte, 0, min(len(sample), 256*most))}
	for len(records) < most {
		line, err := s.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err := s.split(&r, line); err != nil {
			return records, err
		}
		// Of a run of comments only the last can be a header.
		if n := len(records); n > 0 && r.comment && !r.tagged && records[n-1].comment && !records[n-1].tagged {
			records = records[:n-1]
		}
		if r.extent() > 0 || r.quoted && r.len() == 1 {
			store = append(store, r)
			records = append(records, &store[len(store)-1])
			r.text, r.ends = spare(r.text, len(sample)), spare(r.ends, cap(store)*r.len())
		}
	}
	return records, nil
}

// spare returns the room after a record's part, or new room if a like record would not fit.
func spare[T any](used []T, wanted int) []T {
	if cap(used) < 2*len(used) {
		return make([]T, 0, min(wanted, max(len(used), 16<<10)))
	}
	return used[len(used):]
}
