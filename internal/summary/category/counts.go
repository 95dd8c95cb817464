// Package category counts the values of a text column in bounded memory.
//
// Up to a thousand distinct values are counted exactly. Beyond that the rarest are dropped from time to time (lossy
// counting: Manku and Motwani, 2002), and their rows go to one of a few hundred buckets by a hash of the value. So
// frequent values keep their names, every bucket's total stays exact, and the buckets tell roughly how many distinct
// values there were (HyperLogLog: Flajolet and others, 2007).
package category

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"unicode/utf8"
)

const (
	// Buckets is the number of groups that values are hashed into.
	Buckets = 256

	mostValues = 1024
	// mostStored is the number of values that a file keeps of a column whose values seldom repeat.
	mostStored = 128
	// longest is the number of bytes kept of a value. A longer one is cut, and ends with its hash.
	longest = 80
)

// Counts are the values of one column. The zero value has none. They depend on the order of the rows, but not on
// their batches.
type Counts struct {
	values []Value
	places map[string]int
	// buckets is nil until a value is dropped.
	buckets *[Buckets]bucket
	slack   float64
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
}

type bucket struct {
	dropped Tally
	// zeros is one more than the longest run of leading zeros among the hashes of the values dropped.
	zeros uint8
}

// Add counts a row. It does not keep the text.
func (c *Counts) Add(text []byte, weight float64) {
	if len(text) > longest {
		text = shorten(text)
	}
	place, ok := c.places[string(text)]
	if !ok {
		if len(c.values) >= mostValues {
			c.keep(mostValues / 2)
		}
		place = c.insert(Value{Text: string(text), Missed: c.slack})
	}
	c.values[place].Count(weight)
	if c.previous == place+1 {
		c.repeats++
	}
	c.previous = place + 1
}

func shorten(text []byte) []byte {
	end := longest - 16
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return fmt.Appendf(text[:end:end], "…%08x", uint32(hash(text)))
}

func (c *Counts) insert(v Value) int {
	if c.places == nil {
		c.places = map[string]int{}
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
	if c.buckets == nil {
		c.buckets = new([Buckets]bucket)
	}
	bounds := make([]float64, len(c.values))
	for i, v := range c.values {
		bounds[i] = v.Weight + v.Missed
	}
	slices.Sort(bounds)
	limit, all := bounds[len(bounds)-most-1], c.values
	c.values, c.slack, c.previous = c.values[:0], max(c.slack, limit), 0
	clear(c.places)
	for _, v := range all {
		if v.Weight+v.Missed > limit {
			c.insert(v)
		} else {
			drop(c.buckets, v)
		}
	}
}

func drop(buckets *[Buckets]bucket, v Value) {
	h := hash(v.Text)
	b := &buckets[h%Buckets]
	b.dropped.Add(v.Tally)
	b.zeros = max(b.zeros, uint8(bits.LeadingZeros64(h|Buckets)+1))
}

// hash is FNV-1a followed by SplitMix64's finaliser. Files depend on it.
func hash[T string | []byte](text T) uint64 {
	h := uint64(0xcbf29ce484222325)
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 0x100000001b3
	}
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// Merge adds the rows of other, which it does not change.
func (c *Counts) Merge(other *Counts) {
	for i := range c.values {
		if _, ok := other.places[c.values[i].Text]; !ok {
			c.values[i].Missed += other.slack
		}
	}
	for _, v := range other.values {
		place, ok := c.places[v.Text]
		if !ok {
			place = c.insert(Value{Text: v.Text, Missed: c.slack})
		}
		c.values[place].Add(v.Tally)
		c.values[place].Missed += v.Missed
	}
	c.slack, c.repeats = c.slack+other.slack, c.repeats+other.repeats
	if other.buckets != nil {
		c.buckets = cmp.Or(c.buckets, new([Buckets]bucket))
		for i, b := range other.buckets {
			c.buckets[i].dropped.Add(b.dropped)
			c.buckets[i].zeros = max(c.buckets[i].zeros, b.zeros)
		}
	}
	c.keep(mostValues)
}

// Clone returns an independent copy.
func (c *Counts) Clone() Counts {
	clone := *c
	clone.values, clone.places = slices.Clone(c.values), maps.Clone(c.places)
	if c.buckets != nil {
		clone.buckets = new(*c.buckets)
	}
	return clone
}

// IsExact reports whether every row is counted under its value.
func (c *Counts) IsExact() bool { return c.buckets == nil }

// Values returns the values that are kept, the heaviest first.
func (c *Counts) Values() []Value {
	return slices.SortedFunc(slices.Values(c.values), func(a, b Value) int {
		return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.Text, b.Text))
	})
}

// Find returns what is known of a value, which may be only that it weighs no more than Missed.
func (c *Counts) Find(text string) Value {
	if place, ok := c.places[text]; ok {
		return c.values[place]
	}
	return Value{Text: text, Missed: c.slack}
}

// Span estimates how many consecutive rows are worth one independent row, from how much more often than by chance a
// value follows itself. It is 1 unless that is plain.
func (c *Counts) Span() float64 {
	const plain = 5 // standard errors
	rows, chance := float64(Sum(c.ByBucket()...).Rows), 0.0
	for _, v := range c.values {
		chance += float64(v.Rows) / rows * (float64(v.Rows) / rows)
	}
	correlation := (float64(c.repeats)/rows - chance) / (1 - chance)
	if !(correlation > max(plain/math.Sqrt(rows), 0.05)) {
		return 1
	}
	return min((1+correlation)/max(1-correlation, 0), rows)
}

// Hash is a function of a value that looks random.
func Hash(text string) uint64 { return hash(text) }

// ByBucket returns the exact rows of each of the [Buckets].
func (c *Counts) ByBucket() []Tally {
	tallies := make([]Tally, Buckets)
	for i, b := range c.allDropped() {
		tallies[i] = b.dropped
	}
	return tallies
}

func (c *Counts) allDropped() *[Buckets]bucket {
	var buckets [Buckets]bucket
	if c.buckets != nil {
		buckets = *c.buckets
	}
	for _, v := range c.values {
		drop(&buckets, v)
	}
	return &buckets
}

// Distinct is the number of distinct values. Unless the counts are exact, its standard error is 7%.
func (c *Counts) Distinct() float64 {
	if c.IsExact() {
		return float64(len(c.values))
	}
	var sum, empty, rows float64
	for _, b := range c.allDropped() {
		sum += math.Ldexp(1, -int(b.zeros))
		rows += float64(b.dropped.Rows)
		if b.zeros == 0 {
			empty++
		}
	}
	estimate := 0.718 * Buckets * Buckets / sum
	if estimate < 2.5*Buckets && empty > 0 {
		estimate = Buckets * math.Log(Buckets/empty)
	}
	return min(math.Round(estimate), rows)
}
