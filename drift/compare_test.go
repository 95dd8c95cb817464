package drift

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/synth"
	"github.com/streamsw/streamsw/internal/judge/stats"
)

func TestIdenticalDataGivesPOne(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	weighted := synth.Draw(r, 50, 2, nil)
	weighted.Weights = synth.Draw(r, 50, 1, synth.EachValue(math.Abs)).Rows
	for name, table := range map[string]synth.Table{
		"one row":  synth.Draw(r, 1, 3, nil),
		"constant": {Dim: 2, Rows: slices.Repeat([]float64{7, 0}, 40)},
		"varied":   synth.Draw(r, 200, 2, nil),
		"long":     synth.Draw(r, 9000, 2, nil),
		"huge":     synth.Draw(r, 50, 2, synth.EachValue(func(x float64) float64 { return 1e290 * x })),
		"weighted": weighted,
	} {
		for _, result := range []Result{
			compareTables(t, table, table, Options{}),
			compareTables(t, table, table, Options{Block: 1000}),
			compareStored(t, table, table, fewDirections),
		} {
			if result.PValue != 1 || result.Drift || result.Columns[0].PValue != 1 || result.Distance.Distance != 0 {
				t.Errorf("%s: %+v", name, result)
			}
		}
	}
}

func TestShiftIsFoundAndNamedInAnyUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	inUnits := func(shift float64) func([]float64) {
		return func(row []float64) { row[0], row[1], row[2] = 1e9*row[0], 5+1e-9*(row[1]+shift), 3 }
	}
	ref, cur := synth.Draw(r, 1500, 3, inUnits(0)), synth.Draw(r, 1000, 3, inUnits(0.5))
	for _, method := range []streamsw.Method{streamsw.Centroid, streamsw.KLL, streamsw.Exact} {
		sketching := streamsw.Options{
			Method: method, Projections: 8, Columns: []string{"a", "b", "c"}, Scale: []float64{1e9, 1e-9, 1}, ColumnSummaries: true,
		}
		fromRows := orFatal(emptyComparison(t, 3, sketching, Options{}).fill(t, ref, cur).Result())(t)
		for _, result := range []Result{fromRows, compareStored(t, ref, cur, sketching)} {
			first := result.Columns[0]
			if !result.Drift || first.Name != "b" || math.Abs(first.Distance-0.5) > 0.1 || first.PValue > 1e-6 ||
				result.Columns[1].PValue < 0.05 || result.Direction.Main[0].Name != "b" {
				t.Errorf("%s, %s: p = %v, columns %+v", method, result.Calibration, result.PValue, result.Columns)
			}
		}
	}
}

func TestMinDistanceSetsWhatCounts(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 2))
	ref, cur := synth.Draw(r, 2000, 1, nil), synth.Draw(r, 2000, 1, func(row []float64) { row[0] += 0.3 })
	for least, want := range map[float64]bool{0.2: true, 0.4: false} {
		if result := compareTables(t, ref, cur, Options{MinDistance: least}); result.Drift != want || result.PValue > 1e-6 {
			t.Errorf("minimum %v: drift %v at p = %v", least, result.Drift, result.PValue)
		}
	}
}

func TestRowsBeyondTheSampleAddPowerButNoMemory(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 2))
	const n = 300_000
	for name, alter := range map[string]func([]float64){
		"small shift": func(row []float64) { row[0] += 0.015 },
		"rare outliers": func(row []float64) {
			if r.Float64() < 2e-4 {
				row[0] += 50
			}
		},
	} {
		c := emptyComparison(t, 1, fewDirections, Options{}).fill(t, synth.Draw(r, n, 1, nil), synth.Draw(r, n, 1, alter))
		result := orFatal(c.Result())(t)
		if result.PValue > 0.005 || result.Calibration != Summary {
			t.Errorf("%s: p = %v by %s", name, result.PValue, result.Calibration)
		}
		if along := result.Direction; math.Abs(along.Reference.Mean()) > 1e-9 || name == "small shift" && along.Distance > 0.025 {
			t.Errorf("%s: distance %v about %v", name, along.Distance, along.Reference.Mean())
		}
		if held := c.rows.Cur.Held(); held != 8192 {
			t.Errorf("%s: %d rows held", name, held)
		}
	}
}

func TestCorrelationInTwoOfFiftyColumnsIsExplained(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 2))
	cur := synth.Draw(r, 2000, 50, func(row []float64) { row[30] = 0.8*row[6] + 0.6*row[30] })
	result := compareTables(t, synth.Draw(r, 2000, 50, nil), cur, Options{})
	if !result.Drift {
		t.Fatalf("p = %v", result.PValue)
	}
	var names []string
	for _, loading := range result.Direction.Main {
		names = append(names, loading.Name)
	}
	slices.Sort(names)
	// The difference of the two columns narrows from deviation 1 to sqrt(1 - 0.8).
	if want := 1 - math.Sqrt(0.2); !slices.Equal(names, []string{"column 31", "column 7"}) || math.Abs(result.Direction.Distance-want) > 0.06 {
		t.Errorf("direction %+v at distance %v, want %v", result.Direction.Main, result.Direction.Distance, want)
	}
}

