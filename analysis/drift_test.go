package analysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

// cells gives each column's cell in a row. A nil function takes the column out.
type cells map[string]func(r *rand.Rand, row int) any

func oneOf(values ...any) func(*rand.Rand, int) any {
	return func(r *rand.Rand, _ int) any { return values[r.IntN(len(values))] }
}

func normal(mean float64) func(*rand.Rand, int) any {
	return func(r *rand.Rand, _ int) any { return math.Round(1000*(mean+r.NormFloat64())) / 1000 }
}

// every replaces each n-th cell.
func every(n int, cell any, others func(*rand.Rand, int) any) func(*rand.Rand, int) any {
	return func(r *rand.Rand, row int) any {
		if row%n == 0 {
			return cell
		}
		return others(r, row)
	}
}

func serial(format string, repeats int) func(*rand.Rand, int) any {
	return func(_ *rand.Rand, row int) any { return fmt.Sprintf(format, row/repeats) }
}

const orderRows = 600

// orders returns the CSV of a day's orders, with some columns replaced.
func orders(day int, replaced cells) func() source.Source {
	columns := cells{
		"id": serial("%d", 1), "order": serial("ord-%06d", 1), "session": serial("s%d", 10),
		"placed": oneOf(fmt.Sprintf("2025-01-%02d", day+1)), "region": oneOf("EU", "NA", "APAC"), "price": every(10, "", normal(20)), "mass": normal(10),
	}
	var names []string
	for name, cell := range replaced {
		columns[name] = cell
	}
	for name, cell := range columns {
		if cell != nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	text := strings.Join(names, ",") + "\n"
	r := rand.New(rand.NewPCG(uint64(day), 1))
	for row := range orderRows {
		var line []string
		for _, name := range names {
			line = append(line, fmt.Sprint(columns[name](r, day*orderRows+row)))
		}
		text += strings.Join(line, ",") + "\n"
	}
	return func() source.Source { return source.Source{Name: "orders.csv", Reader: strings.NewReader(text)} }
}

var fewDirections = source.Options{Projections: 4}

func stored(t *testing.T, rows source.Source, like *source.Source) source.Source {
	t.Helper()
	made, err := Sketch(t.Context(), rows, SketchOptions{Options: fewDirections, Like: like})
	if err != nil {
		t.Fatal(err)
	}
	data, err := made.Sketch.MarshalBinary()
	sketch := new(streamsw.Sketch)
	if err != nil || sketch.UnmarshalBinary(data) != nil {
		t.Fatal("the sketch does not survive its file", err)
	}
	return source.Source{Sketch: sketch}
}

func mustDrift(t *testing.T, ref, cur source.Source, opts DriftOptions) *DriftResult {
	t.Helper()
	opts.Projections, opts.Alpha = fewDirections.Projections, 0.01
	result, err := Drift(t.Context(), ref, cur, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func findings(r *DriftResult) (text string) {
	for _, c := range r.ByColumn {
		if c.Moved {
			text += fmt.Sprintf("%s %v %s\n", c.Name, c.Changes, c.Description)
		}
	}
	return text
}

func TestVerdictOnTables(t *testing.T) {
	before := orders(0, nil)
	ref := stored(t, before(), nil)
	for want, replaced := range map[string]cells{
		"": nil,
		"price [missing] blank in 100% of rows, was 10%":             {"price": oneOf("")},
		"mass [missing] blank in 25% of rows, was 0%":                {"mass": every(4, "?", normal(10))},
		"placed [missing] blank in 100% of rows":                     {"placed": oneOf("")},
		"price [values] median 2":                                    {"price": every(10, "", normal(21))},
		`mass [schema] now text such as "heavy", was numbers`:        {"mass": oneOf("heavy", "heavy", "light")},
		"mass [schema] now":                                          {"mass": oneOf("9 kg", "10 kg")},
		`mass [schema] text such as "heavy" in 20% of cells, was 0%`: {"mass": every(5, "heavy", normal(10))},
		"mass [schema] gone from the table":                          {"mass": nil},
		"tax [schema] new in the table":                              {"tax": normal(0)},
		`region [categories] "NA" makes up`:                          {"region": oneOf("EU", "NA", "NA", "NA", "APAC")},
		`region [categories] the new value "SA" makes up 10%`:        {"region": every(10, "SA", oneOf("EU", "NA", "APAC"))},
		`region [categories] 3 new values such as`:                   {"region": oneOf("eu", "na", "apac")},
		`"unknown" makes up 50%`:                                     {"order": every(2, "unknown", serial("ord-%06d", 1))},
	} {
		after := orders(1, replaced)
		for how, sides := range map[string][2]source.Source{
			"rows": {before(), after()}, "mixed": {ref, after()}, "sketches": {ref, stored(t, after(), &ref)}, "unlike sketches": {ref, stored(t, after(), nil)},
		} {
			result := mustDrift(t, sides[0], sides[1], DriftOptions{})
			if got := findings(result); result.Drift != (want != "") || !strings.Contains(got, want) || len(result.Moved()) > 1 {
				t.Errorf("from %s: drift %v with %q, want %q", how, result.Drift, got, want)
			}
			const leftOut = "id (a counter), order (a counter), placed (times) and session (keys that do not recur)"
			if want == "" && result.LeftOutList() != leftOut {
				t.Errorf("from %s: left out %s", how, result.LeftOutList())
			}
		}
	}
}

func TestIgnoreExcludeAndMinDistance(t *testing.T) {
	plain := cells{"id": nil}
	ref := stored(t, orders(0, plain)(), nil)
	exclude := func(names ...string) source.Options { return source.Options{Read: dataset.Options{Exclude: names}} }
	for name, c := range map[string]struct {
		replaced cells
		opts     DriftOptions
		drift    bool
		says     string
	}{
		"blanks ignored":     {cells{"price": every(2, "", normal(20))}, DriftOptions{Ignore: []Change{Missing}}, false, `changed in "price"`},
		"categories ignored": {cells{"region": oneOf("EU")}, DriftOptions{Ignore: []Change{Categories}}, false, ""},
		"schema ignored":     {cells{"mass": nil}, DriftOptions{Ignore: []Change{Schema}}, false, ""},
		"another ignored":    {cells{"mass": nil}, DriftOptions{Ignore: []Change{Missing, Categories}}, true, ""},
		"text excluded":      {cells{"region": oneOf("EU")}, DriftOptions{Options: exclude("region")}, false, ""},
		"number excluded":    {cells{"mass": normal(12)}, DriftOptions{Options: exclude("MASS")}, false, ""},
		"text chosen":        {cells{"mass": normal(12)}, DriftOptions{Options: source.Options{Read: dataset.Options{Columns: []string{"region", "price"}}}}, false, ""},
		"a shift hidden":     {cells{"mass": normal(11)}, DriftOptions{MinDistance: 0.85}, false, `hides a change in "mass"`},
		"small categories":   {cells{"region": oneOf("EU", "NA", "NA", "APAC")}, DriftOptions{MinDistance: 0.85}, false, ""},
		"large blanks":       {cells{"price": every(2, "", normal(20))}, DriftOptions{MinDistance: 0.85}, true, ""},
		"values ignored":     {cells{"mass": normal(12)}, DriftOptions{Ignore: []Change{Values}}, false, ""},
	} {
		c.replaced["id"] = nil
		for _, before := range []source.Source{ref, orders(0, plain)()} {
			result := mustDrift(t, before, orders(1, c.replaced)(), c.opts)
			if result.Drift != c.drift || !strings.Contains(fmt.Sprint(result.Warnings), c.says) {
				t.Errorf("%s, from a sketch %v: drift %v with %q and %q", name, before.Sketch != nil, result.Drift, findings(result), result.Warnings)
			}
		}
	}
}

// trips has a fare and a time that follow the distance, which follows the carrier. edit may change each row.
func trips(seed uint64, copies int, edit func(r *rand.Rand, carrier *int, distance *float64)) source.Source {
	r, text := rand.New(rand.NewPCG(seed, 7)), ""
	for range 900 {
		carrier := r.IntN(4)
		distance := math.Exp(0.3*float64(carrier) + 0.2*r.NormFloat64())
		fare, minutes := 3*distance+r.Float64(), 9*distance+4*r.Float64()
		edit(r, &carrier, &distance)
		text += fmt.Sprintf("%s,%.3f,%.3f,%.2f\n", []string{"AA", "UA", "B6", "DL"}[carrier], distance, fare, minutes)
	}
	return source.Source{Name: "trips.csv", Reader: strings.NewReader("carrier,distance,fare,minutes\n" + strings.Repeat(text, copies))}
}

func TestCausesAreNamedAlikeFromRowsAndSketches(t *testing.T) {
	same := func(*rand.Rand, *int, *float64) {}
	for want, c := range map[string]struct {
		copies int
		edit   func(*rand.Rand, *int, *float64)
	}{
		"dependence distance: no longer follows":   {1, func(r *rand.Rand, _ *int, d *float64) { *d = math.Exp(0.3*float64(r.IntN(4)) + 0.2*r.NormFloat64()) }},
		"dependence carrier: no longer follows":    {1, func(r *rand.Rand, carrier *int, _ *float64) { *carrier = r.IntN(4) }},
		"values distance: multiplied by about 1.6": {1, func(_ *rand.Rand, _ *int, d *float64) { *d *= 1.6 }},
		`values distance: where carrier is "DL"`:   {1, func(_ *rand.Rand, carrier *int, d *float64) { *d *= 1 + 0.6*float64(*carrier/3) }},
		"values distance: -1 makes up":             {1, func(r *rand.Rand, _ *int, d *float64) { *d = []float64{*d, -1}[r.IntN(10)/9] }},
		"duplicates 50% of the rows repeat":        {2, same},
	} {
		ref := stored(t, trips(1, 1, same), nil)
		for _, sides := range [][2]source.Source{{trips(1, 1, same), trips(2, c.copies, c.edit)}, {ref, stored(t, trips(2, c.copies, c.edit), &ref)}} {
			found := mustDrift(t, sides[0], sides[1], DriftOptions{}).Findings
			if len(found) != 1 || !strings.HasPrefix(fmt.Sprint(found[0].Change, " ", found[0].Description), want) {
				t.Errorf("want %s, got %d findings: %.200v", want, len(found), found)
			}
		}
		ignoring := DriftOptions{Ignore: []Change{Change(strings.Fields(want)[0])}}
		if result := mustDrift(t, ref, trips(2, c.copies, c.edit), ignoring); result.Drift {
			t.Errorf("ignoring %v: %s", ignoring.Ignore, result.Findings[0].Description)
		}
	}
}

func TestTablesThatWereBothLoadedSeveralTimesCountEachRowOnce(t *testing.T) {
	const trials, copies = 12, 3
	drifts := func(factor float64) (count int) {
		for seed := range uint64(trials) {
			ref := trips(seed, copies, func(*rand.Rand, *int, *float64) {})
			cur := trips(trials+seed, copies, func(_ *rand.Rand, _ *int, distance *float64) { *distance *= factor })
			if mustDrift(t, ref, cur, DriftOptions{}).Drift {
				count++
			}
		}
		return count
	}
	if equal, changed := drifts(1), drifts(1.1); equal > 2 || changed < trials-2 {
		t.Errorf("of %d pairs, %d equal and %d changed ones drift", trials, equal, changed)
	}
}

func TestRowsThatBecomeEqualAreBlamedOnTheirColumn(t *testing.T) {
	few := func(mass func(*rand.Rand, int) any) cells {
		return cells{"id": nil, "order": nil, "session": nil, "placed": nil, "price": nil, "mass": mass}
	}
	for _, before := range []func(*rand.Rand, int) any{normal(10), oneOf(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20)} {
		result := mustDrift(t, orders(0, few(before))(), orders(1, few(oneOf(10)))(), DriftOptions{})
		if len(result.Findings) != 1 || !strings.HasPrefix(result.Findings[0].Description, "mass: 10 makes up 100%") {
			t.Errorf("%.200v", result.Findings)
		}
	}
}

// Each of 40 users has one region, and a price that is filled or blank throughout.
func TestRunsOfCategoriesAndBlanksAreAllowedFor(t *testing.T) {
	perUser := func(cell func(*rand.Rand, int) any) func(*rand.Rand, int) any {
		return func(_ *rand.Rand, row int) any { return cell(rand.New(rand.NewPCG(uint64(row/15), 3)), row) }
	}
	hasPrice := perUser(oneOf(true, true, false))
	users := cells{"region": perUser(oneOf("EU", "NA", "APAC")), "price": func(r *rand.Rand, row int) any {
		return map[any]any{true: normal(20)(r, row), false: ""}[hasPrice(r, row)]
	}}
	drifts := map[int]int{}
	for day := range 10 {
		for block := range 2 {
			if mustDrift(t, stored(t, orders(2*day, users)(), nil), orders(2*day+1, users)(), DriftOptions{Block: block}).Drift {
				drifts[block]++
			}
		}
	}
	if drifts[0] > 1 || drifts[1] < 6 {
		t.Errorf("of 10 pairs, %d drift, and %d if rows count as independent", drifts[0], drifts[1])
	}
}

func TestValuesWithoutACompleteRow(t *testing.T) {
	gappy := func(day int, mass float64) source.Source {
		return orders(day, cells{"price": every(2, "", normal(20)), "mass": func(r *rand.Rand, row int) any { return every(2, "", normal(mass))(r, row+1) }})()
	}
	result := mustDrift(t, gappy(0, 10), gappy(1, 10.6), DriftOptions{})
	if !strings.HasPrefix(findings(result), "mass [values] median 10.") || result.Rows != [2]int64{} || math.Abs(result.ByColumn[0].Distance-0.6) > 0.2 {
		t.Errorf("%v complete rows, %q, %+v", result.Rows, findings(result), result.ByColumn[0])
	}
}

func TestBlanksOfAWholeEmbedding(t *testing.T) {
	const width = 200
	side := func(blank int) source.Source {
		r, values := rand.New(rand.NewPCG(uint64(blank), 2)), slices.Repeat([]float64{math.NaN()}, blank*width)
		for len(values) < 60*width {
			values = append(values, r.NormFloat64())
		}
		return source.Rows(values, width)
	}
	if result := mustDrift(t, side(0), side(13), DriftOptions{}); len(result.Moved()) != width {
		t.Errorf("p = %g, but %d columns moved", result.PValue, len(result.Moved()))
	}
}

func TestTextAlone(t *testing.T) {
	text := cells{"id": nil, "price": nil, "mass": nil}
	ref := stored(t, orders(0, text)(), nil)
	text["region"] = oneOf("EU", "NA")
	for _, before := range []source.Source{ref, orders(0, cells{"id": nil, "price": nil, "mass": nil})()} {
		if result := mustDrift(t, before, orders(1, text)(), DriftOptions{}); !math.IsNaN(result.Distance) || !strings.Contains(findings(result), `"APAC" no longer occurs`) {
			t.Errorf("distance %v with %q", result.Distance, findings(result))
		}
	}
}

func TestSketchOfBareNumbersMeetsATable(t *testing.T) {
	text := cells{"id": nil}
	whole := stored(t, orders(0, text)(), nil)
	bare, _ := streamsw.New(2, whole.Sketch.Options())
	r := rand.New(rand.NewPCG(5, 5))
	for range 540 {
		_ = bare.Add([]float64{10 + r.NormFloat64(), 20 + r.NormFloat64()})
	}
	_ = bare.Skip(60, []int64{0, 60})
	older := source.Source{Name: "old.sws", Sketch: bare}
	result := mustDrift(t, older, whole, DriftOptions{})
	if result.Drift || len(result.ByColumn) != 2 || len(result.LeftOut) != 4 || !strings.Contains(fmt.Sprint(result.Warnings), "old.sws is of version 1") {
		t.Errorf("drift %v, left out %v, %q", result.Drift, result.LeftOut, result.Warnings)
	}
	merged, err := Merge(t.Context(), []source.Source{whole, older}, MergeOptions{})
	if err != nil || merged.Rows != 1080 || merged.Skipped != 120 || !strings.Contains(fmt.Sprint(merged.Warnings), `"region"`) {
		t.Errorf("%+v, %v", merged, err)
	}
}
