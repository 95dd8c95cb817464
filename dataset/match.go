package dataset

import (
	"errors"
	"fmt"
	"slices"
)

// A Layout is the columns that rows must have, such as those of a stored sketch.
type Layout struct {
	Name    string   // whose columns these are, for messages
	Columns []string // nil if they have no names
	Width   int
	Seed    uint64 // seeds the encoding of categories

	// Subset says that the columns were chosen from more. Other numeric columns of an input are
	// then left out, where they would be an error.
	Subset bool

	// Numbers gives each column's number in an input without names, from 1. It is nil if there are
	// names or the numbers are just 1 to Width. Conform ignores it.
	Numbers []int
}

var errStarted = errors.New("dataset: columns cannot change once reading has begun")

// Match gives two readers the same columns in a's order: by name, or by position if one has no
// names. A column that is not numeric on one side is left out of both, with a note in a's Report.
// A numeric column that the other side lacks is an error. Call it before reading from either.
func Match(a, b *Reader) error {
	if a.started || b.started {
		return errStarted
	}
	x, y := a.part, b.part
	var reasons []string
	if x.named && y.named {
		reasons = append(x.yieldTo(y, b.opts.Live), y.yieldTo(x, a.opts.Live)...)
	}
	reasons = appendNew(reasons, append(x.leftOutReasons(), y.leftOutReasons()...)...)
	if len(x.picks) == 0 && len(y.picks) == 0 && len(reasons) > 0 {
		return fmt.Errorf("%s and %s share no numeric column; left out: %s", a.name, b.name, joinSome(reasons))
	}
	for _, r := range []*Reader{a, b} {
		if err := r.part.checkNotEmpty(); err != nil {
			return fmt.Errorf("%s: %w", r.part.name, err)
		}
	}
	a.layout.Columns, a.layout.Width = x.names(), x.width()
	strict := a.layout
	if strict.Subset = false; !x.named {
		strict.Columns = nil
	}
	if err := y.conform(strict, nil); err != nil {
		return err
	}
	if !x.named {
		a.layout.Columns = y.names()
	}
	b.layout.Columns, b.layout.Width, b.layout.Seed = a.layout.Columns, a.layout.Width, a.layout.Seed
	a.leftOut, b.leftOut = reasons, nil
	a.unknown = slices.DeleteFunc(a.unknown, func(name string) bool { return !slices.Contains(b.unknown, name) })
	b.unknown, b.suspectsSaid = nil, x.suspects()
	a.excuseWeights(b)
	b.excuseWeights(a)
	return nil
}

// yieldTo leaves out the columns that other has left out, and gives the reasons. A live stream
// has shown too few rows for its empty or text cells to count.
func (s *selection) yieldTo(other *selection, live bool) (reasons []string) {
	s.picks = slices.DeleteFunc(s.picks, func(p pick) bool {
		j := other.byName(s.columns[p.column].name)
		at, found := slices.BinarySearch(other.leftOut, j)
		if !found {
			return false
		}
		other.leftOut = slices.Delete(other.leftOut, at, at+1)
		if k := other.columns[j].kind; k == mostlyText || live && (k == empty || k == text) {
			// Reading will point at any stray text.
			other.picks = append(other.picks, pick{column: j})
			return false
		}
		reasons = append(reasons, fmt.Sprintf("%s (%s in %s)", s.label(p.column), other.columns[j].kind, other.name))
		return true
	})
	return reasons
}

// excuseWeights lets r go without a column of weights if other has one.
func (r *Reader) excuseWeights(other *Reader) {
	if r.opts.Weights != "" && r.part.weights < 0 && other.part.weights >= 0 {
		r.notes = append(r.notes, fmt.Sprintf("%s has no column %s, so each of its rows has weight 1", r.name, quote(r.opts.Weights)))
		r.opts.Weights = ""
	}
}

// Conform gives the reader the columns of want: by name, or by position if either has no names.
// Columns named as SourceColumn describes are encoded as categories. Call it before reading.
func (r *Reader) Conform(want Layout) error {
	if r.started {
		return errStarted
	}
	if want.Width < 1 || want.Columns != nil && len(want.Columns) != want.Width {
		return fmt.Errorf("dataset: a layout of width %d with %d names", want.Width, len(want.Columns))
	}
	if err := r.part.conform(want, nil); err != nil {
		return err
	}
	r.layout.Columns, r.layout.Width, r.layout.Seed = slices.Clone(want.Columns), want.Width, want.Seed
	r.layout.Subset = r.layout.Subset || want.Subset
	if want.Columns == nil {
		r.layout.Columns = r.part.names()
	}
	r.leftOut = r.part.leftOutReasons()
	return nil
}

