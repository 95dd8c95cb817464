package category

import "github.com/streamsw/streamsw/internal/base/wire"

// Encode writes published counts, as docs/format.md describes.
func (c *Counts) Encode(w *wire.Writer) {
	w.Weight(float64(c.repeats))
	w.Count(len(c.values))
	for _, v := range c.values {
		w.Text(v.Text)
		v.Encode(w)
		w.Weight(v.Missed)
	}
	w.Bool(!c.IsExact())
	if !c.IsExact() {
		w.Weight(c.slack)
		w.Weight(c.distinct.least)
		for _, tally := range c.dropped {
			tally.Encode(w)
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
			c.total.Add(v.Tally)
		}
	}
	if !r.Bool() {
		return c
	}
	c.slack, c.dropped = r.Weight(), new([Buckets]Tally)
	if r.Version < 3 {
		// Each register had a bucket of its own.
		for i := range registerCount {
			c.dropped[i%Buckets].Add(DecodeTally(r))
			c.distinct.raise(i, r.Uint8())
		}
	} else {
		c.setDistinct(r.Weight())
		for i := range c.dropped {
			c.dropped[i] = DecodeTally(r)
		}
	}
	c.total.Add(Sum(c.dropped[:]...))
	r.Require(c.slack <= 1e301 && c.distinct.least < 1<<62 && c.total.Rows > 0, "a count is out of range")
	return c
}
