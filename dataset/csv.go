package dataset

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/internal/base/reuse"
)

// shortestRun is the fewest numbers that are worth parsing together.
const shortestRun = 2

// csvSource reads delimited text.
type csvSource struct {
	grid
	splitter
	record      record
	again       bool // record has yet to be taken
	tagsAreRows bool
	// runs holds, for each column, how many from it on are values in a row with one decimal mark. Empty when stale.
	runs []int
	run  number.Run
}

func openDelimited(lines *lineReader, isCloud bool, opts *Options) (source, error) {
	delimiter, _ := opts.delimiter()
	// Excel is told the delimiter by a first line such as "sep=;".
	first, _ := lines.peek(1, 1)
	first = bytes.Trim(first, "\"\n")
	isHint := len(first) > 4 && bytes.EqualFold(first[:4], []byte("sep=")) && len(bytes.Trim(first[5:], `",;`)) == 0
	if isHint && delimiter == 0 {
		delimiter = first[4]
	}
	points, isCount := number.Written(bytes.TrimSpace(first), '.')
	if isCount = isCount && isCloud && !bytes.ContainsAny(first, " ,."); isHint || isCount {
		_, _ = lines.next() // peek has seen it
	}
	var sample []byte
	for {
		var last bool
		sample, last = lines.sample(opts.Live, sample)
		s, err := learnDelimited(sample, lines.line, delimiter, opts)
		if !last && (err != nil && (errors.Is(err, ErrNoRows) || errors.Is(err, errOpenQuote)) || err == nil && !s.settled(sample)) {
			continue
		}
		if errors.Is(err, ErrNoRows) && bytes.Count(sample, []byte("\n")) > 1 && moreFollows(lines, sample) {
			// The sample is all comments. The last may yet be the header.
			for range bytes.Count(sample, []byte("\n")) - 1 {
				_, _ = lines.next()
			}
			sample = nil
			continue
		}
		if failure := lines.failure(); failure != nil && (err != nil || !s.hasRows) {
			return nil, failure
		}
		if err != nil {
			return nil, err
		}
		if !s.hasRows && !opts.headerSuffices && !moreFollows(lines, sample) {
			return nil, ErrNoRows
		}
		s.lines = lines
		if isCloud {
			return s.asCloud(int64(points), isCount), nil
		}
		return s, nil
	}
}

// moreFollows tells a file whose first rows are all blank from one that has no others.
func moreFollows(lines *lineReader, sample []byte) bool {
	text, _ := lines.peek(maxLineBytes, len(sample)+sampleBytes)
	return len(bytes.Trim(text[min(len(sample), len(text)):], " \t\n,;")) > 0
}

func learnDelimited(sample []byte, linesBefore int64, delimiter byte, opts *Options) (*csvSource, error) {
	s := &csvSource{}
	s.unit, s.opts, s.delimiter = "line", opts, delimiter
	if delimiter == 0 {
		s.delimiter = sniffDelimiter(&s.cellRules, sample)
	}
	records, fault := splitSample(sample, linesBefore, s.delimiter, sampleRows)
	s.tagsAreRows = admitTags(records)
	err := s.learn(records, s.delimiter)
	if fault != nil && (err != nil || !s.hasRows) {
		return nil, fault
	}
	return s, err
}

// settled reports whether a live stream has shown enough of itself: a row, with a number in it
// unless only categories are to be had.
func (s *csvSource) settled(sample []byte) bool {
	hasNumbers := slices.ContainsFunc(s.columns, func(c column) bool { return c.kind == numeric })
	if s.delimiter == ' ' && !s.named && s.wholeRows < 2 && s.columns[0].kind == text {
		hasNumbers = false // a line such as "Run 7" may be a title
	}
	allNamed := s.named && s.delimiter != noDelimiter && !slices.ContainsFunc(s.columns, func(c column) bool { return c.name == "" })
	return s.hasRows && (hasNumbers || allNamed || bytes.Count(sample, []byte("\n")) >= minSampleRows)
}

func (s *csvSource) read(b *block) (err error) {
	s.runs = s.runs[:0]
	for !b.full() && err == nil {
		if !s.again {
			if s.opts.Live && b.rows > 0 && !s.lines.ready() {
				return nil
			}
			line, err := s.lines.next()
			if err != nil {
				return s.finish(err)
			}
			if s.delivered && s.total == nil && s.readPlain(b, line) {
				b.endRow(s.lines.line)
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

func (s *csvSource) splitRow(line []byte) error {
	r := &s.record
	err := s.split(r, line)
	if r.tagged && s.tagsAreRows && r.len() == len(s.columns) {
		r.comment = false
	}
	return err
}

// readPlain is the fast path, for a line of plain numbers and ignored cells. It reports false for
// any other line, and never decides differently from take.
func (s *csvSource) readPlain(b *block, line []byte) bool {
	row, marks, last := b.values[b.rows*b.width:][:b.width], s.marks[:len(b.targets)], len(b.targets)-1
	delimiter, numbers, inRuns := s.delimiter, 0, true
	if len(s.runs) == 0 {
		s.findRuns(b.targets)
	}
	for j := 0; j <= last; j++ {
		t := b.targets[j]
		if len(line) > 0 && line[0] <= ' ' {
			line = s.skipBlanks(line)
		}
		n := 0
		switch mark := max(marks[j], '\n'); { // no line has that mark, so only whole numbers pass
		case t.role == asValue && marks[j] != delimiter:
			count := 0
			if inRuns && s.runs[j] >= shortestRun {
				count, n = s.run.Parse(row[t.offset:][:s.runs[j]], line, delimiter, mark)
				inRuns = count >= shortestRun
			}
			if count > 0 {
				j += count - 1
			} else if row[t.offset], n = number.Prefix(line, mark); n == 0 {
				return false
			}
			numbers++
		case t.role == asWeight && marks[j] != delimiter:
			if b.weights[b.rows], n = number.Prefix(line, mark); n == 0 {
				return false
			}
		case t.role == ignored:
			if n = s.plainCellLength(line); n < 0 || j == s.lead && isTotalLabel(bytes.Trim(line[:n], "\" \t")) || j == 0 && isComment(line) {
				return false
			}
		case t.role != watched:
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

func (s *csvSource) findRuns(targets []target) {
	runs := reuse.Resize(&s.runs, len(targets))
	for j, t := range slices.Backward(targets) {
		runs[j] = 1
		if next := j + 1; next < len(targets) && targets[next] == (target{asValue, t.offset + 1}) && s.marks[next] == s.marks[j] {
			runs[j] += runs[next]
		}
	}
}

// plainCellLength returns the length of the first cell, or -1 if it needs the full rules.
func (s *csvSource) plainCellLength(line []byte) int {
	switch {
	case len(line) == 0 && s.delimiter == ' ', bytes.HasPrefix(line, []byte(byteOrderMark)):
		return -1
	case len(line) == 0 || line[0] != '"':
		return s.cellLength(line)
	}
	if end := bytes.IndexByte(line[1:], '"'); end >= 0 {
		return end + 2
	}
	return -1
}

func (s *csvSource) readRecord(b *block, text []byte, place int64) error {
	if s.lines.buffer = s.lines.buffer[:0]; len(text) > maxLineBytes {
		return errLongLine
	}
	*s.lines = lineReader{buffer: append(s.lines.buffer, text...), line: place - 1, err: io.EOF}
	s.lines.end = s.lines.unifyLineEnds(s.lines.buffer)
	s.unit, s.firstLine, s.delivered = "record", 0, true
	if err := s.read(b); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
