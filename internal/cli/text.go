package cli

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// safe escapes whatever in a user's text a terminal would obey instead of showing.
func safe(text string) string {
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

// number shows a measured value to four significant digits.
func number(x float64) string { return digits(x, 4) }

// digits shows x to n significant digits, or to the last whole digit if that is more. Only extremes get an exponent.
func digits(x float64, n int) string {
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

// count shows a whole number with thousands separators.
func count[N int | int64](n N) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// plural gives "1 row" or "2,500 rows".
func plural[N int | int64](n N, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ch"):
		noun += "es"
	default:
		noun += "s"
	}
	return count(n) + " " + noun
}

// byteSize gives "812 bytes", "64.2 kB" or "1.3 MB".
func byteSize(n int64) string {
	switch {
	case n < 1000:
		return plural(n, "byte")
	case n < 999_500:
		return digits(float64(n)/1e3, 3) + " kB"
	}
	return digits(float64(n)/1e6, 3) + " MB"
}

// quoteAll lists the first few names and counts the rest.
func quoteAll(names []string) string {
	const most = 9
	list := make([]string, min(len(names), most))
	for i := range list {
		list[i] = strconv.Quote(names[i])
	}
	if len(names) > most {
		list[most-1] = "and " + count(len(names)-most+1) + " more"
	}
	return strings.Join(list, ", ")
}

// parseNumber reads a number from the command line.
func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(x) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return x, nil
}

// table lays out rows of cells, which it makes safe: the first column to the left, the others to the right.
func table(rows [][]string) string {
	var widths []int
	for _, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], displayWidth(safe(cell)))
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := ""
		for j, cell := range row {
			cell = safe(cell)
			padding := strings.Repeat(" ", widths[j]-displayWidth(cell))
			if j == 0 {
				line = cell + padding
			} else {
				line += "  " + padding + cell
			}
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}

// displayWidth counts the terminal cells that text fills.
func displayWidth(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// nullable is a float that JSON shows as null when it is not finite.
type nullable float64

func (x nullable) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

// percent shows a share as a whole percentage, and claims all or nothing only where that is so.
func percent(share float64) string {
	switch {
	case share > 0.99 && share < 1:
		return "over 99%"
	case share > 0 && share < 0.01:
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// within shows a value of a column with as many digits as it takes to tell it from others of that spread.
func within(x, spread float64) string {
	extra := 0.0
	if spread > 0 && math.Abs(x) > spread {
		extra = math.Floor(math.Log10(math.Abs(x) / spread))
	} else if spread == 0 {
		extra = math.Inf(1)
	}
	return digits(x, int(min(4+extra, 15)))
}

// fields gathers lines of a label and a value.
type fields struct{ strings.Builder }

func (f *fields) add(label, format string, args ...any) {
	fmt.Fprintf(f, "%-12s%s\n", label, fmt.Sprintf(format, args...))
}
