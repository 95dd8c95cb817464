package streamsw_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

// slicedRows are normal about centre.
func slicedRows(seed uint64, n int, spread float64, centre ...float64) (rows []float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for i := range n * len(centre) {
		rows = append(rows, centre[i%len(centre)]+spread*rng.NormFloat64())
	}
	return rows
}

// slicedSketch merges two parts, one of which was stored.
func slicedSketch(t *testing.T, dim int, opts streamsw.Options, rows []float64) *streamsw.Sketch {
	t.Helper()
	whole, err := streamsw.New(dim, opts)
	if err != nil {
		t.Fatal(err)
	}
	part, cut := whole.Clone(), len(rows)/dim/3*dim
	err = errors.Join(whole.Add(rows[:cut]), part.Add(rows[cut:]))
	data, errEncode := part.MarshalBinary()
	if err = errors.Join(err, errEncode, part.UnmarshalBinary(data), whole.Merge(part)); err != nil {
		t.Fatal(err)
	}
	return whole
}

func TestSlicedSketchesAgreeWithTheExactDistance(t *testing.T) {
	const n = 6000
	spherical, places, cubic := streamsw.Options{Slicing: streamsw.Spherical}, streamsw.Options{LatLon: true}, streamsw.Options{Slicing: streamsw.Polynomial}
	for name, c := range map[string]struct {
		opts streamsw.Options
		x, y []float64
	}{
		"sphere":          {spherical, slicedRows(1, n, 1, 1, 0, 0), slicedRows(2, n, 1, 0, 1, 0)},
		"embeddings":      {spherical, slicedRows(1, n, 1e200, 0, 0, 0, 0, 1e200), slicedRows(2, n, 1e-200, 0, 0, 0, 1e-200, 0)},
		"circle":          {spherical, slicedRows(1, n, 0.3, 1, 0.2), slicedRows(2, n, 0.3, 1, -0.2)},
		"date line":       {places, slicedRows(1, n, 1, -17, 179.5), slicedRows(2, n, 1, -17, -179.5)},
		"one town":        {places, slicedRows(1, n, 0.01, 48.85, 2.35), slicedRows(2, n, 0.01, 48.86, 2.35)},
		"cubic":           {cubic, slicedRows(1, n, 1, 0, 0, 0), slicedRows(2, n, 1, 1, 0, 0)},
		"cubic, far away": {cubic, slicedRows(1, n, 1, 1.7e9, 0), slicedRows(2, n, 1, 1.7e9+1, 0)},
	} {
		dim := len(c.x) / n
		c.opts.Projections, c.opts.ColumnSummaries = 19, true
		for method, tolerance := range map[streamsw.Method]float64{streamsw.Exact: 1e-9, streamsw.Centroid: 0.005, streamsw.KLL: 0.15} {
			c.opts.Method = method
			a, b := slicedSketch(t, dim, c.opts, c.x), slicedSketch(t, dim, c.opts, c.y)
			want, errExact := streamsw.ExactDistance(streamsw.Cloud[float64]{Points: c.x}, streamsw.Cloud[float64]{Points: c.y}, a.Options().Directions, streamsw.ExactOptions{})
			got, err := streamsw.Distance(a, b, 2)
			inside := method == streamsw.KLL || got.Lower <= want && want <= got.Upper
			if err = errors.Join(err, errExact); err != nil || !(math.Abs(got.Distance/want-1) < tolerance) || !inside {
				t.Errorf("%s, %s: got %v in [%v, %v], want %v; %v", name, method, got.Distance, got.Lower, got.Upper, want, err)
			}
		}
	}
}

func TestTheDateLineIsNoBorder(t *testing.T) {
	distance := func(from, to float64) float64 {
		opts := streamsw.Options{LatLon: true, Projections: 2000}
		result, _ := streamsw.Distance(slicedSketch(t, 2, opts, slicedRows(1, 30, 3, 10, from)), slicedSketch(t, 2, opts, slicedRows(2, 20, 3, 10, to)), 1)
		return result.Distance
	}
	if across, inland := distance(177, -177), distance(37, 43); !(math.Abs(across/inland-1) < 0.03) {
		t.Errorf("%v across the date line, and %v elsewhere", across, inland)
	}
}

