package mesh

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// cutOFFKeyword removes OFF or a variant such as COFF. ModelNet glues the counts to it.
func cutOFFKeyword(line []byte) (rest []byte, ok bool) {
	rest, ok = bytes.CutPrefix(bytes.TrimLeft(line, "STCN"), []byte("OFF"))
	rest, _, _ = bytes.Cut(rest, []byte("#"))
	return bytes.TrimSpace(rest), ok
}

// LooksLikeOFF reports whether a first line is that of an OFF file.
func LooksLikeOFF(line []byte) bool {
	rest, ok := cutOFFKeyword(line)
	return ok && len(bytes.Trim(rest, "0123456789 \t")) == 0
}

// OpenOFF reads the header of a mesh in the Object File Format, whose body is that of a PLY file in text.
func OpenOFF(lines *input.Lines, opts *table.Options) (table.Source, error) {
	words := &wordReader{lines: lines}
	err := words.nextLine()
	if rest, ok := cutOFFKeyword(words.rest); ok && err == nil {
		words.rest = rest
		if len(rest) == 0 {
			err = words.nextLine()
		}
	}
	if err != nil {
		return nil, err
	}
	counts := string(words.rest)
	vertices, err1 := words.count()
	faces, err2 := words.count()
	if err1 != nil || err2 != nil {
		return nil, fmt.Errorf("line %d: %s is not the numbers of vertices and faces; only text OFF in three dimensions is read", lines.Line, table.Quote(counts))
	}
	s := &plySource{words: words, mayHaveColours: true, elements: []plyElement{
		{"vertex", vertices, []plyProperty{{name: "x"}, {name: "y"}, {name: "z"}}},
		{"face", faces, []plyProperty{{length: plyTypes["int"]}}},
	}}
	s.Unit = "line"
	return s, s.describe(opts)
}

// A wordReader reads the text of a mesh, whose header says how many lines and words must follow.
type wordReader struct {
	lines *input.Lines
	rest  []byte
}

// nextLine moves to the next line that is neither blank nor a comment.
func (w *wordReader) nextLine() error {
	for {
		line, err := w.lines.Next()
		if err != nil {
			return table.Truncation(err)
		}
		if w.rest = bytes.TrimSpace(line); len(w.rest) > 0 && w.rest[0] != '#' {
			return nil
		}
	}
}

func (w *wordReader) word() ([]byte, error) {
	if len(w.rest) == 0 {
		return nil, fmt.Errorf("line %d has too few numbers; the file may be cut short", w.lines.Line)
	}
	end := bytes.IndexAny(w.rest, " \t")
	if end < 0 {
		end = len(w.rest)
	}
	word := w.rest[:end]
	w.rest = bytes.TrimLeft(w.rest[end:], " \t")
	return word, nil
}

func (w *wordReader) count() (int64, error) {
	word, err := w.word()
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(string(word), 10, 63)
	if err != nil {
		return 0, fmt.Errorf("line %d: %s is not a count", w.lines.Line, table.Quote(string(word)))
	}
	return int64(n), nil
}

// skipList passes over a count and as many words.
func (w *wordReader) skipList() error {
	n, err := w.count()
	for ; n > 0 && err == nil; n-- {
		_, err = w.word()
	}
	return err
}

// drain reads to the end, so that a decompressor verifies its checksum, and returns io.EOF.
func (w *wordReader) drain() error {
	for {
		if _, err := w.lines.Next(); err != nil {
			return err
		}
	}
}
