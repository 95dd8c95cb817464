package category

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

// The rules for which values keep their names. docs/privacy.md states them for users.
const (
	// A value needs leastRows rows. Two will do if they are smallShare of a column whose values mostly repeat.
	leastRows  = 5
	smallShare = 0.05
	// Among more than manyWords values, or manyCodes if it has a digit, a value must stand out: it has
	// outstandingShare of the rows, and outstandingFactor times the average.
	manyWords, manyCodes                = 128, 64
	outstandingShare, outstandingFactor = 0.01, 3
	// No value is named if a column has severalValues, and personalShare of its rows look personal.
	severalValues, personalShare = 10, 0.25
	// Text with more bytes, words or digits than these is free text or an id.
	mostBytes, mostWords, mostDigits = 64, 8, 5
)

// Patterns for the last words of a column's name.
const (
	person  = `(user|customer|client|patient|employee|person|member|visitor|account|session)`
	private = `((tele)?phone|ssn|passport)`
	number  = `[ _.-]?(id|no|number)`
)

var (
	// personalNumbers matches the ends of names such as "CustomerID" and "home_phone", but not "revenue_per_customer".
	personalNumbers = regexp.MustCompile(`(?i)^(` + person + number + `|` + private + `(` + number + `)?)$`)
	// personalText matches those of "customer", "email" and "last_name", but not "user_type" or "product_name".
	personalText  = regexp.MustCompile(`(?i)^(` + person + `|e-?mail|address|ip|(` + person + `|first|last|full|given|family|sur)[ _.-]?name)$`)
	streetAddress = regexp.MustCompile(`(?i)^\d+[a-z]?,? .*\b(street|st|road|rd|avenue|ave|av|lane|ln|drive|dr|way|boulevard|blvd|court|ct|place|pl|rue)\b|` +
		`(stra(ss|ß)e|str\.|weg|platz|straat|gatan|^calle .*|^via .*|^rua .*),? \d`)
	// roundAmount matches the labels of bands, such as "$50,000 to $74,999", whose many digits are no id.
	roundAmount = regexp.MustCompile(`[1-9]\d?\d?[,.]?000\D`)
)

// NamesPersonalNumbers reports whether a column's name says that it holds people's ids or telephone numbers.
func NamesPersonalNumbers(column string) bool { return endsIn(column, personalNumbers) }

func namesPersonalText(column string) bool {
	return strings.EqualFold(column, "name") || endsIn(column, personalNumbers) || endsIn(column, personalText)
}

// endsIn tries a pattern from the start of each word, which is many times faster than a search.
func endsIn(name string, pattern *regexp.Regexp) bool {
	isLetter := func(i int) bool { return i >= 0 && (name[i]|' ')-'a' < 26 }
	for i := range len(name) {
		if isLetter(i) && !isLetter(i-1) && pattern.MatchString(name[i:]) {
			return true
		}
	}
	return false
}

// Published returns the counts as they may be stored and shown. Values that may be personal have lost their names and
// are only in their buckets, unless the user has declared the column to be categorical.
func (c *Counts) Published(column string, isCategorical bool) Counts {
	all := c.Distinct()
	isNamed := func(Value) bool { return true }
	if !isCategorical {
		isNamed = c.naming(column, all)
	}
	published := Counts{total: c.total, slack: c.slack, repeats: c.repeats}
	published.distinct.merge(c.distinct)
	if c.dropped != nil {
		published.dropped = new(*c.dropped)
	}
	var named []Value
	for _, v := range c.values {
		v.Missed = min(v.Missed, c.mostDropped(v.Text))
		if isNamed(v) {
			named = append(named, v)
		} else {
			published.drop(v)
		}
	}
	slices.SortFunc(named, heaviestFirst)
	for _, v := range named {
		published.insert(v)
	}
	published.setDistinct(all, published.distinct.blurred())
	return published
}

// setDistinct records the number of values of published counts.
func (c *Counts) setDistinct(all float64, registers []uint8) {
	c.distinct = distinct{registers: registers, least: all, rows: c.total.Rows}
	if !c.IsExact() {
		c.distinct.unnamed = max(all-float64(len(c.values)), 0)
	}
}

// naming returns the test of whether a value keeps its name, in a column of so many distinct values.
func (c *Counts) naming(column string, distinct float64) func(Value) bool {
	rows := float64(c.total.Rows)
	if len(c.values) == 0 || namesPersonalText(column) || distinct >= severalValues && c.personalRows() >= personalShare*rows {
		return func(Value) bool { return false }
	}
	return func(v Value) bool {
		share, many := float64(v.Rows)/rows, float64(manyWords)
		if v.Rows < leastRows && (v.Rows < 2 || share < smallShare || distinct > rows/2) {
			return false
		}
		if countDigits(v.Text) > 0 {
			many = manyCodes
		}
		standsOut := share >= max(outstandingShare, outstandingFactor/distinct)
		return (distinct <= many || standsOut) && !looksPersonal(v.Text)
	}
}

// personalRows counts the rows of the kept values that look personal. Those seen once are not worth the time.
func (c *Counts) personalRows() (rows float64) {
	for _, v := range c.values {
		if v.Rows > 1 && looksPersonal(v.Text) {
			rows += float64(v.Rows)
		}
	}
	return rows
}

// looksPersonal reports whether text has the shape of an id, an address of any kind, a telephone number or free text.
func looksPersonal(text string) bool {
	spaces, digits := strings.Count(text, " "), countDigits(text)
	if len(text) > mostBytes || spaces >= mostWords || strings.Contains(text, "://") || strings.IndexByte(text, '@') > 0 {
		return true
	}
	if strings.ContainsAny(text, ".:") {
		if _, err := netip.ParseAddr(text); err == nil {
			return true
		}
	}
	return digits > mostDigits && !roundAmount.MatchString(text) || digits > 0 && spaces > 0 && streetAddress.MatchString(text)
}

func countDigits(text string) (count int) {
	for i := range len(text) {
		if text[i]-'0' <= 9 {
			count++
		}
	}
	return count
}
