package category

import "github.com/streamsw/streamsw/internal/base/wire"

// Encode writes the counts, as docs/format.md describes. Of ids and free text it keeps only the values that stand out.
func (c *Counts) Encode(w *wire.Writer) {
	if rows := Sum(c.ByBucket()...).Rows; len(c.values) > mostStored && 2*c.Distinct() > float64(rows) {
		c = new(c.Clone())
		c.keep(mostStored)
	}
	w.Weight(float64(c.repeats))
	w.Count(len(c.values))
	for _, v := range c.Values() {
		w.Text(v.Text)
		v.Encode(w)
		w.Weight(v.Missed)
	}
	if w.Bool(c.buckets != nil); c.buckets != nil {
		w.Weight(c.slack)
		for _, b := range c.buckets {
			b.dropped.Encode(w)
			w.Uint8(b.zeros)
		}
	}
}

// Decode reads what Encode wrote. A failure is left in r.
func Decode(r *wire.Reader) (c Counts) {
	c.repeats = int64(min(r.Weight(), 1<<53))
	for range r.Count(8) {
		v := Value{r.Text(), DecodeTally(r), r.Weight()}
		_, repeated := c.places[v.Text]
		if r.Require(!repeated && v.Rows > 0 && v.Missed <= 1e301, "a category is repeated or has no rows") {
			c.insert(v)
		}
	}
	if r.Bool() {
		c.slack, c.buckets = r.Weight(), new([Buckets]bucket)
		r.Require(c.slack <= 1e301, "a count is out of range")
		for i := range c.buckets {
			c.buckets[i] = bucket{DecodeTally(r), r.Uint8()}
		}
	}
	return c
}
