package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// openText opens any of the text formats. An empty format is detected.
func openText(in *input, format string, opts *Options) (source, error) {
	stream, err := decodeText(in, opts.Encoding)
	if err != nil {
		return nil, err
	}
	lines := &lineReader{stream: stream}
	for range opts.SkipLines {
		if _, err := lines.next(); errors.Is(err, io.EOF) {
			return nil, ErrNoRows
		} else if err != nil {
			return nil, err
		}
	}
	first := firstContent(lines)
	if len(first) > 0 && first[0] == 0 || bytes.ContainsFunc(bytes.TrimRight(first, "\x00\x1a"), isBinary) && opts.Delimiter == "" {
		return nil, errors.New("this is neither text nor a known binary format; for text in a rare encoding, name that with --encoding")
	}
	switch {
	case format == "off" || format == "" && looksLikeOFF(first):
		return openOFF(lines)
	case format == "jsonl" || format == "" && looksLikeJSON(first):
		return openJSON(lines, first, opts)
	}
	return openDelimited(lines, format == "xyz", opts)
}

func isBinary(r rune) bool { return r > 0 && r < '\t' }

// firstContent returns the start of the first line that is neither blank nor a comment.
func firstContent(lines *lineReader) []byte {
	const enough = 4096
	for offset, more := 0, true; ; {
		line, _, whole := bytes.Cut(lines.unread()[offset:], []byte("\n"))
		content := bytes.TrimSpace(line)
		switch passed := len(content) == 0 || isComment(content); {
		case passed && whole:
			offset += len(line) + 1
		case !passed && (whole || !more || len(content) >= enough):
			return content[:min(len(content), enough)]
		case !more:
			return nil
		default:
			more = lines.fill()
		}
	}
}

// isComment also covers the fence around text copied from Markdown.
func isComment(line []byte) bool {
	return len(line) > 0 && line[0] == '#' || bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("```"))
}

// decodeText returns the input as UTF-8, or as it is if it may be in a code page: digits and
// delimiters are the same in those, and appendUTF8 mends the few cells whose letters matter.
func decodeText(in *input, label string) (io.Reader, error) {
	var from encoding.Encoding
	head, _ := in.buffered.Peek(2)
	switch {
	case in.startsWith(byteOrderMark):
		_, err := in.buffered.Discard(len(byteOrderMark))
		return in.buffered, err
	case in.startsWith("\xff\xfe\x00\x00") || in.startsWith("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case in.startsWith("\xff\xfe") || in.startsWith("\xfe\xff"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case label != "":
		var err error
		if from, err = htmlindex.Get(label); err != nil {
			return nil, fmt.Errorf("--encoding %s is not known; examples are windows-1251, shift_jis, gbk and utf-16le", quote(label))
		}
	case len(head) == 2 && head[0] != 0 && head[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(head) == 2 && head[0] == 0 && head[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return in.buffered, nil
	}
	return from.NewDecoder().Reader(in.buffered), nil
}

// appendUTF8 appends text, taking any byte that is not UTF-8 for Windows-1252.
func appendUTF8(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		dst, text = utf8.AppendRune(dst, r), text[size:]
	}
	return dst
}
