package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

var errLongLine = fmt.Errorf("longer than the limit of %d MiB", maxLineBytes>>20)

// A lineReader hands out lines from a buffer in which every kind of line end has become "\n".
type lineReader struct {
	stream     io.Reader
	buffer     []byte
	start, end int   // what has not been consumed
	line       int64 // lines consumed
	afterCR    bool
	err        error
}

// linesOf reads text that is complete and has no "\r".
func linesOf(text []byte, linesBefore int64) *lineReader {
	return &lineReader{buffer: text, end: len(text), line: linesBefore, err: io.EOF}
}

func (l *lineReader) unread() []byte { return l.buffer[l.start:l.end] }

// fill reads once, which moves the unread bytes. It reports false if no more can come.
func (l *lineReader) fill() bool {
	if l.err != nil {
		return false
	}
	if l.start > 0 {
		l.end, l.start = copy(l.buffer, l.unread()), 0
	}
	if l.end == len(l.buffer) {
		if l.end > maxLineBytes {
			l.err = errLongLine
			return false
		}
		grown := make([]byte, min(max(4*l.end, 64<<10), maxLineBytes+1))
		copy(grown, l.buffer)
		l.buffer = grown
	}
	var n int
	n, l.err = l.stream.Read(l.buffer[l.end:])
	l.end += l.unifyLineEnds(l.buffer[l.end : l.end+n])
	return true
}

// unifyLineEnds rewrites text in place and returns its new length. A "\r" ends a line at once, so
// that a live stream never waits to see whether "\n" follows.
func (l *lineReader) unifyLineEnds(text []byte) (n int) {
	for rest := text; len(rest) > 0; {
		if l.afterCR && rest[0] == '\n' {
			rest = rest[1:]
		}
		cr := bytes.IndexByte(rest, '\r')
		if l.afterCR = cr >= 0; !l.afterCR {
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

// ready reports whether next can answer without reading.
func (l *lineReader) ready() bool { return l.err != nil || bytes.IndexByte(l.unread(), '\n') >= 0 }

// next returns a line without its end. It is valid until the reader is next used.
func (l *lineReader) next() ([]byte, error) {
	for searched := 0; ; {
		text := l.unread()
		if i := bytes.IndexByte(text[searched:], '\n'); i >= 0 {
			l.start += searched + i + 1
			l.line++
			return text[:searched+i], nil
		}
		if searched = len(text); l.fill() {
			continue
		}
		if !errors.Is(l.err, io.EOF) {
			return nil, fmt.Errorf("line %d: %w", l.line+1, l.err)
		}
		if len(text) == 0 {
			return nil, io.EOF
		}
		l.start = l.end
		l.line++
		return text, nil
	}
}

// peek returns the next lines without consuming them: as many as asked for, but no more once they
// pass maxBytes. It reports whether they are all that can be had.
func (l *lineReader) peek(lines, maxBytes int) (text []byte, last bool) {
	length, searched := 0, 0
	for lines > 0 && length < maxBytes {
		text = l.unread()
		if i := bytes.IndexByte(text[searched:], '\n'); i >= 0 {
			searched += i + 1
			length = searched
			lines--
			continue
		}
		searched = len(text)
		if length > 0 && searched > maxLineBytes {
			return text[:length], true // the buffer is full, though no line need be too long
		}
		if !l.fill() {
			if errors.Is(l.err, io.EOF) {
				return text, true
			}
			return text[:length], true
		}
	}
	return l.unread()[:length], false
}

// sample returns the lines from which a layout is judged. For a live stream these are the lines at
// hand, and at least one more than had been seen before.
func (l *lineReader) sample(live bool, seen []byte) (text []byte, last bool) {
	newline := []byte("\n")
	if !live {
		text, _ = l.peek(sampleRows, sampleBytes)
		if bytes.Count(text, newline) < minSampleRows {
			text, _ = l.peek(minSampleRows, maxLineBytes)
		}
		return text, true
	}
	lines := bytes.Count(seen, newline) + 1
	l.peek(lines, maxLineBytes)
	lines = min(max(lines, bytes.Count(l.unread(), newline)), sampleRows)
	text, last = l.peek(lines, maxLineBytes)
	return text, last || lines == sampleRows
}

// failure returns the error, other than the plain end, that has stopped the input.
func (l *lineReader) failure() error {
	if l.err == nil || errors.Is(l.err, io.EOF) {
		return nil
	}
	return fmt.Errorf("line %d: %w", l.line+int64(bytes.Count(l.unread(), []byte("\n")))+1, l.err)
}
