// Package category counts the values of a text column in bounded memory.
//
// Up to a thousand distinct values are counted exactly. Beyond that the rarest are dropped from time to time (lossy
// counting: Manku and Motwani, 2002), and their rows go to one of a few buckets by a hash of the value. So frequent
// values keep their names, and every bucket's total stays exact. Before counts are stored or read, [Counts.Published]
// also drops the values that may be personal.
package category

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"
)

const (
	// Buckets is the number of groups that values are hashed into. They are few, so that they cannot confirm a guess.
	Buckets = 64

	// A column with more than fewValues gets room for the most at once, since growing by steps is slow.
	fewValues, mostValues = 128, 1024
	// longest is the number of bytes kept of a value. A longer one is cut, and ends with its hash.
	longest = 80
)

// Counts are the values of one column. The zero value has none. They depend on the order of the rows, but not on
// their batches.
type Counts struct {
	values []Value
	places map[string]int
	total  Tally
	// dropped holds the rows that are in no value, by bucket. It is nil while there are none.
	dropped *[Buckets]Tally
	// slack bounds the weight that any one value has in dropped.
	slack    float64
	distinct distinct
	// repeats counts the rows that have the value of the row before, whose place is previous-1.
	repeats  int64
	previous int
}

// A Value is one value and its rows.
type Value struct {
	Text string
	Tally
	// Missed bounds the weight of its rows that were dropped before it became frequent.
	Missed float64

	hash uint64
}

// Add counts a row, and returns the [Hash] of its value. It does not keep the text.
func (c *Counts) Add(text []byte, weight float64) uint64 {
	if len(text) > longest {
		text = shorten(text)
	}
	place, ok := c.places[string(text)]
	if !ok {
		if len(c.values) >= mostValues {
			c.keep(mostValues / 2)
		} else if len(c.values) == fewValues && cap(c.values) < mostValues {
			few := c.places
			c.values, c.places = slices.Grow(c.values, mostValues-fewValues), make(map[string]int, 7*mostValues/8)
			maps.Copy(c.places, few)
		}
		place = c.insert(Value{Text: string(text), Missed: c.slack})
	}
	c.values[place].Count(weight)
	c.total.Count(weight)
	if c.previous == place+1 {
		c.repeats++
	}
	c.previous = place + 1
	return c.values[place].hash
}

func shorten(text []byte) []byte {
	end := longest - 16
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return fmt.Appendf(text[:end:end], "…%08x", uint32(Hash(text)))
}

func (c *Counts) insert(v Value) int {
	if c.places == nil {
		c.places = map[string]int{}
	}
	if v.hash == 0 {
		v.hash = Hash(v.Text)
	}
	c.places[v.Text] = len(c.values)
	c.values = append(c.values, v)
	return len(c.values) - 1
}

// keep drops the rarest values until at most so many are left.
func (c *Counts) keep(most int) {
	if len(c.values) <= most {
		return
	}
	bounds := make([]float64, len(c.values))
	for i, v := range c.values {
		bounds[i] = v.Weight + v.Missed
	}
	slices.Sort(bounds)
	limit, all := bounds[len(bounds)-most-1], c.values
	c.values, c.previous = c.values[:0], 0
	clear(c.places)
	for _, v := range all {
		if v.Weight+v.Missed > limit {
			c.insert(v)
		} else {
			c.drop(v)
		}
	}
}

// drop puts the rows of a value that is no longer kept in its bucket.
func (c *Counts) drop(v Value) {
	if c.dropped == nil {
		c.dropped = new([Buckets]Tally)
	}
	c.dropped[v.hash%Buckets].Add(v.Tally)
	c.distinct.add(v.hash)
	c.slack = max(c.slack, v.Weight+v.Missed)
}

// mostDropped bounds the weight of a value's dropped rows.
func (c *Counts) mostDropped(text string) float64 {
	if c.dropped == nil {
		return 0
	}
	return min(c.slack, c.dropped[Hash(text)%Buckets].Weight)
}

// Hash is FNV-1a followed by [Mix]. Files depend on it.
func Hash[T string | []byte](text T) uint64 {
	h := uint64(0xcbf29ce484222325)
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 0x100000001b3
	}
	return Mix(h)
}

