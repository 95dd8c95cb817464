package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/schema"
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

	// Fields lists every column, under Options.Table. Conform reads doubtful columns as the kinds given here.
	Fields []Field
	// Schema describes every column of the table, among the values or not. Conform reads doubtful columns as the kinds given here.
	Schema []schema.Column

	// TimeZone is the zone that the column of times names in a Parquet or Arrow file or a frame, such as "Europe/Berlin".
	TimeZone string
}

var errStarted = errors.New("dataset: columns cannot change once reading has begun")

// Match gives two readers the same columns in a's order: by name, or by position if one has no
// names. A column that is not numeric on one side is left out of both, with a note in a's Report.
// A numeric column that the other side lacks is an error. Call it before reading from either.
func Match(a, b *Reader) error {
	if err := cmp.Or(a.checkUnread(), b.checkUnread()); err != nil {
		return err
	}
	x, y := a.part, b.part
	whole := a.opts.Table && b.opts.Table
	var reasons []string
	if whole {
		align(a, b)
		reasons = append(x.unshared(y), y.unshared(x)...)
	} else if x.Named && y.Named {
		reasons = append(x.yieldTo(y, b.opts.Live), y.yieldTo(x, a.opts.Live)...)
	}
	reasons = table.AppendNew(reasons, append(x.leftOutReasons(), y.leftOutReasons()...)...)
	if len(x.picks) == 0 && len(y.picks) == 0 && len(reasons) > 0 && !whole {
		return fmt.Errorf("%s and %s share no numeric column; left out: %s", a.name, b.name, table.JoinSome(reasons))
	}
	for _, r := range []*Reader{a, b} {
		if err := r.checkNotEmpty(); err != nil {
			return fmt.Errorf("%s: %w", r.part.Name, err)
		}
	}
	a.layout.Columns, a.layout.Width = x.names(), x.width()
	strict := a.layout
	if strict.Subset = false; !x.Named {
		strict.Columns = nil
	}
	if err := y.conform(strict, nil); err != nil {
		return err
	}
	if !x.Named {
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
		j := other.byName(s.Columns[p.column].Name)
		at, found := slices.BinarySearch(other.leftOut, j)
		if !found {
			return false
		}
		other.leftOut = slices.Delete(other.leftOut, at, at+1)
		if k := other.Columns[j].Kind; k == table.MostlyText || k == table.NumberText || live && (k == table.Empty || k == table.Text) {
			// Reading will point at any stray text.
			other.picks = append(other.picks, pick{column: j})
			return false
		}
		reasons = append(reasons, fmt.Sprintf("%s (%s in %s)", s.Label(p.column), other.Columns[j].Kind, other.Name))
		return true
	})
	return reasons
}

// unshared describes the numeric columns that are left out for other's sake.
func (s *selection) unshared(other *selection) (reasons []string) {
	for _, j := range s.leftOut {
		if s.Columns[j].Kind == table.Numeric && other.Named && other.byName(s.Columns[j].Name) < 0 {
			reasons = append(reasons, fmt.Sprintf("%s (not in %s)", s.Label(j), other.Name))
		}
	}
	return reasons
}

// excuseWeights lets r go without a column of weights if other has one.
func (r *Reader) excuseWeights(other *Reader) {
	if r.opts.Weights != "" && r.part.weights < 0 && other.part.weights >= 0 {
		r.notes = append(r.notes, fmt.Sprintf("%s has no column %s, so each of its rows has weight 1", r.name, table.Quote(r.opts.Weights)))
		r.opts.Weights = ""
	}
}

