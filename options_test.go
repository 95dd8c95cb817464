package streamsw

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"testing"
	"weak"
)

func TestEditsToReturnedOptionsTakeEffect(t *testing.T) {
	drawn := func(count int, scheme Scheme, seed uint64) *Directions {
		d, err := NewDirections(4, count, scheme, seed)
		must(t, err)
		return d
	}
	custom, err := CustomDirections(4, []float64{1, 2, 3, 4})
	must(t, err)
	for i, c := range []struct {
		start Options
		edit  func(*Options)
		want  *Directions
	}{
		{Options{Seed: 1}, func(o *Options) { o.K = 9 }, drawn(256, Spread, 1)},
		{Options{Seed: 1}, func(o *Options) { o.Projections = 9 }, drawn(9, Spread, 1)},
		{Options{Seed: 1}, func(o *Options) { o.Seed = 2 }, drawn(256, Spread, 2)},
		{Options{Seed: 1}, func(o *Options) { o.Scheme = Random }, drawn(256, Random, 1)},
		{Options{Seed: 1}, func(o *Options) { o.Seed, o.Directions = 2, custom }, custom},
		{Options{Seed: 1, Projections: 3, Directions: drawn(5, Random, 7)}, func(*Options) {}, drawn(5, Random, 7)},
		{Options{Seed: 1, Directions: drawn(5, Random, 7)}, func(o *Options) { o.Projections = 9 }, drawn(9, Random, 7)},
		{Options{Directions: custom}, func(o *Options) { o.Seed = 2 }, custom},
		{Options{Directions: custom}, func(o *Options) { o.Scheme = Spread }, drawn(1, Spread, 0)},
		{Options{Directions: custom}, func(o *Options) { o.Projections = 2 }, nil},
	} {
		opts := reloaded(t, mustNew(t, 4, c.start)).Options()
		c.edit(&opts)
		s, err := New(4, opts)
		if c.want == nil && !errors.Is(err, ErrOption) || c.want != nil && (err != nil || !s.Options().Directions.Equal(c.want)) {
			t.Errorf("case %d: other directions, or %v", i, err)
		}
	}
}

// Every exported method is called on a zero value, with zero arguments.
func TestZeroValuesDoNotPanic(t *testing.T) {
	for _, zero := range []any{new(Sketch), new(Directions), (*Directions)(nil), new(Result), new(OptionError)} {
		for method, call := range reflect.ValueOf(zero).Methods() {
			t.Run(fmt.Sprintf("%T.%s", zero, method.Name), func(*testing.T) {
				var arguments []reflect.Value
				for argument := range call.Type().Ins() {
					arguments = append(arguments, reflect.Zero(argument))
				}
				call.Call(arguments)
			})
		}
	}
	if d := mustNew(t, 2, Options{}).Options().Directions; d.Equal(nil) || d.Equal(new(Directions)) || d.Vector(d.Len()) != nil {
		t.Error("directions equal none, or go on past their end")
	}
}

func TestResultSurvivesJSONWithWhatIsNotKnown(t *testing.T) {
	s := sketchOf(t, []float64{1, 2}, 1, Options{Method: KLL})
	data, err := json.Marshal(mustDistance(t, s, sketchOf(t, []float64{2, 3}, 1, Options{}), 1))
	must(t, err)
	var back Result
	must(t, json.Unmarshal(data, &back))
	if !bytes.Contains(data, []byte(`"Lower":null`)) || back.Distance != 1 || !math.IsNaN(back.Upper) || back.StdErr != 0 {
		t.Errorf("%s became %+v", data, back)
	}
}

func TestNilWeightsAreNoWeights(t *testing.T) {
	rows, s := normal(seeded(1), 10, 2), mustNew(t, 2, Options{})
	must(t, s.AddWeighted(rows, nil))
	if !bytes.Equal(encoded(t, s), encoded(t, sketchOf(t, rows, 2, Options{}))) {
		t.Error("the sketches differ")
	}
}

func TestUnusedDirectionsAreCollected(t *testing.T) {
	d, err := NewDirections(5, 7, Random, 99)
	must(t, err)
	remembered := weak.Make(d)
	if runtime.GC(); remembered.Value() != nil {
		t.Error("the directions are still held")
	}
}
