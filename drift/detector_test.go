package drift

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

func learnt(t *testing.T, reference drawn, opts DetectorOptions) *Detector {
	t.Helper()
	d := orFatal(NewDetector(reference.Dim, opts))(t)
	if err := errors.Join(d.Learn(reference.Rows), d.Calibrate()); err != nil {
		t.Fatal(err)
	}
	return d
}

// observeAll returns the alarms that rows raise, and calls after for each.
func observeAll(t *testing.T, d *Detector, rows []float64, after func(*Detector)) (alarms []Alarm) {
	t.Helper()
	for row := range slices.Chunk(rows, d.Dim()) {
		if alarm := orFatal(d.Observe(row))(t); alarm != nil {
			alarms = append(alarms, *alarm)
			after(d)
		}
	}
	return alarms
}

func shiftedBy(column int, by float64) func([]float64) {
	return func(row []float64) { row[column] += by }
}

func TestDetectorKeepsItsRateOfFalseAlarms(t *testing.T) {
	const arl, rows = 150, 12000
	for name, alter := range map[string]func([]float64){
		"Gaussian":   nil,
		"log-normal": eachValue(math.Exp),
		"discrete":   eachValue(math.Round),
		"AR(1)":      carriedOver(0.8),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(1, 2))
			d := learnt(t, drawRows(r, 4000, 3, alter), DetectorOptions{ARL: arl})
			run := rows / float64(len(observeAll(t, d, drawRows(r, rows, 3, alter).Rows, (*Detector).Reset)))
			if run < 0.6*arl || run > 1.7*arl {
				t.Errorf("a false alarm every %.0f rows, and %d were asked for", run, arl)
			}
			if dependent := d.Reference().Dependence > 1; dependent != (name == "AR(1)") {
				t.Errorf("the reference is %+v", d.Reference())
			}
		})
	}
}

func TestDetectorFindsPlacesAndExplainsChanges(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(3, 4))
	// A warm-up of the stream's own rows must count in the numbering.
	const warmup, quiet = 4000, 6000
	start := orFatal(NewDetector(3, DetectorOptions{ARL: 1e6, Warmup: warmup}))(t)
	if alarms := observeAll(t, start, drawRows(r, warmup+quiet, 3, nil).Rows, (*Detector).Reset); alarms != nil {
		t.Fatalf("false alarms: %+v", alarms)
	}
	start.Skip(5)
	const first = warmup + quiet + 5 + 1
	for name, c := range map[string]struct {
		alter        func([]float64)
		delay, slack int64
		column       int
	}{
		"a large shift":         {shiftedBy(2, 1e6), 4, 1, 2},
		"a wider column":        {func(row []float64) { row[0] *= 3 }, 40, 15, 0},
		"a shrinking spread":    {eachValue(func(x float64) float64 { return x / 3 }), 20, 10, -1},
		"a stuck column":        {func(row []float64) { row[1] = 0 }, 200, 60, 1},
		"a small lasting shift": {shiftedBy(1, 0.3), 900, 300, 1},
		"correlation alone":     {func(row []float64) { row[1] = row[0] }, 130, 50, -1},
	} {
		d := reloaded(t, start)
		stream := drawRows(rand.New(rand.NewPCG(5, 6)), int(c.delay), 3, c.alter)
		alarms := observeAll(t, d, stream.Rows, (*Detector).Reset)
		if alarms == nil {
			t.Errorf("%s: no alarm in %d rows", name, c.delay)
		} else if a := alarms[0]; a.ChangeRow < first-c.slack || a.ChangeRow > first+c.slack || c.column >= 0 && a.Columns[0].Index != c.column {
			t.Errorf("%s from row %d: %+v", name, first, a)
		}
	}
}

func TestDetectorIgnoresUnitsAndThreads(t *testing.T) {
	t.Parallel()
	run := func(opts DetectorOptions, unit, origin float64) (rows []int64, last AlarmColumn) {
		r, convert := rand.New(rand.NewPCG(7, 8)), func(x float64) float64 { return origin + unit*math.Round(64*x)/64 }
		opts.ARL = 50
		d := learnt(t, drawRows(r, 300, 2, eachValue(convert)), opts)
		stream := drawRows(r, 100, 2, func(row []float64) { row[0], row[1] = convert(row[0]), convert(row[1]+2) })
		for _, alarm := range observeAll(t, d, stream.Rows, (*Detector).Reset) {
			rows, last = append(rows, alarm.Row), alarm.Columns[0]
		}
		return rows, last
	}
	for _, scale := range [][]float64{nil, {1, 1}} {
		want, plain := run(DetectorOptions{Scale: scale, Threads: 1}, 1, 0)
		for _, c := range [][2]float64{{1, 1.7e9}, {0x1p-700, 0}, {0x1p700, 0}} {
			got, column := run(DetectorOptions{Scale: scale, Threads: 3}, c[0], c[1])
			if len(want) == 0 || !slices.Equal(got, want) || math.Abs((column.Mean[1]-c[1])/c[0]-plain.Mean[1]) > 1e-5 {
				t.Errorf("scale %v, unit and origin %v: alarms %v with %+v, want %v with %+v", scale, c, got, column, want, plain)
			}
		}
	}
}

