package drift

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A spell shifts a column from one row to another, both counted from 1.
type spell struct {
	first, last, column int
	shift               float64
}

func withSpells(spells ...spell) func([]float64) {
	return byRow(func(i int, row []float64) {
		for _, s := range spells {
			if i+1 >= s.first && i+1 <= s.last {
				row[s.column] += s.shift
			}
		}
	})
}

func TestEachChangeRaisesOneAlarmAndOnlyALastingOneReplacesTheReference(t *testing.T) {
	t.Parallel()
	const rows = 900
	start := learnt(t, drawRows(rand.New(rand.NewPCG(1, 2)), 1000, 2, nil), DetectorOptions{ARL: 1e5})
	for name, c := range map[string]struct {
		spells   []spell
		replaced bool
	}{
		"a blip":                        {[]spell{{101, 104, 0, 8}}, false},
		"a pulse":                       {[]spell{{101, 250, 0, 8}}, false},
		"a step":                        {[]spell{{101, rows, 0, 3}}, true},
		"a step after a blip":           {[]spell{{101, 104, 0, 8}, {201, rows, 0, 3}}, true},
		"a step after a step":           {[]spell{{101, rows, 0, 5}, {201, rows, 1, 5}}, true},
		"a pulse during a small change": {[]spell{{101, rows, 0, 0.5}, {351, 370, 1, 8}}, true},
	} {
		d := reloaded(t, start)
		alarms := observeAll(t, d, drawRows(rand.New(rand.NewPCG(3, 4)), rows, 2, withSpells(c.spells...)).Rows, (*Detector).Rebase)
		reports := func(a Alarm, s spell) bool {
			named := slices.ContainsFunc(a.Columns, func(c AlarmColumn) bool { return c.Index == s.column && c.Distance > a.Columns[0].Distance/2 })
			return a.Row >= int64(s.first) && float64(a.Row) < float64(s.first)+20+50/(s.shift*s.shift) && named
		}
		if replaced := d.Status().Calibrations > 1; !slices.EqualFunc(alarms, c.spells, reports) || replaced != c.replaced {
			t.Errorf("%s: replaced %v, alarms %+v", name, replaced, alarms)
		}
	}
}

func TestABlipHasNoEchoAPeriodLater(t *testing.T) {
	series := drawRows(rand.New(rand.NewPCG(7, 8)), 2600, 2, withSpells(spell{1801, 1806, 0, 12}))
	if alarms := watchAfter(t, 1600, series, DetectorOptions{ARL: 1e5, Period: 400}, (*Detector).Rebase); len(alarms) != 1 {
		t.Errorf("%+v", alarms)
	}
}

func TestOtherColumnsAreWatchedBeforeADeadSensorIsTheNewNormal(t *testing.T) {
	series := drawRows(rand.New(rand.NewPCG(5, 6)), 1250, 2, withSpells(spell{1051, 1250, 0, math.NaN()}, spell{1151, 1250, 1, 6}))
	alarms := watchAfter(t, 1000, series, DetectorOptions{ARL: 1e4}, (*Detector).Rebase)
	if len(alarms) != 2 || alarms[0].Cause != Missing || alarms[1].Cause != Values || alarms[1].Columns[0].Index != 1 || alarms[1].Row > 1180 {
		t.Errorf("%+v", alarms)
	}
}

func TestAWildValueInTheReferenceHidesNoChange(t *testing.T) {
	t.Parallel()
	for _, rule := range []Rule{CalibratedRule, AdjacentRule, CumulativeRule} {
		for _, scale := range [][]float64{nil, {1, 1}} {
			series := drawRows(rand.New(rand.NewPCG(1, 2)), 1030, 2, withSpells(spell{700, 700, 0, -9999}, spell{800, 800, 1, 1e30}, spell{1011, 1030, 0, 5}))
			alarms := watchAfter(t, 1000, series, DetectorOptions{Rule: rule, Scale: scale}, (*Detector).Rebase)
			if len(alarms) != 1 || alarms[0].Row > 1025 || alarms[0].Columns[0].Index != 0 || alarms[0].Columns[0].StdDev[0] > 2 {
				t.Errorf("%s, scale %v: %+v", rule, scale, alarms)
			}
		}
	}
}

func TestMarkersInManyRowsHideNoChange(t *testing.T) {
	t.Parallel()
	series := drawRows(rand.New(rand.NewPCG(1, 2)), 2600, 2, byRow(func(i int, row []float64) {
		row[0] += float64(i / 2500)
		if i*i%101 < 5 {
			row[0] = -9999
		}
	}))
	if alarms := watchAfter(t, 2000, series, DetectorOptions{}, (*Detector).Rebase); len(alarms) != 1 || alarms[0].Row <= 2500 {
		t.Errorf("alarms: %+v", alarms)
	}
}

func TestCategoriesInRunsRaiseNoAlarmAndALastingNewOneDoes(t *testing.T) {
	const reference, changes = 3000, 9001
	for _, run := range []int{1, 10} {
		r, code := rand.New(rand.NewPCG(1, 2)), 0.0
		series := drawRows(r, changes+1500, 1, byRow(func(i int, row []float64) {
			if r.IntN(run) == 0 {
				code = math.Floor(min(2*r.ExpFloat64(), 30))
			}
			row[0] = code
			if i+1 >= changes {
				row[0] = 31
			}
		}))
		alarms := watchAfter(t, reference, series, DetectorOptions{Categories: 1}, (*Detector).Rebase)
		if len(alarms) != 1 || alarms[0].Cause != Categories || alarms[0].ChangeRow != changes || alarms[0].Columns[0].Code != 31 {
			t.Errorf("runs of %d: %+v", run, alarms)
		}
	}
}