func TestStoredSketchesNameAChangedCorrelation(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 3))
	cur := synth.Draw(r, 2000, 50, func(row []float64) { row[30] = 0.6*row[6] + 0.8*row[30] })
	pair := compareStored(t, synth.Draw(r, 2000, 50, nil), cur, fewDirections).Pair
	if pair == nil || pair.Names != [2]string{"column 7", "column 31"} || math.Abs(pair.Correlation[0]) > 0.07 || math.Abs(pair.Correlation[1]-0.6) > 0.05 {
		t.Errorf("pair %+v", pair)
	}
}

func TestAColumnThatIsConstantAtFirstIsStillTested(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 2))
	late := func(level float64) synth.Table {
		table := synth.Draw(r, 14_000, 2, func(row []float64) { row[0] = level + 1e5*row[0] })
		for i := range 10_000 {
			table.Rows[2*i] = 0
		}
		return table
	}
	if result := compareTables(t, late(1e6), late(1.3e6), Options{}); result.Columns[0].Name != "column 1" || result.Columns[0].PValue > 1e-6 {
		t.Errorf("p = %v, columns %+v", result.PValue, result.Columns)
	}
}

func TestRoundingIsNotDrift(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 2))
	prices := synth.Draw(r, 3000, 3, func(row []float64) {
		row[0], row[1], row[2] = 0.1*math.Round(row[0])+0.7, 0.1, 1e4+0.1*math.Round(row[2])
	})
	for name, round := range map[string]func(float64) float64{
		"float32":                stats.ToSingle,
		"float32 in 10 decimals": func(x float64) float64 { return math.Round(stats.ToSingle(x)*1e10) / 1e10 },
		"the last bit":           func(x float64) float64 { return math.Nextafter(x, 1e9) },
	} {
		rounded := synth.Table{Dim: 3, Rows: slices.Clone(prices.Rows)}
		synth.EachValue(round)(rounded.Rows)
		for _, result := range []Result{
			compareTables(t, prices, rounded, Options{}),
			compareStored(t, rounded, prices, fewDirections),
			compareStored(t, prices, rounded, streamsw.Options{Method: streamsw.Exact, Projections: 8}),
			compareStored(t, prices, rounded, streamsw.Options{Projections: 8}),
		} {
			if result.PValue < 0.5 {
				t.Errorf("%s, %s: p = %v, columns %+v", name, result.Calibration, result.PValue, result.Columns)
			}
		}
	}
}

func TestUntestedColumnsCountInTheDistanceAlone(t *testing.T) {
	r, id := rand.New(rand.NewPCG(11, 2)), 0.0
	numbered := func(shift float64) synth.Table {
		return synth.Draw(r, 1000, 3, func(row []float64) { id++; row[1], row[2] = id, row[2]+shift })
	}
	opts := Options{Untested: []int{1}}
	for _, shift := range []float64{0, 0.4} {
		c := emptyComparison(t, 3, fewDirections, opts).fill(t, numbered(0), numbered(shift))
		for _, c := range []*Comparison{c, orFatal(NewComparison(c.ref, c.cur, opts))(t)} {
			result := orFatal(c.Result())(t)
			if result.Drift != (shift > 0) || result.SuggestedBlock != 0 || result.Distance.Distance < 100 || !math.IsNaN(result.Columns[0].PValue) ||
				result.Drift && result.Direction.Vector[1] != 0 {
				t.Errorf("shift %v: %+v", shift, result)
			}
		}
	}
}

func TestGroupsAndMissingRates(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 2))
	c := emptyComparison(t, 3, fewDirections, Options{Groups: []string{"town", "", "town"}})
	c.fill(t, synth.Draw(r, 900, 3, nil), synth.Draw(r, 600, 3, func(row []float64) { row[0] += 3; row[2] += 4 }))
	if err := errors.Join(c.ref.Skip(100, []int64{50, 50, 50}), c.cur.Skip(400, []int64{55, 350, 55})); err != nil {
		t.Fatal(err)
	}
	result := orFatal(c.Result())(t)
	town, other := result.Columns[0], result.Columns[1]
	if len(result.Columns) != 2 || town.Name != "town" || !slices.Equal(town.Indices, []int{2, 0}) ||
		math.Abs(town.Distance-5) > 0.2 || town.MissingPValue != 1 {
		t.Errorf("columns %+v", result.Columns)
	}
	if other.Name != "column 2" || other.ReferenceMissing != 0.05 || other.CurrentMissing != 0.35 || other.MissingPValue > 1e-9 {
		t.Errorf("column %+v", other)
	}
	if main := result.Direction.Main; len(main) != 1 || main[0].Name != "town" {
		t.Errorf("direction %+v", main)
	}
}

