package dataset

import (
	"slices"
	"strconv"

	"github.com/streamsw/streamsw/dataset/internal/table"
)

// addElements adds a column for each element of the lists that a column's text spells, such as "[0.1, 0.2]".
// They come after the source's own columns, so that those keep their numbers.
func (s *selection) addElements(j int) error {
	length := s.Columns[j].Length
	if length == 0 {
		return nil
	} else if len(s.Columns)+length > table.MaxColumns {
		return table.ErrTooWide
	}
	name := s.fieldName(j)
	for k := range length {
		element := table.Column{Name: name + "[" + strconv.Itoa(k) + "]", List: name}
		if s.elements == nil {
			s.elements = map[int][]int{}
		}
		s.elements[j] = append(s.elements[j], s.add(element))
	}
	s.afterElements = len(s.Columns)
	return nil
}

func (s *selection) isSpelledElement(j int) bool { return s.stored <= j && j < s.afterElements }

// isUnusedSpelling reports a duration in text, or an element of a list in text of which no element is used.
func (s *selection) isUnusedSpelling(j int, used []bool) bool {
	c := s.Columns[j]
	return c.Duration || s.isSpelledElement(j) && !slices.ContainsFunc(s.elements[s.byName(c.List)], func(k int) bool { return used[k] })
}

// expandLists puts the elements in place of each list that is not excluded or a category.
func (s *selection) expandLists(columns, categorical []int, taken []bool) (expanded []int) {
	for _, j := range columns {
		if s.elements[j] != nil && !taken[j] && !slices.Contains(categorical, j) {
			expanded = append(expanded, s.elements[j]...)
		} else {
			expanded = append(expanded, j)
		}
	}
	return expanded
}

// bindLists has each list fill the targets of its elements.
func (s *selection) bindLists(targets []table.Target) {
	for j, elements := range s.elements {
		own := targets[elements[0]:][:len(elements)]
		if slices.ContainsFunc(own, func(t table.Target) bool { return t.Role >= table.AsValue }) && targets[j].Role < table.AsValue {
			targets[j] = table.Target{Role: table.AsList, List: &table.List{Elements: own}}
		}
	}
}
