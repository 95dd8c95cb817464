package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// CellRules turns cells of text into values, for every format that has such cells.
type CellRules struct {
	Table
	Opts            *Options
	Marks           []byte // each column's decimal mark, or 0 while it has shown none
	NewMark         bool   // a column has shown its mark since the source last cleared this
	MixesTypes      bool   // true numbers, spelled with a point, stand among the text
	Semicolons      bool   // the delimiter is that of countries with decimal commas
	mended, unified []byte
	strayText       []int // the columns that have been warned of
}

// TrimCell removes the space around a cell.
func TrimCell(cell []byte) []byte {
	if n := len(cell); n == 0 || cell[0]-'!' <= '~'-'!' && cell[n-1]-'!' <= '~'-'!' {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\ufeff' || r == '\u200b'
	})
}

// IsAbsent knows the markers that mean "no value" in a column of any kind.
func (c *CellRules) IsAbsent(cell []byte) bool {
	switch string(cell) {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "NaT", "null", "NULL", "#N/A", "<NA>", `\N`:
		return true
	}
	for _, marker := range c.Opts.NA {
		if string(cell) == strings.TrimSpace(marker) {
			return true
		}
	}
	return false
}

// NumberWord reads the words that may stand in a numeric column, in any letter case.
func NumberWord(cell []byte) (float64, bool) {
	var lower [12]byte
	if len(cell) > len(lower) {
		return 0, false
	}
	for i, c := range cell {
		lower[i] = c
		if c >= 'A' && c <= 'Z' {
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

// A Reading is what a cell can mean before its column's decimal mark is known.
type Reading uint8

// The readings.
const (
	absent       Reading = iota
	Words                // no number
	Whole                // the same number with either mark
	withPoint            // 1.5 or 1,234.5
	withComma            // 1,5 or 1.234,5
	pointOrGroup         // 1.234
	commaOrGroup         // 1,234
)

// IsNumber reports whether some decimal mark makes the cell a number.
func (r Reading) IsNumber() bool { return r >= Whole }

// Classify reads a trimmed cell. The value of 1.234 or 1,234 is that with a decimal point.
func (c *CellRules) Classify(cell []byte) (float64, Reading) {
	if c.IsAbsent(cell) || isPlaceholder(cell) {
		return math.NaN(), absent
	}
	if v, n := number.Prefix(cell, '.'); n == len(cell) { // most cells, and the sample has many
		if _, fraction, hasPoint := bytes.Cut(cell, []byte(".")); !hasPoint {
			return v, Whole
		} else if len(fraction) < 3 || len(fraction) > 3 && fraction[3]-'0' <= 9 {
			return v, withPoint
		}
	}
	point, pointOK := number.Written(cell, '.')
	comma, commaOK := number.Written(cell, ',')
	switch {
	case pointOK && commaOK && point == comma:
		return point, Whole
	case pointOK && commaOK && math.Abs(point) < math.Abs(comma):
		return point, pointOrGroup
	case pointOK && commaOK:
		return point, commaOrGroup
	case pointOK:
		return point, withPoint
	case commaOK:
		return comma, withComma
	}
	switch v, ok := NumberWord(cell); {
	case !ok:
		return 0, Words
	case math.IsNaN(v):
		return v, absent
	default:
		return v, Whole
	}
}

var errWords = errors.New("not a number")

// number reads a trimmed cell of column j, giving NaN for a missing one.
func (c *CellRules) number(j int, cell []byte) (float64, error) {
	mark := c.Marks[j]
	if v, n := number.Prefix(cell, '.'); n == len(cell) && n > 0 && mark == '.' {
		return v, nil
	}
	v, reading := c.Classify(cell)
	switch {
	case reading == Words:
		if v, ok := c.Measure(j, cell); ok {
			return v, nil
		}
		return math.NaN(), errWords
	case reading == absent || reading == Whole:
	case reading == commaOrGroup && mark == 0, reading == pointOrGroup && mark == ',' && c.MixesTypes && c.Opts.Decimal == "":
		return math.NaN(), fmt.Errorf("%s may have decimals or separated thousands; give the decimal mark with `Decimal` \",\" or `Decimal` \".\"", Quote(string(cell)))
	case mark == 0 && reading == withComma:
		c.Marks[j], c.NewMark = ',', true
	case mark == 0:
		c.Marks[j], c.NewMark = '.', true
	case reading == withComma && mark == '.', reading == withPoint && mark == ',' && !c.MixesTypes:
		return math.NaN(), fmt.Errorf("%s is not a number with the decimal mark %q, which this column uses; `Decimal` sets the mark", Quote(string(cell)), string(mark))
	case mark == ',' && reading != withPoint:
		v, _ = number.Written(cell, ',')
	}
	return v, nil
}

// Store puts a cell of column j into a row of the block.
func (c *CellRules) Store(b *Block, row, j int, cell []byte, place int64) error {
	return c.StoreAs(b, row, j, b.Targets[j], cell, place)
}

// StoreAs is Store with a target of the caller's.
func (c *CellRules) StoreAs(b *Block, row, j int, t Target, cell []byte, place int64) error {
	cell = TrimCell(cell)
	switch {
	case t.Role == Ignored:
	case t.Role == Watched:
		if _, reading := c.Classify(cell); reading.IsNumber() {
			b.Targets[j].Role = Ignored
			c.Warn("column %s was left out because it is empty at first, but it has numbers from %s %d on; name it in `Columns` to use it", c.Label(j), c.Unit, place)
		}
	case t.Role == AsList:
		return c.storeList(b, row, j, t.List, cell, place)
	case t.Role == AsCategory:
		c.storeCategory(b, row, j, t, cell)
	case t.OnlyText():
		c.KeepText(b, row, t, cell)
	default:
		return c.storeNumber(b, row, j, t, cell, place)
	}
	return nil
}

// storeNumber keeps a cell that is no number as text, if the target allows that.
func (c *CellRules) storeNumber(b *Block, row, j int, t Target, cell []byte, place int64) error {
	v, err := c.number(j, cell)
	b.setValue(row, t, v)
	switch isWords := errors.Is(err, errWords); {
	case t.Keep > KeepNumbers: // its text is wanted in any case
	case err == nil:
		return nil
	case isWords && t.Keep == KeepNothing:
		return c.CellError(place, j, fmt.Errorf("%s is not a number; `NA` makes it a missing cell, and `Exclude` leaves the column out", Quote(string(cell))))
	case !isWords && t.Role != AsCells:
		return c.CellError(place, j, err)
	case c.isFirstStray(j): // the cell may be personal, and warnings reach pages, JSON and notifications
		c.Warn("column %s has text among its numbers, first at %s %d; `NA` makes such text a missing cell", c.Label(j), c.Unit, place)
	}
	c.KeepText(b, row, t, cell)
	return nil
}

// storeCategory goes by value, in the encoding and in the text that it keeps.
func (c *CellRules) storeCategory(b *Block, row, j int, t Target, cell []byte) {
	v, isNumber := c.categoryNumber(j, cell)
	switch {
	case c.IsAbsent(cell):
		EncodeNumber(b.category(row, t), b.Seed, math.NaN())
	case isNumber && math.Abs(v) < maxExact:
		b.SetNumber(row, t, v)
		return
	case isNumber:
		EncodeNumber(b.category(row, t), b.Seed, v)
	default:
		c.mended = appendUTF8(c.mended[:0], cell)
		c.unified = norm.NFC.Append(c.unified[:0], c.mended...)
		EncodeText(b.category(row, t), b.Seed, c.unified)
	}
	if t.Keep != KeepNothing {
		c.KeepText(b, row, t, cell)
	}
}

func (c *CellRules) categoryNumber(j int, cell []byte) (float64, bool) {
	if v, n := number.Prefix(cell, cmp.Or(c.Marks[j], '.')); n == len(cell) && IsFinite(v) {
		return v, true
	}
	v, ok := NumberWord(cell)
	return v, ok && IsFinite(v)
}

// IsBlank reports a trimmed cell that stands for a missing number or time.
func (c *CellRules) IsBlank(cell []byte) bool {
	if len(cell) > len("-nan(ind)") && len(c.Opts.NA) == 0 { // most times
		return false
	}
	_, reading := c.Classify(cell)
	return reading == absent
}
