package table

import (
	"bytes"
	"hash/crc32"
	"math"
	"regexp"
	"slices"
	"sync"
)

// A Profile sums up the sampled cells of one column.
type Profile struct {
	readings       [commaOrGroup + 1]int32
	dates          int32
	spelled        spelled
	lenient        bool // see Options.Table
	numbers, words distinct
	labels         Trend // of the digits in its words
	Trend
}

// spelled counts the words of a column that stand for numbers all the same.
type spelled struct {
	lists, abridged, durations int32
	length                     int32 // of the lists; -1 if it varies
	hasClock                   bool
}

func (s *spelled) add(cell []byte) {
	switch length := int32(scanList(cell, nil)); {
	case length == abridged:
		s.abridged++
	case length >= 0:
		if s.lists++; s.length == 0 {
			s.length = length
		} else if length > 0 && length != s.length {
			s.length = -1
		}
	default:
		if _, hasClock, ok := parseDuration(cell); ok {
			s.durations, s.hasClock = s.durations+1, s.hasClock || hasClock
		}
	}
}

// judgeSpelled recognises a column of lists or durations.
func (c *CellRules) judgeSpelled(p *Profile, column *Column) {
	switch s, filled := p.spelled, p.Count+p.readings[Words]; {
	case 2*s.abridged > filled:
		column.Kind = Abridged
	case 2*s.lists > filled && s.length >= 2:
		column.Kind, column.Length = Text, int(s.length)
	case 10*s.durations > 9*filled && p.Count == 0:
		// Whole days alone may as well be categories, such as the lengths of plans.
		if column.Kind, column.Duration = NumberText, true; s.hasClock {
			column.Kind = Numeric
		}
		c.NoteDurations()
	case column.Kind == Text && 10*p.labels.Count > 9*filled:
		column.Suspect = p.labels.reason().String()
	}
}

// NoteDurations tells the unit in which a source gives its durations.
func (t *Table) NoteDurations() { t.Notes = AppendNew(t.Notes, "durations are read in seconds") }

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
	if p.lenient = c.Opts.Table; p.lenient && isPlaceholder(cell) {
		reading = absent
	}
	p.readings[reading]++
	if reading.IsNumber() {
		p.numbers.add(cell)
		p.Follow(v)
		p.Huge = p.Huge || math.Abs(v) >= maxExact && len(bytes.TrimLeft(cell, "-0123456789")) == 0 && len(cell) <= 40
	} else if reading == Words {
		p.words.add(cell)
		p.spelled.add(cell)
		if v, ok := digitsIn(cell); ok {
			p.labels.Follow(v)
		}
		if p.readings[Words] <= datesTried && looksLikeDate(cell) {
			p.dates++
		}
	}
}

// Kind takes a column for numeric if most of its cells are, or if its text is a few markers among
// more varied numbers. Its text is then an error that can be pointed at.
func (p *Profile) Kind() Kind {
	texts := p.readings[Words]
	switch dated := 2*p.dates > min(texts, datesTried); {
	case p.Count == 0 && texts == 0:
		return Empty
	case p.Count > 0 && 20*texts > p.Count+texts && int(p.words.n) == len(p.words.seen) && !dated:
		return MostlyText // codes, of which some are plain numbers
	case p.Count >= texts || p.numbers.n > p.words.n:
		return Numeric
	case dated:
		return Date
	case p.Count > 0:
		return MostlyText
	}
	return Text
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

// Judge sets the kinds and decimal marks of the columns. A column that does not prove its mark
// takes that of the others, but 1.234 becomes a thousand without asking only if pointsMayGroup.
func (c *CellRules) Judge(profiles []Profile, pointsMayGroup bool) {
	var points, commas bool
	for j := range profiles {
		p, column := &profiles[j], &c.Columns[j]
		if column.Kind == Numeric {
			column.Kind = p.Kind()
			c.judgeSpelled(p, column)
		}
		if column.Kind == Numeric && !column.Duration {
			p.Describe(column)
			column.Mixed = 50*p.readings[Words] > p.Count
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
		if dotted && pointsMayGroup && c.Opts.Decimal == "" && p.Mark() == 0 && c.Columns[j].Kind == Numeric {
			c.doubtPoints(j, p, points && !commas)
		}
	}
}

// doubtPoints speaks up about a column whose only points stand before three digits.
func (c *CellRules) doubtPoints(j int, p *Profile, pointsProven bool) {
	if c.Marks[j] == ',' {
		c.Notes = AppendNew(c.Notes, "the file has decimal commas, so points as in 1.234 are read as separating thousands")
	} else if !pointsProven && (p.readings[Whole] > 0 || c.Semicolons) {
		c.Warnings = AppendNew(c.Warnings, "numbers such as 1.234 are read as having decimals; if the point separates thousands, give `Decimal` \",\"")
	}
}

// JudgeStrings describes a column that its format declares to be text.
func (c *CellRules) JudgeStrings(p *Profile, column *Column) {
	switch column.Kind = p.Kind(); {
	case column.Kind != Numeric:
	case p.readings[Words] > 0 && !p.lenient:
		column.Kind = MostlyText
	case p.Huge:
		column.Kind = Text
	default:
		column.Kind, column.Suspect = NumberText, p.reason().String()
	}
	c.judgeSpelled(p, column)
}
