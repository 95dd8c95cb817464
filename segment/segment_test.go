package segment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

const testColumns = 3

// draw makes standard normal rows, and lets alter change each, given the row before it.
func draw(seed uint64, n int, alter func(i int, row, before []float64)) []float64 {
	r := rand.New(rand.NewPCG(seed, 1))
	rows := make([]float64, (n+1)*testColumns)
	for i := range n {
		row := rows[(i+1)*testColumns:][:testColumns]
		for j := range row {
			row[j] = r.NormFloat64()
		}
		alter(i, row, rows[i*testColumns:][:testColumns])
	}
	return rows[testColumns:]
}

func unaltered(int, []float64, []float64) {}

// from alters the rows from one on.
func from(first int, alter func(row, before []float64)) func(int, []float64, []float64) {
	return func(i int, row, before []float64) {
		if i >= first {
			alter(row, before)
		}
	}
}

func find(t *testing.T, rows []float64, opts Options) *Result {
	t.Helper()
	result, err := Find(t.Context(), rows, testColumns, opts)
	if err != nil {
		t.Fatal(err)
	}
	end := 0
	for _, s := range result.Segments {
		if s.Start != end || s.End <= s.Start {
			t.Fatalf("segment from %d to %d follows row %d", s.Start, s.End, end)
		}
		end = s.End
	}
	if end != len(rows)/testColumns {
		t.Fatalf("segments end at row %d of %d", end, len(rows)/testColumns)
	}
	return result
}

func (r *Result) cuts() (rows []int) {
	for _, s := range r.Segments[1:] {
		rows = append(rows, s.Start)
	}
	return rows
}

func TestEachKindOfChangeIsPlacedAndNamed(t *testing.T) {
	const at = 1234
	for _, c := range []struct {
		change Change
		within int
		alter  func(row, before []float64)
	}{
		{Level, 0, func(row, _ []float64) { row[1] += 8 }},
		{Spread, 10, func(row, _ []float64) { row[1] *= 3 }},
		{Dependence, 30, func(row, _ []float64) { row[1] = 0.9*row[0] + math.Sqrt(0.19)*row[1] }},
		{Dynamics, 30, func(row, before []float64) { row[1] = 0.8*before[1] + 0.6*row[1] }},
		{Missing, 3, func(row, _ []float64) {
			if row[1] > -1 {
				row[1] = math.NaN()
			}
		}},
	} {
		result := find(t, draw(1, 3000, from(at, c.alter)), Options{})
		if cuts := result.cuts(); len(cuts) != 1 || max(cuts[0]-at, at-cuts[0]) > c.within {
			t.Errorf("%s: cuts at %v, want one within %d rows of %d", c.change, cuts, c.within, at)
			continue
		}
		columns := result.Segments[1].Columns
		if !slices.Contains(columns[1].Changes, c.change) || len(columns[2].Changes) > 0 {
			t.Errorf("%s: the changed column shows %v and another %v", c.change, columns[1].Changes, columns[2].Changes)
		}
		if c.change == Dependence && columns[1].Partner != 0 {
			t.Errorf("the partner is column %d, want 0", columns[1].Partner)
		}
	}
}

func TestAChangeOfFrequencyIsFound(t *testing.T) {
	phase := 0.0
	rows := draw(2, 3000, func(i int, row, _ []float64) {
		phase += 2 * math.Pi / float64(20+10*(i/1500))
		row[0] = math.Sin(phase) + row[0]/10
	})
	if cuts := find(t, rows, Options{}).cuts(); len(cuts) != 1 || math.Abs(float64(cuts[0]-1500)) > 30 {
		t.Errorf("cuts at %v, want one near 1500", cuts)
	}
}

func TestAChangeOfShapeAloneIsPlacedInItsColumn(t *testing.T) {
	const at = 10_037
	result := find(t, draw(2, 20_000, func(i int, row, _ []float64) {
		tooth := i % 20
		if i >= at {
			tooth = 19 - tooth
		}
		row[2] += float64(tooth) / 2
	}), Options{})
	if cuts := result.cuts(); len(cuts) != 1 || math.Abs(float64(cuts[0]-at)) > 12 || !result.Segments[1].Columns[2].has(Dynamics) {
		t.Errorf("want one cut near %d in the last column, got %+v", at, result.Segments)
	}
}

func TestDenseStepsAreAllFound(t *testing.T) {
	var want []int
	rows := draw(3, 2000, func(i int, row, _ []float64) {
		if row[0] += 10 * float64(i/50%2); i > 0 && i%50 == 0 {
			want = append(want, i)
		}
	})
	if cuts := find(t, rows, Options{}).cuts(); !slices.Equal(cuts, want) {
		t.Errorf("cuts at %v, want one every 50 rows", cuts)
	}
}

