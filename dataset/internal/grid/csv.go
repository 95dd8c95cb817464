package grid

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// shortestRun is the fewest numbers that are worth parsing together.
const shortestRun = 2

// CSV reads delimited text.
type CSV struct {
	grid
	splitter
	record      record
	again       bool // record has yet to be taken
	tagsAreRows bool
	// runs holds, for each column, how many from it on are values in a row with one decimal mark. Empty when stale.
	runs []int
	run  number.Run
}

func OpenDelimited(lines *input.Lines, isCloud bool, opts *table.Options) (table.Source, error) {
	delimiter := opts.Delimiter
	// Excel is told the delimiter by a first line such as "sep=;".
	first, _ := lines.Peek(1, 1)
	first = bytes.Trim(first, "\"\n")
	isHint := len(first) > 4 && bytes.EqualFold(first[:4], []byte("sep=")) && len(bytes.Trim(first[5:], `",;`)) == 0
	if isHint && delimiter == 0 {
		delimiter = first[4]
	}
	points, isCount := number.Written(bytes.TrimSpace(first), '.')
	if isCount = isCount && isCloud && !bytes.ContainsAny(first, " ,."); isHint || isCount {
		_, _ = lines.Next() // peek has seen it
	}
	var sample []byte
	for {
		var last bool
		sample, last = lines.Sample(opts.Live, sample)
		s, err := learnDelimited(sample, lines.Line, delimiter, opts)
		if !last && (err != nil && (errors.Is(err, table.ErrNoRows) || errors.Is(err, errOpenQuote)) || err == nil && !s.settled(sample)) {
			continue
		}
		if errors.Is(err, table.ErrNoRows) && bytes.Count(sample, []byte("\n")) > 1 && moreFollows(lines, sample) {
			// The sample is all comments. The last may yet be the header.
			for range bytes.Count(sample, []byte("\n")) - 1 {
				_, _ = lines.Next()
			}
			sample = nil
			continue
		}
		if failure := lines.Failure(); failure != nil && (err != nil || !s.hasRows) {
			return nil, failure
		}
		if err != nil {
			return nil, err
		}
		if !s.hasRows && !opts.HeaderSuffices && !moreFollows(lines, sample) {
			return nil, table.ErrNoRows
		}
		s.lines = lines
		if isCloud {
			return s.asCloud(int64(points), isCount), nil
		}
		return s, nil
	}
}

// moreFollows tells a file whose first rows are all blank from one that has no others.
func moreFollows(lines *input.Lines, sample []byte) bool {
	text, _ := lines.Peek(table.MaxLineBytes, len(sample)+table.SampleBytes)
	return len(bytes.Trim(text[min(len(sample), len(text)):], " \t\n,;")) > 0
}

func learnDelimited(sample []byte, linesBefore int64, delimiter byte, opts *table.Options) (*CSV, error) {
	s := &CSV{}
	s.Unit, s.Opts, s.delimiter = "line", opts, delimiter
	if delimiter == 0 {
		s.delimiter = sniffDelimiter(&s.CellRules, sample)
	}
	records, fault := splitSample(sample, linesBefore, s.delimiter, table.SampleRows)
	s.tagsAreRows = admitTags(records)
	err := s.learn(records, s.delimiter)
	if fault != nil && (err != nil || !s.hasRows) {
		return nil, fault
	}
	return s, err
}

// settled reports whether a live stream has shown enough of itself: a row, with a number in it
// unless only categories are to be had.
func (s *CSV) settled(sample []byte) bool {
	hasNumbers := slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Kind == table.Numeric })
	if s.delimiter == ' ' && !s.Named && s.wholeRows < 2 && s.Columns[0].Kind == table.Text {
		hasNumbers = false // a line such as "Run 7" may be a title
	}
	allNamed := s.Named && s.delimiter != noDelimiter && !slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Name == "" })
	return s.hasRows && (hasNumbers || allNamed || bytes.Count(sample, []byte("\n")) >= table.MinSampleRows)
}

