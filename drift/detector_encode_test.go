package drift

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/nulljson"
	"github.com/streamsw/streamsw/internal/base/wire"
)

func reloaded(t *testing.T, d *Detector) *Detector {
	t.Helper()
	loaded := new(Detector)
	if err := loaded.UnmarshalBinary(orFatal(d.MarshalBinary())(t)); err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestSavedDetectorContinuesExactly(t *testing.T) {
	for name, opts := range map[string]DetectorOptions{
		"calibrated":          {ARL: 200, Warmup: 520},
		"calibrated, period":  {ARL: 200, Warmup: 200, Period: 7},
		"categories":          {ARL: 200, Warmup: 200, Categories: 1},
		"adjacent":            {Rule: AdjacentRule, ARL: 200, Warmup: 130},
		"adjacent, period":    {Rule: AdjacentRule, ARL: 200, Warmup: 130, Period: 40},
		"cumulative centroid": {Rule: CumulativeRule, Warmup: 60, K: 8, Projections: 3, Method: streamsw.Centroid},
		"cumulative KLL":      {Rule: CumulativeRule, Warmup: 60, K: 30, Projections: 3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(21, 22))
			stream := slices.Concat(drawRows(r, opts.Warmup+300, 2, nil).Rows, drawRows(r, opts.Warmup+150, 2, shiftedBy(1, 5)).Rows)
			whole, resumed := orFatal(NewDetector(2, opts))(t), orFatal(NewDetector(2, opts))(t)
			for i := range stream { // one column is mostly blank, and at last dies
				if i%2 == 0 && (r.IntN(5) < 3 || i > len(stream)-200) {
					stream[i] = math.NaN()
				}
			}
			want := observeAll(t, whole, stream, (*Detector).Rebase)
			var got []Alarm
			for part := range slices.Chunk(stream, 2*67) {
				got = append(got, observeAll(t, resumed, part, (*Detector).Rebase)...)
				resumed = reloaded(t, resumed)
			}
			if want == nil || !bytes.Equal(orFatal(nulljson.Marshal(got))(t), orFatal(nulljson.Marshal(want))(t)) {
				t.Errorf("alarms %+v, want %+v", got, want)
			}
			if !slices.Equal(orFatal(resumed.MarshalBinary())(t), orFatal(whole.MarshalBinary())(t)) {
				t.Error("the detectors end in different states")
			}
		})
	}
}

// The samples have seen a warm-up of 32 rows and 130 more, of one column that cycles through 0 to 6.
// They are never regenerated.
var frozenDetectors = []string{
	"testdata/calibrated.v1.swd", "testdata/cumulative.v1.swd",
	"testdata/calibrated.v2.swd", "testdata/cumulative.v2.swd",
	"testdata/calibrated.v3.swd", "testdata/cumulative.v3.swd",
}

func TestFrozenDetectorsStillOpen(t *testing.T) {
	for _, path := range frozenDetectors {
		var d Detector
		if err := d.UnmarshalBinary(orFatal(os.ReadFile(path))(t)); err != nil {
			t.Fatal(err)
		}
		quiet := observeAll(t, &d, []float64{1, 2, 3, 4, 5, 6, 0}, nil)
		alarms := observeAll(t, &d, slices.Repeat([]float64{50}, 10), (*Detector).Rebase)
		if quiet != nil || len(alarms) != 1 || alarms[0].ChangeRow != 170 {
			t.Errorf("%s: alarms %+v, then %+v", path, quiet, alarms)
		}
	}
}

// exercise decodes a body under a valid checksum and, if it is accepted, uses the detector.
func exercise(t *testing.T, body []byte) {
	decodes := func(d *Detector, version uint32) bool {
		format := wire.Format{Magic: detectorFormat.Magic, Version: version}
		return d.UnmarshalBinary(format.Append(nil, func(w *wire.Writer) { w.Text(string(body)) })) == nil
	}
	var d Detector
	if !decodes(&d, detectorFormat.Version) && !decodes(&d, 1) {
		return
	}
	_, _ = d.Observe(slices.Repeat([]float64{math.NaN()}, d.Dim()))
	for i := range 12 {
		if alarm, _ := d.Observe(slices.Repeat([]float64{float64(i * i)}, d.Dim())); alarm != nil {
			d.Reset()
		}
	}
	if d.Reference(); d.Status().Watching && d.Status().Threshold != d.state.threshold() {
		t.Errorf("the threshold is %g", d.Status().Threshold)
	}
}

// sampleBodies returns those of the frozen detectors, and of some with the parts that came later.
func sampleBodies(t testing.TB) (bodies [][]byte) {
	add := func(file []byte, err error) {
		if err != nil {
			t.Fatal(err)
		}
		bodies = append(bodies, file[24:len(file)-4])
	}
	for _, path := range frozenDetectors {
		add(os.ReadFile(path))
	}
	for _, rule := range []Rule{CalibratedRule, AdjacentRule} {
		d, _ := NewDetector(3, DetectorOptions{Rule: rule, ARL: 20, Period: 3, Warmup: 40, Categories: 1})
		for i := range 110 { // it ends with a change on probation
			if alarm, _ := d.Observe([]float64{float64(i%7 + max(0, i-60)*50), 1 / float64(i%2), float64(i % 3)}); alarm != nil {
				d.Rebase()
			}
		}
		add(d.MarshalBinary())
	}
	return bodies
}

func TestDetectorWithAnyFieldSpoiltNeverPanics(t *testing.T) {
	t.Parallel()
	field := regexp.MustCompile(`("\w+"):("[^"]*"|[-+.\w]+|)`)
	for _, body := range sampleBodies(t) {
		seen := map[string]int{}
		for _, at := range field.FindAllSubmatchIndex(body, -1) {
			name := string(body[at[2]:at[3]])
			if seen[name]++; seen[name] > 2 {
				continue
			}
			values := []string{"null", "-1", "9223372036854775807", `"AAAAAAAAAAA="`}
			if at[4] == at[5] { // an object or a list: leave it out by giving it another name
				values = []string{`null,"other":`}
			}
			for _, value := range values {
				exercise(t, slices.Concat(body[:at[4]], []byte(value), body[at[5]:]))
			}
		}
	}
}

func FuzzDetectorDecode(f *testing.F) {
	for _, body := range sampleBodies(f) {
		f.Add(body)
	}
	f.Fuzz(exercise)
}
