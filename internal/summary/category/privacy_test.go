package category

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/streamsw/streamsw/internal/base/wire"
)

// column has each of so many values, made by a pattern, so many times.
func column(pattern string, values, times int) *Counts {
	c := new(Counts)
	for i := range values * times {
		c.Add(fmt.Appendf(nil, pattern, 100+i%values), 1)
	}
	return c
}

func TestWhichValuesKeepTheirNames(t *testing.T) {
	for _, c := range []struct {
		name, pattern        string
		values, times, named int
	}{
		{"code", "E%d", 30, 60, 30},
		{"plan", "plan %d", 3, 2, 3},
		{"user_type", "type %d", 4, 20, 4},
		{"income", "$%d,000 to $999,999", 8, 20, 8},
		{"product_name", "Widget %d", 20, 20, 20},
		{"contact", "person%d@example.org", 3, 500, 0},
		{"contact", "+44 20 7946 0%d", 3, 500, 0},
		{"from", "10.0.0.%d", 3, 500, 0},
		{"from", "https://example.org/%d", 3, 500, 0},
		{"home", "%d Mill Lane", 3, 500, 0},
		{"home", "Hauptstraße %d", 3, 500, 0},
		{"invoice", "C536%d", 3, 500, 0},
		{"note", "the parcel %d was left with a neighbour at noon", 3, 500, 0},
		{"CustomerID", "c%d", 3, 500, 0},
		{"last_name", "Smith%d", 3, 500, 0},
		{"who", "u%d", 100, 30, 0},
		{"rare", "r%d", 50, 4, 0},
		{"once", "r%d", 3, 1, 0},
	} {
		counts := column(c.pattern, c.values, c.times)
		published := counts.Published(c.name, false)
		if got := len(published.Values()); got != c.named || published.Distinct() != float64(c.values) || published.Total() != counts.Total() {
			t.Errorf("%s %q: %d named of %g, want %d of %d", c.name, c.pattern, got, published.Distinct(), c.named, c.values)
		}
		file := wire.Format{Magic: "12345678", Version: 3}.Append(nil, published.Encode)
		if value := fmt.Appendf(nil, c.pattern, 100); bytes.Contains(file, value) != (c.named > 0) {
			t.Errorf("%s: whether the file holds %q is wrong", c.name, value)
		}
		if declared := counts.Published(c.name, true); len(declared.Values()) != c.values {
			t.Errorf("%s: %d named in a categorical column", c.name, len(declared.Values()))
		}
	}
}

func TestAValueThatStandsOutAmongIdsIsNamed(t *testing.T) {
	c := column("u%d", 500, 5)
	for range 200 {
		c.Add([]byte("unknown"), 1)
	}
	if values := stored(t, c).Values(); len(values) != 1 || values[0].Text != "unknown" {
		t.Errorf("%+v", values)
	}
}

// A guess looks right if its bucket has rows, and its register is no lower than it would have made it.
func TestAFileConfirmsNoGuess(t *testing.T) {
	for _, values := range []int{1, 20, 200, 5000} {
		c := stored(t, column("person%d@example.org", values, 2))
		const guesses = 20_000
		fitting := 0.0
		for i := range guesses {
			var own distinct
			h := Hash(fmt.Sprintf("other%d@example.org", i))
			own.add(h)
			if c.dropped[h%Buckets].Rows > 0 && (c.distinct.registers == nil || own.registers[h%registerCount] <= c.distinct.registers[h%registerCount]) {
				fitting++
			}
		}
		if fitting < 0.8*guesses/Buckets {
			t.Errorf("%d values: only %g of %d wrong guesses fit", values, fitting, guesses)
		}
		for _, zeros := range c.distinct.registers {
			if float64(values)/registerCount/math.Ldexp(1, int(zeros)-1) < 1.0/Buckets {
				t.Errorf("%d values: a register of %d singles one out", values, zeros)
			}
		}
	}
}

func TestRecurrenceNeedsNoNames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(first int) *Counts {
		c := new(Counts)
		for range 3000 {
			c.Add(fmt.Appendf(nil, "%d@example.org", first+random.IntN(150)), 1)
		}
		return stored(t, c)
	}
	if same, other := Recurrence(draw(0), draw(0)), Recurrence(draw(0), draw(1000)); same < 0.85 || math.Abs(other) > 0.4 {
		t.Errorf("%g for the same users, and %g for others", same, other)
	}
}

func TestDistinctValuesOfManySmallParts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, pool := range []int{500, 1 << 40} {
		var merged, whole Counts
		for range 100 {
			var part Counts
			for range 50 {
				value := fmt.Appendf(nil, "%d@example.org", random.IntN(pool))
				part.Add(value, 1)
				whole.Add(value, 1)
			}
			merged.Merge(stored(t, &part))
		}
		if got, want := merged.Distinct(), whole.Distinct(); math.Abs(got/want-1) > 0.4 {
			t.Errorf("%g distinct, want %g", got, want)
		}
	}
}