func TestSketchWithoutColumnSummaries(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 2))
	cur := synth.Draw(r, 1000, 2, func(row []float64) { row[1] *= 3 })
	result := compareStored(t, synth.Draw(r, 1000, 2, nil), cur, streamsw.Options{Projections: 8})
	if first := result.Columns[0]; !result.Drift || first.Name != "column 2" || math.Abs(first.Distance-2) > 0.2 || first.PValue > 1e-6 || result.Columns[1].PValue < 0.05 {
		t.Errorf("p = %v, columns %+v", result.PValue, result.Columns)
	}
}

func TestBatchesThreadsAndEarlyLooksDoNotMatter(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 2))
	ref, cur := synth.Draw(r, 9000, 2, nil), synth.Draw(r, 500, 2, func(row []float64) { row[0] += 0.2 })
	whole := compareTables(t, ref, cur, Options{})

	sketching := fewDirections
	sketching.Threads = 1
	c := emptyComparison(t, 2, sketching, Options{})
	for rows := range slices.Chunk(ref.Rows, 2*77) {
		c.fill(t, synth.Table{Rows: rows}, synth.Table{})
	}
	orFatal(c.fill(t, synth.Table{}, synth.Table{Rows: cur.Rows[:100]}).Result())(t)
	pieces := orFatal(c.fill(t, synth.Table{}, synth.Table{Rows: cur.Rows[100:]}).Result())(t)
	if pieces.PValue != whole.PValue || !reflect.DeepEqual(pieces.Columns, whole.Columns) {
		t.Errorf("in pieces %+v, whole %+v", pieces, whole)
	}
}

func TestSinglesGiveTheResultOfTheirCopy(t *testing.T) {
	const dim = 9
	r := rand.New(rand.NewPCG(9, 2))
	doubles, singles := emptyComparison(t, dim, fewDirections, Options{}), emptyComparison(t, dim, fewDirections, Options{})
	narrow := func(table synth.Table) (rows []float32) {
		for i, v := range table.Rows {
			rows, table.Rows[i] = append(rows, float32(v)), float64(float32(v))
		}
		return rows
	}
	ref, cur := synth.Draw(r, 9000, dim, nil), synth.Draw(r, 500, dim, func(row []float64) { row[3] *= 1.5 })
	if err := errors.Join(singles.AddReference32(narrow(ref), nil), singles.AddCurrent32(narrow(cur), nil)); err != nil {
		t.Fatal(err)
	}
	got, want := orFatal(singles.Result())(t), orFatal(doubles.fill(t, ref, cur).Result())(t)
	if !got.Drift || !reflect.DeepEqual(got, want) {
		t.Errorf("from float32 %+v, from float64 %+v", got, want)
	}
}

func TestComparisonRefusesBadInput(t *testing.T) {
	a := orFatal(streamsw.New(2, fewDirections))(t)
	for _, opts := range []Options{
		{Alpha: 1}, {Alpha: math.NaN()}, {MinDistance: -1}, {Order: 0.5}, {Block: -1}, {Groups: []string{"x"}},
		{ColumnScale: []float64{1, 0}}, {Untested: []int{2}},
	} {
		if _, err := NewComparison(a, a.Clone(), opts); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
	if _, err := NewComparison(a, orFatal(streamsw.New(3, fewDirections))(t), Options{}); !errors.Is(err, streamsw.ErrIncompatible) {
		t.Errorf("other width: %v", err)
	}
	c := emptyComparison(t, 2, fewDirections, Options{})
	if err := c.AddReference([]float64{1, 2, 3, math.NaN()}, nil); !errors.Is(err, streamsw.ErrNonFinite) || c.rows.Ref.Offered() != 0 {
		t.Errorf("NaN: %v, with %d rows taken", err, c.rows.Ref.Offered())
	}
	if _, err := c.Result(); !errors.Is(err, streamsw.ErrEmpty) {
		t.Errorf("no Rows: %v", err)
	}
}

func TestZeroValuesDoNotPanic(t *testing.T) {
	var c Comparison
	_, err := c.Result()
	for _, err := range []error{err, c.AddReference([]float64{1}, nil), c.AddCurrent(nil, nil)} {
		if !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("comparison: %v", err)
		}
	}
	var d Detector
	_, err = d.Observe(nil)
	if err == nil || d.Learn([]float64{1}) == nil || d.Calibrate() == nil {
		t.Error("a zero detector took rows")
	}
	d.Reset()
	d.Rebase()
	if d.Status().Watching || d.Reference().Rows != 0 {
		t.Error("a zero detector is watching")
	}
}

func TestResultsWithNaNMarshal(t *testing.T) {
	for want, result := range map[string]any{
		`"PValue":null`:    ColumnChange{PValue: math.NaN()},
		`"Threshold":null`: new(Detector).Status(),
	} {
		if text := orFatal(json.Marshal(result))(t); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %s", text, want)
		}
	}
}
