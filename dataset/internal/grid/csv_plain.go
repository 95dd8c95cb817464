package grid

import (
	"bytes"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// shortestRun is the fewest numbers that are worth parsing together.
const shortestRun = 2

// readPlain is the fast path, for a line of plain numbers, blanks and text. It reports false for
// any other line, and never decides differently from take.
func (s *CSV) readPlain(worker int, b *table.Block, line []byte) bool {
	row, marks, last := b.Values[b.Rows*b.Width:][:b.Width], s.Marks[:len(b.Targets)], len(b.Targets)-1
	delimiter, numbers, inRuns := s.delimiter, 0, true
	for j := 0; j <= last; j++ {
		t := b.Targets[j]
		if len(line) > 0 && line[0] <= ' ' {
			line = s.skipBlanks(line)
		}
		n := 0
		mark := max(marks[j], '\n')
		switch { // no line has that mark, so only whole numbers pass
		case t.OnlyValue() && marks[j] != delimiter:
			count := 0
			if inRuns && s.runs[j] >= shortestRun {
				count, n = s.parsers[worker].Parse(row[t.Offset:][:s.runs[j]], line, delimiter, mark)
				inRuns = count >= shortestRun
			}
			if count > 0 {
				j += count - 1
			} else if row[t.Offset], n = number.Prefix(line, mark); n == 0 {
				if row[t.Offset], n = s.plainWord(line); n < 0 {
					return false
				}
				break
			}
			numbers++
		case t.Role == table.AsWeight && marks[j] != delimiter:
			if b.Weights[b.Rows], n = number.Prefix(line, mark); n == 0 {
				return false
			}
		case t.Role == table.Ignored, t.OnlyText():
			if n = s.plainCellLength(line); n < 0 || j == s.lead && isTotalLabel(bytes.Trim(line[:n], "\" \t")) || j == 0 && input.IsComment(line) {
				return false
			}
			cell := line[:n]
			if t.Role == table.AsCells {
				if n > 0 && cell[0] == '"' {
					cell = cell[1 : n-1]
				}
				s.KeepText(b, b.Rows, t, table.TrimCell(cell))
			}
		case t.Role == table.AsList:
			if n = s.plainCellLength(line); n < 0 || t.List.Drawn || !b.SetEmbedding(b.Rows, t.List, bytes.Trim(line[:n], `"`)) {
				return false
			}
			numbers++
		case t.Role == table.AsCells && t.Keep == table.KeepNumbers && s.Columns[j].Measures && len(s.Opts.NA) == 0:
			n = s.cellLength(line)
			v, ok := s.Measure(j, line[:n])
			if !ok {
				return false
			}
			b.Numbers(t)[b.Rows] = v
		case t.Role == table.AsCells && t.Keep == table.KeepNumbers && marks[j] != delimiter:
			v := math.NaN()
			if len(line) > 0 && line[0] != delimiter || delimiter == ' ' {
				if v, n = number.Prefix(line, mark); n == 0 {
					return false
				}
			}
			b.Numbers(t)[b.Rows] = v
		case t.Role != table.Watched && t.Keep != table.KeepBoth: // these pass only while they are empty
			return false
		}
		if n == len(line) {
			return j == last && numbers > 0
		}
		if line[n] != delimiter && (delimiter != ' ' || line[n] != '\t') {
			return false
		}
		line = line[n+1:]
	}
	return len(line) == 0 && numbers > 0
}

// plainWord reads the first cell if it is empty or a word such as True or NaN. The length is otherwise -1.
func (s *CSV) plainWord(line []byte) (v float64, n int) {
	if n = s.cellLength(line); n == 0 && s.delimiter != ' ' {
		return math.NaN(), 0
	} else if v, ok := table.NumberWord(line[:n]); ok && !input.IsComment(line) && len(s.Opts.NA) == 0 {
		return v, n
	}
	return 0, -1
}

func (s *CSV) findRuns(targets []table.Target) {
	s.NewMark = false
	runs := reuse.Resize(&s.runs, len(targets))
	for j, t := range slices.Backward(targets) {
		runs[j] = 1
		if next := j + 1; next < len(targets) && targets[next].OnlyValue() && targets[next].Offset == t.Offset+1 && s.Marks[next] == s.Marks[j] {
			runs[j] += runs[next]
		}
	}
}

// plainCellLength returns the length of the first cell, or -1 if it needs the full rules.
func (s *CSV) plainCellLength(line []byte) int {
	switch {
	case len(line) == 0 && s.delimiter == ' ', bytes.HasPrefix(line, []byte(input.ByteOrderMark)):
		return -1
	case len(line) == 0 || line[0] != '"':
		return s.cellLength(line)
	}
	if end := bytes.IndexByte(line[1:], '"'); end >= 0 {
		return end + 2
	}
	return -1
}
