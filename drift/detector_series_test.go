package drift

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// byRow lets an alteration see the row's number, from 0.
func byRow(alter func(i int, row []float64)) func([]float64) {
	i := -1
	return func(row []float64) { i++; alter(i, row) }
}

func randomWalk() func([]float64) {
	level := 0.0
	return func(row []float64) { level += row[0]; row[0] = level }
}

// watchAfter learns the first rows of a series, and returns the alarms that the rest raise, numbered through the whole.
func watchAfter(t *testing.T, reference int, series drawn, opts DetectorOptions, after func(*Detector)) []Alarm {
	t.Helper()
	d := orFatal(NewDetector(series.Dim, opts))(t)
	if err := d.Learn(series.Rows[:reference*series.Dim]); err != nil {
		t.Fatal(err)
	}
	alarms := observeAll(t, d, series.Rows[reference*series.Dim:], after)
	for i := range alarms {
		alarms[i].Row, alarms[i].ChangeRow = alarms[i].Row+int64(reference), alarms[i].ChangeRow+int64(reference)
	}
	return alarms
}

func TestAdjacentRuleKeepsItsRateOnWanderingRows(t *testing.T) {
	const arl, reference, rows = 300, 2000, 9000
	for name, alter := range map[string]func([]float64){
		"Gaussian":    nil,
		"random walk": randomWalk(),
		"slow wave":   byRow(func(i int, row []float64) { row[0] += 10 * math.Sin(float64(i)/900) }),
	} {
		series := drawRows(rand.New(rand.NewPCG(1, 2)), reference+rows, 3, alter)
		alarms := watchAfter(t, reference, series, DetectorOptions{Rule: AdjacentRule, ARL: arl}, (*Detector).Rebase)
		if run := rows / float64(len(alarms)); run < 0.6*arl || run > 3*arl {
			t.Errorf("%s: a false alarm every %.0f rows, and %d were asked for", name, run, arl)
		}
	}
}

func TestAdjacentRuleRaisesOneAlarmForEachChange(t *testing.T) {
	walk := randomWalk()
	series := drawRows(rand.New(rand.NewPCG(3, 4)), 4000, 3, byRow(func(i int, row []float64) {
		walk(row)
		for _, change := range []struct {
			first, last, column int
			factor, shift       float64
		}{{100, 100, 1, 1, 1e6}, {2200, 2200, 1, 1, 1e6}, {2500, 4000, 1, 1, 12}, {2520, 4000, 0, 1, -40}, {3000, 4000, 2, 10, 0}} {
			if i+1 >= change.first && i+1 <= change.last {
				row[change.column] = row[change.column]*change.factor + change.shift
			}
		}
	}))
	alarms := watchAfter(t, 2000, series, DetectorOptions{Rule: AdjacentRule, ARL: 1e5}, (*Detector).Rebase)
	if len(alarms) != 3 {
		t.Fatalf("alarms: %+v", alarms)
	}
	for i, want := range []struct{ row, column, delay int64 }{{2500, 1, 3}, {2520, 0, 3}, {3000, 2, 10}} {
		if a := alarms[i]; a.Row > want.row+want.delay || a.ChangeRow < want.row || a.ChangeRow > want.row+want.delay/4 || int64(a.Columns[0].Index) != want.column {
			t.Errorf("for %+v: %+v", want, a)
		}
	}
	if moved := alarms[0].Columns[0]; math.Abs(moved.Mean[1]-moved.Mean[0]-12) > 2 {
		t.Errorf("a step of 12 gave %+v", moved)
	}
}

func cycling(period float64, stepAt int) func([]float64) {
	return byRow(func(i int, row []float64) {
		if row[0] += 4 * math.Sin(2*math.Pi*float64(i)/period); i+1 >= stepAt {
			row[0] += 12
		}
	})
}

func TestAPeriodWatchesTheDifferences(t *testing.T) {
	const period = 50
	series := drawRows(rand.New(rand.NewPCG(5, 6)), 1500, 2, cycling(period, 1200))
	differences := drawn{Dim: 2}
	for i, x := range series.Rows[2*period:] {
		differences.Rows = append(differences.Rows, x-series.Rows[i])
	}
	got := watchAfter(t, 600, series, DetectorOptions{ARL: 100, Period: period}, (*Detector).Reset)
	want := watchAfter(t, 600-period, differences, DetectorOptions{ARL: 100}, (*Detector).Reset)
	if want == nil || !slices.EqualFunc(got, want, func(a, b Alarm) bool { return a.Row == b.Row+period }) {
		t.Errorf("%d alarms, and the differences gave %d", len(got), len(want))
	}
}

