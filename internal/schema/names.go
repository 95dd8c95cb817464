package schema

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Tidy returns a name as it is kept and shown: valid UTF-8 in normal form C, with single spaces between its words.
func Tidy(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return name
	}
	return norm.NFC.String(strings.Join(strings.Fields(strings.ToValidUTF8(name, "\uFFFD")), " "))
}

// Key is equal for names that differ only in letter case, spacing or the form of their accents.
func Key(name string) string { return strings.ToLower(Tidy(name)) }

// Same reports whether two names have the same [Key].
func Same(a, b string) bool { return a == b || Key(a) == Key(b) }

const unnamed = "column "

// Unnamed names a column by its place in the file, from 1.
func Unnamed(place int) string { return unnamed + strconv.Itoa(place) }

// IsUnnamed reports whether a name is one from [Unnamed], or that of a part of such a column.
func IsUnnamed(name string) bool { return placeOf(Source(name)) > 0 }

// placeOf returns the place in a name from [Unnamed], and 0 for any other.
func placeOf(name string) int {
	digits, found := strings.CutPrefix(name, unnamed)
	if place, err := strconv.Atoi(digits); found && err == nil {
		return place
	}
	return 0
}

// NoNumbers names the one column, never filled, of the sketch of a table that has no numeric column.
const NoNumbers = "(no numeric column)"

// CategoryWidth is the number of values that encode a category.
const CategoryWidth = 8

const categoryMark = "#category"

// CategoryName names value i of those that encode a category, as in "town#category1".
func CategoryName(source string, i int) string { return source + categoryMark + strconv.Itoa(i+1) }

// Encoded returns the column that a name from [CategoryName] encodes. Any other name it returns as it is, with false.
func Encoded(name string) (source string, encoded bool) {
	if last := len(name) - 1; last > len(categoryMark) && name[last] >= '1' && name[last] < '1'+CategoryWidth {
		if source, found := strings.CutSuffix(name[:last], categoryMark); found {
			return source, true
		}
	}
	return name, false
}

// IsEncoded reports whether a name is one from [CategoryName].
func IsEncoded(name string) bool {
	_, encoded := Encoded(name)
	return encoded
}

// The columns that stand for a list that is no embedding have its name and one of these endings.
const (
	// LengthSuffix marks the number of elements in each row.
	LengthSuffix = "[length]"
	// ElementSuffix marks one element of each row, drawn by the row's place. Equal rows may differ in it.
	ElementSuffix = "[element]"
)

// ElementName names number k of an embedding, as in "e[0]".
func ElementName(list string, k int) string { return list + "[" + strconv.Itoa(k) + "]" }

// Embedding returns the list of which a name such as "e[3]" or "e[3][0]" is a number. Any other name it returns as it
// is, with false.
func Embedding(name string) (list string, isElement bool) {
	for list = name; strings.HasSuffix(list, "]"); isElement = true {
		inside := strings.TrimRight(list[:len(list)-1], "0123456789")
		outer, found := strings.CutSuffix(inside, "[")
		if !found || outer == "" || len(inside) == len(list)-1 {
			break
		}
		list = outer
	}
	return list, isElement
}

// Source returns the column that users know: "e" for "e[3]", "tags" for "tags[length]" and "town" for "town#category1".
func Source(name string) string {
	name, _ = Encoded(name)
	name, _ = Embedding(name)
	return strings.TrimSuffix(strings.TrimSuffix(name, LengthSuffix), ElementSuffix)
}
