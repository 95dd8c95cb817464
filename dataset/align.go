package dataset

import (
	"slices"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// align prepares two whole tables for matching. It leaves among the values only the columns that
// both have as numbers; the others stay fields.
func align(a, b *Reader) {
	x, y := a.part, b.part
	if !x.Named || !y.Named {
		from, to := x, y
		if y.Named {
			from, to = y, x
		}
		if !to.takeNames(from) {
			return
		}
	}
	x.widenNullLists(y.names())
	y.widenNullLists(x.names())
	theirs, _ := b.describe(y)
	a.setPeer(theirs)
	for key, f := range a.peer {
		f.Name = "" // a's spelling stands
		a.peer[key] = f
	}
	ours, columns := a.describe(x)
	b.setPeer(ours)
	theirs, partners := b.describe(y)
	partner := map[string]int{}
	for i, f := range theirs {
		partner[f.Name] = i
	}
	shared := map[int]int{}
	for i, f := range ours {
		k, found := partner[f.Name]
		if exact := y.exact[x.fieldName(columns[i])]; exact != nil && y.alias == nil {
			k, found = slices.BinarySearch(partners, exact[0])
		}
		if found && f.Kind == theirs[k].Kind && max(f.Offset, theirs[k].Offset) >= 0 && a.canBeValue(f, columns[i]) && b.canBeValue(theirs[k], partners[k]) {
			shared[columns[i]] = partners[k]
		}
	}
	var left, right []pick
	for _, j := range x.leftOut {
		x.picks = append(x.picks, pick{column: j})
	}
	for _, p := range x.picks {
		if j, found := shared[p.column]; found {
			left, right = append(left, p), append(right, pick{j, p.categorical})
		}
	}
	x.leftOut = nil
	x.setPicks(left)
	y.setPicks(right)
}

// widenNullLists gives a column that is null throughout the elements that it has elsewhere, so
// that they count as blank and not as gone.
func (s *selection) widenNullLists(names []string) {
	var lists []int
	for _, name := range names {
		if list := s.nullList(name); list >= 0 && s.byName(name) < 0 && slices.Contains(s.leftOut, list) {
			s.leftOut, lists = append(s.leftOut, s.add(table.Column{Name: name, List: s.Columns[list].Name, Kind: table.Empty})), append(lists, list)
		}
	}
	s.leftOut = slices.DeleteFunc(s.leftOut, func(j int) bool { return slices.Contains(lists, j) })
}

func (r *Reader) canBeValue(f Field, j int) bool {
	c := r.part.Columns[j]
	if f.Offset >= 0 {
		return f.Kind != KindText || !c.Mixed || slices.Contains(r.part.picks, pick{j, true})
	}
	return f.Kind == KindNumber && (c.Kind == table.NumberText || r.opts.Live)
}

// takeNames names the fields after those of other: the values in their order if there are as many,
// or else all columns by their places.
func (s *selection) takeNames(other *selection) bool {
	s.alias = map[int]string{}
	if s.stored == other.stored && (len(s.picks) != len(other.picks) || slices.Equal(s.picks, other.picks)) {
		for j := range s.stored {
			s.alias[j] = other.fieldName(j)
		}
	} else if len(s.picks) == len(other.picks) {
		for i, p := range s.picks {
			s.alias[p.column] = other.fieldName(other.picks[i].column)
		}
	}
	return len(s.alias) > 0 || len(s.picks)+len(other.picks) == 0
}

// conformTable gives the current part the values of want. One that it lacks, or has as text, is blank.
func (r *Reader) conformTable(want Layout, first *selection) error {
	s, wanted := r.part, want.fields()
	numbers := slices.DeleteFunc(slices.Clone(want.Fields), func(f Field) bool { return f.Kind != KindNumber })
	if want.Columns == nil && len(numbers) == want.Width {
		for i, f := range numbers {
			wanted[i].Name = f.Name
		}
	}
	if want.Width > 0 && (!s.Named || want.Columns == nil || first != nil && !first.Named) {
		s.alias = map[int]string{}
		err := s.conform(want, first)
		if first != nil {
			if s.takeNames(first); !s.Named && len(s.Columns) == len(first.Columns) {
				s.leftOut = first.leftOut
			}
			return err
		}
		for i, f := range want.Fields {
			if len(want.Fields) == s.stored && (err != nil || !s.Named && want.Columns != nil) {
				s.alias[i] = f.Name
			}
		}
		if err == nil || len(s.alias) == 0 || wanted[0].Name == "" {
			for i := range min(len(wanted), len(s.picks)) {
				s.alias[s.picks[i].column] = wanted[i].Name
			}
			return err
		}
	}
	s.widenNullLists(want.Columns)
	picks := make([]pick, len(wanted))
	for i, f := range wanted {
		j := s.byName(f.Name)
		for k, name := range s.alias {
			if name == f.Name {
				j = k
			}
		}
		if j >= 0 && (j == s.weights || j == s.time) {
			return s.usedTwice(j, want)
		}
		if j < 0 || !r.holdsValues(j, f) {
			j = s.add(table.Column{Name: f.Name, Kind: table.Empty})
		}
		picks[i] = pick{j, f.Categorical}
	}
	s.setPicks(picks)
	return nil
}

func (r *Reader) holdsValues(j int, want table.Field) bool {
	switch r.part.Columns[j].Kind {
	case table.Nested:
		return false
	case table.Date:
		return want.Categorical
	case table.Text, table.Partition:
		return want.Categorical || r.opts.Live || r.started || r.peer[table.Fold(want.Name)].Kind == KindText
	}
	return true
}
