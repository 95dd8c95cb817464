package flow

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/streamsw/streamsw"
)

func sketchOf(t *testing.T, rows []float64, dim int, opts streamsw.Options) *streamsw.Sketch {
	t.Helper()
	sketch, err := streamsw.New(dim, opts)
	if err == nil {
		err = sketch.Add(rows)
	}
	if err != nil {
		t.Fatal(err)
	}
	return sketch
}

// freshDistance is on directions that no test fits.
func freshDistance(t *testing.T, x, y []float64, dim int, scale []float64) float64 {
	t.Helper()
	opts := streamsw.Options{Seed: 99, Scale: scale}
	result, err := streamsw.Distance(sketchOf(t, x, dim, opts), sketchOf(t, y, dim, opts), 2)
	if err != nil {
		t.Fatal(err)
	}
	return result.Distance
}

// linked returns skewed rows whose columns all follow the first, with column j in units of unit^j.
func linked(seed uint64, rows, dim int, unit float64) (values, scale []float64) {
	values = normal(seed, rows*dim, 0, 1)
	for j := range dim {
		scale = append(scale, math.Pow(unit, float64(j)))
	}
	for row := range slices.Chunk(values, dim) {
		for j := dim - 1; j >= 0; j-- {
			row[j] = (0.4*row[j] + math.Exp(row[0]/2) + 5) * scale[j]
		}
	}
	return values, scale
}

func fitted(t *testing.T, source []float64, target *streamsw.Sketch) *Transport {
	t.Helper()
	transport, err := Fit(t.Context(), source, nil, target)
	if err != nil {
		t.Fatal(err)
	}
	return transport
}