// A field is a column of the input as a layout implies it.
type field struct {
	name        string
	categorical bool
}

// fields undoes the expansion of categorical columns.
func (l Layout) fields() []field {
	if l.Columns == nil {
		return make([]field, l.Width)
	}
	var fields []field
	for i := 0; i < len(l.Columns); i++ {
		name, categorical := SourceColumn(l.Columns[i])
		for k := 0; categorical && k < categoryWidth; k++ {
			categorical = i+k < len(l.Columns) && l.Columns[i+k] == categoryName(name, k)
		}
		if categorical {
			i += categoryWidth - 1
		} else {
			name = l.Columns[i]
		}
		fields = append(fields, field{name, categorical})
	}
	return fields
}

// conform replaces the picks by those that want describes. If the table is a later part of a data
// set, first is the selection of its first part.
func (s *selection) conform(want Layout, first *selection) (err error) {
	var picks []pick
	switch byName := s.named && want.Columns != nil && (first == nil || first.named); {
	case byName:
		picks, err = s.picksByName(want, first)
	case first != nil && len(first.columns) == len(s.columns):
		picks = first.picks
		s.weights, s.time = first.weights, first.time
	default:
		picks, err = s.picksByPosition(want)
	}
	if err != nil {
		return err
	}
	picked := make([]bool, len(s.columns))
	for _, p := range picks {
		picked[p.column] = true
		// Text is read all the same: the error then has a place, and a stream can recover.
		if k := s.columns[p.column].kind; k == nested || k == date && !p.categorical {
			return fmt.Errorf("%s: %w", s.name, s.checkReadable(p))
		}
	}
	s.picks = picks
	s.leftOut = slices.DeleteFunc(s.leftOut, func(j int) bool { return picked[j] })
	return nil
}

func (s *selection) picksByName(want Layout, first *selection) ([]pick, error) {
	var picks []pick
	var absent, extra []string
	used := make([]bool, len(s.columns))
	for _, f := range want.fields() {
		j := s.byName(f.name)
		if j < 0 || used[j] {
			absent = append(absent, f.name)
			continue
		}
		if j == s.weights || j == s.time {
			return nil, fmt.Errorf("%s: column %s cannot give weights or times, since %s has it among its values", s.name, s.label(j), want.Name)
		}
		used[j] = true
		picks = append(picks, pick{j, f.categorical})
	}
	for _, p := range s.picks {
		if name := s.columns[p.column].name; !used[p.column] && !want.Subset && (first == nil || first.byName(name) < 0) {
			extra = append(extra, name)
		}
	}
	onlyIn := func(names []string, has, lacks string) string {
		if len(names) == 1 {
			return fmt.Sprintf("column %s is in %s but not in %s; ", quote(names[0]), has, lacks)
		} else if len(names) > 1 {
			return fmt.Sprintf("columns %s are in %s but not in %s; ", quoteAll(names), has, lacks)
		}
		return ""
	}
	if problem := onlyIn(absent, want.Name, s.name) + onlyIn(extra, s.name, want.Name); problem != "" {
		return nil, errors.New(problem + "choose the columns to use with --columns or --exclude")
	}
	return picks, nil
}

func (s *selection) picksByPosition(want Layout) ([]pick, error) {
	fields := want.fields()
	if want.Columns == nil && s.width() == want.Width {
		return s.picks, nil
	}
	var columns []int
	for _, p := range s.picks {
		columns = append(columns, p.column)
	}
	if len(columns) < len(fields) {
		// Cells that are empty or text so far may yet be the columns that are wanted.
		wantsText := slices.ContainsFunc(fields, func(f field) bool { return f.categorical })
		for _, j := range s.leftOut {
			if k := s.columns[j].kind; k == empty || k == padding && len(columns) < len(fields) || k == mostlyText || k == text && wantsText {
				columns = append(columns, j)
			}
		}
		slices.Sort(columns)
	}
	if len(columns) != len(fields) || want.Columns == nil && s.width() != len(s.picks) {
		problem := fmt.Sprintf("%s has %s and %s has %d", want.Name, count(len(fields), "column"), s.name, s.width())
		if len(s.leftOutReasons()) > 0 {
			problem += " besides " + joinSome(s.leftOutReasons())
		}
		return nil, errors.New(problem + "; without names on both sides they are matched by position, so choose as many with --columns")
	}
	picks := make([]pick, len(fields))
	for i, f := range fields {
		picks[i] = pick{columns[i], f.categorical}
	}
	return picks, nil
}

// appendNew appends the items that the list does not have yet.
func appendNew(list []string, items ...string) []string {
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
