package dataset

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// jsonSource reads JSON Lines. Nested objects give columns such as "box.size", and arrays of fixed
// length give "embedding[0]" and so on.
type jsonSource struct {
	cellRules
	framer  *jsonFramer
	scanner jsonScanner
	queue   []jsonRecord // the sample, to be read again
	fault   error        // that ended the sample
	opener  byte         // of every record
	byName  map[string]int

	block *block
	place int64
	late  int // fields met after the sample
}

type jsonRecord struct {
	text  []byte
	place int64
}

func openJSON(lines *lineReader, first []byte, opts *Options) (source, error) {
	framer, err := newJSONFramer(lines, first)
	if err != nil {
		return nil, err
	}
	s := &jsonSource{framer: framer, byName: map[string]int{}}
	s.unit, s.opts, s.mixesTypes = "line", opts, true
	s.scanner.root.column = unbound
	s.scanner.visitor = jsonSampler{s}
	s.takeSample()
	if len(s.queue) == 0 && errors.Is(s.fault, io.EOF) {
		return nil, ErrNoRows
	} else if len(s.queue) == 0 {
		return nil, s.fault
	}
	s.named = s.opener == '{'
	var profiles []profile
	s.addColumns(&s.scanner.root, "", &profiles)
	if len(s.columns) > maxColumns {
		return nil, errTooWide
	}
	s.judge(profiles, false)
	if root := &s.scanner.root; s.named && len(s.queue) == 1 && !opts.Live && len(s.columns) > 2*len(root.order) && len(root.order) > 1 {
		s.warnings = append(s.warnings, `this is one JSON object, read as one row; pandas writes a row a line with to_json(orient="records", lines=True)`)
	}
	s.scanner.visitor, s.scanner.sampled = s, true
	return s, nil
}

func (s *jsonSource) takeSample() {
	for size := 0; len(s.queue) < sampleRows && (size < sampleBytes || len(s.queue) < minSampleRows && size < maxLineBytes); {
		if s.opts.Live && len(s.queue) > 0 && !s.framer.ready() {
			return
		}
		text, place, err := s.framer.next()
		if err == nil && len(text) > 0 {
			err = s.scan(text, place)
		}
		if s.fault = err; err != nil {
			return
		}
		if len(text) > 0 {
			s.queue, size = append(s.queue, jsonRecord{slices.Clone(text), place}), size+len(text)
		}
	}
}

// A cellFault is an error that already names its place.
type cellFault struct{ error }

func (s *jsonSource) scan(text []byte, place int64) (err error) {
	opener := text[0]
	if opener != '{' && opener != '[' {
		opener = '0'
	}
	if s.place = place; s.opener == 0 {
		s.opener = opener
	}
	if opener != s.opener {
		err = fmt.Errorf("%s is not a JSON value of the same form as the first", quote(string(text)))
	} else {
		err = s.scanner.scan(text)
	}
	if fault, ok := errors.AsType[cellFault](err); ok {
		return fault.error
	} else if err != nil {
		return fmt.Errorf("%s %d: %w", s.unit, place, err)
	}
	return nil
}

// jsonSampler visits the records of the sample.
type jsonSampler struct{ *jsonSource }

func (s jsonSampler) scalar(n *jsonNode, text []byte, _ bool) error {
	if n.profile == nil {
		n.profile = new(profile)
	}
	n.profile.add(&s.cellRules, text)
	return nil
}

func (s jsonSampler) array(n *jsonNode, length int) error {
	if n.length == 0 {
		n.length = length
	}
	if length > 0 && length != n.length && n == &s.scanner.root {
		return fmt.Errorf("the array has %s where the first has %d", count(length, "value"), n.length)
	}
	n.ragged = n.ragged || length > 0 && length != n.length
	return nil
}

