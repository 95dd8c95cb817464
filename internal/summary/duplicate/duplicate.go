// Package duplicate estimates how many rows of a table repeat another, from a hash of each row.
//
// While rows are added, those with the lowest hashes are counted one by one. A stored hash would confirm a guess of its
// row, so only the totals of that sample are published. With them go the numbers of rows in a few buckets of hashes,
// which tell roughly how many rows two merged parts share (Alon, Matias and Szegedy, 1996).
package duplicate

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/wire"
)

const (
	mostSampled = 2048
	slotCount   = 2 * mostSampled
	bucketCount = 256
	// With fewer distinct rows than fewestHidden, the buckets would single them out, and are not published.
	fewestHidden = 64
	// plain is the number of standard errors by which a rough estimate must differ to replace a finer one.
	plain = 4
)

// A Counter takes the hashes of rows. The zero value has none. It does not depend on their order.
type Counter struct {
	// sample counts the rows of each hash that starts with level zero bits. It is a table with linear probing, which is
	// several times as fast as a map for rows that repeat, and has so many slots filled.
	sample  []slot
	filled  int
	level   uint8
	buckets []float64
	// published is what other counters left of their rows.
	published totals
}

type slot struct {
	hash uint64
	rows int64
}

// Add counts rows by their hashes.
func (c *Counter) Add(hashes []uint64) {
	c.start()
	buckets := (*[bucketCount]float64)(c.buckets)
	for _, h := range hashes {
		buckets[h%bucketCount]++
		if h <= math.MaxUint64>>c.level {
			c.count(slot{h, 1})
		}
	}
}

func (c *Counter) start() {
	if c.sample == nil {
		c.sample, c.buckets = make([]slot, slotCount), make([]float64, bucketCount)
	}
}

func (c *Counter) count(s slot) {
	at := s.hash % slotCount
	for c.sample[at].hash != s.hash && c.sample[at].rows > 0 {
		at = (at + 1) % slotCount
	}
	if c.sample[at].rows == 0 {
		c.filled++
	}
	c.sample[at] = slot{s.hash, c.sample[at].rows + s.rows}
	if c.filled > mostSampled {
		c.raise(c.level + 1)
	}
}

func (c *Counter) countAll(slots []slot) {
	for _, s := range slots {
		if s.rows > 0 && s.hash <= math.MaxUint64>>c.level {
			c.count(s)
		}
	}
}

func (c *Counter) raise(level uint8) {
	old := c.sample
	c.sample, c.filled, c.level = make([]slot, slotCount), 0, level
	c.countAll(old)
}

// Merge adds the rows of other, which it does not change.
func (c *Counter) Merge(other *Counter) {
	c.published = c.published.plus(other.published)
	if other.sample == nil {
		return
	}
	c.start()
	if other.level > c.level {
		c.raise(other.level)
	}
	c.countAll(other.sample)
	for i, rows := range other.buckets {
		c.buckets[i] += rows
	}
}

// Clone returns an independent copy.
func (c *Counter) Clone() Counter {
	return Counter{slices.Clone(c.sample), c.filled, c.level, slices.Clone(c.buckets), c.published}
}

// Published returns the counter as it may be stored: without the hashes.
func (c *Counter) Published() Counter { return Counter{published: c.published.plus(c.sampled())} }

// sampled returns the totals of the rows that were added.
func (c *Counter) sampled() (t totals) {
	for _, rows := range c.buckets {
		t.rows += rows
	}
	var repeated []int64
	for _, s := range c.sample {
		if s.rows > 1 {
			repeated = append(repeated, s.rows)
		}
	}
	slices.Sort(repeated) // fixes the order of the sums
	inverse := math.Ldexp(1, int(c.level))
	for _, count := range repeated {
		n := float64(count)
		t.repeats.add(sampledOnce(n-1, inverse))
		t.pairs.add(sampledOnce(n*(n-1), inverse))
	}
	if c.level > 0 {
		// One row that is very frequent may be in the sample or not, and these two estimates do not depend on that.
		distinct, squares := float64(c.filled)*inverse, equalPairs(c.buckets, c.buckets)
		t.repeats = t.repeats.or(estimate{max(t.rows-distinct, 0), distinct * (inverse - 1)})
		t.pairs = t.pairs.or(estimate{max(squares-t.rows, 0), 2 * squares * squares / bucketCount})
	}
	if c.filled >= fewestHidden {
		t.buckets = slices.Clone(c.buckets)
	}
	return t
}