func TestSlicingsRefuse(t *testing.T) {
	type options = streamsw.Options
	own, _ := streamsw.NewDirections(2, 4, "", 0)
	for _, c := range []struct {
		dim  int
		opts options
	}{
		{2, options{Slicing: "curved"}}, {2, options{Degree: 3}}, {2, options{Slicing: streamsw.Polynomial, Degree: 2}},
		{2, options{Slicing: streamsw.Polynomial, Degree: -3}}, {39, options{Slicing: streamsw.Polynomial}}, {3, options{LatLon: true}},
		{2, options{LatLon: true, Slicing: streamsw.Linear}}, {1, options{Slicing: streamsw.Spherical}}, {2, options{LatLon: true, Scale: []float64{1, 2}}},
		{2, options{LatLon: true, Directions: own}}, {100, options{Slicing: streamsw.Spherical, Scheme: streamsw.Hadamard}},
	} {
		if _, err := streamsw.New(c.dim, c.opts); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	var sketches []*streamsw.Sketch
	for _, c := range []struct {
		opts options
		bad  []float64
	}{
		{options{}, []float64{1e301, 0}}, {options{Slicing: streamsw.Spherical}, []float64{0, math.NaN()}}, {options{LatLon: true}, []float64{120, 30}},
		{options{Slicing: streamsw.Polynomial}, []float64{1e101, 0}}, {options{Slicing: streamsw.Polynomial, Degree: 5}, []float64{1e61, 0}},
	} {
		s := slicedSketch(t, 2, c.opts, []float64{1, 2})
		if err := s.Add(slices.Concat([]float64{3, 4}, c.bad)); !errors.Is(err, streamsw.ErrNonFinite) || s.Rows() != 1 {
			t.Errorf("%+v: got %v", c, err)
		}
		if _, err := streamsw.NewGradient(s, 2); errors.Is(err, streamsw.ErrOption) != (len(sketches) > 0) {
			t.Errorf("%+v: the gradient gives %v", c, err)
		}
		for _, other := range sketches {
			if _, err := streamsw.Distance(s, other, 2); !errors.Is(err, streamsw.ErrIncompatible) || s.Merge(other) == nil {
				t.Errorf("%+v mixes with %+v", c, other.Options())
			}
		}
		sketches = append(sketches, s)
	}
}

func TestASphericalSketchSkipsZeros(t *testing.T) {
	opts := streamsw.Options{Slicing: streamsw.Spherical}
	s, weights := slicedSketch(t, 2, opts, []float64{0, 0, 1, 0, 0, 0}), []float64{2, 1}
	err := s.AddWeighted([]float64{0, 0, 5, 0}, weights)
	result, _ := streamsw.Distance(s, slicedSketch(t, 2, opts, []float64{1, 0}), 2)
	if err != nil || s.Rows() != 2 || s.Skipped() != 3 || weights[0] != 2 || result.Distance > 1e-15 {
		t.Errorf("%d rows, %d skipped, distance %v; %v", s.Rows(), s.Skipped(), result.Distance, err)
	}
}

func TestEditingTheSlicingDrawsNewDirections(t *testing.T) {
	opts := slicedSketch(t, 2, streamsw.Options{Slicing: streamsw.Polynomial, Degree: 5}, nil).Options()
	opts.Slicing = streamsw.Linear
	if got := slicedSketch(t, 2, opts, nil).Options(); !got.Directions.Equal(slicedSketch(t, 2, streamsw.Options{}, nil).Options().Directions) {
		t.Errorf("got %+v", got)
	}
}

func ExampleSlicing() {
	// On the circle, an angle of 350° is 20° from one of 10°.
	at := func(degrees float64) *streamsw.Sketch {
		sketch, _ := streamsw.New(2, streamsw.Options{Slicing: streamsw.Spherical})
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		_ = sketch.Add([]float64{cos, sin})
		return sketch
	}
	result, _ := streamsw.Distance(at(350), at(10), 2)
	fmt.Printf("%.1f°\n", 360*result.Distance)
	// Output: 20.0°
}
