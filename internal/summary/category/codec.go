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
		for _, tally := range c.dropped {
			tally.Encode(w)
		}
		w.Weight(c.distinct.least)
		w.Text(string(c.distinct.registers))
	}
}

// Decode reads what Encode wrote. A failure is left in r.
func Decode(r *wire.Reader) (c Counts) {
	c.repeats = int64(min(r.Weight(), 1<<53))
	for range r.Count(8) {
		v := Value{Text: r.Text(), Tally: DecodeTally(r), Missed: r.Weight()}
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
		c.total.Add(Sum(c.dropped[:]...))
	} else {
		for i := range c.dropped {
			c.dropped[i] = DecodeTally(r)
		}
		c.total.Add(Sum(c.dropped[:]...))
		c.setDistinct(r.Weight(), append([]uint8(nil), r.Bytes()...))
	}
	registers := len(c.distinct.registers)
	r.Require(c.slack <= 1e301 && c.distinct.least < 1<<62 && c.total.Rows > 0 && (registers == 0 || registers == registerCount), "a count is out of range")
	return c
}
