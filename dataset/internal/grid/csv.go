package grid

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/number"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

// CSV reads delimited text.
type CSV struct {
	grid
	splitter
	record      record
	again       bool // record has yet to be taken
	tagsAreRows bool
	// runs holds, for each column, how many from it on are values in a row with one decimal mark.
	runs      []int
	parsers   []number.Run // one for each goroutine
	preparser table.Preparser
}

// OpenDelimited finds the dialect and the header of a text.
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
	isCount = isCount && isCloud && !bytes.ContainsAny(first, " ,.")
	if isHint || isCount {
		_, _ = lines.Next() // peek has seen it
	}
	if like, ok := opts.Like.(*CSV); ok && !isCloud {
		if s := like.follower(lines, opts); s != nil {
			return s, nil
		}
	}
	var sample []byte
	for {
		var last bool
		sample, last = lines.Sample(opts.Live, sample)
		s, err := learnDelimited(sample, lines.Line, delimiter, opts)
		if !last && (errors.Is(err, errOpenQuote) || opts.Live && (errors.Is(err, table.ErrNoRows) || err == nil && !s.settled(sample))) {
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
		s.start(lines)
		if isCloud {
			return s.asCloud(int64(points), isCount), nil
		}
		return s, nil
	}
}

// follower returns the source of a later part whose first lines agree with this one in all that a full sample would
// settle, or nil. In a folder of small files, such a sample is most of the work.
func (s *CSV) follower(lines *input.Lines, opts *table.Options) *CSV {
	if opts.Live {
		return nil
	}
	sample, _ := lines.Peek(int(s.firstLine)+table.MinSampleRows, table.SampleBytes)
	next, err := learnDelimited(sample, lines.Line, s.delimiter, opts)
	if err != nil || !next.hasRows || next.firstLine != s.firstLine || next.Named != s.Named || next.Named && !next.header.equal(s.header) ||
		len(next.Columns) != len(s.Columns) || next.required != s.required || next.lead != s.lead {
		return nil
	}
	for j, c := range next.Columns {
		own, mark := s.Columns[j], s.Marks[j]
		sameKind := own.Kind != schema.Blank && (c.Kind == schema.Blank || c.Kind == own.Kind && c.Length == own.Length && c.Elements == own.Elements)
		sameMark := own.Kind != schema.Number || (next.Marks[j] == 0 || next.Marks[j] == mark) && (mark != 0 || s.delimiter == ',')
		if !sameKind || !sameMark {
			return nil
		}
	}
	copy(next.Columns, s.Columns)
	copy(next.Marks, s.Marks)
	next.start(lines)
	return next
}

func (s *CSV) start(lines *input.Lines) {
	workers := s.Opts.Workers()
	if few := lines.Few(); few > 0 && !s.Opts.Live {
		s.MostRows, workers = few, 1
	}
	s.lines, s.parsers, s.preparser.Parse = lines, make([]number.Run, workers), s.readPlain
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
	hasNumbers := slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.IsValue() })
	if s.delimiter == ' ' && !s.Named && s.wholeRows < 2 && s.Columns[0].Kind == schema.Text {
		hasNumbers = false // a line such as "Run 7" may be a title
	}
	allNamed := s.Named && s.delimiter != noDelimiter && !slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Name == "" })
	return s.hasRows && (hasNumbers || allNamed || bytes.Count(sample, []byte("\n")) >= table.MinSampleRows)
}

func (s *CSV) Read(b *table.Block) (err error) {
	s.findRuns(b.Targets)
	s.preparser.Reset()
	for !b.Full() && err == nil {
		if !s.again {
			if s.Opts.Live && b.Rows > 0 && !s.lines.Ready() {
				return nil
			}
			mayBePlain := s.delivered && s.total == nil && s.blanks == 0
			if mayBePlain {
				s.lines.Preparse(&s.preparser, b, len(s.parsers))
			}
			line, err := s.lines.Next()
			if err != nil {
				return s.finish(err)
			}
			if at := s.lines.Line; mayBePlain && (s.preparser.Take(b, at) || !s.preparser.Covers(at) && s.readPlain(0, b, line)) {
				b.EndRow(at)
				continue
			}
			if err := s.splitRow(line); err != nil {
				return err
			}
		}
		s.again, err = s.take(b, &s.record)
		if s.NewMark {
			s.findRuns(b.Targets)
		}
	}
	if short, ok := errors.AsType[shortRow](err); ok && s.lines.HasStrayCR() {
		return errors.New(string(short) + "; the file has a lone carriage return, which ends a line unless its cell is in quotes")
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

// ReadRecord adds one record to a block.
func (s *CSV) ReadRecord(b *table.Block, text []byte, place int64) error {
	s.lines.Buffer = s.lines.Buffer[:0]
	if len(text) > table.MaxLineBytes {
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
		if s.Columns[j].Kind == schema.Blank && !s.hasRows {
			s.Columns[j].Kind = schema.Number
		}
	}
	return !s.hasRows
}
