// Package show formats numbers, names and users' text for people.
package show

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe escapes whatever in a user's text a terminal or a page would obey instead of showing.
func Safe(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		invalid := r == utf8.RuneError && size == 1
		if invalid || unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// Number shows a measured value to four significant digits.
func Number(x float64) string { return Digits(x, 4) }

// Digits shows x to n significant digits, or to the last whole digit if that is more. Only extremes get an exponent.
func Digits(x float64, n int) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "unknown"
	case x == 0:
		return "0"
	case size < 1e-4 || size >= 1e15:
		return strconv.FormatFloat(x, 'g', n, 64)
	}
	text := strconv.FormatFloat(x, 'f', max(0, n-1-int(math.Floor(math.Log10(size)))), 64)
	if strings.Contains(text, ".") {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return text
}

// Within shows a value of a column with as many digits as it takes to tell it from others of that spread.
func Within(x, spread float64) string {
	extra := 0.0
	if spread > 0 && math.Abs(x) > spread {
		extra = math.Floor(math.Log10(math.Abs(x) / spread))
	} else if spread == 0 {
		extra = math.Inf(1)
	}
	return Digits(x, int(min(4+extra, 15)))
}

// Count shows a whole number with thousands separators.
func Count[N int | int64](n N) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Plural gives "1 row" or "2,500 rows".
func Plural[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ch"):
		noun += "es"
	default:
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Bytes gives "812 bytes", "64.2 kB" or "1.3 MB".
func Bytes(n int64) string {
	switch {
	case n < 1000:
		return Plural(n, "byte")
	case n < 999_500:
		return Digits(float64(n)/1e3, 3) + " kB"
	}
	return Digits(float64(n)/1e6, 3) + " MB"
}

// Percent shows a share as a whole percentage, and claims all or nothing only where that is so.
func Percent(share float64) string {
	switch {
	case share > 0.99 && share < 1:
		return "over 99%"
	case share > 0 && share < 0.01:
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// Shares shows two shares as percentages that can be told from each other, and from all or nothing.
func Shares(a, b float64) (string, string) {
	percent := func(share float64, digits int) string {
		for share < 1 && digits < 15 && Digits(100*share, digits) == "100" {
			digits++
		}
		return Digits(100*share, digits) + "%"
	}
	digits := 2
	for digits < 6 && a != b && percent(a, digits) == percent(b, digits) {
		digits++
	}
	return percent(a, digits), percent(b, digits)
}

// Apart shows two values with three digits, or as many more as it takes to show their difference.
func Apart(a, b float64) (string, string) {
	digits := 3
	size := max(math.Abs(a), math.Abs(b))
	if a != b {
		digits = int(min(max(math.Floor(math.Log10(size/math.Abs(a-b)))+2, 3), 15))
	}
	return Digits(a, digits), Digits(b, digits)
}

// Quoted lists the first few names and counts the rest.
func Quoted(names []string) string {
	const most = 9
	list := make([]string, min(len(names), most))
	for i := range list {
		list[i] = strconv.Quote(names[i])
	}
	if len(names) > most {
		list[most-1] = "and " + Count(len(names)-most+1) + " more"
	}
	return strings.Join(list, ", ")
}

// Listed joins the first few names.
func Listed(names []string) string {
	const most = 5
	if len(names) > most {
		names = append(names[:most-1:most-1], Count(len(names)-most+1)+" more")
	}
	last := len(names) - 1
	if last <= 0 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// PValue formats a p-value, without pretending that very small ones are precise.
func PValue(p float64) string {
	switch {
	case p < 1e-9:
		return "< 1e-9"
	case p < 1e-3:
		return strings.Replace(strconv.FormatFloat(p, 'e', 0, 64), "e-0", "e-", 1)
	case p <= 1:
		return strconv.FormatFloat(p, 'g', 2, 64)
	}
	return Number(p)
}

// Path is what messages call a file, or "-". It is not yet [Safe].
func Path(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// Paths is what they call one or more that are read as one.
func Paths(paths []string) string {
	if len(paths) > 1 {
		return fmt.Sprintf("%s and %d more", Path(paths[0]), len(paths)-1)
	}
	return Path(paths[0])
}