func images(t *testing.T, transport *Transport, rows []float64) []float64 {
	t.Helper()
	rows = slices.Clone(rows)
	if err := transport.Apply(rows); err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestATransportCarriesNewRows(t *testing.T) {
	const rows = 4000
	for _, test := range []struct {
		dim  int
		unit float64
		opts streamsw.Options
	}{
		{1, 1, streamsw.Options{}},
		{3, 1, streamsw.Options{}},
		{6, 1, streamsw.Options{ColumnSummaries: true}},
		{3, 1000, streamsw.Options{Method: streamsw.Exact}},
		{24, 1, streamsw.Options{Method: streamsw.Exact}},
	} {
		target, scale := linked(1, rows, test.dim, test.unit)
		transport := fitted(t, normal(2, rows*test.dim, 0, 1), sketchOf(t, target, test.dim, test.opts))
		got := freshDistance(t, images(t, transport, normal(3, rows*test.dim, 0, 1)), target, test.dim, scale)
		other, _ := linked(4, rows, test.dim, test.unit)
		if chance := freshDistance(t, other, target, test.dim, scale); got > 2.5*chance {
			t.Errorf("%+v: new rows end %.3f from the target, and another sample of it is %.3f away", test, got, chance)
		}
	}
}

func TestATransportIsTheSameRowByRowAndAfterSaving(t *testing.T) {
	// The source has ties and a constant column.
	source, random := make([]float64, 3*1000), rand.New(rand.NewPCG(1, 0))
	for i := range source {
		source[i] = float64(random.IntN(1 + 2*(i%3)))
	}
	transport := fitted(t, source, sketchOf(t, normal(2, 3*500, 7, 2), 3, streamsw.Options{Columns: []string{"a", "b", "c"}}))
	want := images(t, transport, source)
	content, err := transport.MarshalBinary()
	loaded := &Transport{Threads: 1}
	if err := errors.Join(err, loaded.UnmarshalBinary(content)); err != nil {
		t.Fatal(err)
	}
	if got := images(t, loaded, source[3*995:]); !slices.Equal(got, want[3*995:]) || !slices.Equal(loaded.Columns, []string{"a", "b", "c"}) {
		t.Errorf("columns %v give %v, want %v", loaded.Columns, got, want[3*995:])
	}
	if got := images(t, loaded, []float64{0, math.NaN(), 0}); !math.IsNaN(got[0]) || !math.IsNaN(got[2]) {
		t.Errorf("a row with a NaN has the image %v", got)
	}
	for want, data := range map[error][]byte{streamsw.ErrDamaged: content[:len(content)-9], ErrNotTransport: []byte("a,b\n1,2\n")} {
		if err := loaded.UnmarshalBinary(data); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestTargetsMustSpanTheirColumns(t *testing.T) {
	rows := normal(1, 3*50, 0, 1)
	flat, err := streamsw.CustomDirections(3, []float64{1, 0, 0, 0, 1, 0, 1, 1, 0, 1, -2, 0})
	if err != nil {
		t.Fatal(err)
	}
	for _, opts := range []streamsw.Options{{Projections: 2}, {Directions: flat}} {
		target := sketchOf(t, rows, 3, opts)
		_, flowErr := New(rows, target, Options{})
		_, fitErr := Fit(t.Context(), rows, nil, target)
		_, middleErr := Barycenter(t.Context(), []*streamsw.Sketch{target}, nil, 10)
		if !errors.Is(flowErr, streamsw.ErrOption) || !errors.Is(fitErr, streamsw.ErrOption) || !errors.Is(middleErr, streamsw.ErrOption) {
			t.Errorf("%+v: %v; %v; %v", opts, flowErr, fitErr, middleErr)
		}
	}
}

func TestHeldOutDirectionsShowWhatIsLeft(t *testing.T) {
	const dim = 30
	rows, _ := linked(1, 2000, dim, 1)
	target := sketchOf(t, rows, dim, streamsw.Options{})
	f, err := New(normal(2, 300*dim, 0, 1), target, Options{HoldOut: true})
	if err != nil {
		t.Fatal(err)
	}
	for range 100 {
		step(t, f)
	}
	gradient, err := streamsw.NewGradient(target, 2)
	if err != nil {
		t.Fatal(err)
	}
	_, heldOut := gradient.Split()
	got, err := heldOut.Compute(nil, f.Points(), nil)
	if want := freshDistance(t, f.Points(), rows, dim, nil); err != nil || math.Abs(got-want) > 0.3*want || f.Distance() > 0.8*want {
		t.Errorf("%v on the held-out directions, %v on fresh ones and %v on the fitted: %v", got, want, f.Distance(), err)
	}
}

func TestABarycenterOfCopiesIsACopyBetweenThem(t *testing.T) {
	rows, _ := linked(1, 3000, 3, 1)
	copyOf := func(factor, shift float64) []float64 {
		moved := slices.Clone(rows)
		for i := range moved {
			moved[i] = factor*moved[i] + shift
		}
		return moved
	}
	sets := []*streamsw.Sketch{sketchOf(t, rows, 3, streamsw.Options{}), sketchOf(t, copyOf(5, 8), 3, streamsw.Options{})}
	points, err := Barycenter(t.Context(), sets, []float64{3, 1}, 500)
	if err != nil {
		t.Fatal(err)
	}
	if got := freshDistance(t, points, copyOf(2, 2), 3, nil); got > 0.1 {
		t.Errorf("the points are %v from the copy", got)
	}
	if _, err := Barycenter(t.Context(), sets, []float64{1}, 500); !errors.Is(err, streamsw.ErrWeight) {
		t.Errorf("one weight for two sets: %v", err)
	}
}

func TestScoresAreThePotentialOfAShift(t *testing.T) {
	// Moved by s, a row x scores 2·s·(x − mean)/d.
	reference := normal(1, 2*1000, 0, 1)
	data := slices.Clone(reference)
	for i := 0; i < len(data); i += 2 {
		data[i] += 3
	}
	sketch := sketchOf(t, data, 2, streamsw.Options{})
	scorer, err := NewScorer(sketchOf(t, reference, 2, streamsw.Options{}), sketch)
	if err != nil {
		t.Fatal(err)
	}
	scores, err := scorer.Score(data)
	for i, score := range scores {
		if want := 3 * (data[2*i] - sketch.Columns()[0].Mean); math.Abs(score-want) > 1e-6 {
			t.Fatalf("row %d scores %v, want %v", i, score, want)
		}
	}
	if err != nil || len(scores) != 1000 {
		t.Errorf("%d scores: %v", len(scores), err)
	}
}

func TestWeightsCountAsRepeatedRows(t *testing.T) {
	source, target := normal(1, 2*300, 0, 1), sketchOf(t, normal(2, 2*500, 3, 2), 2, streamsw.Options{})
	weights := slices.Concat(slices.Repeat([]float64{2}, 100), slices.Repeat([]float64{1}, 200))
	weighted, err := Fit(t.Context(), source, weights, target)
	if err != nil {
		t.Fatal(err)
	}
	want := images(t, fitted(t, slices.Concat(source, source[:2*100]), target), source)
	if got := images(t, weighted, source); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("got %v, want %v", got[:4], want[:4])
	}
}

func TestAWildValueInTheTargetSpoilsNoOtherRows(t *testing.T) {
	const rows, dim = 3000, 3
	clean, _ := linked(1, rows, dim, 1)
	target := slices.Clone(clean)
	target[1] = -9999
	transport := fitted(t, normal(2, rows*dim, 0, 1), sketchOf(t, target, dim, streamsw.Options{Method: streamsw.Exact}))
	moved := slices.Collect(slices.Chunk(images(t, transport, normal(3, rows*dim, 0, 1)), dim))
	moved = slices.DeleteFunc(moved, func(row []float64) bool { return row[1] < 0 })
	if got := freshDistance(t, slices.Concat(moved...), clean, dim, nil); len(moved) < rows-20 || got > 0.1 {
		t.Errorf("%d rows end %v from the target's other rows", len(moved), got)
	}
}