// addColumns lists the columns at and below a node.
func (s *jsonSource) addColumns(n *jsonNode, list string, profiles *[]profile) {
	add := func(k kind, p profile) {
		n.column, s.byName[fold(n.name)] = len(s.columns), len(s.columns)
		s.columns, *profiles = append(s.columns, column{name: n.name, list: list, kind: k}), append(*profiles, p)
	}
	isRoot := n == &s.scanner.root
	isText := func(e *jsonNode) bool { return e.profile != nil && e.profile.kind() == text }
	switch {
	case n.ragged:
		add(nested, profile{})
	case !isRoot && len(n.elements) > 0 && isText(n.elements[0]):
		n.ragged = true
		add(text, profile{})
	case len(n.elements) == 0 && len(n.order) == 0 && n.profile != nil:
		add(numeric, *n.profile)
	case n.profile != nil && n.profile.kind() != empty && len(n.elements) == 0:
		add(nested, profile{})
	default:
		if list == "" && !isRoot && len(n.elements) > 0 {
			list = n.name
		}
		for _, child := range slices.Concat(n.order, n.elements[:min(n.length, len(n.elements))]) {
			s.addColumns(child, list, profiles)
		}
	}
}

// expect adds the wanted fields that the sample lacks.
func (s *jsonSource) expect(fields []field) {
	for _, f := range fields {
		if _, ok := s.byName[fold(f.name)]; !ok && s.named && f.name != "" {
			s.byName[fold(f.name)] = len(s.columns)
			s.columns, s.marks = append(s.columns, column{name: f.name, kind: empty}), append(s.marks, 0)
		}
	}
}

func (s *jsonSource) read(b *block) error {
	for !b.full() {
		var r jsonRecord
		if len(s.queue) > 0 {
			r, s.queue[0] = s.queue[0], jsonRecord{}
			s.queue = s.queue[1:]
		} else if s.fault != nil || s.opts.Live && b.rows > 0 && !s.framer.ready() {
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

func (s *jsonSource) readRecord(b *block, text []byte, place int64) error {
	s.unit = "record"
	return s.readRow(b, trimCell(text), place)
}

func (s *jsonSource) readRow(b *block, text []byte, place int64) error {
	if len(text) == 0 {
		return nil
	}
	if s.block != b {
		s.block = b
		s.markUse(&s.scanner.root)
	}
	b.blankRow(b.rows)
	err := s.scan(text, place)
	if err == nil {
		b.endRow(place)
	}
	return err
}

// markUse flags the nodes at or above a column that is read.
func (s *jsonSource) markUse(n *jsonNode) bool {
	n.inUse = n.column >= 0 && s.block.targets[n.column].role >= asValue
	for _, child := range slices.Concat(n.order, n.elements) {
		n.inUse = s.markUse(child) || n.inUse
	}
	return n.inUse
}

func (s *jsonSource) scalar(n *jsonNode, text []byte, isString bool) error {
	if n.column == unbound && len(text) > 0 {
		if n.inUse && !s.isAbsent(text) {
			return fmt.Errorf("%s is %s where earlier records have an array or object", quote(n.name), quote(string(text)))
		}
		s.bind(n, text, isString)
	}
	if n.column < 0 {
		return nil
	}
	b := s.block
	if t := b.targets[n.column]; t.role >= asValue && !isString {
		if v, used := number.Prefix(text, '.'); used == len(text) && used > 0 {
			b.setNumber(b.rows, t, v)
			return nil
		}
	}
	if err := s.store(b, b.rows, n.column, text, s.place); err != nil {
		return cellFault{err}
	}
	return nil
}

// bind finds the column of a field that was not in the sample, such as one in another letter case.
func (s *jsonSource) bind(n *jsonNode, text []byte, isString bool) {
	if j, ok := s.byName[fold(n.name)]; ok {
		n.column = j
		s.markUse(&s.scanner.root)
		return
	}
	if n.inUse {
		return
	}
	n.column = unwanted
	if v, _ := s.classify(text); !isString && !math.IsNaN(v) && len(s.opts.Columns) == 0 && s.late < 3 {
		s.late++
		s.warnings = append(s.warnings, fmt.Sprintf("the field %s first appears at %s %d, too late to become a column", quote(n.name), s.unit, s.place))
	}
}

func (s *jsonSource) array(n *jsonNode, length int) error {
	if n.length == 0 && n.column < 0 {
		n.length = length
	}
	switch {
	case !n.inUse || length == 0 || length == n.length && n.column < 0:
		return nil
	case n.column >= 0:
		return fmt.Errorf("%s is an array where a single value is expected", quote(n.name))
	case n == &s.scanner.root:
		return fmt.Errorf("the array has %s where the first has %d", count(length, "value"), n.length)
	}
	return fmt.Errorf("%s has %s where earlier records have %d; --exclude leaves it out", quote(n.name), count(length, "value"), n.length)
}
