// Package times reads a column of times, written or counted. One format holds for the whole column.
package times

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/ncruces/go-strftime"
)

// Errors about a cell, worded to follow its text.
var (
	ErrUnknown   = errors.New("is not a time in any usual form; give its pattern with `TimeFormat`, such as \"%d/%m/%Y %H:%M\", or \"%s\" for Unix seconds")
	ErrMisfit    = errors.New("is not a time in the format of the rows before it; `TimeFormat` sets the format")
	ErrPattern   = errors.New("does not fit `TimeFormat`")
	ErrAmbiguous = errors.New("can be read as more than one day; give the whole pattern with `TimeFormat`, such as \"%d/%m/%Y\" or \"%m/%d/%Y %H:%M\"")
)

// A format reads a trimmed cell. A time without an offset is naive, and is given as if in UTC.
type format func(cell []byte) (t time.Time, naive, ok bool)

// A Parser reads the cells of one column.
type Parser struct {
	zone    *time.Location
	formats []format // that fit the cells so far
	misfit  error
}

// New returns a parser of a strftime pattern, or of the usual formats if that is empty. Naive times are in the zone.
func New(pattern string, zone *time.Location) *Parser {
	switch pattern {
	case "":
		return &Parser{zone: zone, misfit: ErrMisfit}
	case "%s":
		return &Parser{zone: zone, formats: []format{unixFormat}, misfit: ErrPattern}
	}
	pattern = strings.ReplaceAll(pattern, "%S.%f", "%S") // seconds take a fraction of any length
	naive := !strings.Contains(pattern, "%z") && !strings.Contains(pattern, "%:z")
	byPattern := func(cell []byte) (time.Time, bool, bool) {
		t, err := strftime.Parse(pattern, string(cell))
		return t, naive, err == nil
	}
	return &Parser{zone: zone, formats: []format{byPattern}, misfit: ErrPattern}
}

// CheckPattern refuses a pattern that cannot be read, or that would give wrong times.
func CheckPattern(pattern string) error {
	if pattern == "" || pattern == "%s" {
		return nil
	}
	if strings.Contains(pattern, "%Z") {
		return errors.New("a zone's abbreviation stands for several zones; write it out in the pattern, and name the zone with `TimeZone`")
	}
	example := time.Date(2026, 3, 27, 17, 4, 5, 0, time.UTC)
	t, err := strftime.Parse(pattern, strftime.Format(pattern, example))
	if err == nil && t.Year() != example.Year() {
		return errors.New("it has no year, such as %Y")
	}
	return err
}

// Parse reads a cell that is not blank. After [ErrAmbiguous], later cells given to [Parser.Narrow] may settle it.
func (p *Parser) Parse(cell []byte) (time.Time, error) {
	if len(p.formats) != 1 {
		p.Narrow(cell)
	}
	if p.formats == nil {
		return time.Time{}, ErrUnknown
	}
	t, naive, ok := p.formats[0](cell)
	if !ok {
		return time.Time{}, p.misfit
	}
	for _, other := range p.formats[1:] {
		if alternative, _, _ := other(cell); !alternative.Equal(t) {
			return time.Time{}, ErrAmbiguous
		}
	}
	if naive {
		return p.Place(t), nil
	}
	return t.UTC(), nil
}

// Narrow rules out the formats that a cell does not fit, unless it fits none, and reports whether only one is left.
func (p *Parser) Narrow(cell []byte) (settled bool) {
	formats := p.formats
	if formats == nil {
		formats = formatsFor(cell)
	}
	fitting := slices.DeleteFunc(slices.Clone(formats), func(f format) bool {
		_, _, ok := f(cell)
		return !ok
	})
	if len(fitting) > 0 {
		p.formats = fitting
	}
	return len(p.formats) == 1
}

// Place returns the instant at which clocks in the parser's zone show a naive time. One that they skip is moved forward.
func (p *Parser) Place(naive time.Time) time.Time {
	if p.zone == time.UTC || naive.IsZero() {
		return naive
	}
	year, month, day := naive.Date()
	hour, minute, second := naive.Clock()
	t := time.Date(year, month, day, hour, minute, second, naive.Nanosecond(), p.zone)
	_, offset := t.Zone()
	shown := t.Add(time.Duration(offset) * time.Second)
	return t.Add(max(naive.Sub(shown), 0)).UTC()
}

// splitClock parts a date from the time of day that follows it.
func splitClock(cell []byte) (date, clock []byte) {
	cell = bytes.Trim(cell, "[]") // as in a web server's log
	colon := bytes.IndexByte(cell, ':')
	if colon < 0 {
		if len(cell) > len("20250131T") && cell[8] == 'T' {
			return cell[:8], cell[9:]
		}
		return cell, nil
	}
	hour := colon
	for hour > 0 && cell[hour-1]-'0' <= 9 {
		hour--
	}
	if colon-hour > 2 { // the colon follows the year, as in 27/Mar/2026:17:00:00
		return cell[:colon], cell[colon+1:]
	}
	return bytes.TrimRight(cell[:hour], " ,T_"), cell[hour:]
}
