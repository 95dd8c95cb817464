package schema

import (
	"slices"
	"testing"
)

func TestNamesMatchWhateverTheirCaseSpacingAndAccents(t *testing.T) {
	index := NewIndex([]string{"resp time", "Größe", "x", "X"})
	for name, want := range map[string]int{" Resp \t time ": 0, "gro\u0308ße": 1, "x": 2, "X": 3, "y": -1, "": -1} {
		if got := index.Find(name); got != want {
			t.Errorf("%q is at %d, want %d", name, got, want)
		}
	}
}

func TestMatchGivesNoPlaceTwice(t *testing.T) {
	got := NewIndex([]string{"x", "Mass"}).Match([]string{"X", "x", "mass", "MASS", "new"})
	if want := []int{-1, 0, 1, -1, -1}; !slices.Equal(got, want) {
		t.Errorf("places %v, want %v", got, want)
	}
}

func TestSourceIsTheColumnThatUsersKnow(t *testing.T) {
	for name, want := range map[string]string{
		"e[12]": "e", "e[1][0]": "e", "tags[length]": "tags", "tags[element]": "tags", "town#category8": "town",
		"heat[C]": "heat[C]", "e[]": "e[]", "[3]": "[3]", "town#category9": "town#category9",
	} {
		if got := Source(name); got != want {
			t.Errorf("the source of %q is %q, want %q", name, got, want)
		}
	}
}

func TestSelect(t *testing.T) {
	names := []string{"a", "e[0]", "e[1]", "2", Unnamed(7)}
	for selector, want := range map[string][]int{"A": {0}, "E": {1, 2}, "2": {3}, "1-2": {0, 1}, "7": {4}, "5": nil, "b": nil} {
		if got := Select(selector, names); !slices.Equal(got, want) {
			t.Errorf("%q selects %v, want %v", selector, got, want)
		}
	}
}