func TestPulsesTurnsAndStepsUnderACycleArePlacedAndNamed(t *testing.T) {
	pulse := func(rows int, height float64) func(int) float64 {
		return func(i int) float64 { return height * float64(count(i >= 120 && i < 120+rows)) }
	}
	for name, c := range map[string]struct {
		mean   func(i int) float64
		cuts   []int
		within int
		change Change
	}{
		"a low pulse of 5 rows":    {pulse(5, -7), []int{120, 125}, 0, Level},
		"a high pulse of 9 rows":   {pulse(9, 1000), []int{120, 129}, 0, Level},
		"a fall turns into a rise": {func(i int) float64 { return math.Abs(float64(i-180)) / 5 }, []int{180}, 8, Slope},
		"a level starts to rise":   {func(i int) float64 { return float64(max(0, i-150)) / 10 }, []int{150}, 10, Slope},
		"a step in a trend":        {func(i int) float64 { return float64(i)/10 + 6*float64(i/200) }, []int{200}, 1, Level},
		"a step under quarters":    {func(i int) float64 { return []float64{8, 18, 23, 13}[i%4] - 3*float64(i/170) }, []int{170}, 2, Level},
		"a step under months":      {func(i int) float64 { return float64(i%12*(i%12)%7*3 + 3*(i/170)) }, []int{170}, 2, Level},
		"a step after a sentinel":  {func(i int) float64 { return float64(3*(i/170) - 9999*count(i == 50)) }, []int{170}, 2, Level},
	} {
		result := find(t, draw(10, 300, func(i int, row, _ []float64) { row[1] += c.mean(i) }), Options{})
		if !slices.EqualFunc(result.cuts(), c.cuts, func(a, b int) bool { return max(a-b, b-a) <= c.within }) || result.Wandering != nil {
			t.Errorf("%s: cuts at %v, want %v; columns %v wander", name, result.cuts(), c.cuts, result.Wandering)
		} else if changes := result.Segments[1].Columns[1].Changes; len(changes) == 0 || changes[0] != c.change {
			t.Errorf("%s: the column shows %v, want %v", name, changes, c.change)
		}
	}
}

func TestATrendIsOneSegmentWithItsSlope(t *testing.T) {
	result := find(t, draw(4, 2000, func(i int, row, _ []float64) { row[1] = 7 * (row[1] + float64(i)/200) }), Options{})
	columns := result.Segments[0].Columns
	if result.cuts() != nil || result.Wandering != nil || math.Abs(columns[1].Slope/0.035-1) > 0.05 || columns[0].Slope != 0 {
		t.Errorf("cuts at %v, columns %v wander, and the slopes are %g and %g", result.cuts(), result.Wandering, columns[0].Slope, columns[1].Slope)
	}
}

func TestASlowSensorCountsByItsReadings(t *testing.T) {
	for name, between := range map[string]func(i int, row, before []float64){
		"blank": func(_ int, row, _ []float64) {
			if row[2] > -1.3 {
				row[1] = math.NaN()
			}
		},
		"repeated": func(i int, row, before []float64) {
			if i%10 > 0 {
				row[1] = before[1]
			}
		},
	} {
		result := find(t, draw(9, 3000, func(i int, row, before []float64) {
			row[1] += 4 * float64(i/1500)
			between(i, row, before)
		}), Options{})
		if cuts := result.cuts(); len(cuts) != 1 || math.Abs(float64(cuts[0]-1500)) > 50 || result.Wandering != nil {
			t.Errorf("%s between readings: cuts at %v, and columns %v wander", name, cuts, result.Wandering)
		}
	}
}

func TestSteadySeriesAreSeldomCut(t *testing.T) {
	const trials = 20
	for name, alter := range map[string]func(int, []float64, []float64){
		"Gaussian":    unaltered,
		"heavy tails": func(_ int, row, _ []float64) { row[0] = math.Exp(2 * row[0]) },
		"dependent":   func(_ int, row, before []float64) { row[0] += 0.9 * before[0] },
		"rare values": func(_ int, row, _ []float64) { row[0] = float64(count(row[0] > 1.8)) },
		"cycle":       func(i int, row, _ []float64) { row[0] += 3 * math.Sin(float64(i)/4) },
	} {
		cut := 0
		for seed := range uint64(trials) {
			cut += min(1, len(find(t, draw(seed, 400, alter), Options{}).cuts()))
		}
		if cut > trials/5 {
			t.Errorf("%s: %d of %d unchanged series were cut", name, cut, trials)
		}
	}
}

func TestWanderingIsNamedAndOnlyItsJumpsAreCut(t *testing.T) {
	for name, c := range map[string]struct {
		alter func(int, []float64, []float64)
		cuts  []int
	}{
		"walk":      {alter: func(_ int, row, before []float64) { row[1] += before[1] }},
		"slow wave": {alter: func(i int, row, _ []float64) { row[1] += 2 * math.Sin(float64(i)/100) }},
		"walk with a jump": {func(i int, row, before []float64) {
			if row[1] += before[1]; i == 700 {
				row[1] += 40
			}
		}, []int{700}},
	} {
		result := find(t, draw(4, 2000, c.alter), Options{})
		if !slices.Equal(result.Wandering, []int{1}) || !slices.Equal(result.cuts(), c.cuts) {
			t.Errorf("%s: columns %v wander and cuts are at %v, want [1] and %v", name, result.Wandering, result.cuts(), c.cuts)
		}
	}
}

