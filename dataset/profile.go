package dataset

import (
	"bytes"
	"hash/crc32"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// A profile sums up the sampled cells of one column.
type profile struct {
	readings       [commaOrGroup + 1]int32
	dates          int32
	numbers, words distinct
	trend
}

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

func (p *profile) add(c *cellRules, cell []byte) {
	cell = trimCell(cell)
	v, reading := c.classify(cell)
	p.readings[reading]++
	if reading.isNumber() {
		p.numbers.add(cell)
		p.follow(v)
	} else if reading == words {
		p.words.add(cell)
		if looksLikeDate(cell) {
			p.dates++
		}
	}
}

// kind takes a column for numeric if most of its cells are, or if its text is a few markers among
// more varied numbers. Its text is then an error that can be pointed at.
func (p *profile) kind() kind {
	switch texts := p.readings[words]; {
	case p.count == 0 && texts == 0:
		return empty
	case p.count >= texts || p.numbers.n > p.words.n:
		return numeric
	case 2*p.dates > texts:
		return date
	case p.count > 0:
		return mostlyText
	}
	return text
}

// looksLikeDate accepts dates and times of day in any usual order. It only chooses a word for a note.
func looksLikeDate(cell []byte) bool {
	if len(cell) < len("1:30") || len(cell) > 40 || !unicode.IsDigit(rune(cell[0])) {
		return false
	}
	head := cell[:min(len(cell), len("2025-01-31"))]
	for _, separator := range []string{"-", "/", ".", " "} {
		if bytes.Count(head, []byte(separator)) == 2 {
			return true
		}
	}
	return cell[1] == ':' || cell[2] == ':'
}

// mark returns the decimal mark that the column's own cells prove, or 0.
func (p *profile) mark() byte {
	switch point, comma := p.readings[withPoint], p.readings[withComma]; {
	case comma > point:
		return ','
	case point > 0:
		return '.'
	}
	return 0
}

// judge sets the kinds and decimal marks of the columns. A column that does not prove its mark
// takes that of the others, but 1.234 becomes a thousand without asking only if pointsMayGroup.
func (c *cellRules) judge(profiles []profile, pointsMayGroup bool) {
	var points, commas bool
	for j := range profiles {
		p, column := &profiles[j], &c.columns[j]
		if column.kind == numeric {
			column.kind = p.kind()
		}
		if column.kind == numeric {
			column.suspect = p.suspect(column.name)
			points, commas = points || p.mark() == '.', commas || p.mark() == ','
		}
	}
	c.marks = make([]byte, len(profiles))
	for j := range profiles {
		p := &profiles[j]
		dotted := p.readings[pointOrGroup] > 0
		switch {
		case c.mixesTypes && p.mark() == '.':
			c.marks[j] = '.' // true numbers, whatever the text cells elsewhere use
		case c.opts.Decimal != "":
			c.marks[j] = c.opts.Decimal[0]
		case p.mark() != 0:
			c.marks[j] = p.mark()
		case commas && !points && (pointsMayGroup || c.mixesTypes || !dotted):
			c.marks[j] = ','
		case points && !commas || dotted && p.readings[commaOrGroup] == 0:
			c.marks[j] = '.'
		}
		if dotted && pointsMayGroup && c.opts.Decimal == "" && p.mark() == 0 && c.columns[j].kind == numeric {
			c.doubtPoints(j, p, points && !commas)
		}
	}
}

// doubtPoints speaks up about a column whose only points stand before three digits.
func (c *cellRules) doubtPoints(j int, p *profile, pointsProven bool) {
	if c.marks[j] == ',' {
		c.notes = appendNew(c.notes, "the file has decimal commas, so points as in 1.234 are read as separating thousands")
	} else if !pointsProven && (p.readings[whole] > 0 || c.semicolons) {
		c.warnings = appendNew(c.warnings, `numbers such as 1.234 are read as having decimals; if the point separates thousands, give --decimal ","`)
	}
}

// A trend follows the sampled numbers of a column, to tell ids and clocks from measurements.
type trend struct {
	count, rises, unitSteps, falls, fractions int32
	first, last                               float64
}

func (t *trend) follow(v float64) {
	switch {
	case t.count == 0:
		t.first = v
	case v == t.last+1:
		t.unitSteps++
		t.rises++
	case v > t.last:
		t.rises++
	case v < t.last:
		t.falls++
	}
	if v != math.Trunc(v) {
		t.fractions++
	}
	t.last = v
	t.count++
}

var (
	idName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i:(^|[^a-z])(id|uid|idx)$|^(index|key|row|serial|seq)$)|[a-z]I[dD]$`)
	})
	clockName = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)(^|[^a-z])(t|ts|time|date|datetime|day|epoch|step|frame|at)($|[^a-z])`)
	})
)

// suspect returns what the column resembles if that is not a measurement.
func (t *trend) suspect(name string) string {
	const enough = 20 // rows, for a pattern to count without a telling name
	rising := t.falls == 0 && t.rises > 0
	isEpoch := func(v float64) bool {
		year := unixTime(v).Year()
		return year >= 2001 && year < 2050
	}
	switch {
	case t.count < 2:
		return ""
	case strings.Contains(strings.ToLower(name), "timestamp"),
		rising && t.count >= enough && isEpoch(t.first) && isEpoch(t.last),
		(rising || isEpoch(t.first) && isEpoch(t.last)) && clockName().MatchString(name):
		return "a clock"
	case t.fractions == 0 && (t.count >= enough && t.unitSteps == t.count-1 || idName().MatchString(name)):
		return "an id"
	}
	return ""
}
