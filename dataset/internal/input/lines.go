package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// ErrLongLine reports a line that would take too much memory.
var ErrLongLine = fmt.Errorf("longer than the limit of %d MiB", table.MaxLineBytes>>20)

// A Lines hands out lines from a buffer in which every kind of line end has become "\n".
type Lines struct {
	Stream     io.Reader
	Buffer     []byte
	Start, End int   // what has not been consumed
	Line       int64 // lines consumed
	firstSize  int   // of Buffer
	afterCR    bool
	hasLF      bool
	hasBareCR  bool
	decoded    bool // U+FFFD stands for bytes that a decoder could not read
	unchecked  int  // bytes at the end, which are only part of a character
	Err        error
}

// LinesOf reads text that is complete and has no "\r".
func LinesOf(text []byte, linesBefore int64) *Lines {
	return &Lines{Buffer: text, End: len(text), Line: linesBefore, Err: io.EOF}
}

// Unread returns the buffered bytes that no line has taken yet.
func (l *Lines) Unread() []byte { return l.Buffer[l.Start:l.End] }

// Fill reads once, which moves the unread bytes. It reports false if no more can come.
func (l *Lines) Fill() bool {
	if l.Err != nil {
		return false
	}
	if l.Start > 0 {
		l.End, l.Start = copy(l.Buffer, l.Unread()), 0
	}
	if l.End == len(l.Buffer) {
		if l.End > table.MaxLineBytes {
			l.Err = ErrLongLine
			return false
		}
		grown := make([]byte, min(max(4*l.End, l.firstSize, 1), table.MaxLineBytes+1))
		copy(grown, l.Buffer)
		l.Buffer = grown
	}
	var n int
	n, l.Err = l.Stream.Read(l.Buffer[l.End:])
	from := l.End
	l.End += l.UnifyLineEnds(l.Buffer[from : from+n])
	l.checkText(from)
	return true
}

// UnifyLineEnds rewrites text in place and returns its new length. A "\r" ends a line at once, so
// that a live stream never waits to see whether "\n" follows.
func (l *Lines) UnifyLineEnds(text []byte) (n int) {
	l.hasLF = l.hasLF || bytes.IndexByte(text, '\n') >= 0
	for rest := text; len(rest) > 0; {
		if l.afterCR && rest[0] == '\n' {
			rest = rest[1:]
		} else if l.afterCR {
			l.hasBareCR = true
		}
		cr := bytes.IndexByte(rest, '\r')
		l.afterCR = cr >= 0
		if !l.afterCR {
			if len(rest) == len(text) {
				return len(text)
			}
			return n + copy(text[n:], rest)
		}
		n += copy(text[n:], rest[:cr])
		text[n] = '\n'
		n, rest = n+1, rest[cr+1:]
	}
	return n
}

// HasStrayCR reports whether a lone "\r" has been met in a text that has other line ends too.
func (l *Lines) HasStrayCR() bool { return l.hasBareCR && l.hasLF }

// Ready reports whether next can answer without reading.
func (l *Lines) Ready() bool { return l.Err != nil || bytes.IndexByte(l.Unread(), '\n') >= 0 }

// Next returns a line without its end. It is valid until the reader is next used.
func (l *Lines) Next() ([]byte, error) {
	for searched := 0; ; {
		text := l.Unread()
		if i := bytes.IndexByte(text[searched:], '\n'); i >= 0 {
			l.Start += searched + i + 1
			l.Line++
			return text[:searched+i], nil
		}
		searched = len(text)
		if l.Fill() {
			continue
		}
		if !errors.Is(l.Err, io.EOF) {
			return nil, fmt.Errorf("line %d: %w", l.Line+1, l.Err)
		}
		if len(text) == 0 {
			return nil, io.EOF
		}
		l.Start = l.End
		l.Line++
		return text, nil
	}
}

// Peek returns the next lines without consuming them: as many as asked for, but no more once they
// pass maxBytes. It reports whether they are all that can be had.
func (l *Lines) Peek(lines, maxBytes int) (text []byte, last bool) {
	length, searched := 0, 0
	for lines > 0 && length < maxBytes {
		text = l.Unread()
		if i := bytes.IndexByte(text[searched:], '\n'); i >= 0 {
			searched += i + 1
			length = searched
			lines--
			continue
		}
		searched = len(text)
		if length > 0 && searched > table.MaxLineBytes {
			return text[:length], true // the buffer is full, though no line need be too long
		}
		if !l.Fill() {
			if errors.Is(l.Err, io.EOF) {
				return text, true
			}
			return text[:length], true
		}
	}
	return l.Unread()[:length], false
}

// Sample returns the lines from which a layout is judged. For a live stream these are the lines at
// hand. It gives more than had been seen before, unless it has reported the last.
func (l *Lines) Sample(live bool, seen []byte) (text []byte, last bool) {
	newline := []byte("\n")
	if !live && seen != nil {
		return l.Peek(table.MaxLineBytes, 4*len(seen))
	} else if !live {
		if text, last = l.Peek(table.SampleRows, table.SampleBytes); bytes.Count(text, newline) < table.MinSampleRows {
			text, last = l.Peek(table.MinSampleRows, table.MaxLineBytes)
		}
		return text, last
	}
	lines := bytes.Count(seen, newline) + 1
	l.Peek(lines, table.MaxLineBytes)
	lines = min(max(lines, bytes.Count(l.Unread(), newline)), table.SampleRows)
	text, last = l.Peek(lines, table.MaxLineBytes)
	return text, last || lines == table.SampleRows
}

// Failure returns the error, other than the plain end, that has stopped the input.
func (l *Lines) Failure() error {
	err := l.Err
	if text := l.Unread(); err == nil && len(text)-bytes.LastIndexByte(text, '\n') > table.MaxLineBytes/2 && len(text) > table.MaxLineBytes {
		err = ErrLongLine // it fills the buffer, but for the header
	}
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("line %d: %w", l.Line+int64(bytes.Count(l.Unread(), []byte("\n")))+1, err)
}

// Preparse has p parse the coming lines, unless it has, or there are no threads for it.
func (l *Lines) Preparse(p *table.Preparser, b *table.Block, workers int) {
	if workers > 1 && !p.Covers(l.Line+1) {
		text, _ := l.Peek(b.Capacity-b.Rows, table.PreparseBytes)
		p.Start(b, workers, text, l.Line)
	}
}