func TestDetectorOnConstantAndTinyReferences(t *testing.T) {
	for _, rule := range []Rule{CalibratedRule, CumulativeRule} {
		constant := drawn{Dim: 2, Rows: slices.Repeat([]float64{0.1, -7}, 40)}
		d := learnt(t, constant, DetectorOptions{Rule: rule, ARL: 50})
		alarms := observeAll(t, d, append(constant.Rows, 0.1, -7.001, 0.1, -7.001), (*Detector).Rebase)
		if len(alarms) != 1 || alarms[0].Row <= 40 || alarms[0].Columns[0].Index != 1 {
			t.Errorf("%s: %+v", rule, alarms)
		}
	}
	r := rand.New(rand.NewPCG(9, 10))
	for _, alter := range []func([]float64){nil, carriedOver(0.99)} {
		d := learnt(t, drawRows(r, leastReferenceRows, 1, alter), DetectorOptions{ARL: 1e12})
		if observeAll(t, d, slices.Repeat([]float64{1e300}, 16), (*Detector).Reset) == nil || d.Reference().Needed < 1e9 {
			t.Errorf("no alarm for an enormous change, or no word on the reference: %+v", d.Reference())
		}
	}
}

func TestRebaseLearnsTheNewRegime(t *testing.T) {
	t.Parallel()
	r := rand.New(rand.NewPCG(11, 12))
	d := learnt(t, drawRows(r, 700, 2, nil), DetectorOptions{ARL: 1e5})
	if alarms := observeAll(t, d, drawRows(r, 300, 2, shiftedBy(0, 9)).Rows, (*Detector).Rebase); len(alarms) != 1 {
		t.Fatalf("%d alarms for one change", len(alarms))
	}
	if ref := d.Reference(); !d.Status().Watching || !ref.Provisional || ref.Rows != 256 {
		t.Errorf("soon after the alarm the reference is %+v", ref)
	}
	alarms := observeAll(t, d, drawRows(r, 500, 2, shiftedBy(0, 9)).Rows, (*Detector).Rebase)
	if ref := d.Reference(); alarms != nil || ref.Provisional || ref.Rows != 700 {
		t.Errorf("later the reference is %+v, with alarms %+v", ref, alarms)
	}
	alarms = observeAll(t, d, drawRows(r, 20, 2, nil).Rows, (*Detector).Rebase)
	if len(alarms) != 1 || math.Abs(alarms[0].Columns[0].Mean[0]-9) > 0.2 {
		t.Errorf("the return to the old regime gave %+v", alarms)
	}
}

func TestAProvisionalReferenceKeepsTheRate(t *testing.T) {
	t.Parallel()
	const arl, trials, watched = 1000, 30, 750
	r, alarms := rand.New(rand.NewPCG(15, 16)), 0
	d := learnt(t, drawRows(r, 100, 2, nil), DetectorOptions{ARL: arl, Warmup: 5000})
	for range trials {
		observeAll(t, d, []float64{0, 0}, (*Detector).Reset)
		d.Rebase()
		alarms += len(observeAll(t, d, drawRows(r, 256+watched, 2, eachValue(math.Exp)).Rows, (*Detector).Reset))
	}
	if asked := trials * watched / arl; alarms > asked || alarms == 0 {
		t.Errorf("%d false alarms, and %d were asked for", alarms, asked)
	}
}

func TestCumulativeRuleIsThePapers(t *testing.T) {
	r := rand.New(rand.NewPCG(13, 14))
	reference, stream := drawRows(r, cumulativeSample, 2, nil), drawRows(r, 40, 2, shiftedBy(0, 4))
	sketching := streamsw.Options{Method: streamsw.Exact, Directions: orFatal(streamsw.NewDirections(2, 5, "", 0))(t)}
	d := learnt(t, reference, DetectorOptions{Rule: CumulativeRule, Method: sketching.Method, Directions: sketching.Directions, Scale: []float64{1, 1}})
	distance := func(a, b []float64) float64 {
		x, y := orFatal(streamsw.New(2, sketching))(t), orFatal(streamsw.New(2, sketching))(t)
		if err := errors.Join(x.Add(a), y.Add(b)); err != nil {
			t.Fatal(err)
		}
		return orFatal(streamsw.Distance(x, y, 2))(t).Distance
	}
	alarms, status := observeAll(t, d, stream.Rows, func(*Detector) {}), d.Status()
	if want := distance(reference.Rows, slices.Concat(reference.Rows, stream.Rows)); alarms == nil || math.Abs(status.Statistic/want-1) > 1e-9 {
		t.Errorf("the statistic is %g, want %g and an alarm", status.Statistic, want)
	}
	resample := func() (rows []float64) {
		for range cumulativeSample {
			rows = append(rows, reference.Rows[2*r.IntN(cumulativeSample):][:2]...)
		}
		return rows
	}
	beyond := 0
	for range 400 {
		if distance(resample(), resample()) > status.Threshold {
			beyond++
		}
	}
	if beyond < 8 || beyond > 36 {
		t.Errorf("%d of 400 bootstrap distances pass the threshold for alpha 0.05", beyond)
	}
}

