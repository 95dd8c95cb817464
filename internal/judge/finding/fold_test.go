package finding

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/streamsw/streamsw/quantile"
)

// changed is a sign of 1,000 evenly spread normal values about 100, each altered as given.
func changed(column string, alter func(i int, x float64) float64) Sign {
	var usual, now []float64
	for i := range 1000 {
		x := 100 + 10*math.Sqrt2*math.Erfinv(float64(2*i+1)/1000-1)
		usual, now = append(usual, x), append(now, alter(i, x))
	}
	s := Sign{Measure: Distribution, Column: column, Strength: 9, Rows: 1000}
	s.Values[0], _ = quantile.FromSample(usual, nil)
	s.Values[1], _ = quantile.FromSample(now, nil)
	s.Usual, s.Now = s.Values[0].Mean(), s.Values[1].Mean()
	return s
}

func tenth(value func(x float64) float64) func(int, float64) float64 {
	return func(i int, x float64) float64 {
		if i%10 == 0 {
			return value(x)
		}
		return x
	}
}

func correlation(a, b string, usual, now float64) Sign {
	return Sign{Measure: Correlation, Column: a, Other: b, Usual: usual, Now: now, Strength: 10 * math.Abs(usual-now)}
}

func segment(column, value string, usual, now, restUsual, restNow float64) Sign {
	return Sign{
		Measure: SegmentMean, Column: column, Segment: Segment{"carrier", value}, Strength: 5,
		Usual: usual, Now: now, Rest: [2]float64{restUsual, restNow},
	}
}

func blanks(column string, now float64) Sign {
	return Sign{Measure: BlankShare, Column: column, Usual: 0.01, Now: now, Strength: 20 * now}
}

func TestOneCauseIsOneFinding(t *testing.T) {
	shifted := changed("x", func(_ int, x float64) float64 { return x + 8 })
	for want, signs := range map[string][]Sign{
		"values x: median 108, was 100":                                   {shifted, correlation("x", "y", 0.5, 0.2), segment("x", "DL", 90, 98, 102, 110)},
		"values x: multiplied by about 100 (mean 10000, was 100)":         {changed("x", func(_ int, x float64) float64 { return 100 * x })},
		"values x: divided by about 2.2 (mean 45.5, was 100)":             {changed("x", func(_ int, x float64) float64 { return x / 2.2 })},
		"values x: median 300, was 100":                                   {changed("x", func(_ int, x float64) float64 { return x + 200 })},
		"values x: 10% of values lie above the earlier limit of 133, as ": {changed("x", tenth(func(x float64) float64 { return 5 * x }))},
		"values x: the middle 80% spans 74.3 to 126, was 87.2 to 113":     {changed("x", func(_ int, x float64) float64 { return 2*x - 100 })},
		"values x: -1 makes up 10%, was 0%": {
			changed("x", tenth(func(float64) float64 { return -1 })), {Measure: NumberShare, Column: "x", Number: -1, Now: 0.1, Strength: 8},
		},
		`values x: where carrier is "DL", typically 160, was 100`: {shifted, segment("x", "UA", 100, 100, 100, 112), segment("x", "DL", 100, 160, 100, 101)},
		"dependence x: no longer follows y and z, as after a bad join (with y, correlation 0.00, was 0.90)": {
			correlation("y", "x", 0.9, -0.001), correlation("x", "z", 0.6, 0),
		},
		"dependence carrier: no longer follows x and y":  {segment("x", "DL", 150, 101, 95, 100), segment("y", "DL", 5, 10, 11, 10)},
		"dependence x and y: correlation 0.60, was 0.00": {correlation("x", "y", 0, 0.6)},
		"missing y and x: blank in 51% of rows, was 1%":  {blanks("x", 0.5), blanks("y", 0.51)},
		`schema x: now text such as "9 kg", was numbers`: {blanks("x", 0.5), {Measure: TextShare, Column: "x", Text: "9 kg", Now: 1, Strength: 1}},
		"duplicates 50% of the rows repeat another, was 0%": {
			{Measure: RowCount, Usual: 100, Now: 200, Strength: 9}, {Measure: DuplicateShare, Now: 0.5, Strength: 5},
		},
		`categories c: the new value "b" makes up 30%`: {
			{Measure: CategoryShare, Column: "c", Text: "a", Usual: 0.3, Strength: 9}, {Measure: CategoryShare, Column: "c", Text: "b", Now: 0.3, Strength: 8},
			{Measure: Distance, Now: 0.2, Strength: 3},
		},
		`values x: where carrier is "UA"`:    {segment("x", "DL", 0, 0, 10, 15), segment("x", "UA", 10, 15, 0, 0)},
		"values tags: length: mean 3, was 2": {{Measure: Distribution, Column: "tags", Aspect: "length", Usual: 2, Now: 3}},
	} {
		found := Fold(signs, Was, nil)
		if len(found) != 1 || !strings.HasPrefix(fmt.Sprint(found[0].Change, " ", found[0].Description), want) {
			t.Errorf("got %+q, want %s", descriptions(found), want)
		}
	}
}

