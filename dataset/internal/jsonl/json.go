// Package jsonl reads JSON Lines and JSON arrays of rows.
package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
)

// Source reads JSON Lines. Nested objects give columns such as "box.size", and arrays of fixed
// length give "embedding[0]" and so on.
type Source struct {
	table.CellRules
	framer  *jsonFramer
	scanner jsonScanner
	queue   []jsonRecord // the sample, to be read again
	fault   error        // that ended the sample
	opener  byte         // of every record
	index   schema.Index

	preparser table.Preparser
	workers   []*plainReader

	block *table.Block
	place int64
}

type jsonRecord struct {
	text  []byte
	place int64
}

// Open reads the rows of a text whose first line has been taken.
func Open(lines *input.Lines, first []byte, opts *table.Options) (table.Source, error) {
	framer, err := newJSONFramer(lines, first)
	if err != nil {
		return nil, err
	}
	s := &Source{framer: framer}
	s.Unit, s.Opts, s.MixesTypes = "line", opts, true
	s.scanner.root = &jsonNode{column: unbound}
	s.scanner.visitor = jsonSampler{s}
	s.takeSample()
	if len(s.queue) == 0 && errors.Is(s.fault, io.EOF) {
		return nil, table.ErrNoRows
	} else if len(s.queue) == 0 {
		return nil, s.fault
	}
	s.Named = s.opener == '{'
	isAlone := len(s.queue) == 1 && errors.Is(s.fault, io.EOF) && bytes.HasPrefix(first, []byte("{")) && opts.Like == nil && !opts.Live
	if isAlone && opts.Format == "" && holdsTable(s.scanner.root) {
		return nil, errors.New("this is one JSON object that holds a whole table; " + recordsAdvice + ", and `Format` jsonl reads it as one row")
	}
	var profiles []table.Profile
	s.addColumns(s.scanner.root, &profiles)
	if len(s.Columns) > table.MaxColumns {
		return nil, table.ErrTooWide
	}
	s.Judge(profiles, false)
	if root := s.scanner.root; s.Named && len(s.queue) == 1 && !opts.Live && len(s.Columns) > 2*len(root.order) && len(root.order) > 1 {
		s.Warn("this is one JSON object, read as one row; " + recordsAdvice)
	}
	s.scanner.visitor, s.scanner.sampled = s, true
	return s, nil
}

const recordsAdvice = `pandas writes a row a line with to_json(orient="records", lines=True)`

// holdsTable knows an object that is a whole table and no row of one. Its fields are all lists or objects, and either
// they are equally long, as columns or rows are, or one is a list of rows.
func holdsTable(root *jsonNode) bool {
	sizes, hasRows := map[int]bool{}, false
	for _, n := range root.order {
		if len(n.arrays)+len(n.order) == 0 {
			return false
		}
		sizes[n.length+len(n.order)] = true
		hasRows = hasRows || n.length > 1 && bytes.ContainsAny(bytes.TrimSpace(n.arrays[0][1:])[:1], "[{")
	}
	return hasRows || len(sizes) == 1 && !sizes[1] && !sizes[0]
}

func (s *Source) takeSample() {
	for size := 0; len(s.queue) < table.SampleRows && (size < table.SampleBytes || len(s.queue) < table.MinSampleRows && size < table.MaxLineBytes); {
		if s.Opts.Live && len(s.queue) > 0 && !s.framer.ready() {
			return
		}
		text, place, err := s.framer.next()
		if err == nil && len(text) > 0 {
			text = slices.Clone(text)
			err = s.scan(text, place)
		}
		s.fault = err
		if err != nil {
			return
		}
		if len(text) > 0 {
			s.queue, size = append(s.queue, jsonRecord{text, place}), size+len(text)
		}
	}
}

// A cellFault is an error that already names its place.
type cellFault struct{ error }

func (s *Source) scan(text []byte, place int64) (err error) {
	opener := text[0]
	if opener != '{' && opener != '[' {
		opener = '0'
	}
	s.place = place
	if s.opener == 0 {
		s.opener = opener
	}
	if opener != s.opener {
		err = fmt.Errorf("%s is not a JSON value of the same form as the first", table.Quote(string(text)))
	} else {
		err = s.scanner.scan(text)
	}
	if fault, ok := errors.AsType[cellFault](err); ok {
		return fault.error
	} else if err != nil {
		return fmt.Errorf("%s %d: %w", s.Unit, place, err)
	}
	return nil
}

// jsonSampler visits the records of the sample.
type jsonSampler struct{ *Source }

func (s jsonSampler) scalar(n *jsonNode, text []byte, _ bool) error {
	if n.profile == nil {
		n.profile = new(table.Profile)
	}
	n.profile.Add(&s.CellRules, text)
	return nil
}

func (s jsonSampler) array(n *jsonNode, length int, text []byte) error {
	n.arrays = append(n.arrays, text)
	if n.length == 0 {
		n.length = length
	}
	if length > 0 && length != n.length && n == s.scanner.root {
		return fmt.Errorf("the array has %s where the first has %d", show.Plural(length, "value"), n.length)
	}
	n.ragged = n.ragged || length > 0 && length != n.length
	return nil
}

