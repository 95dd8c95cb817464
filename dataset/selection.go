package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A pick is a column of the source that goes into the rows.
type pick struct {
	column      int
	categorical bool
}

func (p pick) width() int {
	if p.categorical {
		return categoryWidth
	}
	return 1
}

// A selection says which columns of one table are read.
type selection struct {
	*table
	picks         []pick
	weights, time int   // columns, or -1
	leftOut       []int // columns that nobody asked for and that do not hold numbers
	unknown       []string
	exact, folded map[string][]int
}

func fold(name string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

func newSelection(t *table, opts *Options) (*selection, error) {
	s := &selection{table: t, weights: -1, time: -1, exact: map[string][]int{}, folded: map[string][]int{}}
	for j, c := range t.columns {
		if t.named {
			s.exact[c.name] = []int{j}
			s.folded[fold(c.name)] = append(s.folded[fold(c.name)], j)
		}
	}
	taken := make([]bool, len(t.columns))
	if err := s.reserve(opts, taken); err != nil {
		return nil, err
	}
	categorical, err := s.findAll("categorical", opts.Categorical)
	if err != nil {
		return nil, err
	}
	wanted, err := s.findAll("columns", opts.Columns)
	if err != nil && !t.named && len(opts.Columns) == len(t.columns) && !slices.ContainsFunc(opts.Columns, isPosition) {
		// The names are meant for the other side, and this one has as many columns.
		wanted, err = nil, nil
	}
	if err != nil {
		return nil, err
	}
	asked := len(wanted) > 0
	if !asked {
		for j := range t.columns {
			wanted = append(wanted, j)
		}
	}
	for _, j := range append(wanted, categorical...) {
		if taken[j] {
			continue
		}
		taken[j] = true
		p := pick{j, slices.Contains(categorical, j)}
		if !asked && !p.categorical && t.columns[j].kind != numeric {
			s.leftOut = append(s.leftOut, j)
			continue
		}
		if err := s.checkReadable(p); err != nil {
			return nil, err
		}
		s.picks = append(s.picks, p)
	}
	return s, nil
}

// reserve marks the columns that are kept out of the values.
func (s *selection) reserve(opts *Options, taken []bool) error {
	for _, name := range opts.Exclude {
		found := s.find(name)
		if found == nil {
			s.unknown = append(s.unknown, name)
		}
		for _, j := range found {
			taken[j] = true
		}
	}
	// Absent weights are judged later, since one side of a match may go without.
	if found := s.find(opts.Weights); len(found) == 1 {
		s.weights, taken[found[0]] = found[0], true
		if k := s.columns[s.weights].kind; k == date || k == nested {
			return fmt.Errorf("the weights in column %s are not numbers (%s)", s.label(s.weights), k)
		}
	}
	if opts.TimeColumn != "" {
		found := s.find(opts.TimeColumn)
		if len(found) != 1 || s.columns[found[0]].kind == nested {
			return s.noSuchColumn("time-column", opts.TimeColumn)
		}
		s.time, taken[found[0]] = found[0], true
	}
	return nil
}

func (s *selection) checkReadable(p pick) error {
	switch k := s.columns[p.column].kind; {
	case k == nested:
		return fmt.Errorf("column %s is %s", s.label(p.column), k)
	case !p.categorical && (k == text || k == date):
		return fmt.Errorf("column %s holds %s, not numbers; --categorical reads it as categories", s.label(p.column), k)
	}
	return nil
}

// byName returns the one column of that name, or -1.
func (s *selection) byName(name string) int {
	for _, found := range [][]int{s.exact[name], s.folded[fold(name)]} {
		if len(found) == 1 {
			return found[0]
		}
	}
	return -1
}

// find returns the columns that a name, a list's name, a number or a range stands for.
func (s *selection) find(name string) []int {
	if name == "" {
		return nil
	}
	if j := s.byName(name); j >= 0 {
		return []int{j}
	}
	var found []int
	key := fold(name)
	for j, c := range s.columns {
		if c.list != "" && fold(c.list) == key {
			found = append(found, j)
		}
	}
	if first, last, ok := parsePositions(name); ok && found == nil && last <= len(s.columns) {
		for j := first; j <= last; j++ {
			found = append(found, j-1)
		}
	}
	return found
}

func (s *selection) findAll(flag string, names []string) ([]int, error) {
	var all []int
	for _, name := range names {
		found := s.find(name)
		if found == nil {
			return nil, s.noSuchColumn(flag, name)
		}
		all = append(all, found...)
	}
	return all, nil
}

func parsePositions(name string) (first, last int, ok bool) {
	from, to, isRange := strings.Cut(strings.TrimSpace(name), "-")
	if !isRange {
		to = from
	}
	first, err1 := strconv.Atoi(from)
	last, err2 := strconv.Atoi(to)
	return first, last, err1 == nil && err2 == nil && 1 <= first && first <= last
}

func isPosition(name string) bool {
	_, _, ok := parsePositions(name)
	return ok
}

func (s *selection) noSuchColumn(flag, name string) error {
	if !s.named {
		return fmt.Errorf("no column %s for --%s; the columns have no names, so give numbers from 1 to %d", quote(name), flag, len(s.columns))
	}
	labels := make([]string, len(s.columns))
	for j := range labels {
		labels[j] = s.label(j)
	}
	return fmt.Errorf("no column %s for --%s; the columns are %s", quote(name), flag, joinSome(labels))
}

func (s *selection) width() int {
	width := 0
	for _, p := range s.picks {
		width += p.width()
	}
	return width
}

// names returns the names of the values in a row. A table without names has none, unless they
// are needed to tell which columns are categorical.
func (s *selection) names() []string {
	if !s.named && s.width() == len(s.picks) {
		return nil
	}
	var names []string
	for _, p := range s.picks {
		name := s.columns[p.column].name
		if !s.named {
			name = "column " + strconv.Itoa(p.column+1)
		}
		if !p.categorical {
			names = append(names, name)
			continue
		}
		for i := range categoryWidth {
			names = append(names, categoryName(name, i))
		}
	}
	return names
}

// numbers returns the numbers of the picked columns, or nil if they simply count from 1.
func (s *selection) numbers() []int {
	numbers, counting := make([]int, len(s.picks)), true
	for i, p := range s.picks {
		numbers[i], counting = p.column+1, counting && p.column == i
	}
	if counting {
		return nil
	}
	return numbers
}

func (s *selection) targets() (targets []target, direct bool) {
	targets = make([]target, len(s.columns))
	for _, j := range s.leftOut {
		if k := s.columns[j].kind; k == empty || k == padding {
			targets[j].role = watched
		}
	}
	direct = len(s.picks) == len(s.columns)
	offset := 0
	for _, p := range s.picks {
		targets[p.column] = target{asValue, offset}
		if p.categorical {
			targets[p.column].role = asCategory
		}
		direct = direct && !p.categorical && p.column == offset
		offset += p.width()
	}
	if s.weights >= 0 {
		targets[s.weights].role = asWeight
	}
	if s.time >= 0 {
		targets[s.time].role = asTime
	}
	return targets, direct
}

// leftOutReasons describes each column that was left out, as in `"town" (text)`.
func (s *selection) leftOutReasons() []string {
	var reasons []string
	for _, j := range s.leftOut {
		if k := s.columns[j].kind; k != padding {
			reasons = append(reasons, fmt.Sprintf("%s (%s)", s.label(j), k))
		}
	}
	return reasons
}

func (s *selection) checkNotEmpty() error {
	switch {
	case len(s.picks) > 0:
		return nil
	case len(s.leftOutReasons()) == 0:
		return errors.New("no column is left to read")
	}
	problem := "no numeric columns, only " + joinSome(s.leftOutReasons())
	if slices.ContainsFunc(s.columns, func(c column) bool { return c.kind == text || c.kind == mostlyText }) {
		problem += "; --categorical reads text as categories"
		if s.unit == "line" {
			problem += ", and --delimiter and --na help if it should be numbers"
		}
	}
	return errors.New(problem)
}
