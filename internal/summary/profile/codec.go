package profile

import (
	"math"
	"strings"

	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/schema"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/duplicate"
	"github.com/streamsw/streamsw/internal/summary/rank"
	"github.com/streamsw/streamsw/internal/summary/runs"
	"github.com/streamsw/streamsw/internal/summary/strata"
)

// MaxValue is the largest size of a number. Any larger counts as infinite.
const MaxValue = 1e300

// Encode writes a published profile, as docs/format.md describes.
func (p *Profile) Encode(w *wire.Writer) {
	p.Rows.Encode(w)
	w.Count(len(p.Columns))
	for _, c := range p.Columns {
		w.Text(c.Name)
		w.Uint8(uint8(c.Kind))
		w.Uint8(uint8(c.Reason))
		w.Text(c.Unit)
		w.Bool(c.Partition)
		w.Count(c.Offset + 1)
		for _, tally := range [...]category.Tally{c.Blanks, c.Numbers, c.Texts, c.Numerals} {
			tally.Encode(w)
		}
		c.Values.Encode(w)
		c.Categories.Encode(w)
		c.Strata.Encode(w)
		c.Runs.Encode(w)
	}
	p.Duplicates.Encode(w)
	p.pairs.Encode(w)
}

// version2Reason reads a reason that was stored in words.
func version2Reason(words string, kind schema.Kind) schema.Reason {
	switch {
	case words == "times" || words == "a clock":
		return schema.Times
	case words == "an id":
		return schema.Counter
	case words == "a saved index":
		return schema.SavedIndex
	case words == "not a coordinate":
		return schema.Attribute
	case strings.HasPrefix(words, "lists that"):
		return schema.Abridged
	case kind == schema.Other:
		return schema.Nested
	}
	return schema.Compared
}

// Decode fills an empty profile. A failure is left in r.
func (p *Profile) Decode(r *wire.Reader) {
	p.Rows = category.DecodeTally(r)
	for range r.Count(35) {
		c := &Column{Column: schema.Column{Name: r.Text(), Kind: schema.Kind(r.Uint8())}, Cells: new(Cells)}
		if r.Version >= 3 {
			c.Reason, c.Unit = schema.Reason(r.Uint8()), r.Text()
		} else {
			c.Reason = version2Reason(r.Text(), c.Kind)
		}
		c.Partition, c.Offset = r.Bool(), int(r.Uint32())-1
		for _, tally := range [...]*category.Tally{&c.Blanks, &c.Numbers, &c.Texts, &c.Numerals} {
			*tally = category.DecodeTally(r)
		}
		c.Values, c.Categories = rank.Decode(r, p.k, MaxValue), category.Decode(r)
		if r.Version >= 3 {
			c.Strata, c.Runs = strata.Decode(r, p.StrataWidth()), runs.DecodeColumn(r)
		}
		isRepeated := p.Find(c.Name) != nil && p.Find(c.Name).Name == c.Name
		r.Require(c.Kind <= schema.Other && c.Reason.Storable() && c.Offset >= -1 && c.Offset < p.dim && !isRepeated, "a column of the table is repeated or unknown")
		if !r.Require(math.Abs(c.Values.Weight()-c.Numbers.Weight) <= 1e-3*c.Numbers.Weight, "a summary's weight is not the total") {
			break
		}
		if c.Blanks.Rows == 0 && c.Numbers.Rows == 0 && c.Texts.Rows == 0 {
			c.Cells = &noCells
		}
		p.insert(c)
	}
	if r.Version >= 3 {
		p.Duplicates, p.pairs = duplicate.Decode(r), strata.DecodePairs(r, p.dim)
	}
}
