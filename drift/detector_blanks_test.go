package drift

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

// gappy draws three closely related columns. Rows count from 1.
func gappy(r *rand.Rand, rows int, blank func(row, column int) bool) drawn {
	return drawRows(r, rows, 3, byRow(func(i int, row []float64) {
		common := r.NormFloat64()
		for j := range row {
			if row[j] = 10 + common + row[j]/3; blank(i+1, j) {
				row[j] = math.NaN()
			}
		}
	}))
}

func TestUsualBlanksRaiseNoAlarmAndADeadSensorDoes(t *testing.T) {
	t.Parallel()
	const reference, dies = 2000, 8001
	r, outage := rand.New(rand.NewPCG(1, 2)), 0
	outages := func(column int) bool {
		if column == 1 && outage <= 0 && r.IntN(400) == 0 {
			outage = int(20 * r.ExpFloat64())
		}
		outage -= column % 2
		return column == 1 && outage > 0
	}
	for _, c := range []struct {
		name  string
		blank func(row, column int) bool
		delay int64
	}{
		{"none", func(int, int) bool { return false }, 8},
		{"rare", func(int, int) bool { return r.IntN(2000) == 0 }, 15},
		{"a tenth", func(int, int) bool { return r.IntN(10) == 0 }, 25},
		{"half", func(int, int) bool { return r.IntN(2) == 0 }, 70},
		{"a slow sensor", func(row, column int) bool { return column == 1 && row%5 != 0 }, 150},
		{"outages", func(_, column int) bool { return outages(column) }, 600},
		{"outages and single cells", func(_, column int) bool { return outages(column) || r.IntN(20) == 0 }, 600},
	} {
		series := gappy(r, dies+int(c.delay), func(row, column int) bool { return c.blank(row, column) || row >= dies && column == 1 })
		for _, rule := range []Rule{CalibratedRule, AdjacentRule} {
			alarms := watchAfter(t, reference, series, DetectorOptions{Rule: rule, ARL: 1e6}, (*Detector).Rebase)
			if len(alarms) != 1 || alarms[0].Cause != Missing || alarms[0].Row < dies || alarms[0].Columns[0].Index != 1 || alarms[0].Columns[1].Distance > 0 {
				t.Errorf("%s, %s: %+v", c.name, rule, alarms)
			}
		}
	}
}

func TestTheOtherColumnsAreWatchedWhileASensorIsDead(t *testing.T) {
	series := gappy(rand.New(rand.NewPCG(3, 4)), 4000, func(row, column int) bool { return column == 1 && row > 1200 && row <= 3000 })
	for at := 3*2000 + 2; at < len(series.Rows); at += 3 {
		series.Rows[at] += 15
	}
	for _, rule := range []Rule{CalibratedRule, AdjacentRule} {
		alarms := watchAfter(t, 1000, series, DetectorOptions{Rule: rule, ARL: 1e6}, (*Detector).Rebase)
		if len(alarms) != 3 {
			t.Fatalf("%s: %v", rule, alarms)
		}
		died, moved, back := alarms[0], alarms[1], alarms[2]
		if died.ChangeRow != 1201 || died.Columns[0].Missing[1] != 1 || moved.Cause != Values || moved.ChangeRow != 2001 || moved.Columns[0].Index != 2 ||
			back.Row > 3030 || back.Columns[0].Missing[1] != 0 || back.Columns[0].Missing[0] < 0.99 {
			t.Errorf("%s: %+v", rule, alarms)
		}
	}
}

func TestAWideTableWithFewCompleteRowsIsWatched(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	series := drawRows(r, 1300, 20, byRow(func(i int, row []float64) {
		if i >= 1200 {
			row[7] += 3
		}
		for j := range row {
			if r.IntN(10) < 3 {
				row[j] = math.NaN()
			}
		}
	}))
	alarms := watchAfter(t, 1000, series, DetectorOptions{ARL: 5000}, (*Detector).Rebase)
	if len(alarms) != 1 || alarms[0].Row <= 1200 || alarms[0].Columns[0].Index != 7 {
		t.Fatalf("%+v", alarms)
	}
	if c := alarms[0].Columns[0]; c.Mean[1] < 2.5 || math.Abs(c.StdDev[0]-1) > 0.1 {
		t.Errorf("the figures are not those of the filled cells: %+v", c)
	}
}

func TestAVersion1DetectorNoticesADeadSensor(t *testing.T) {
	for _, path := range frozenDetectors {
		var d Detector
		if err := d.UnmarshalBinary(orFatal(os.ReadFile(path))(t)); err != nil {
			t.Fatal(err)
		}
		if alarms := observeAll(t, &d, slices.Repeat([]float64{math.NaN()}, 30), (*Detector).Rebase); len(alarms) != 1 || alarms[0].ChangeRow != 163 {
			t.Errorf("%s: %+v", path, alarms)
		}
	}
}