func descriptions(findings []Finding) (list []string) {
	for _, f := range findings {
		list = append(list, f.Description)
	}
	return list
}

func TestSeparateCausesStaySeparateAndCanBeIgnored(t *testing.T) {
	signs := []Sign{blanks("x", 0.1), blanks("y", 0.9), changed("z", tenth(math.Sqrt)), correlation("z", "w", 0.8, 0.3)}
	if got := descriptions(Fold(signs, Was, nil)); len(got) != 3 || got[0][0] != 'y' || got[1][0] != 'z' || got[2][0] != 'x' {
		t.Errorf("%q", got)
	}
	// What an ignored change explains is ignored with it.
	if got := Fold(signs, Was, []Change{Missing, Values}); got == nil || len(got) != 0 {
		t.Errorf("%q", descriptions(got))
	}
}

func TestASlightChangeDoesNotHideABadJoin(t *testing.T) {
	own := changed("x", func(_ int, x float64) float64 { return x + 1 })
	for size, want := range map[float64]int{0.1: 2, 5: 1} {
		own.Size = size
		found := Fold([]Sign{own, correlation("x", "y", 0.99, 0), segment("x", "DL", 150, 101, 95, 100)}, Was, nil)
		if len(found) != want || want == 2 && found[0].Change != Dependence {
			t.Errorf("size %v: %q", size, descriptions(found))
		}
	}
}

func TestVeryManyColumnsAreOneFinding(t *testing.T) {
	signs := []Sign{{Measure: Distance, Now: 0.25, Strength: 1}}
	for j := range 40 {
		signs = append(signs, Sign{Measure: Distribution, Column: fmt.Sprint("c", j), Now: float64(j + 1), Strength: 5})
	}
	found := Fold(signs, Was, nil)
	if len(found) != 1 || len(found[0].Columns) != 40 || Phrase(About(found[0], "c6", Was)) != "mean 7, was 0" {
		t.Errorf("%q", descriptions(found))
	}
}

func TestAFindingInJSON(t *testing.T) {
	got, _ := json.Marshal(Fold([]Sign{{Measure: RowCount, Now: 120, Usual: 900, Low: 850, High: 1990}}, Usually, nil))
	if want := `[{"change":"rows","columns":[],"segment":null,"description":"120 rows, usually 850 to 1,990"}]`; string(got) != want {
		t.Errorf("%s", got)
	}
}

func TestANarrowerSpreadIsNamedInFewRowsToo(t *testing.T) {
	s := changed("x", func(_ int, x float64) float64 { return 98 + (x-100)/4 })
	s.Rows = 24
	if got, want := Fold([]Sign{s}, Was, nil)[0].Description, "x: the middle 80% spans 94.8 to 101, was 87.2 to 113"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
