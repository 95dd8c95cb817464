package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/dataset/internal/table"
	"github.com/streamsw/streamsw/internal/schema"
)

func TestMatch(t *testing.T) {
	const first = "a,b\n1.5,2\n3,4.25\n"
	for _, c := range []readCase{
		{name: "order, case and spaces", data: " B ,A\n2,1.5\n4.25,3\n", want: plain},
		{name: "by position", data: "1.5,2\n3,4.25\n", want: plain},
		{name: "too few by position", data: "1\n", says: "first has 2 columns and second has 1"},
		{name: "names for the other side", data: "1\n", opts: Options{Columns: []string{"b"}}, want: "b | 1"},
		{name: "text on one side only", data: "t,a,b\nx,1.5,2\ny,3,4.25\n", want: plain, says: `columns left out: "t" (text)`},
		{name: "empty on one side", data: "a,b\n1,\n", want: "a | 1", says: `"b" (empty in second)`},
		{name: "empty so far", data: "a,b\n1,\n", opts: Options{Live: true}, want: "a,b |", says: "skipped 1"},
		{name: "mostly text on one side", data: "a,b\n1,2\n1,x\n1,y\n", says: `line 3, column "b"`},
		{name: "absent", data: "a\n1\n", says: "column \"b\" is in first but not in second; choose the columns to use with `Columns`"},
		{name: "extra", data: "a,b,c\n1,2,3\n", says: `column "c" is in second but not in first`},
		{name: "extra excluded", data: "a,b,c\n1,2,3\n", opts: Options{Exclude: []string{"c"}}, want: "a,b | 1 2"},
		{name: "exclusion misspelt", data: first, opts: Options{Exclude: []string{"z"}}, want: plain, says: "`Exclude` names \"z\""},
		{name: "weights on one side", data: "a,b,w\n1,2,3\n", opts: Options{Weights: "w"}, want: "a,b | 1 2", says: "weight 1"},
		{name: "weights on neither", data: first, opts: Options{Weights: "w"}, says: "no column \"w\" for `Weights`"},
	} {
		t.Run(c.name, func(t *testing.T) {
			a, b := mustOpen(t, "first", first, c.opts), mustOpen(t, "second", c.data, c.opts)
			var got content
			err := Match(a, b)
			if err == nil {
				got, err = drain(b)
			}
			if err == nil {
				other := mustDrain(t, a)
				got.Notes, got.Warnings = append(got.Notes, other.Notes...), append(got.Warnings, other.Warnings...)
				if !slices.Equal(other.Columns, got.Columns) || len(other.values) != 2*got.Width {
					t.Errorf("the first side is %q and the second %q", other, got)
				}
			}
			if err := c.check(got, err); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestChoosingColumns(t *testing.T) {
	const data = "t,a,b,c\nx,1,2,3\n"
	var counted, timed strings.Builder
	for i := range 30 {
		fmt.Fprintf(&counted, "%d,1\n", 500+i)
		fmt.Fprintf(&timed, "%d,1\n", 1700000000000+7*int64(i))
	}
	runCases(t, "data.csv", []readCase{
		{name: "in the order given", data: data, opts: Options{Columns: []string{"C", "a"}}, want: "c,a | 3 1"},
		{name: "by range", data: data, opts: Options{Columns: []string{"2-4"}, Exclude: []string{"3"}}, want: "a,c | 1 3"},
		{name: "unknown", data: data, opts: Options{Columns: []string{"z"}}, says: `the columns are "t", "a", "b", "c"`},
		{name: "text", data: data, opts: Options{Columns: []string{"t"}}, says: "`Categorical`"},
		{name: "negative weight", data: "a,w\n1,2\n1,-2\n", opts: Options{Weights: "w"}, says: `line 3, column "w": the weight -2 is negative`},
		{name: "a name makes no counter", data: "user_id,a\n7,1\n3,1\n", want: "user_id,a | 7 1; 3 1"},
		{name: "bad option", data: data, opts: Options{Missing: "drop"}, says: "`Missing` must be"},
	})
	for data, want := range map[string]string{counted.String(): "a counter", timed.String(): "times"} {
		if got := mustDrain(t, mustOpen(t, "", data, Options{})).messages(); !strings.Contains(got, "column 1 looks like "+want) {
			t.Errorf("got %q, want a warning of %s", got, want)
		}
	}
}

func TestColumnsWithoutNamesKeepTheirNumbers(t *testing.T) {
	if got := mustOpen(t, "", "1,2,3\n", Options{Columns: []string{"3", "1"}}).Layout().Names(); !slices.Equal(got, []string{"column 3", "column 1"}) {
		t.Errorf("got %v", got)
	}
}

func TestConform(t *testing.T) {
	want := Layout{Name: "the sketch", Columns: []string{"b", "a"}, Width: 2}
	r := mustOpen(t, "data", "a,b,c\n1,2,3\n", Options{})
	if err := errors.Join(r.Conform(want), r.OnlyNumbers()); err == nil || !strings.Contains(err.Error(), `"c" is in data but not in the sketch`) {
		t.Errorf("an extra column gives %v", err)
	}
	want.Subset = true
	if err := r.Conform(want); err != nil {
		t.Fatal(err)
	}
	if got := mustDrain(t, r).String(); got != "b,a | 2 1" {
		t.Errorf("got %q", got)
	}
}

func TestCategoriesFollowFromNamesAndSeed(t *testing.T) {
	first := mustDrain(t, mustOpen(t, "", "town,a\nZürich,5\n1.0,6\nNA,7\n", Options{Categorical: []string{"town"}, Seed: 9}))
	if source, ok := schema.Encoded(first.Columns[7]); first.Width != 9 || source != "town" || !ok || first.Skipped != 1 {
		t.Fatalf("got %q, skipping %d", first, first.Skipped)
	}
	for _, data := range []string{
		"A,Town\n5, Zürich\n6,1\n",
		"town,a\nZu\u0308rich,5\ntrue,6\n",
		`{"a":5,"town":"Z\u00fcrich"}` + "\n" + `{"a":6,"town":1}`,
	} {
		r := mustOpen(t, "", data, Options{})
		if err := r.Conform(first.Layout); err != nil {
			t.Fatal(err)
		}
		if got := mustDrain(t, r); !slices.Equal(got.values, first.values) {
			t.Errorf("%q gives %q, want %q", data, got, first)
		}
	}
}

// Stored sketches depend on these values, which a separate program computed from docs/data.md.
func TestCategoryEncodingIsFrozen(t *testing.T) {
	var word, number [schema.CategoryWidth]float64
	table.EncodeText(word[:], 1, []byte("Oslo"))
	table.EncodeNumber(number[:], 1, math.Copysign(0, -1))
	if got, want := [...]float64{word[0], word[7], number[0], number[7]}, [...]float64{0.2267970812064519, -0.44764602086630273, -0.7358450559031265, 0.11855132230053632}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
