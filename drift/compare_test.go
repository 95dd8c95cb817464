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
	"github.com/streamsw/streamsw/internal/numeric/stats"
)

func TestIdenticalDataGivesPOne(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	weighted := drawRows(r, 50, 2, nil)
	weighted.Weights = drawRows(r, 50, 1, eachValue(math.Abs)).Rows
	for name, table := range map[string]drawn{
		"one row":  drawRows(r, 1, 3, nil),
		"constant": {Dim: 2, Rows: slices.Repeat([]float64{7, 0}, 40)},
		"varied":   drawRows(r, 200, 2, nil),
		"long":     drawRows(r, 9000, 2, nil),
		"huge":     drawRows(r, 50, 2, eachValue(func(x float64) float64 { return 1e290 * x })),
		"weighted": weighted,
	} {
		result := compareTables(t, table, table, Options{})
		if result.PValue != 1 || result.Drift || result.Columns[0].PValue != 1 || result.Distance.Distance != 0 {
			t.Errorf("%s: p = %v, distance %v", name, result.PValue, result.Distance.Distance)
		}
	}
}

func TestShiftIsFoundAndNamedInAnyUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	inUnits := func(shift float64) func([]float64) {
		return func(row []float64) { row[0], row[1], row[2] = 1e9*row[0], 5+1e-9*(row[1]+shift), 3 }
	}
	ref, cur := drawRows(r, 1500, 3, inUnits(0)), drawRows(r, 1000, 3, inUnits(0.5))
	for _, method := range []streamsw.Method{streamsw.Centroid, streamsw.KLL, streamsw.Exact} {
		sketching := streamsw.Options{
			Method: method, Projections: 8, Columns: []string{"a", "b", "c"}, Scale: []float64{1e9, 1e-9, 1}, ColumnSummaries: true,
		}
		result := compareStored(t, ref, cur, sketching)
		if first := result.Columns[0]; !result.Drift || first.Name != "b" || math.Abs(first.Distance-0.5) > 0.1 || first.PValue > 1e-6 ||
			result.Columns[1].PValue < 0.05 || result.Direction.Main[0].Name != "b" {
			t.Errorf("%s: p = %v, findings %+v", method, result.PValue, result.Findings)
		}
	}
}

func TestMinDistanceSetsWhatCounts(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 2))
	ref, cur := drawRows(r, 2000, 1, nil), drawRows(r, 2000, 1, func(row []float64) { row[0] += 0.3 })
	for least, want := range map[float64]bool{0.2: true, 0.4: false} {
		if result := compareTables(t, ref, cur, Options{MinDistance: least}); result.Drift != want || result.PValue > 1e-6 {
			t.Errorf("minimum %v: drift %v at p = %v", least, result.Drift, result.PValue)
		}
	}
}

func TestRoundingIsNotDrift(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 2))
	prices := drawRows(r, 3000, 3, func(row []float64) {
		row[0], row[1], row[2] = 0.1*math.Round(row[0])+0.7, 0.1, 1e4+0.1*math.Round(row[2])
	})
	for name, round := range map[string]func(float64) float64{
		"float32":                stats.ToSingle,
		"float32 in 10 decimals": func(x float64) float64 { return math.Round(stats.ToSingle(x)*1e10) / 1e10 },
		"the last bit":           func(x float64) float64 { return math.Nextafter(x, 1e9) },
	} {
		rounded := drawn{Dim: 3, Rows: slices.Clone(prices.Rows)}
		eachValue(round)(rounded.Rows)
		for _, result := range []Result{
			compareTables(t, prices, rounded, Options{}),
			compareStored(t, rounded, prices, fewDirections),
			compareStored(t, prices, rounded, streamsw.Options{Method: streamsw.Exact, Projections: 8}),
			compareStored(t, prices, rounded, streamsw.Options{Projections: 8}),
		} {
			if result.PValue < 0.5 {
				t.Errorf("%s: p = %v", name, result.PValue)
			}
		}
	}
}