// Conform gives the reader the columns of want: by name, or by position if either has no names.
// Columns named as SourceColumn describes are encoded as categories. Call it before reading.
func (r *Reader) Conform(want Layout) error {
	if err := r.checkUnread(); err != nil {
		return err
	}
	if want.Width < 0 || want.Width == 0 && !r.opts.Table || want.Columns != nil && len(want.Columns) != want.Width {
		return fmt.Errorf("dataset: a layout of width %d with %d names", want.Width, len(want.Columns))
	}
	if want.Fields == nil {
		want.Fields = fieldsOf(want.Schema)
	}
	if r.opts.Table {
		peers := slices.Clone(want.Fields)
		inValues := map[string]bool{}
		for _, name := range want.Columns {
			inValues[name] = true
		}
		for i := range peers {
			if peers[i].Offset = -1; inValues[peers[i].Name] {
				peers[i].Offset = 0
			}
		}
		r.setPeer(peers)
		r.closed = want.Subset && len(peers) > 0
	}
	if err := r.conformPart(want, nil); err != nil {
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

func (r *Reader) conformPart(want Layout, first *selection) error {
	if r.opts.Table {
		return r.conformTable(want, first)
	}
	return r.part.conform(want, first)
}

func (s *selection) usedTwice(j int, want Layout) error {
	return fmt.Errorf("%s: column %s cannot give weights or times, since %s has it among its values", s.Name, s.Label(j), want.Name)
}

// fields undoes the expansion of categorical columns.
func (l Layout) fields() []table.Field {
	if l.Columns == nil {
		return make([]table.Field, l.Width)
	}
	var fields []table.Field
	for i := 0; i < len(l.Columns); i++ {
		name, categorical := SourceColumn(l.Columns[i])
		for k := 0; categorical && k < table.CategoryWidth; k++ {
			categorical = i+k < len(l.Columns) && l.Columns[i+k] == table.CategoryName(name, k)
		}
		if categorical {
			i += table.CategoryWidth - 1
		} else {
			name = l.Columns[i]
		}
		fields = append(fields, table.Field{Name: name, Categorical: categorical})
	}
	return fields
}

// conform replaces the picks by those that want describes. If the table is a later part of a data
// set, first is the selection of its first part.
func (s *selection) conform(want Layout, first *selection) (err error) {
	var picks []pick
	switch byName := s.Named && want.Columns != nil && (first == nil || first.Named); {
	case byName:
		picks, err = s.picksByName(want, first)
	case first != nil && len(first.Columns) == len(s.Columns) && first.stored == s.stored:
		picks = first.picks
		s.weights, s.time = first.weights, first.time
	default:
		picks, err = s.picksByPosition(want)
	}
	if err != nil {
		return err
	}
	picked := make([]bool, len(s.Columns))
	for _, p := range picks {
		picked[p.column] = true
		// Text is read all the same: the error then has a place, and a stream can recover.
		if k := s.Columns[p.column].Kind; k == table.Nested || k == table.Date && !p.categorical {
			return fmt.Errorf("%s: %w", s.Name, s.checkReadable(p))
		}
	}
	s.picks = picks
	s.leftOut = slices.DeleteFunc(s.leftOut, func(j int) bool { return picked[j] })
	return nil
}

func (s *selection) picksByName(want Layout, first *selection) ([]pick, error) {
	var picks []pick
	var absent, extra []string
	used := make([]bool, len(s.Columns))
	for _, f := range want.fields() {
		j := s.byName(f.Name)
		if j < 0 && first != nil && s.nullList(f.Name) >= 0 {
			j, used = s.add(table.Column{Name: f.Name, Kind: table.Empty}), append(used, false)
		}
		if j < 0 || used[j] {
			absent = append(absent, f.Name)
			continue
		}
		if j == s.weights || j == s.time {
			return nil, s.usedTwice(j, want)
		}
		used[j] = true
		picks = append(picks, pick{j, f.Categorical})
	}
	for _, p := range s.picks {
		if name := s.Columns[p.column].Name; used[p.column] || want.Subset || first != nil && first.byName(name) >= 0 {
			continue
		} else if c := s.Columns[p.column]; s.isUnusedSpelling(p.column, used) {
			// A sketch may have been made when these were still left out as text.
			s.origin.Notes = table.AppendNew(s.origin.Notes, fmt.Sprintf("left out %s, which %s does not have", table.Quote(cmp.Or(c.List, name)), want.Name))
		} else {
			extra = append(extra, name)
		}
	}
	if first != nil && len(absent) == 0 && len(extra) > 0 {
		s.origin.Notes = append(s.origin.Notes, fmt.Sprintf("left out %s, which %s does not have", table.QuoteAll(extra), want.Name))
		extra = nil
	}
	onlyIn := func(names []string, has, lacks string) string {
		if len(names) == 1 {
			return fmt.Sprintf("column %s is in %s but not in %s; ", table.Quote(names[0]), has, lacks)
		} else if len(names) > 1 {
			return fmt.Sprintf("columns %s are in %s but not in %s; ", table.QuoteAll(names), has, lacks)
		}
		return ""
	}
	if problem := onlyIn(absent, want.Name, s.Name) + onlyIn(extra, s.Name, want.Name); problem != "" {
		return nil, errors.New(problem + "choose the columns to use with `Columns` or `Exclude`")
	}
	return picks, nil
}

// nullList returns the column that stands for an element's list if that is null throughout, or -1.
func (s *selection) nullList(element string) int {
	list, _, isElement := strings.Cut(element, "[")
	if j := s.byName(list); isElement && j >= 0 && s.Columns[j].Kind == table.Empty {
		return j
	}
	return -1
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
		wantsText := slices.ContainsFunc(fields, func(f table.Field) bool { return f.Categorical })
		for _, j := range s.leftOut {
			if k := s.Columns[j].Kind; k == table.Empty || k == table.Padding && len(columns) < len(fields) || k == table.MostlyText || k == table.Text && wantsText {
				columns = append(columns, j)
			}
		}
		slices.Sort(columns)
	}
	if len(columns) != len(fields) || want.Columns == nil && s.width() != len(s.picks) {
		problem := fmt.Sprintf("%s has %s and %s has %d", want.Name, show.Plural(len(fields), "column"), s.Name, s.width())
		if len(s.leftOutReasons()) > 0 {
			problem += " besides " + table.JoinSome(s.leftOutReasons())
		}
		return nil, errors.New(problem + "; without names on both sides they are matched by position, so choose as many with `Columns`")
	}
	picks := make([]pick, len(fields))
	for i, f := range fields {
		picks[i] = pick{columns[i], f.Categorical}
	}
	return picks, nil
}

// SourceColumn returns the column of the input that a reader's column came from, and whether it
// is categorical.
//
// A categorical column "town" becomes the eight columns "town#category1" to "town#category8",
// which hold a vector of length 1 drawn from the cell and the seed. Together they have a variance
// of at most 1, like one standardised column, so they should not be scaled.
func SourceColumn(name string) (source string, categorical bool) {
	if n := len(name) - 1; n > len(table.CategoryMark) && name[n] >= '1' && name[n] < '1'+table.CategoryWidth {
		if source, ok := strings.CutSuffix(name[:n], table.CategoryMark); ok {
			return source, true
		}
	}
	return name, false
}

func (r *Reader) checkUnread() error {
	if r == nil || r.first == nil {
		return errClosed
	} else if r.ahead != nil || r.started {
		return errStarted
	}
	return nil
}
