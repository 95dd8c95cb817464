package times

import (
	"math"
	"strconv"
	"time"

	"github.com/streamsw/streamsw/dataset/internal/number"
)

// countedFormats returns the format of a column of numbers, given the first. A number that could as well be days since
// 1970 or a date with a short year has none.
func countedFormats(first float64) []format {
	const excel1990, excel2050 = 32874, 54789
	_, isDigits := Digits(first)
	year := Unix(first).Year()
	switch {
	case isDigits:
		return []format{digitsFormat}
	case first >= excel1990 && first < excel2050:
		return []format{excelFormat}
	case math.Abs(first) < 1000:
		return []format{stopwatchFormat}
	case math.Abs(first) >= 1e8 && year >= 1900 && year < 2200:
		return []format{unixFormat}
	}
	return nil
}

func plainNumber(cell []byte) (float64, bool) {
	v, n := number.Prefix(cell, '.')
	if n < len(cell) {
		v, n = number.Prefix(cell, ',')
	}
	return v, n > 0 && n == len(cell)
}

func digitsFormat(cell []byte) (t time.Time, naive, ok bool) {
	v, isNumber := plainNumber(cell)
	t, ok = Digits(v)
	return t, true, isNumber && ok
}

func excelFormat(cell []byte) (t time.Time, naive, ok bool) {
	const excel1970, excel2200, millisPerDay = 25569, 109575, 24 * 3600 * 1000
	days, ok := plainNumber(cell)
	// Sheets export too few digits for an exact hour, which must not fall into the one before.
	t = time.UnixMilli(int64(math.Round((days - excel1970) * millisPerDay))).UTC().Round(time.Second)
	return t, true, ok && days > 60 && days < excel2200
}

func unixFormat(cell []byte) (t time.Time, naive, ok bool) {
	v, ok := plainNumber(cell)
	t = Unix(v)
	return t, false, ok && !t.IsZero()
}

// stopwatchFormat is for a count that starts near 0. A date in such a column shows that the 0 stood for a blank.
func stopwatchFormat(cell []byte) (t time.Time, naive, ok bool) {
	t, _, ok = unixFormat(cell)
	if _, _, isDate := digitsFormat(cell); isDate && len(cell) >= len("20250131") {
		return t, false, false
	}
	return t, false, ok
}

// Digits reads a whole number such as 2025, 202501, 20250131 or 20250131143000, of a year from 1900 to 2099.
func Digits(v float64) (time.Time, bool) {
	const layout = "20060102150405"
	if v < 1900 || v >= 21e12 || v != math.Trunc(v) {
		return time.Time{}, false
	}
	digits := strconv.FormatInt(int64(v), 10)
	if len(digits)%2 != 0 || digits[:2] != "19" && digits[:2] != "20" {
		return time.Time{}, false
	}
	t, err := time.Parse(layout[:len(digits)], digits)
	return t, err == nil
}

// Unix reads a count since 1970 in seconds, or in milli-, micro- or nanoseconds if in a larger unit it would lie beyond
// the year 5000. It gives the zero time for any other number.
func Unix(v float64) time.Time {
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
