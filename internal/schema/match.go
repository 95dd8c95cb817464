package schema

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// An Index finds columns by name. Its zero value is empty and ready for use.
type Index struct {
	exact, folded map[string]int // the second lacks the names that are their own Key
	count         int
}

// NewIndex returns an index of the names, in their order.
func NewIndex(names []string) *Index {
	index := &Index{exact: make(map[string]int, len(names)), folded: map[string]int{}}
	for _, name := range names {
		index.Add(name)
	}
	return index
}

// Add gives a name the next place, and returns that.
func (x *Index) Add(name string) int {
	if x.exact == nil {
		x.exact, x.folded = map[string]int{}, map[string]int{}
	}
	place := x.count
	x.count++
	keepFirst(x.exact, name, place)
	if key := Key(name); key != name {
		keepFirst(x.folded, key, place)
	}
	return place
}

func keepFirst(places map[string]int, name string, place int) {
	if _, found := places[name]; !found {
		places[name] = place
	}
}

// Find returns the place of the name as it is spelt, or else of the first that is the [Same], or -1.
func (x *Index) Find(name string) int {
	if place, found := x.exact[name]; found {
		return place
	}
	if place, found := x.firstSame(name); found {
		return place
	}
	return -1
}

func (x *Index) firstSame(name string) (place int, found bool) {
	key := Key(name)
	place, found = x.exact[key]
	if other, isFolded := x.folded[key]; isFolded && (!found || other < place) {
		return other, true
	}
	return place, found
}

// Match is Find for all the names of one table. No place is given twice, and names that are spelt alike come first, so
// "x" and "X" stay two columns.
func (x *Index) Match(names []string) []int {
	places, taken := slices.Repeat([]int{-1}, len(names)), make([]bool, x.count)
	claim := func(i, place int, found bool) {
		if found && !taken[place] {
			places[i], taken[place] = place, true
		}
	}
	for i, name := range names {
		place, found := x.exact[name]
		claim(i, place, found)
	}
	for i, name := range names {
		if places[i] < 0 {
			place, found := x.firstSame(name)
			claim(i, place, found)
		}
	}
	return places
}

// Find is [Index.Find] for a single look-up.
func Find(names []string, name string) int {
	if place := slices.Index(names, name); place >= 0 {
		return place
	}
	key := Key(name)
	return slices.IndexFunc(names, func(other string) bool { return Key(other) == key })
}

// Selects reports whether an entry of an option such as Columns names a column, or the list or category that it is part of.
func Selects(selector, name string) bool {
	return Same(selector, name) || Same(selector, Source(name))
}

// Select returns the columns that an entry of an option such as Columns stands for: the one of that name, or else the
// parts of that list or category, or else those at a number or in a range. A column from [Unnamed] keeps its number.
func Select(selector string, names []string) (columns []int) {
	if selector == "" {
		return nil
	}
	if place := Find(names, selector); place >= 0 {
		return []int{place}
	}
	key := Key(selector)
	for j, name := range names {
		if source := Source(name); source != name && Key(source) == key {
			columns = append(columns, j)
		}
	}
	first, last, ok := Positions(selector)
	if columns != nil || !ok {
		return columns
	}
	for j, name := range names {
		if place := cmp.Or(placeOf(name), j+1); first <= place && place <= last {
			columns = append(columns, j)
		}
	}
	return columns
}

// Positions reads a column's number from 1, or a range such as "2-5".
func Positions(selector string) (first, last int, ok bool) {
	from, to, isRange := strings.Cut(strings.TrimSpace(selector), "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	return first, last, firstErr == nil && lastErr == nil && 1 <= first && first <= last
}

// IsPositions reports whether a selector is a number or a range.
func IsPositions(selector string) bool {
	_, _, ok := Positions(selector)
	return ok
}