func TestDependentRowsWithALongTailDoNotWander(t *testing.T) {
	for seed := range uint64(5) {
		level := 0.0
		result := find(t, draw(seed, 2000, func(_ int, row, _ []float64) {
			level = 0.8*level + 0.6*row[0]
			row[0] = math.Exp(level)
		}), Options{})
		if result.Wandering != nil {
			t.Errorf("seed %d: columns %v wander", seed, result.Wandering)
		}
	}
}

func TestRareEventsMakeNoShapes(t *testing.T) {
	for seed := range uint64(12) {
		rows := draw(seed, 1000, func(_ int, row, _ []float64) {
			for j, x := range row {
				row[j] = float64(count(x > 1.9))
			}
		})
		if cuts := find(t, rows, Options{}).cuts(); cuts != nil {
			t.Errorf("seed %d: cuts at %v", seed, cuts)
		}
	}
}

func TestChangesGivesTheNumberOfCuts(t *testing.T) {
	rows := draw(5, 600, func(i int, row, _ []float64) { row[0] += []float64{0, 20, 26}[i/200] })
	for _, changes := range []int{0, 1, 2, 7, 60} {
		cuts := find(t, rows, Options{Changes: &changes}).cuts()
		if len(cuts) != changes || slices.Contains(cuts, 200) != (changes > 0) || slices.Contains(cuts, 400) != (changes > 1) {
			t.Errorf("for %d changes, cuts at %v", changes, cuts)
		}
	}
}

func TestUnitsAndThreadsChangeNothing(t *testing.T) {
	rows := draw(6, 1000, from(400, func(row, _ []float64) { row[2] += 2 }))
	want := find(t, rows, Options{Threads: 1})
	if got := find(t, rows, Options{Threads: 5}); !reflect.DeepEqual(got, want) {
		t.Errorf("five threads give %+v, and one %+v", got, want)
	}
	for _, unit := range []struct{ scale, offset float64 }{{1e-200, 0}, {1e200, 0}, {1, 1.7e12}} {
		moved := slices.Clone(rows)
		for i := range moved {
			moved[i] = moved[i]*unit.scale + unit.offset
		}
		if cuts := find(t, moved, Options{}).cuts(); len(cuts) != 1 || !slices.Equal(cuts, want.cuts()) {
			t.Errorf("in units %v, cuts at %v, want %v", unit, cuts, want.cuts())
		}
	}
}

func TestOddValuesAndLengthsAreSegmented(t *testing.T) {
	odd := []float64{0, 0, 1, math.NaN(), math.Inf(1), math.MaxFloat64, -math.MaxFloat64, math.SmallestNonzeroFloat64}
	r := rand.New(rand.NewPCG(7, 1))
	for range 150 {
		rows, value, hold := make([]float64, (10+r.IntN(200))*testColumns), 0.0, 1+r.IntN(200)
		for i := range rows {
			if r.IntN(hold) == 0 {
				value = odd[r.IntN(len(odd))]
			}
			rows[i] = value
		}
		find(t, rows, Options{})
		if changes := r.IntN(1 + len(rows)/testColumns/10); len(find(t, rows, Options{Changes: &changes}).cuts()) != changes {
			t.Fatalf("not %d cuts in %v", changes, rows)
		}
	}
}

func TestErrors(t *testing.T) {
	rows := draw(8, 100, unaltered)
	if _, err := Find(t.Context(), rows[1:], testColumns, Options{}); !errors.Is(err, streamsw.ErrWidth) {
		t.Errorf("a broken row: %v", err)
	}
	if _, err := Find(t.Context(), rows[:9*testColumns], testColumns, Options{}); !errors.Is(err, streamsw.ErrEmpty) {
		t.Errorf("nine rows: %v", err)
	}
	for _, changes := range []int{-1, 11} {
		if _, err := Find(t.Context(), rows, testColumns, Options{Changes: &changes}); err == nil {
			t.Errorf("%d changes in 100 rows were accepted", changes)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Find(ctx, rows, testColumns, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func ExampleFind() {
	random := rand.New(rand.NewPCG(1, 2))
	var rows []float64
	for i := range 1000 {
		rows = append(rows, 20+random.NormFloat64(), 1000+50*float64(i/600)+5*random.NormFloat64())
	}
	result, err := Find(context.Background(), rows, 2, Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, s := range result.Segments {
		fmt.Printf("rows %d to %d: mean %.0f %v\n", s.Start, s.End, s.Columns[1].Mean, s.Columns[1].Changes)
	}
	// Output:
	// rows 0 to 600: mean 1000 []
	// rows 600 to 1000: mean 1050 [level]
}