func TestAnEmbeddingIsOneColumnAndSkippedRowsAreBlanks(t *testing.T) {
	r, sketching := rand.New(rand.NewPCG(6, 2)), fewDirections
	sketching.Columns = []string{"e[0]", "e[1]", "x"}
	c := emptyComparison(t, 3, sketching, Options{})
	c.fill(t, drawRows(r, 900, 3, nil), drawRows(r, 600, 3, func(row []float64) { row[0] += 3; row[1] += 4 }))
	if err := errors.Join(c.ref.Skip(100, []int64{50, 50, 50}), c.cur.Skip(400, []int64{55, 55, 350})); err != nil {
		t.Fatal(err)
	}
	result := orFatal(c.Result())(t)
	e, x := result.Columns[0], result.Columns[1]
	if len(result.Columns) != 2 || len(result.Findings) != 2 || e.Name != "e" || math.Abs(e.Distance-5/math.Sqrt2) > 0.2 || e.MissingPValue < 0.5 {
		t.Errorf("%d columns, findings %+v, distance %v", len(result.Columns), result.Findings, e.Distance)
	}
	if x.MissingRate != [2]float64{0.05, 0.35} || x.MissingPValue > 1e-9 {
		t.Errorf("blanks %v at p = %v", x.MissingRate, x.MissingPValue)
	}
	if main := result.Direction.Main; len(main) != 1 || main[0].Name != "e" || math.Abs(result.Direction.Distance-5) > 0.2 {
		t.Errorf("direction %+v at %v", main, result.Direction.Distance)
	}
}

func TestSketchWithoutColumnSummaries(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 2))
	cur := drawRows(r, 1000, 2, func(row []float64) { row[1] *= 3 })
	result := compareStored(t, drawRows(r, 1000, 2, nil), cur, streamsw.Options{Projections: 8})
	if first := result.Columns[0]; !result.Drift || first.Name != "column 2" || math.Abs(first.Distance-2) > 0.2 || first.PValue > 1e-6 || result.Columns[1].PValue < 0.05 {
		t.Errorf("p = %v, columns %+v", result.PValue, result.Columns)
	}
}

func TestBatchesThreadsAndEarlyLooksDoNotMatter(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 2))
	ref, cur := drawRows(r, 9000, 2, nil), drawRows(r, 500, 2, func(row []float64) { row[0] += 0.2 })
	whole := compareTables(t, ref, cur, Options{})

	sketching := fewDirections
	sketching.Threads = 1
	c := emptyComparison(t, 2, sketching, Options{})
	for rows := range slices.Chunk(ref.Rows, 2*77) {
		c.fill(t, drawn{Rows: rows}, drawn{})
	}
	orFatal(c.fill(t, drawn{}, drawn{Rows: cur.Rows[:100]}).Result())(t)
	pieces := orFatal(c.fill(t, drawn{}, drawn{Rows: cur.Rows[100:]}).Result())(t)
	if pieces.PValue != whole.PValue || !reflect.DeepEqual(pieces.Columns, whole.Columns) {
		t.Errorf("in pieces %+v, whole %+v", pieces, whole)
	}
}

func TestComparisonRefusesBadInput(t *testing.T) {
	a := orFatal(streamsw.New(2, fewDirections))(t)
	for _, opts := range []Options{
		{Alpha: 1}, {Alpha: math.NaN()}, {MinDistance: -1}, {Order: 0.5}, {Block: -1},
	} {
		if _, err := NewComparison(a, a.Clone(), opts); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
	if _, err := NewComparison(a, orFatal(streamsw.New(3, fewDirections))(t), Options{}); !errors.Is(err, streamsw.ErrIncompatible) {
		t.Errorf("other width: %v", err)
	}
	c := emptyComparison(t, 2, fewDirections, Options{})
	if err := c.AddReference([]float64{1, 2, 3, math.NaN()}, nil); !errors.Is(err, streamsw.ErrNonFinite) || c.ref.Rows() != 0 {
		t.Errorf("NaN: %v, with %d rows taken", err, c.ref.Rows())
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
		`"p_value":null`:   ColumnChange{PValue: math.NaN()},
		`"Threshold":null`: new(Detector).Status(),
	} {
		if text := orFatal(json.Marshal(result))(t); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %s", text, want)
		}
	}
}