// addColumns lists the columns at and below a node.
func (s *Source) addColumns(n *jsonNode, profiles *[]table.Profile) {
	column, profile := table.NewColumn(n.name, schema.Blank), new(table.Profile)
	holdsText := len(n.elements) > 0 && n.elements[0].profile != nil && n.elements[0].profile.IsText()
	switch {
	case n.ragged || holdsText && n != s.scanner.root:
		n.ragged = true
		for _, text := range n.arrays {
			profile.Add(&s.CellRules, text)
		}
		s.JudgeStrings(profile, &column)
		column.SetList(column.Elements)
	case len(n.elements) == 0 && len(n.order) == 0 && n.profile != nil:
		profile = n.profile
	case len(n.elements) == 0 && n.profile != nil && !n.profile.IsBlank():
		column.LeaveOut(schema.Nested)
	default:
		for _, child := range slices.Concat(n.order, n.elements[:min(n.length, len(n.elements))]) {
			s.addColumns(child, profiles)
		}
		return
	}
	n.column = s.index.Add(n.name)
	s.Columns, *profiles = append(s.Columns, column), append(*profiles, *profile)
}

// Expect adds a wanted field if the sample lacks it.
func (s *Source) Expect(name string) {
	if s.Named && s.index.Find(name) < 0 {
		s.index.Add(name)
		s.Columns, s.Marks = append(s.Columns, table.NewColumn(name, schema.Blank)), append(s.Marks, 0)
	}
}

func (s *Source) Read(b *table.Block) error {
	s.preparser.Reset()
	for !b.Full() {
		if len(s.queue) == 0 && s.fault == nil && s.takePlain(b) {
			continue
		}
		var r jsonRecord
		if len(s.queue) > 0 {
			r, s.queue[0] = s.queue[0], jsonRecord{}
			s.queue = s.queue[1:]
		} else if s.fault != nil || s.Opts.Live && b.Rows > 0 && !s.framer.ready() {
			return s.fault
		} else if r.text, r.place, s.fault = s.framer.next(); s.fault != nil {
			return s.fault
		}
		if err := s.readRow(b, r.text, r.place); err != nil {
			return err
		}
	}
	return nil
}

// ReadRecord adds one record to a block.
func (s *Source) ReadRecord(b *table.Block, text []byte, place int64) error {
	s.Unit = "record"
	return s.readRow(b, table.TrimCell(text), place)
}

func (s *Source) readRow(b *table.Block, text []byte, place int64) error {
	if len(text) == 0 {
		return nil
	}
	if s.block != b {
		s.block = b
		s.markUse(s.scanner.root)
	}
	b.BlankRow(b.Rows)
	err := s.scan(text, place)
	if err == nil {
		b.EndRow(place)
	}
	return err
}

// markUse flags the nodes at or above a column that is read.
func (s *Source) markUse(n *jsonNode) bool {
	n.inUse = n.column >= 0 && s.block.Targets[n.column].Role >= table.AsValue
	for _, child := range slices.Concat(n.order, n.elements) {
		n.inUse = s.markUse(child) || n.inUse
	}
	return n.inUse
}

func (s *Source) scalar(n *jsonNode, text []byte, isString bool) error {
	if n.column == unbound && len(text) > 0 {
		if n.inUse && !s.IsAbsent(text) {
			return fmt.Errorf("%s is %s where earlier records have an array or object", table.Quote(n.name), table.Quote(string(text)))
		}
		s.bind(n, text, isString)
	}
	if n.column < 0 {
		return nil
	}
	if s.storePlain(s.block, n.column, text, isString) {
		return nil
	}
	if err := s.Store(s.block, s.block.Rows, n.column, text, s.place); err != nil {
		return cellFault{err}
	}
	return nil
}

// bind finds the column of a field that was not in the sample, such as one in another letter case.
func (s *Source) bind(n *jsonNode, text []byte, isString bool) {
	if j := s.index.Find(n.name); j >= 0 {
		n.column = j
		s.markUse(s.scanner.root)
		return
	}
	if n.inUse {
		return
	}
	n.column = unwanted
	if b := s.block; s.Named && !strings.Contains(n.name, "[") {
		if t := b.Late(n.name); t.Role != table.Ignored {
			s.Expect(n.name)
			b.Targets = append(b.Targets, t)
			s.bind(n, text, isString)
		}
	} else if v, _ := s.Classify(text); !isString && !math.IsNaN(v) && len(s.Opts.Columns) == 0 && len(s.Warnings) < 3 {
		s.Warn("the field %s first appears at %s %d, too late to become a column", table.Quote(n.name), s.Unit, s.place)
	}
}

func (s *Source) array(n *jsonNode, length int, text []byte) error {
	if n.length == 0 && n.column < 0 {
		n.length = length
	}
	switch {
	case !n.inUse || length == 0 || length == n.length && n.column < 0:
		return nil
	case n.column >= 0 && (s.block.Targets[n.column].Keep != table.KeepNothing || s.block.Targets[n.column].Role == table.AsList):
		return s.Store(s.block, s.block.Rows, n.column, text, s.place)
	case n.column >= 0:
		return fmt.Errorf("%s is an array where a single value is expected", table.Quote(n.name))
	case n == s.scanner.root:
		return fmt.Errorf("the array has %s where the first has %d", show.Plural(length, "value"), n.length)
	}
	return fmt.Errorf("%s has %s where earlier records have %d; `Exclude` leaves it out", table.Quote(n.name), show.Plural(length, "value"), n.length)
}