func TestAStepUnderAPeriodHasNoEchoAfterRebase(t *testing.T) {
	for _, rule := range []Rule{CalibratedRule, AdjacentRule} {
		series := drawRows(rand.New(rand.NewPCG(7, 8)), 3000, 2, cycling(400, 1800))
		alarms := watchAfter(t, 1600, series, DetectorOptions{Rule: rule, ARL: 1e5, Period: 400}, (*Detector).Rebase)
		if len(alarms) != 1 || alarms[0].ChangeRow != 1800 {
			t.Errorf("%s: %+v", rule, alarms)
		}
	}
}

func TestSkippedRowsKeepThePeriodInStep(t *testing.T) {
	series := drawRows(rand.New(rand.NewPCG(7, 8)), 1000, 1, cycling(20, 2000))
	d := learnt(t, drawn{Dim: 1, Rows: series.Rows[:500]}, DetectorOptions{ARL: 1e5, Period: 20})
	d.Skip(10)
	if alarms := observeAll(t, d, series.Rows[510:], (*Detector).Reset); alarms != nil {
		t.Errorf("%+v", alarms)
	}
}

func TestAReferenceSaysThatItCyclesOrWanders(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rows    int
		alter   func([]float64)
		cycle   int
		wanders bool
	}{
		"a day of 288 rows":       {3000, cycling(288, 1e6), 288, false},
		"a week of 7":             {200, cycling(7, 1e6), 7, false},
		"more rows than are kept": {80_000, cycling(1440, 1e6), 1440, false},
		"a nightly job":           {1000, byRow(func(i int, row []float64) { row[0] += 9 * float64(i%24/22) }), 24, false},
		"a random walk":           {3000, randomWalk(), 0, true},
		"a trend under noise":     {3000, byRow(func(i int, row []float64) { row[0] += float64(i) / 1500 }), 0, true},
		"AR(1) 0.9":               {3000, carriedOver(0.9), 0, false},
		"independent rows":        {3000, nil, 0, false},
	} {
		series := drawRows(rand.New(rand.NewPCG(9, 10)), c.rows, 2, c.alter)
		if ref := learnt(t, series, DetectorOptions{ARL: 20}).Reference(); ref.Cycle != c.cycle || ref.Wanders != c.wanders {
			t.Errorf("%s: %+v", name, ref)
		}
	}
}

func TestAdjacentRuleKeepsItsRateOnLongTails(t *testing.T) {
	t.Parallel()
	const arl, reference, rows, trials = 5000, 400, 5000, 10
	r, alarms := rand.New(rand.NewPCG(1, 2)), 0
	for range trials {
		series := drawRows(r, reference+rows, 2, eachValue(math.Exp))
		alarms += len(watchAfter(t, reference, series, DetectorOptions{Rule: AdjacentRule, ARL: arl}, (*Detector).Rebase))
	}
	if asked := trials * rows / arl; alarms > 2*asked || alarms == 0 {
		t.Errorf("%d false alarms, and %d were asked for", alarms, asked)
	}
}

func TestAShortDependentReferenceKeepsTheRateAndFindsAPlainChange(t *testing.T) {
	const references, learnt, quiet = 30, 400, defaultARL
	early, found := 0, 0
	for seed := range uint64(references) {
		slow := []func([]float64){carriedOver(0.95), carriedOver(0.95), carriedOver(0.95)}
		series := drawRows(rand.New(rand.NewPCG(seed, 9)), learnt+quiet+100, 3, byRow(func(i int, row []float64) {
			for j := range row {
				slow[j](row[j:])
				row[j] += 8 * float64(i/(learnt+quiet))
			}
		}))
		alarms := watchAfter(t, learnt, series, DetectorOptions{}, (*Detector).Rebase)
		late := slices.IndexFunc(alarms, func(a Alarm) bool { return a.Row > learnt+quiet })
		if late >= 0 {
			alarms, found = alarms[:late], found+1
		}
		early += len(alarms)
	}
	if early > 2*references || found < references-2 {
		t.Errorf("%d false alarms where %d were asked for, and %d of %[2]d changes found", early, references, found)
	}
}

func TestAWanderingColumnHidesNoChangeInASteadyOne(t *testing.T) {
	for seed := range uint64(5) {
		walk := randomWalk()
		series := drawRows(rand.New(rand.NewPCG(seed, 9)), 2010, 3, byRow(func(i int, row []float64) {
			walk(row)
			row[1] += 6 * float64(i/2000)
		}))
		if alarms := watchAfter(t, 2000, series, DetectorOptions{}, (*Detector).Rebase); len(alarms) == 0 || alarms[0].Columns[0].Index != 1 {
			t.Errorf("seed %d: %+v", seed, alarms)
		}
	}
}
