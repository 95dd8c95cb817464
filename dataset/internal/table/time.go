package table

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// unixTime reads a count since 1970 in seconds, or in milli-, micro- or nanoseconds if in a larger
// unit it would lie beyond the year 5000. It gives the zero time for a missing value.
func unixTime(v float64) time.Time {
	for _, perSecond := range [...]float64{1, 1e3, 1e6, 1e9} {
		if math.Abs(v) < 1e11*perSecond {
			seconds := math.Floor(v / perSecond)
			// A float64 holds today's time to about a quarter of a microsecond.
			micros := math.Round(math.FMA(-seconds, perSecond, v) * (1e6 / perSecond))
			return time.Unix(int64(seconds), int64(micros)*1000).UTC()
		}
	}
	return time.Time{}
}

// timeLayouts all accept a fraction after the seconds.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02 15:04:05", "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00",
	"2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02 15:04:05Z07",
	"2006-01-02 15:04:05 Z07:00", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 -0700 MST", "2006-01-02 15:04:05 UTC",
	"2006-01-02T15:04", "2006-01-02 15:04", "2006-01-02T15:04Z07:00", "2006-01-02",
	"2006/01/02 15:04:05", "2006/01/02 15:04", "2006/01/02", "20060102T150405Z0700", "20060102T150405",
	time.RFC1123Z, "Mon, 02 Jan 2006 15:04:05 GMT",
}

// A TimeParser reads times whose year comes first. One without a zone is in UTC.
type TimeParser struct{ latest int } // the layout that fitted last

func (p *TimeParser) parse(cell []byte) (time.Time, bool) {
	s := string(cell)
	for i := range timeLayouts {
		layout := (p.latest + i) % len(timeLayouts)
		if t, err := time.Parse(timeLayouts[layout], s); err == nil {
			p.latest = layout
			return t.UTC(), true
		}
	}
	return time.Time{}, false
}

// PlainTime reads a trimmed cell that is surely a time, such as 2025-01-31T14:30:00Z or 1738333800, without
// changing the rules. It reports false for any other.
func (c *CellRules) PlainTime(p *TimeParser, cell []byte) (time.Time, bool) {
	if len(cell) < len("2025-01-31") || c.IsAbsent(cell) {
		return time.Time{}, false
	} else if cell[4] == '-' && cell[7] == '-' {
		return p.parse(cell)
	}
	v, n := number.Prefix(cell, '\n') // no cell has that mark
	return unixTime(v), n == len(cell)
}

// parseDuration gives the seconds of a duration as pandas writes it: "3 days", "-1 days +23:59:58.5" or, in JSON, "P1DT2H0M3.5S".
func parseDuration(cell []byte) (seconds float64, hasClock, ok bool) {
	if bytes.HasPrefix(cell, []byte("P")) && bytes.HasSuffix(cell, []byte("S")) {
		days, clock, _ := strings.Cut(string(cell[1:]), "DT")
		whole, daysErr := strconv.ParseInt(days, 10, 32)
		rest, err := time.ParseDuration(strings.ToLower(clock))
		ok = daysErr == nil && err == nil
		return number.IntervalSeconds(0, whole, int64(rest)), ok, ok
	}
	days, n := number.Prefix(cell, '.')
	clock, found := bytes.CutPrefix(cell[n:], []byte(" day"))
	if n == 0 || !found || days != math.Trunc(days) || math.Abs(days) > 1e9 {
		return 0, false, false
	}
	if clock = bytes.TrimLeft(bytes.TrimPrefix(clock, []byte("s")), ", +"); len(clock) == 0 {
		return days * 24 * 3600, false, true
	}
	t, err := time.Parse("15:04:05", string(clock))
	nanos := int64(t.Hour()*3600+t.Minute()*60+t.Second())*1e9 + int64(t.Nanosecond())
	return number.IntervalSeconds(0, int64(days), nanos), err == nil, err == nil
}

// digitsTime reads a whole number such as 2025, 202501, 20250131 or 20250131143000.
func digitsTime(v float64) (time.Time, bool) {
	const layout = "20060102150405"
	digits := strconv.FormatFloat(v, 'f', -1, 64)
	if len(digits) > len(layout) || len(digits)%2 != 0 {
		return time.Time{}, false
	}
	t, err := time.Parse(layout[:len(digits)], digits)
	return t, err == nil && t.Year() >= 1900 && t.Year() < 2100
}
