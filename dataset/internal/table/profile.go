package table

import (
	"bytes"
	"hash/crc32"
	"math"
	"regexp"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/schema"
)

// A Profile sums up the sampled cells of one column.
type Profile struct {
	Trend
	readings       [commaOrGroup + 1]int32
	dates          int32
	numbers, words distinct
	lists          listProfile
	measures       measureProfile
	labels         Trend // of the digits in its words
}

type listProfile struct {
	count, abridged int32
	length          int32 // -1 if it varies
	hasWords        bool
}

func (l *listProfile) add(cell []byte) {
	switch length, words := measureList(cell); {
	case length == abridged:
		l.abridged++
	case length >= 2 || length >= 0 && cell[0] != '(': // a word in brackets, such as (none), is no list
		l.count++
		l.hasWords = l.hasWords || words > 0
		if l.length == 0 {
			l.length = int32(length)
		} else if length > 0 && int32(length) != l.length {
			l.length = -1
		}
	}
}

// A measureProfile follows the measures that have the unit of the first.
type measureProfile struct {
	Trend
	unit                   string
	hasTimedelta, hasClock bool
}

func (m *measureProfile) add(cell []byte) {
	v, unit, ok := parseMeasure(cell)
	if ok && m.Count == 0 {
		m.unit = string(unit)
	}
	if ok && string(unit) == m.unit {
		m.Follow(v)
		_, isTimedelta := parseTimedelta(cell)
		_, isClock := parseClock(cell)
		m.hasTimedelta, m.hasClock = m.hasTimedelta || isTimedelta, m.hasClock || isClock
	}
}

// describe says what a column of text cells holds.
func (c *CellRules) describe(p *Profile, column *Column) {
	p.setKind(column)
	switch lists, filled := p.lists, p.Count+p.readings[Words]; {
	case 2*lists.abridged > filled:
		column.LeaveOut(schema.Abridged)
	case 2*lists.count > filled && lists.hasWords:
		column.SetList(schema.Text)
	case 2*lists.count > filled && lists.length >= 2:
		column.Kind, column.Length = schema.Text, int(lists.length)
	case 2*lists.count > filled && lists.length == 0:
		column.Kind = schema.Blank
	case 2*lists.count > filled:
		column.SetList(schema.Number)
	case 2*p.measures.Count > filled && 10*(p.measures.Count+p.Count) > 9*filled:
		c.describeMeasures(&p.measures, column)
	case column.Kind == schema.Number:
		p.Describe(column)
	case column.Kind == schema.Text && 10*p.labels.Count > 9*p.readings[Words]:
		column.Reason = p.labels.labelReason()
	}
}

func (c *CellRules) describeMeasures(m *measureProfile, column *Column) {
	// Only pandas' durations are among the values unasked, as they are where a format stores them.
	*column = NewColumn(column.Name, schema.Number)
	column.Measures, column.Unit, column.Spelled = true, m.unit, !m.hasTimedelta
	if m.hasClock && !m.hasTimedelta {
		m.describeClock(column)
	}
	if m.unit == "" && column.Reason == schema.Compared {
		c.NoteDurations()
	}
}

// NoteDurations tells the unit in which a source gives its durations.
func (t *Table) NoteDurations() { t.Note("durations are read in seconds") }

// datesTried is how many of a column's words are held against the forms of dates.
const datesTried = 50

// distinct counts different values, up to a few.
type distinct struct {
	seen [4]uint32
	n    uint8
}

func (d *distinct) add(cell []byte) {
	if int(d.n) == len(d.seen) {
		return
	}
	if sum := crc32.ChecksumIEEE(cell); !slices.Contains(d.seen[:d.n], sum) {
		d.seen[d.n] = sum
		d.n++
	}
}

// Add takes one sampled cell.
func (p *Profile) Add(c *CellRules, cell []byte) {
	cell = TrimCell(cell)
	v, reading := c.Classify(cell)
	p.readings[reading]++
	if reading.IsNumber() {
		p.numbers.add(cell)
		p.Follow(v)
		p.Huge = p.Huge || math.Abs(v) >= maxExact && len(bytes.TrimLeft(cell, "-0123456789")) == 0 && len(cell) <= 40
	} else if reading == Words {
		p.words.add(cell)
		p.lists.add(cell)
		p.measures.add(cell)
		if v, ok := digitsIn(cell); ok {
			p.labels.Follow(v)
		}
		if p.readings[Words] <= datesTried && looksLikeDate(cell) {
			p.dates++
		}
	}
}

// IsText reports whether the cells are words, without a number among them.
func (p *Profile) IsText() bool { return p.Count == 0 && p.readings[Words] > 0 }