func TestDetectorRefusesBadInputAndChangesNothing(t *testing.T) {
	for name, opts := range map[string]DetectorOptions{
		"rule": {Rule: "other"}, "ARL": {ARL: math.NaN()}, "alpha": {Alpha: 1}, "warm-up": {Warmup: -1}, "method": {Method: "other"},
		"period": {Period: -1}, "warm-up within the period": {Period: 100, Warmup: 100},
		"scales": {Scale: []float64{1}}, "scale": {Scale: []float64{1, -1}}, "projections": {Projections: -1},
	} {
		if _, err := NewDetector(2, opts); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("%s: %v", name, err)
		}
	}
	observe := func(d *Detector, row ...float64) error { _, err := d.Observe(row); return err }
	fresh := orFatal(NewDetector(2, DetectorOptions{}))(t)
	started := learnt(t, drawRows(rand.New(rand.NewPCG(1, 1)), 50, 2, nil), DetectorOptions{ARL: 20})
	before := [][]byte{orFatal(fresh.MarshalBinary())(t), orFatal(started.MarshalBinary())(t)}
	for i, c := range [][2]error{
		{fresh.Learn([]float64{1, 2, 3}), streamsw.ErrWidth},
		{observe(fresh, 1, 2), streamsw.ErrEmpty},
		{observe(new(Detector)), streamsw.ErrWidth},
		{observe(started, 1, 2, 3, 4), streamsw.ErrWidth},
		{started.Learn([]float64{1, 2}), streamsw.ErrOption},
		{started.UnmarshalBinary(before[0][:len(before[0])-1]), streamsw.ErrDamaged},
		{started.UnmarshalBinary(nil), streamsw.ErrDamaged},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: %v, want %v", i, c[0], c[1])
		}
	}
	if after := [][]byte{orFatal(fresh.MarshalBinary())(t), orFatal(started.MarshalBinary())(t)}; !reflect.DeepEqual(after, before) {
		t.Error("a refusal changed a detector")
	}
}

func TestDetectorMemoryGrowsWithTheLogarithm(t *testing.T) {
	d := learnt(t, drawRows(rand.New(rand.NewPCG(1, 1)), 50, 1, nil), DetectorOptions{ARL: 20})
	d.state.Model.Scanner.Thresholds = slices.Repeat([]float64{math.MaxFloat32}, len(d.state.Model.Scanner.Thresholds))
	d.state.Model.Scanner.Shrink.Threshold = math.MaxFloat32
	size := func(rows int) int {
		observeAll(t, d, make([]float64, rows), nil)
		return len(orFatal(d.MarshalBinary())(t))
	}
	if early, late := size(1000), size(100_000); late > 3*early {
		t.Errorf("%d bytes after 1,000 rows and %d after 100,000", early, late)
	}
	row := []float64{0}
	if allocations := testing.AllocsPerRun(1000, func() { _, _ = d.Observe(row) }); allocations > 0 {
		t.Errorf("%g allocations a row", allocations)
	}
}

func BenchmarkDetector(b *testing.B) {
	rows := drawRows(rand.New(rand.NewPCG(1, 1)), 20000, 20, nil).Rows
	calibrated := func(rule Rule) *Detector {
		d, err := NewDetector(20, DetectorOptions{Rule: rule, Threads: 1})
		if err != nil || d.Learn(rows[:len(rows)/2]) != nil || d.Calibrate() != nil {
			b.Fatal("cannot calibrate")
		}
		return d
	}
	for _, rule := range []Rule{CalibratedRule, CumulativeRule} {
		b.Run(string(rule)+"/calibrate", func(b *testing.B) {
			for b.Loop() {
				calibrated(rule)
			}
		})
		b.Run(string(rule)+"/row", func(b *testing.B) {
			d := calibrated(rule)
			for at := 0; b.Loop(); at = (at + 20) % len(rows) {
				if alarm, _ := d.Observe(rows[at:][:20]); alarm != nil {
					d.Reset()
				}
			}
		})
	}
}