func (s *CSV) Read(b *table.Block) (err error) {
	s.runs = s.runs[:0]
	for !b.Full() && err == nil {
		if !s.again {
			if s.Opts.Live && b.Rows > 0 && !s.lines.Ready() {
				return nil
			}
			line, err := s.lines.Next()
			if err != nil {
				return s.finish(err)
			}
			if s.delivered && s.total == nil && s.readPlain(b, line) {
				b.EndRow(s.lines.Line)
				continue
			}
			if err := s.splitRow(line); err != nil {
				return err
			}
		}
		s.again, err = s.take(b, &s.record)
		s.runs = s.runs[:0]
	}
	return err
}

func (s *CSV) splitRow(line []byte) error {
	r := &s.record
	err := s.split(r, line)
	if r.tagged && s.tagsAreRows && r.len() == len(s.Columns) {
		r.comment = false
	}
	return err
}

// readPlain is the fast path, for a line of plain numbers and ignored cells. It reports false for
// any other line, and never decides differently from take.
func (s *CSV) readPlain(b *table.Block, line []byte) bool {
	row, marks, last := b.Values[b.Rows*b.Width:][:b.Width], s.Marks[:len(b.Targets)], len(b.Targets)-1
	delimiter, numbers, inRuns := s.delimiter, 0, true
	if len(s.runs) == 0 {
		s.findRuns(b.Targets)
	}
	for j := 0; j <= last; j++ {
		t := b.Targets[j]
		if len(line) > 0 && line[0] <= ' ' {
			line = s.skipBlanks(line)
		}
		n := 0
		switch mark := max(marks[j], '\n'); { // no line has that mark, so only whole numbers pass
		case t.Role == table.AsValue && t.Keep != table.KeepText && marks[j] != delimiter:
			count := 0
			if inRuns && s.runs[j] >= shortestRun {
				count, n = s.run.Parse(row[t.Offset:][:s.runs[j]], line, delimiter, mark)
				inRuns = count >= shortestRun
			}
			if count > 0 {
				j += count - 1
			} else if row[t.Offset], n = number.Prefix(line, mark); n == 0 {
				if delimiter == ' ' || len(line) > 0 && line[0] != delimiter {
					return false
				}
				row[t.Offset] = math.NaN()
				break
			}
			numbers++
		case t.Role == table.AsWeight && marks[j] != delimiter:
			if b.Weights[b.Rows], n = number.Prefix(line, mark); n == 0 {
				return false
			}
		case t.Role == table.Ignored, t.Role == table.AsCells && t.Keep == table.KeepText:
			if n = s.plainCellLength(line); n < 0 || j == s.lead && isTotalLabel(bytes.Trim(line[:n], "\" \t")) || j == 0 && input.IsComment(line) {
				return false
			}
			if cell := line[:n]; t.Role == table.AsCells {
				if n > 0 && cell[0] == '"' {
					cell = cell[1 : n-1]
				}
				s.KeepText(b, b.Rows, t, table.TrimCell(cell))
			}
		case t.Role != table.Watched:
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

func (s *CSV) findRuns(targets []table.Target) {
	runs := reuse.Resize(&s.runs, len(targets))
	for j, t := range slices.Backward(targets) {
		runs[j] = 1
		if next := j + 1; next < len(targets) && targets[next].Role == table.AsValue && targets[next].Keep != table.KeepText && targets[next].Offset == t.Offset+1 && s.Marks[next] == s.Marks[j] {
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

func (s *CSV) ReadRecord(b *table.Block, text []byte, place int64) error {
	if s.lines.Buffer = s.lines.Buffer[:0]; len(text) > table.MaxLineBytes {
		return input.ErrLongLine
	}
	*s.lines = input.Lines{Buffer: append(s.lines.Buffer, text...), Line: place - 1, Err: io.EOF}
	s.lines.End = s.lines.UnifyLineEnds(s.lines.Buffer)
	s.Unit, s.firstLine, s.delivered = "record", 0, true
	if err := s.Read(b); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// AssumeNumbers serves a header that has come without rows, and reports whether this one has.
func (s *CSV) AssumeNumbers() bool {
	for j := range s.Columns {
		if s.Columns[j].Kind == table.Empty && !s.hasRows {
			s.Columns[j].Kind = table.Numeric
		}
	}
	return !s.hasRows
}