// IsBlank reports whether no cell is filled.
func (p *Profile) IsBlank() bool { return p.Count+p.readings[Words] == 0 }

// setKind takes a column for numbers if most of its cells are, or if its text is a few markers among more varied numbers.
func (p *Profile) setKind(column *Column) {
	texts := p.readings[Words]
	switch dated := 2*p.dates > min(texts, datesTried); {
	case p.IsBlank():
		column.Kind = schema.Blank
	case p.Count > 0 && 20*texts > p.Count+texts && int(p.words.n) == len(p.words.seen) && !dated:
		column.Kind, column.Mixed = schema.Text, true // codes, of which some are plain numbers
	case p.Count >= texts || p.numbers.n > p.words.n:
		column.Kind, column.Mixed = schema.Number, 50*texts > p.Count
	case dated:
		column.LeaveOut(schema.Times)
	default:
		column.Kind, column.Mixed = schema.Text, p.Count > 0
	}
}

// dateForm matches dates, months and times of day in the usual orders, with numbers or English names.
var dateForm = sync.OnceValue(func() *regexp.Regexp {
	const month = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	return regexp.MustCompile(`(?i)^((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{4}[-/. ]\d\d?[-/. ]\d\d?|\d\d?[-/]\d\d?[-/]\d\d(\d\d)?|\d\d?\. ?\d\d?\. ?\d{4}|` +
		`\d\d\.\d\d\.\d\d|\d\d?:\d\d|(19|20)\d\d-([01]\d|w\d\d|q[1-4])$|\d{8}t\d{4,6}|\d{4}年\d\d?月.*|\d\d?[-/ ]` + month + `[-/ ]\d{2,4}|` + month + ` +(\d\d?,? )?\d{2,4})($|[^0-9])`)
})

func looksLikeDate(cell []byte) bool {
	return len(cell) >= len("1:30") && len(cell) <= 48 && bytes.ContainsAny(cell, "0123456789") && dateForm().Match(cell)
}

// Mark returns the decimal mark that the column's own cells prove, or 0.
func (p *Profile) Mark() byte {
	switch point, comma := p.readings[withPoint], p.readings[withComma]; {
	case comma > point:
		return ','
	case point > 0:
		return '.'
	}
	return 0
}

// Judge sets the decimal marks of the columns, and the kinds of those that are still blank.
// A column that does not prove its mark
// takes that of the others, but 1.234 becomes a thousand without asking only if pointsMayGroup.
func (c *CellRules) Judge(profiles []Profile, pointsMayGroup bool) {
	var points, commas bool
	for j := range profiles {
		p, column := &profiles[j], &c.Columns[j]
		if column.Kind == schema.Blank {
			c.describe(p, column)
		}
		if column.Kind == schema.Number {
			points, commas = points || p.Mark() == '.', commas || p.Mark() == ','
		}
	}
	c.Marks = make([]byte, len(profiles))
	for j := range profiles {
		p := &profiles[j]
		dotted := p.readings[pointOrGroup] > 0
		switch {
		case c.MixesTypes && p.Mark() == '.':
			c.Marks[j] = '.' // true numbers, whatever the text cells elsewhere use
		case c.Opts.Decimal != "":
			c.Marks[j] = c.Opts.Decimal[0]
		case p.Mark() != 0:
			c.Marks[j] = p.Mark()
		case commas && !points && (pointsMayGroup || c.MixesTypes || !dotted):
			c.Marks[j] = ','
		case points && !commas || dotted && p.readings[commaOrGroup] == 0:
			c.Marks[j] = '.'
		}
		if dotted && pointsMayGroup && c.Opts.Decimal == "" && p.Mark() == 0 && c.Columns[j].Kind == schema.Number {
			c.doubtPoints(j, p, points && !commas)
		}
	}
}

// doubtPoints speaks up about a column whose only points stand before three digits.
func (c *CellRules) doubtPoints(j int, p *Profile, pointsProven bool) {
	if c.Marks[j] == ',' {
		c.Note("the file has decimal commas, so points as in 1.234 are read as separating thousands")
	} else if !pointsProven && (p.readings[Whole] > 0 || c.Semicolons) {
		c.Warn("numbers such as 1.234 are read as having decimals; if the point separates thousands, give `Decimal` \",\"")
	}
}

// JudgeStrings describes a column that its format declares to be text.
func (c *CellRules) JudgeStrings(p *Profile, column *Column) {
	c.describe(p, column)
	switch {
	case column.Kind != schema.Number || column.Measures:
	case p.Huge:
		column.Kind, column.Codes = schema.Text, false
	default:
		column.Spelled = true
	}
}
