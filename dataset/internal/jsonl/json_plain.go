package jsonl

import (
	"errors"

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

var errNotPlain = errors.New("the record needs the full rules")

// A plainReader reads, on a goroutine of its own, the records that have known fields and cells of the expected kinds.
type plainReader struct {
	source  *Source
	scanner jsonScanner
	block   *table.Block
}

// takePlain adds the next line to the block if other goroutines could parse it.
func (s *Source) takePlain(b *table.Block) bool {
	if s.workers == nil {
		for range s.Opts.Workers() {
			w := &plainReader{source: s}
			w.scanner = jsonScanner{visitor: w, root: s.scanner.root, frozen: true}
			s.workers = append(s.workers, w)
		}
		s.preparser.Parse = func(worker int, b *table.Block, line []byte) bool { return s.workers[worker].read(b, line) }
	}
	lines := s.framer.lines
	if s.framer.spanning {
		return false
	}
	lines.Preparse(&s.preparser, b, len(s.workers))
	if !s.preparser.Take(b, lines.Line+1) {
		return false
	}
	_, _ = lines.Next() // it is in the buffer
	b.EndRow(lines.Line)
	return true
}

func (r *plainReader) read(b *table.Block, line []byte) bool {
	if len(line) == 0 || line[0] != r.source.opener || line[0] == '0' {
		return false
	}
	r.block = b
	b.BlankRow(b.Rows)
	return r.scanner.scan(line) == nil
}

func (r *plainReader) scalar(n *jsonNode, text []byte, isString bool) error {
	if len(text) == 0 || n.column == unwanted || n.column != unbound && r.source.storePlain(r.block, n.column, text, isString) {
		return nil
	}
	return errNotPlain
}

// storePlain stores a cell that needs no message and changes nothing about later ones, and reports whether it is one.
func (s *Source) storePlain(b *table.Block, j int, text []byte, isString bool) bool {
	switch t := b.Targets[j]; {
	case t.Role == table.Ignored:
	case t.OnlyText():
		s.KeepText(b, b.Rows, t, table.TrimCell(text))
	case t.Role == table.AsList || t.Keep > table.KeepNumbers || isString || len(text) == 0:
		return false
	default:
		v, used := number.Prefix(text, '.')
		isPlain := used == len(text)
		if !isPlain && t.OnlyValue() && len(s.Opts.NA) == 0 {
			v, isPlain = table.NumberWord(text) // true or false
		}
		if !isPlain {
			return false
		}
		b.SetNumber(b.Rows, t, v)
	}
	return true
}

func (r *plainReader) array(n *jsonNode, length int, _ []byte) error {
	if length == 0 || n.column < 0 && length == n.length || !n.inUse && (n.length > 0 || n.column >= 0) {
		return nil
	}
	return errNotPlain
}
