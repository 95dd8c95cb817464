package input

import (
	"bytes"
	"cmp"
	"errors"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/option"
)

// ByteOrderMark may start a text.
const ByteOrderMark = "\ufeff"

// FirstContent returns the start of the first line that is neither blank nor a comment.
func FirstContent(lines *Lines) []byte {
	const enough = 4096
	for offset, more := 0, true; ; {
		line, _, whole := bytes.Cut(lines.Unread()[offset:], []byte("\n"))
		content := bytes.TrimSpace(line)
		switch passed := len(content) == 0 || IsComment(content); {
		case passed && whole:
			offset += len(line) + 1
		case !passed && (whole || !more || len(content) >= enough):
			return content[:min(len(content), enough)]
		case !more:
			return nil
		default:
			more = lines.Fill()
		}
	}
}

// IsComment also covers the fence around text copied from Markdown.
func IsComment(line []byte) bool {
	return len(line) > 0 && line[0] == '#' || bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("```"))
}

// OpenLines reads the input in the encoding that its byte-order mark gives, or else the label, or else as UTF-8.
func OpenLines(in *Input, label string) (*Lines, error) {
	named, err := htmlindex.Get(cmp.Or(label, "utf-8"))
	if err != nil {
		return nil, option.Errorf("Encoding", "`Encoding` %s is not known; examples are windows-1251, shift_jis, gbk and utf-16le", table.Quote(label))
	}
	lines := &Lines{Stream: in.Buffered, firstSize: 2 * in.Buffered.Size()} // so that reads bypass that buffer
	// Plain UTF-8 needs no copy, and a live stream must not wait for as many bytes as a mark has.
	if first, _ := in.Buffered.Peek(1); named != unicode.UTF8 || bytes.Compare(first, []byte(ByteOrderMark[:1])) >= 0 {
		lines.Stream, lines.decoded = transform.NewReader(in.Buffered, unicode.BOMOverride(named.NewDecoder())), !in.StartsWith(ByteOrderMark)
	}
	for in.File != nil && in.File.Size() < smallText && lines.Fill() {
	}
	return lines, nil
}

// smallText is the size below which a text is read whole, and is not worth sharing out among threads.
const smallText = 32 << 10

// Few returns the most lines that can follow if all are at hand and they are short, and else 0.
func (l *Lines) Few() int {
	if l.Err == nil || len(l.Unread()) >= smallText {
		return 0
	}
	return bytes.Count(l.Unread(), []byte("\n")) + 1
}

var errEncoding = errors.New("its bytes do not fit the text's encoding, which is UTF-8 unless `Encoding` names another, such as windows-1252, shift_jis or utf-16le")

// checkText looks at the bytes that have just been read, from that place on. At the first that is no text, it ends the input with an error.
func (l *Lines) checkText(from int) {
	text := l.Buffer[max(from-l.unchecked, 0):l.End]
	l.unchecked = 0
	if l.Err == nil { // the rest of the last character may be yet to come
		for n := 1; n < utf8.UTFMax && n <= len(text); n++ {
			if tail := text[len(text)-n:]; utf8.RuneStart(tail[0]) && !utf8.FullRune(tail) {
				l.unchecked = n
			}
		}
	}
	text = text[:len(text)-l.unchecked]
	if utf8.Valid(text) && (!l.decoded || !bytes.Contains(text, []byte("\uFFFD"))) {
		return
	}
	l.End = max(from, l.End-l.unchecked-len(text)+bytes.IndexRune(text, utf8.RuneError))
	l.Err = errEncoding
}
