package input

import (
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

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

// DecodeText returns the input as UTF-8, or as it is if it may be in a code page: digits and
// delimiters are the same in those, and appendUTF8 mends the few cells whose letters matter.
func DecodeText(in *Input, label string) (io.Reader, error) {
	var from encoding.Encoding
	head, _ := in.Buffered.Peek(2)
	switch {
	case in.StartsWith(ByteOrderMark):
		_, err := in.Buffered.Discard(len(ByteOrderMark))
		return in.Buffered, err
	case in.StartsWith("\xff\xfe\x00\x00") || in.StartsWith("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case in.StartsWith("\xff\xfe") || in.StartsWith("\xfe\xff"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case label != "":
		var err error
		if from, err = htmlindex.Get(label); err != nil {
			return nil, option.Errorf("Encoding", "`Encoding` %s is not known; examples are windows-1251, shift_jis, gbk and utf-16le", table.Quote(label))
		}
	case len(head) == 2 && head[0] != 0 && head[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(head) == 2 && head[0] == 0 && head[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return in.Buffered, nil
	}
	return from.NewDecoder().Reader(in.Buffered), nil
}