// An Estimate describes the duplicates among some rows. The errors are standard errors of the summary, not of sampling.
// They are 0 for up to 2,048 distinct rows that were added to one sketch.
type Estimate struct {
	// Rows is the number that were looked at. Those from files before version 3 were not.
	Rows float64
	// Share is that of the rows that repeat an earlier one.
	Share, ShareError float64
	// Chance is that of two rows being equal.
	Chance, ChanceError float64
}

// Copies is the mean number of rows that equal a given one, itself included.
func (e Estimate) Copies() float64 { return 1 + (e.Rows-1)*e.Chance }

// IsReloaded reports whether most rows are repeated, and all about equally often. Rows that are equal by chance come in
// groups whose sizes vary at least as Poisson counts do, which at this share of repeats is a dispersion of 0.46 or more.
func (e Estimate) IsReloaded() bool {
	const leastShare, mostDispersion = 0.4, 0.25
	meanGroup := 1 / (1 - e.Share)
	return e.Share >= leastShare && e.Rows/meanGroup >= fewestHidden && e.Copies()-meanGroup < mostDispersion
}

// Estimate describes a published counter.
func (c *Counter) Estimate() Estimate {
	t := c.published
	if t.rows < 2 {
		return Estimate{Rows: t.rows}
	}
	pairs, unique, squares := t.pairs.value, max(1-t.repeats.value/t.rows, 0), t.rows+t.pairs.value
	fewer := func(across float64) float64 { return unique * across / (squares + across) }
	acrossError := math.Sqrt(t.across.variance)
	share, shareError := 1-unique, fewer(acrossError)
	if t.across.value > plain*acrossError {
		// This is exact only if the parts repeat all rows equally often.
		more := fewer(t.across.value)
		pairs, share, shareError = pairs+t.across.value, share+more, max(shareError, more/8)
	}
	all := t.rows * (t.rows - 1)
	return Estimate{
		Rows: t.rows, Share: share, ShareError: math.Hypot(shareError, math.Sqrt(t.repeats.variance)/t.rows),
		Chance: min(pairs/all, 1), ChanceError: math.Sqrt(t.pairs.variance+t.across.variance) / all,
	}
}

// Encode writes a published counter, as docs/format.md describes.
func (c *Counter) Encode(w *wire.Writer) {
	t := &c.published
	w.Weight(t.rows)
	for _, e := range [...]estimate{t.repeats, t.pairs, t.across} {
		w.Float64(e.value, e.variance)
	}
	w.Bool(t.buckets != nil)
	for _, rows := range t.buckets {
		w.Weight(rows)
	}
}

// Decode reads what Encode wrote. A failure is left in r.
func Decode(r *wire.Reader) Counter {
	t := totals{rows: r.Weight()}
	for _, e := range [...]*estimate{&t.repeats, &t.pairs, &t.across} {
		*e = estimate{r.Float64(), r.Float64()}
		r.Require(math.Abs(e.value) < 1e50 && e.variance >= 0 && e.variance < 1e100, "a count of duplicates is out of range")
	}
	r.Require(t.rows < 1<<63 && min(t.repeats.value, t.pairs.value) >= 0, "a count of duplicates is out of range")
	if r.Bool() {
		t.buckets = make([]float64, bucketCount)
		for i := range t.buckets {
			t.buckets[i] = r.Weight()
		}
		r.Require(slices.Max(t.buckets) <= t.rows, "a count of duplicates is out of range")
	}
	return Counter{published: t}
}