// Mix is the finaliser of SplitMix64, which spreads every bit over the result.
func Mix(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// Merge adds the rows of other, which it does not change.
func (c *Counts) Merge(other *Counts) {
	for i := range c.values {
		if _, ok := other.places[c.values[i].Text]; !ok {
			c.values[i].Missed += other.mostDropped(c.values[i].Text)
		}
	}
	for _, v := range other.values {
		place, ok := c.places[v.Text]
		if !ok {
			place = c.insert(Value{Text: v.Text, Missed: c.mostDropped(v.Text)})
		}
		c.values[place].Add(v.Tally)
		c.values[place].Missed += v.Missed
	}
	c.slack, c.repeats = c.slack+other.slack, c.repeats+other.repeats
	c.total.Add(other.total)
	c.distinct.merge(other.distinct)
	if other.dropped != nil {
		c.dropped = cmp.Or(c.dropped, new([Buckets]Tally))
		for i, tally := range other.dropped {
			c.dropped[i].Add(tally)
		}
	}
	c.keep(mostValues)
}

// Clone returns an independent copy.
func (c *Counts) Clone() Counts {
	clone := *c
	clone.values, clone.places = slices.Clone(c.values), maps.Clone(c.places)
	clone.distinct.registers = slices.Clone(c.distinct.registers)
	if c.dropped != nil {
		clone.dropped = new(*c.dropped)
	}
	return clone
}

// IsExact reports whether every row is counted under its value.
func (c *Counts) IsExact() bool { return c.dropped == nil }

// Total counts all rows.
func (c *Counts) Total() Tally { return c.total }

// Values returns the values that are kept, the heaviest first.
func (c *Counts) Values() []Value { return slices.SortedFunc(slices.Values(c.values), heaviestFirst) }

func heaviestFirst(a, b Value) int {
	return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Text, b.Text))
}

// Word returns the most frequent value that spells no number, or "".
func (c *Counts) Word() string {
	for _, v := range c.Values() {
		if !IsNumeral([]byte(v.Text)) {
			return v.Text
		}
	}
	return ""
}

// Find returns what is known of a value, which may be only that it weighs no more than Missed.
func (c *Counts) Find(text string) Value {
	if place, ok := c.places[text]; ok {
		return c.values[place]
	}
	return Value{Text: text, Missed: c.mostDropped(text)}
}

// IsGrouped reports whether there are a few values, each of which lies in one stretch of rows, as in a sorted column.
func (c *Counts) IsGrouped() bool {
	const mostGroups = 100
	return float64(c.total.Rows-c.repeats) <= min(c.Distinct(), mostGroups)
}

// ByBucket returns all rows of each of the [Buckets].
func (c *Counts) ByBucket() []Tally {
	tallies := make([]Tally, Buckets)
	if c.dropped != nil {
		copy(tallies, c.dropped[:])
	}
	for _, v := range c.values {
		tallies[v.hash%Buckets].Add(v.Tally)
	}
	return tallies
}

// Recurrence is the cosine between the two sides' counts of their values, with or without names. It is near 1 if the
// same values come back in like shares, and 0 if none does. Unless both are exact, its standard error is up to 0.13.
func Recurrence(a, b *Counts) float64 {
	// product counts the pairs of rows, one from each side, that have the same value.
	product := func(x, y *Counts) (sum float64) {
		if !a.IsExact() || !b.IsExact() {
			return equalPairs(x.ByBucket(), y.ByBucket())
		}
		for _, v := range x.values {
			sum += float64(v.Rows) * float64(y.Find(v.Text).Rows)
		}
		return sum
	}
	sizes := product(a, a) * product(b, b)
	if sizes <= 0 {
		return 0
	}
	return product(a, b) / math.Sqrt(sizes)
}

// equalPairs estimates how many pairs of rows, one from each side, have the same value: those that share a bucket,
// less those that would by chance (Alon, Matias and Szegedy, 1996).
func equalPairs(a, b []Tally) (pairs float64) {
	meanA, meanB := float64(Sum(a...).Rows)/Buckets, float64(Sum(b...).Rows)/Buckets
	for i := range a {
		pairs += (float64(a[i].Rows) - meanA) * (float64(b[i].Rows) - meanB)
	}
	return pairs * Buckets / (Buckets - 1)
}

// IsNumeral reports whether text spells a number.
func IsNumeral(text []byte) bool {
	if slices.ContainsFunc(text, func(c byte) bool { return c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|' ' != 'e' }) {
		return false
	}
	_, err := strconv.ParseFloat(string(text), 64)
	return err == nil
}
