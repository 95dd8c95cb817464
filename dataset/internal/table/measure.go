package table

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// scaledUnits are those that one column may mix. They become seconds, which have no unit, or bytes.
var scaledUnits = map[string]struct {
	unit   string
	factor float64
}{
	"ns": {"", 1e-9}, "us": {"", 1e-6}, "µs": {"", 1e-6}, "μs": {"", 1e-6}, "ms": {"", 1e-3}, "s": {"", 1}, "sec": {"", 1},
	"second": {"", 1}, "seconds": {"", 1}, "min": {"", 60}, "minute": {"", 60}, "minutes": {"", 60},
	"h": {"", 3600}, "hour": {"", 3600}, "hours": {"", 3600}, "day": {"", 24 * 3600}, "days": {"", 24 * 3600},
	"B": {"B", 1}, "kB": {"B", 1e3}, "KB": {"B", 1e3}, "MB": {"B", 1e6}, "GB": {"B", 1e9}, "TB": {"B", 1e12},
	"KiB": {"B", 1 << 10}, "MiB": {"B", 1 << 20}, "GiB": {"B", 1 << 30}, "TiB": {"B", 1 << 40},
}

// parseMeasure reads a trimmed cell that is a duration, in seconds, or a number with a unit.
func parseMeasure(cell []byte) (v float64, unit []byte, ok bool) {
	const longestCell, longestUnit = 40, 8
	if len(cell) == 0 || len(cell) > longestCell || cell[0]-'0' > 9 && cell[0] != '-' && cell[0] != 'P' {
		return 0, nil, false
	}
	if seconds, ok := parseClock(cell); ok {
		return seconds, nil, true
	}
	if seconds, ok := parseTimedelta(cell); ok {
		return seconds, nil, true
	}
	end := bytes.IndexFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || r == '°' })
	if end < 0 {
		return 0, nil, false
	}
	unit = cell[end:]
	if len(unit) > longestUnit || bytes.ContainsAny(unit, "0123456789 ") {
		// 1h30m, or in ISO's form PT1H30M
		d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(string(cell), "PT"), " ", "")))
		return d.Seconds(), nil, err == nil
	}
	if v, ok = number.Written(TrimCell(cell[:end]), '.'); !ok {
		v, ok = number.Written(TrimCell(cell[:end]), ',')
	}
	if scaled, found := scaledUnits[string(unit)]; found {
		return v * scaled.factor, []byte(scaled.unit), ok
	}
	return v, unit, ok
}

// parseClock gives the seconds of 1:02:03.5, or of minutes and seconds alone.
func parseClock(cell []byte) (seconds float64, ok bool) {
	rest, negative := bytes.CutPrefix(cell, []byte("-"))
	colons := bytes.Count(rest, []byte(":"))
	if colons < 1 || colons > 2 {
		return 0, false
	}
	for i := range colons + 1 {
		var part []byte
		part, rest, _ = bytes.Cut(rest, []byte(":"))
		v, n := number.Prefix(part, '.')
		if n == 0 || n < len(part) || part[0]-'0' > 9 || i > 0 && (n < 2 || v >= 60) {
			return 0, false
		}
		seconds = 60*seconds + v
	}
	if negative {
		return -seconds, true
	}
	return seconds, true
}

// parseTimedelta gives the seconds of a duration as pandas writes it: "-1 days +23:59:58.5" or, in JSON, "P1DT2H0M3.5S".
func parseTimedelta(cell []byte) (seconds float64, ok bool) {
	if bytes.HasPrefix(cell, []byte("P")) && bytes.HasSuffix(cell, []byte("S")) {
		days, clock, _ := strings.Cut(string(cell[1:]), "DT")
		whole, daysErr := strconv.ParseInt(days, 10, 32)
		rest, err := time.ParseDuration(strings.ToLower(clock))
		return number.IntervalSeconds(0, whole, int64(rest)), daysErr == nil && err == nil
	}
	days, n := number.Prefix(cell, '.')
	clock, found := bytes.CutPrefix(cell[n:], []byte(" day"))
	if n == 0 || !found || days != math.Trunc(days) || math.Abs(days) > 1e9 {
		return 0, false
	}
	seconds, ok = parseClock(bytes.TrimLeft(bytes.TrimPrefix(clock, []byte("s")), ", +"))
	return number.IntervalSeconds(0, int64(days), int64(math.Round(seconds*1e9))), ok
}

// Measure reads a trimmed cell of column j, if that is a column of measures and the cell has its unit.
func (c *CellRules) Measure(j int, cell []byte) (float64, bool) {
	if !c.Columns[j].Measures {
		return 0, false
	}
	v, unit, ok := parseMeasure(cell)
	return v, ok && string(unit) == c.Columns[j].Unit
}
