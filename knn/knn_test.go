package knn

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/streamsw/streamsw"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// someClouds draws clouds in the plane: of one size and of many, some weighted, around offset and in the given unit.
func someClouds(seed uint64, count int, offset, unit float64) []Cloud {
	rng := rand.New(rand.NewPCG(seed, 0))
	clouds := make([]Cloud, count)
	for i := range clouds {
		c := Cloud{Name: fmt.Sprint("cloud", i), Label: fmt.Sprint(i % 3)}
		n, shift, spread := []int{12, 1 + rng.IntN(15), 40 + rng.IntN(100)}[rng.IntN(3)], rng.Float64(), 0.5+rng.Float64()
		for range 2 * n {
			c.Points = append(c.Points, offset+unit*(shift+spread*rng.NormFloat64()))
		}
		if i%4 == 3 {
			for j := range n {
				c.Weights = append(c.Weights, float64((j+1)%3))
			}
		}
		clouds[i] = c
	}
	return clouds
}

func indexOf(opts streamsw.Options, clouds []Cloud) *Index {
	x := must(New(2, opts))
	return must(x, x.Add(clouds...))
}

// sketchOf summarises a cloud as the index is documented to.
func sketchOf(x *Index, c Cloud) *streamsw.Sketch {
	opts := x.Options()
	if len(c.Points)/2 <= 3*opts.K {
		opts.Method = streamsw.Exact
	}
	s := must(streamsw.New(2, opts))
	if c.Weights == nil {
		return must(s, s.Add(c.Points))
	}
	return must(s, s.AddWeighted(c.Points, c.Weights))
}

func TestSearchMatchesComparingEveryPair(t *testing.T) {
	for _, method := range []streamsw.Method{streamsw.Exact, streamsw.KLL, streamsw.Centroid} {
		for _, units := range [][2]float64{{0, 1}, {1.7e9, 1}, {0, 1e-200}, {0, 1e200}} {
			clouds, queries := someClouds(1, 24, units[0], units[1]), someClouds(2, 4, units[0], units[1])
			x := indexOf(streamsw.Options{Method: method, K: 5, Projections: 6, Scale: []float64{1, 2}}, clouds)
			checkSearch(t, fmt.Sprint(method, ", units ", units), x, clouds, queries)
		}
		for _, opts := range []streamsw.Options{{Slicing: streamsw.Spherical}, {LatLon: true}, {Slicing: streamsw.Polynomial, Scale: []float64{1, 2}}} {
			opts.Method, opts.K, opts.Projections = method, 5, 6
			clouds, queries := someClouds(1, 24, 0, 2), someClouds(2, 2, 0, 2)
			clear(clouds[3].Points[:2])
			x := indexOf(opts, clouds)
			checkSearch(t, fmt.Sprint(method, ", ", opts.Slicing), must(decode(must(x.MarshalBinary()))), clouds, queries)
		}
	}
}

func checkSearch(t *testing.T, name string, x *Index, clouds, queries []Cloud) {
	var sketches []*streamsw.Sketch
	for _, c := range clouds {
		sketches = append(sketches, sketchOf(x, c))
	}
	for _, p := range []float64{1, 1.5, 2, 3} {
		for q, got := range must(x.Search(queries, 4, p)) {
			query := sketchOf(x, queries[q])
			var want []Neighbor
			for i, c := range clouds {
				want = append(want, Neighbor{i, c.Name, c.Label, must(streamsw.Distance(query, sketches[i], p)).Distance})
			}
			slices.SortStableFunc(want, func(a, b Neighbor) int { return cmp.Compare(a.Distance, b.Distance) })
			if !slices.EqualFunc(got, want[:4], nearly) {
				t.Errorf("%s, p=%v, query %d:\n got %v\nwant %v", name, p, q, got, want[:4])
			}
		}
	}
}

func nearly(a, b Neighbor) bool {
	return a.Index == b.Index && a.Name == b.Name && a.Label == b.Label && math.Abs(a.Distance-b.Distance) <= 1e-5*b.Distance
}

