package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/input"
	"github.com/streamsw/streamsw/dataset/internal/table"
)

// A pick is a column of the source that goes into the rows.
type pick struct {
	column      int
	categorical bool
}

func (p pick) width() int {
	if p.categorical {
		return table.CategoryWidth
	}
	return 1
}

// A selection says which columns of one table are read. After the source's own columns come those
// that it does not know of: the elements of lists in its text, partitions, and blanks in place of columns that it lacks.
type selection struct {
	table.Table
	origin        *table.Table // the source's own, which gathers its messages
	stored        int          // columns that the source has
	afterElements int
	constants     map[int][]byte
	picks         []pick
	weights, time int   // columns, or -1
	leftOut       []int // columns that nobody asked for and that do not hold numbers
	unknown       []string
	exact, folded map[string][]int
	elements      map[int][]int  // of each column whose text spells lists
	alias         map[int]string // names from the other side of a match by position
}

// add appends a column that the source does not have.
func (s *selection) add(c table.Column) int {
	s.Columns = append(s.Columns, c)
	if j := len(s.Columns) - 1; s.exact[c.Name] == nil {
		s.index(j)
	}
	return len(s.Columns) - 1
}

func (s *selection) index(j int) {
	name := s.Columns[j].Name
	s.exact[name] = []int{j}
	s.folded[table.Fold(name)] = append(s.folded[table.Fold(name)], j)
}

// setPicks leaves out the former picks that are not among these.
func (s *selection) setPicks(picks []pick) {
	picked := make([]bool, len(s.Columns))
	for _, p := range picks {
		picked[p.column] = true
	}
	for _, p := range s.picks {
		s.leftOut = append(s.leftOut, p.column)
	}
	slices.Sort(s.leftOut)
	s.picks, s.leftOut = picks, slices.DeleteFunc(s.leftOut, func(j int) bool { return picked[j] })
}

func newSelection(t *table.Table, partition []input.Partition, opts *Options) (*selection, error) {
	s := &selection{Table: *t, origin: t, stored: len(t.Columns), weights: -1, time: -1,
		exact: map[string][]int{}, folded: map[string][]int{}, constants: map[int][]byte{}}
	s.Columns = slices.Clip(t.Columns)
	for j := 0; j < s.stored && t.Named; j++ {
		s.index(j)
	}
	for j := range s.stored {
		if err := s.addElements(j); err != nil {
			return nil, err
		}
	}
	for _, p := range partition {
		if (t.Named || opts.Table) && s.byName(p.Name) < 0 {
			if j := s.add(table.Column{Name: p.Name, Kind: table.Partition}); !p.Null {
				s.constants[j] = []byte(p.Value)
			}
		}
	}
	return s, s.choose(opts)
}

// choose applies the options that name columns.
func (s *selection) choose(opts *Options) error {
	s.picks, s.leftOut, s.unknown = nil, nil, nil
	taken := make([]bool, len(s.Columns))
	if err := s.reserve(opts, taken); err != nil {
		return err
	}
	categorical, err := s.findAll("Categorical", opts.Categorical)
	if err != nil {
		return err
	}
	wanted, err := s.findAll("Columns", opts.Columns)
	if err != nil && !s.Named && len(opts.Columns) == s.stored && !slices.ContainsFunc(opts.Columns, isPosition) {
		// The names are meant for the other side, and this one has as many columns.
		wanted, err = nil, nil
	}
	if err != nil {
		return err
	}
	asked := len(wanted) > 0
	if !asked {
		for j := range s.Columns {
			if !s.isSpelledElement(j) {
				wanted = append(wanted, j)
			}
		}
	}
	for _, j := range append(s.expandLists(wanted, categorical, taken), categorical...) {
		if taken[j] {
			continue
		}
		taken[j] = true
		p := pick{j, slices.Contains(categorical, j)}
		k := s.Columns[j].Kind
		isText := k == table.Text || k == table.MostlyText || k == table.Partition || k == table.Date
		if !p.categorical && k != table.Numeric && (!asked || opts.Table && isText) {
			s.leftOut = append(s.leftOut, j)
			continue
		}
		if err := s.checkReadable(p); err != nil {
			return err
		}
		s.picks = append(s.picks, p)
	}
	return nil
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
	if s.Weighted {
		s.weights, taken[s.stored-1] = s.stored-1, true
	} else if found := s.find(opts.Weights); len(found) == 1 {
		s.weights, taken[found[0]] = found[0], true
		if k := s.Columns[s.weights].Kind; k == table.Date || k == table.Nested {
			return fmt.Errorf("the weights in column %s are not numbers (%s)", s.Label(s.weights), k)
		}
	}
	if opts.TimeColumn != "" {
		found := s.find(opts.TimeColumn)
		if found == nil && opts.TimeOptional {
			return nil
		}
		if len(found) != 1 || s.Columns[found[0]].Kind == table.Nested {
			return s.noSuchColumn("TimeColumn", opts.TimeColumn)
		}
		s.time, taken[found[0]] = found[0], true
	}
	return nil
}

