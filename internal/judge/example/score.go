package example

import (
	"hash/maphash"
	"math"
	"strings"

	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/judge/finding"
	"github.com/streamsw/streamsw/internal/schema"
)

// mostRemembered bounds the rows that later ones are recognised as repeats of.
const mostRemembered = 1 << 20

var seed = maphash.MakeSeed()

// scoreFor says how well each row of a batch shows a sign, or NaN if not at all. It is nil if no row can, as when a
// column or a value is gone.
func (p *Picker) scoreFor(s finding.Sign, batch *dataset.Batch, columns *schema.Index, from int) func(row int) float64 {
	switch {
	case s.Measure == finding.DuplicateShare && s.Now > s.Usual:
		return where(func(row int) bool { return p.repeats(batch, row) })
	case s.Measure == finding.Distance && p.scorer != nil:
		return p.byDistance(from)
	}
	column := columns.Find(s.Column)
	if column < 0 {
		return nil
	}
	number := func(row int) float64 { return batch.Number(column, row) }
	text := func(row int) string { return string(textOf(batch, column, row)) }
	grew, direction := s.Now > s.Usual, math.Copysign(1, s.Now-s.Usual)
	switch s.Measure {
	case finding.BlankShare:
		return where(func(row int) bool { return (text(row) == "" && math.IsNaN(number(row))) == grew })
	case finding.TextShare:
		return where(func(row int) bool { return grew && text(row) != "" || !grew && !math.IsNaN(number(row)) })
	case finding.CategoryShare, finding.NewShare:
		return where(func(row int) bool { return s.Text != "" && text(row) == s.Text })
	case finding.NumberShare:
		return where(func(row int) bool { return number(row) == s.Number })
	case finding.Distribution:
		return func(row int) float64 { return direction * number(row) }
	case finding.Deviation:
		standard := p.standardised(batch, column)
		return func(row int) float64 { return direction * math.Abs(standard(row)) }
	case finding.SegmentMean:
		if segment := columns.Find(s.Segment.Column); segment >= 0 {
			inside := where(func(row int) bool { return string(textOf(batch, segment, row)) == s.Segment.Value })
			return func(row int) float64 { return inside(row) + direction*number(row) }
		}
	case finding.Correlation:
		if other := columns.Find(s.Other); other >= 0 {
			x, y := p.standardised(batch, column), p.standardised(batch, other)
			return func(row int) float64 { return direction * x(row) * y(row) }
		}
	}
	return nil
}

func where(shows func(row int) bool) func(row int) float64 {
	return func(row int) float64 {
		if shows(row) {
			return 0
		}
		return math.NaN()
	}
}

func (p *Picker) byDistance(from int) func(row int) float64 {
	return func(row int) float64 {
		if score := p.distances[row-from]; score > 0 {
			return score
		}
		return math.NaN()
	}
}

// standardised gives a column's numbers in deviations from their mean, or NaN if the sketch does not project it.
func (p *Picker) standardised(batch *dataset.Batch, column int) func(row int) float64 {
	mean, deviation := math.NaN(), math.NaN()
	if offset := batch.Schema[column].Offset; offset >= 0 && offset < len(p.current) {
		mean, deviation = p.current[offset].Mean, p.current[offset].StdDev
	}
	return func(row int) float64 { return (batch.Number(column, row) - mean) / deviation }
}

// repeats reports whether an equal row came before.
func (p *Picker) repeats(batch *dataset.Batch, row int) bool {
	var h maphash.Hash
	h.SetSeed(seed)
	for column, c := range batch.Schema {
		if !strings.HasSuffix(c.Name, schema.ElementSuffix) {
			maphash.WriteComparable(&h, math.Float64bits(batch.Number(column, row)))
			maphash.WriteComparable(&h, string(textOf(batch, column, row)))
		}
	}
	if len(batch.Times) > 0 {
		maphash.WriteComparable(&h, batch.Times[row].UnixNano())
	}
	repeats := p.seen[h.Sum64()]
	if len(p.seen) < mostRemembered {
		p.seen[h.Sum64()] = true
	}
	return repeats
}