func TestTiesGoToTheEarlierCloudOnAnyThreads(t *testing.T) {
	clouds := someClouds(3, 10, 0, 1)
	x := indexOf(streamsw.Options{K: 5, Projections: 8}, slices.Repeat(clouds, 4))
	for _, threads := range []int{1, 7} {
		x.SetThreads(threads)
		for i, query := range clouds {
			for rank, n := range must(x.Search([]Cloud{query}, 3, 2))[0] {
				if n.Index != i+10*rank || n.Distance != 0 {
					t.Errorf("%d threads, query %d: neighbour %d is %v", threads, i, rank, n)
				}
			}
		}
	}
}

func TestASketchStandsForItsCloud(t *testing.T) {
	clouds := someClouds(4, 9, 0, 1)
	x := indexOf(streamsw.Options{K: 5, Projections: 8}, clouds)
	want := must(x.Search(clouds[:1], 9, 2))[0][1:]
	query := Cloud{Sketch: sketchOf(x, clouds[0])}
	if got := must(x.Search([]Cloud{query}, 9, 2))[0][1:]; !slices.EqualFunc(got, want, nearly) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadCloudsAreNamedAndChangeNothing(t *testing.T) {
	good := someClouds(5, 3, 0, 1)
	opts := streamsw.Options{K: 5, Projections: 4}
	x := indexOf(opts, good)
	before := must(x.Search(good, 3, 2))
	opts.Seed = 99
	other := sketchOf(must(New(2, opts)), good[0])
	for name, c := range map[string]struct {
		cloud Cloud
		want  error
	}{
		"empty":        {Cloud{}, streamsw.ErrEmpty},
		"empty sketch": {Cloud{Sketch: must(streamsw.New(2, x.Options()))}, streamsw.ErrEmpty},
		"width":        {Cloud{Points: []float64{1, 2, 3}}, streamsw.ErrWidth},
		"infinite":     {Cloud{Points: []float64{1, math.Inf(1)}}, streamsw.ErrNonFinite},
		"weight":       {Cloud{Points: []float64{1, 2}, Weights: []float64{-1}}, streamsw.ErrWeight},
		"directions":   {Cloud{Sketch: other}, streamsw.ErrIncompatible},
		"both":         {Cloud{Sketch: other, Points: []float64{1, 2}}, streamsw.ErrOption},
	} {
		c.cloud.Name = name
		_, searchErr := x.Search([]Cloud{good[0], c.cloud}, 1, 2)
		for _, err := range []error{x.Add(good[0], c.cloud), searchErr} {
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), `"`+name+`"`) {
				t.Errorf("%s: got %v, want %v", name, err, c.want)
			}
		}
	}
	if x.Len() != 3 || !reflect.DeepEqual(must(x.Search(good, 3, 2)), before) {
		t.Error("a refused call changed the index")
	}
	for _, c := range [][2]float64{{0, 2}, {4, 2}, {1, 0.5}, {1, math.NaN()}} {
		if _, err := x.Search(good, int(c[0]), c[1]); !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("count and p %v: got %v", c, err)
		}
	}
}

func TestVote(t *testing.T) {
	for labels, want := range map[string]string{"a,b,b": "b", "b,a,a,b": "b", "c,b,a": "c", ",,a": "a", ",": ""} {
		var neighbors []Neighbor
		for label := range strings.SplitSeq(labels, ",") {
			neighbors = append(neighbors, Neighbor{Label: label})
		}
		if got := Vote(neighbors); got != want {
			t.Errorf("%s: got %q, want %q", labels, got, want)
		}
	}
}

func TestTheZeroIndexRefusesWork(t *testing.T) {
	var x Index
	x.SetThreads(2)
	x.SetNote("key", "value")
	_, err := x.Search([]Cloud{{Points: []float64{1}}}, 1, 2)
	for _, err := range []error{err, x.Add(Cloud{Points: []float64{1}}), x.Save(t.TempDir() + "/x.swi")} {
		if !errors.Is(err, streamsw.ErrOption) {
			t.Errorf("got %v", err)
		}
	}
	if x.Dim() != 0 || x.Len() != 0 || x.Note("key") != "" || x.Options().K != 0 {
		t.Error("the zero index is not empty")
	}
}
