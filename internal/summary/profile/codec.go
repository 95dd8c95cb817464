package profile

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/wire"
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
		w.Text(c.Reason)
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
}

// Decode fills an empty profile. A failure is left in r.
func (p *Profile) Decode(r *wire.Reader) {
	p.Rows = category.DecodeTally(r)
	for range r.Count(35) {
		c := &Column{Name: r.Text(), Kind: Kind(r.Uint8()), Reason: r.Text(), Partition: r.Bool(), Offset: int(r.Uint32()) - 1}
		for _, tally := range [...]*category.Tally{&c.Blanks, &c.Numbers, &c.Texts, &c.Numerals} {
			*tally = category.DecodeTally(r)
		}
		c.Values, c.Categories = rank.Decode(r, p.k, MaxValue), category.Decode(r)
		if r.Version >= 3 {
			c.Strata, c.Runs = strata.Decode(r, p.StrataWidth()), runs.DecodeColumn(r)
		}
		r.Require(c.Kind <= Other && c.Offset >= -1 && c.Offset < p.dim && p.byName[c.Name] == nil, "a column of the table is repeated or unknown")
		if !r.Require(math.Abs(c.Values.Weight()-c.Numbers.Weight) <= 1e-3*c.Numbers.Weight, "a summary's weight is not the total") {
			break
		}
		p.insert(c)
	}
	if r.Version >= 3 {
		p.Duplicates = duplicate.Decode(r)
	}
}
