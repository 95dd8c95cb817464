package table

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Quote makes a user's text safe and short enough for a message.
func Quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}

// QuoteAll lists names for a message.
func QuoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Quote(name)
	}
	return JoinSome(quoted)
}

// JoinSome lists the first items and counts the rest.
func JoinSome(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// AppendNew appends the items that the list does not have yet.
func AppendNew(list []string, items ...string) []string {
	have := make(map[string]bool, len(list))
	for _, item := range list {
		have[item] = true
	}
	for _, item := range items {
		if !have[item] {
			list, have[item] = append(list, item), true
		}
	}
	return list
}

// IsIndexName knows the names that pandas and R give an index when they read or save one.
func IsIndexName(name string) bool {
	return name == "Unnamed: 0" || strings.HasPrefix(name, "Unnamed: 0.") || strings.HasPrefix(name, "__index_level_") || name == "...1"
}

// appendUTF8 gives the bytes of a binary cell a spelling, which stored categories depend on: that of Windows-1252.
func appendUTF8(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		dst, text = utf8.AppendRune(dst, r), text[size:]
	}
	return dst
}

// FormulaStarts are the characters with which a spreadsheet's formula can begin.
const FormulaStarts = "=+-@\t\r"