func (s *selection) checkReadable(p pick) error {
	switch k := s.Columns[p.column].Kind; {
	case k == table.Abridged && !p.categorical:
		return fmt.Errorf("column %s holds %s", s.Label(p.column), k)
	case k == table.Nested:
		return fmt.Errorf("column %s is %s", s.Label(p.column), k)
	case !p.categorical && (k == table.Text || k == table.Date):
		return fmt.Errorf("column %s holds %s, not numbers; `Categorical` reads it as categories", s.Label(p.column), k)
	}
	return nil
}

// byName returns the one column of that name, or -1.
func (s *selection) byName(name string) int {
	for _, found := range [][]int{s.exact[name], s.folded[table.Fold(name)]} {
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
	key := table.Fold(name)
	for j, c := range s.Columns {
		if c.List != "" && table.Fold(c.List) == key {
			found = append(found, j)
		}
	}
	if first, last, ok := table.ParsePositions(name); ok && found == nil && last <= len(s.Columns) {
		for j := first; j <= last; j++ {
			found = append(found, j-1)
		}
	}
	return found
}

func (s *selection) findAll(field string, names []string) ([]int, error) {
	var all []int
	for _, name := range names {
		found := s.find(name)
		if found == nil {
			return nil, s.noSuchColumn(field, name)
		}
		all = append(all, found...)
	}
	return all, nil
}

func isPosition(name string) bool {
	_, _, ok := table.ParsePositions(name)
	return ok
}

func (s *selection) noSuchColumn(field, name string) error {
	if !s.Named {
		return fmt.Errorf("no column %s for `%s`; the columns have no names, so give numbers from 1 to %d", table.Quote(name), field, len(s.Columns))
	}
	labels := make([]string, len(s.Columns))
	for j := range labels {
		labels[j] = s.Label(j)
	}
	return fmt.Errorf("no column %s for `%s`; the columns are %s", table.Quote(name), field, table.JoinSome(labels))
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
	if !s.Named && s.width() == len(s.picks) {
		return nil
	}
	var names []string
	for _, p := range s.picks {
		name := s.Columns[p.column].Name
		if name == "" {
			name = "column " + strconv.Itoa(p.column+1)
		}
		if !p.categorical {
			names = append(names, name)
			continue
		}
		for i := range table.CategoryWidth {
			names = append(names, table.CategoryName(name, i))
		}
	}
	return names
}

// numbers returns the numbers of the picked columns, or nil if they simply count from 1.
func (s *selection) numbers() []int {
	numbers, counting := make([]int, len(s.picks)), true
	for i, p := range s.picks {
		if s.isSpelledElement(p.column) {
			return nil
		}
		numbers[i], counting = p.column+1, counting && p.column == i
	}
	if counting {
		return nil
	}
	return numbers
}

func (s *selection) targets() []table.Target {
	targets := make([]table.Target, len(s.Columns))
	for _, j := range s.leftOut {
		if k := s.Columns[j].Kind; k == table.Empty || k == table.Padding {
			targets[j].Role = table.Watched
		}
	}
	offset := 0
	for _, p := range s.picks {
		targets[p.column] = table.Target{Role: table.AsValue, Offset: offset}
		if p.categorical {
			targets[p.column].Role = table.AsCategory
		}
		offset += p.width()
	}
	if s.weights >= 0 {
		targets[s.weights].Role = table.AsWeight
	}
	if s.time >= 0 {
		targets[s.time].Role = table.AsTime
	}
	return targets
}

// isDirect reports whether a row of the source, but for a frame's weights, is a row of values.
func (s *selection) isDirect(targets []table.Target, width int) bool {
	if s.Weighted {
		targets = targets[:len(targets)-1]
	}
	for j, t := range targets {
		if !t.OnlyValue() || t.Offset != j {
			return false
		}
	}
	return len(targets) == width
}

// leftOutReasons describes each column that was left out, as in `"town" (text)`.
func (s *selection) leftOutReasons() []string {
	var reasons []string
	for _, j := range s.leftOut {
		if k := s.Columns[j].Kind; k != table.Padding && k != table.Numeric {
			reasons = append(reasons, fmt.Sprintf("%s (%s)", s.Label(j), k))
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
	problem := "no numeric columns, only " + table.JoinSome(s.leftOutReasons())
	if slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Kind == table.Text || c.Kind == table.MostlyText }) {
		problem += "; `Categorical` reads text as categories"
		if s.Unit == "line" {
			problem += ", and `Delimiter` and `NA` help if it should be numbers"
		}
	}
	return errors.New(problem)
}
