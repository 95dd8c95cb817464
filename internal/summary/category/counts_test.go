package category

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
)

func stored(t *testing.T, c *Counts) *Counts {
	format := wire.Format{Magic: "12345678", Version: 3}
	r, _ := format.Open(format.Append(nil, new(c.Published("c", false)).Encode))
	decoded := Decode(r)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return &decoded
}

func TestBoundsHoldThroughDropsMergesAndFiles(t *testing.T) {
	zipf, want := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.1, 1, 1e6), map[string]float64{}
	var whole, merged, part Counts
	for i := 1; i <= 60_000; i++ {
		text := strconv.FormatUint(zipf.Uint64(), 10)
		want[text]++
		whole.Add([]byte(text), 1)
		if part.Add([]byte(text), 1); i%5000 == 0 {
			merged.Merge(stored(t, &part))
			part = Counts{}
		}
	}
	if !slices.Equal(whole.ByBucket(), merged.ByBucket()) {
		t.Error("the buckets depend on how the rows were split")
	}
	for _, c := range []*Counts{stored(t, &whole), &merged} {
		for text, weight := range want {
			if v := c.Find(text); weight < v.Weight || weight > v.Weight+v.Missed || weight > 1200 && v.Missed > 0 {
				t.Fatalf("%+v, want %g", v, weight)
			}
		}
		if len(c.values) > mostValues || math.Abs(c.Distinct()/float64(len(want))-1) > 0.2 {
			t.Errorf("%d values kept, %g distinct of %d", len(c.values), c.Distinct(), len(want))
		}
	}
}

func TestEffectiveRows(t *testing.T) {
	for _, unit := range []float64{1e-290, 1, 1e290} {
		var tally Tally
		for _, weight := range []float64{1, 1, 2} {
			tally.Count(weight * unit)
		}
		if got := tally.Effective(); math.Abs(got-16.0/6) > 1e-12 {
			t.Errorf("unit %g: %g", unit, got)
		}
	}
}
