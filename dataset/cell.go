package dataset

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// cellRules turns cells of text into values, for every format that has such cells.
type cellRules struct {
	table
	opts            *Options
	marks           []byte // each column's decimal mark, or 0 while it has shown none
	mixesTypes      bool   // true numbers, spelled with a point, stand among the text
	semicolons      bool   // the delimiter is that of countries with decimal commas
	times           timeParser
	mended, unified []byte
}

func trimCell(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' <= '~'-'!' && cell[n-1]-'!' <= '~'-'!' {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\ufeff' || r == '\u200b'
	})
}

// isAbsent knows the markers that mean "no value" in a column of any kind.
func (c *cellRules) isAbsent(cell []byte) bool {
	switch string(cell) {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "NaT", "null", "NULL", "#N/A", "<NA>", `\N`:
		return true
	}
	for _, marker := range c.opts.NA {
		if string(cell) == strings.TrimSpace(marker) {
			return true
		}
	}
	return false
}

// numberWord reads the words that may stand in a numeric column, in any letter case.
func numberWord(cell []byte) (float64, bool) {
	var lower [12]byte
	if len(cell) > len(lower) {
		return 0, false
	}
	for i, c := range cell {
		if lower[i] = c; c >= 'A' && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	switch string(lower[:len(cell)]) {
	case "true":
		return 1, true
	case "false":
		return 0, true
	case "na", "n/a", "nan", "-nan", "+nan", "-nan(ind)", "null", "none", "nil",
		"inf", "-inf", "+inf", "infinity", "-infinity", "+infinity", "∞", "-∞", "1.#inf", "-1.#inf", "1.#qnan", "-1.#ind",
		"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return math.NaN(), true
	}
	return 0, false
}

// A reading is what a cell can mean before its column's decimal mark is known.
type reading uint8

const (
	absent       reading = iota
	words                // no number
	whole                // the same number with either mark
	withPoint            // 1.5 or 1,234.5
	withComma            // 1,5 or 1.234,5
	pointOrGroup         // 1.234
	commaOrGroup         // 1,234
)

func (r reading) isNumber() bool { return r >= whole }

// classify reads a trimmed cell. The value of 1.234 or 1,234 is that with a decimal point.
func (c *cellRules) classify(cell []byte) (float64, reading) {
	if c.isAbsent(cell) {
		return math.NaN(), absent
	}
	point, pointOK := number.Written(cell, '.')
	comma, commaOK := number.Written(cell, ',')
	switch {
	case pointOK && commaOK && point == comma:
		return point, whole
	case pointOK && commaOK && math.Abs(point) < math.Abs(comma):
		return point, pointOrGroup
	case pointOK && commaOK:
		return point, commaOrGroup
	case pointOK:
		return point, withPoint
	case commaOK:
		return comma, withComma
	}
	switch v, ok := numberWord(cell); {
	case !ok:
		return 0, words
	case math.IsNaN(v):
		return v, absent
	default:
		return v, whole
	}
}

// number reads a trimmed cell of column j, giving NaN for a missing one.
func (c *cellRules) number(j int, cell []byte) (float64, error) {
	mark := c.marks[j]
	if v, n := number.Prefix(cell, '.'); n == len(cell) && n > 0 && mark == '.' {
		return v, nil
	}
	v, reading := c.classify(cell)
	switch {
	case reading == words:
		return 0, fmt.Errorf("%s is not a number; --na makes it a missing cell, and --exclude leaves the column out", quote(string(cell)))
	case reading == absent || reading == whole:
	case reading == commaOrGroup && mark == 0, reading == pointOrGroup && mark == ',' && c.mixesTypes && c.opts.Decimal == "":
		return 0, fmt.Errorf(`%s may have decimals or separated thousands; give the decimal mark with --decimal "," or --decimal "."`, quote(string(cell)))
	case mark == 0 && reading == withComma:
		c.marks[j] = ','
	case mark == 0:
		c.marks[j] = '.'
	case reading == withComma && mark == '.', reading == withPoint && mark == ',' && !c.mixesTypes:
		return 0, fmt.Errorf("%s is not a number with the decimal mark %q, which this column uses; --decimal sets the mark", quote(string(cell)), string(mark))
	case mark == ',' && reading != withPoint:
		v, _ = number.Written(cell, ',')
	}
	return v, nil
}

// store puts a cell of column j into a row of the block.
func (c *cellRules) store(b *block, row, j int, cell []byte, place int64) (err error) {
	switch t := b.targets[j]; t.role {
	case asValue, asWeight:
		var v float64
		v, err = c.number(j, trimCell(cell))
		b.setNumber(row, t, v)
	case asCategory:
		c.storeCategory(b.category(row, t), b.seed, j, trimCell(cell))
	case asTime:
		b.times[row], err = c.time(j, trimCell(cell))
	case watched:
		if _, reading := c.classify(trimCell(cell)); reading.isNumber() {
			b.targets[j].role = ignored
			c.warnings = append(c.warnings, fmt.Sprintf("column %s was left out because it is empty at first, but it has numbers from %s %d on; name it in --columns to use it",
				c.label(j), c.unit, place))
		}
	}
	if err != nil {
		return c.cellError(place, j, err)
	}
	return nil
}

func (c *cellRules) storeCategory(dst []float64, seed uint64, j int, cell []byte) {
	mark := c.marks[j]
	if mark == 0 {
		mark = '.'
	}
	if c.isAbsent(cell) {
		encodeNumber(dst, seed, math.NaN())
	} else if v, n := number.Prefix(cell, mark); n == len(cell) && isFinite(v) {
		encodeNumber(dst, seed, v)
	} else if v, ok := numberWord(cell); ok && isFinite(v) {
		encodeNumber(dst, seed, v)
	} else {
		c.mended = appendUTF8(c.mended[:0], cell)
		c.unified = norm.NFC.Append(c.unified[:0], c.mended...)
		encodeText(dst, seed, c.unified)
	}
}

func (c *cellRules) time(j int, cell []byte) (time.Time, error) {
	if v, reading := c.classify(cell); reading == words {
		if t, ok := c.times.parse(cell); ok {
			return t, nil
		}
		return time.Time{}, fmt.Errorf("%s is not a time with the year first, such as 2025-01-31T14:30:00Z, nor a Unix time", quote(string(cell)))
	} else if reading == whole && len(cell) == len("20250131") && v >= 19e6 && v < 22e6 {
		if t, err := time.Parse("20060102", string(cell)); err == nil {
			return t, nil
		}
	}
	v, err := c.number(j, cell)
	return unixTime(v), err
}
