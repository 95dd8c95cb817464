package strata

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/summary/category"
)

// MostPaired is the number of columns, from the first, that [Pairs] describes.
const MostPaired = 12

const mostWaiting = 32

// Pairs hold how the logarithms of two columns go together, in the rows where neither is 0 or blank. Amounts with long
// tails have a steady correlation only on that scale. The zero value has no rows.
type Pairs struct {
	rows category.Tally
	// given[i] are the sums of the rows in which column i has a logarithm, and products[i] those times that logarithm.
	given, products []sums
	// Rows are summed several at a time, which is faster.
	waiting, weights, factors []float64
}

func (p *Pairs) start(width int) {
	for len(p.given) < width {
		p.given, p.products = append(p.given, make(sums, terms*width)), append(p.products, make(sums, terms*len(p.given)))
	}
}

// Add takes a row. [Pairs.Flush] must follow before the pairs are read.
func (p *Pairs) Add(row *Row) {
	p.start(min(len(row.terms)/terms, MostPaired))
	p.rows.Count(row.weight)
	p.waiting, p.weights = append(p.waiting, row.terms[:terms*p.Width()]...), append(p.weights, row.weight)
	if len(p.weights) == mostWaiting {
		p.Flush()
	}
}

// Flush sums the rows that wait. When it does so changes no result.
func (p *Pairs) Flush() {
	stride, factors := terms*p.Width(), reuse.Resize(&p.factors, len(p.weights))
	combine := func(dst sums, column, term int) {
		for row, weight := range p.weights {
			factors[row] = weight * p.waiting[row*stride+column*terms+term]
		}
		kernel.Combine(dst, p.waiting, stride, factors)
	}
	for i := 0; i < p.Width() && len(p.weights) > 0; i++ {
		combine(p.given[i], i, nonzero)
		combine(p.products[i], i, logarithm)
	}
	p.waiting, p.weights = p.waiting[:0], p.weights[:0]
}

// Merge adds the rows of other, which it does not change.
func (p *Pairs) Merge(other *Pairs) {
	p.start(len(other.given))
	p.rows.Add(other.rows)
	for i := range other.given {
		p.given[i].add(other.given[i], 1)
		p.products[i].add(other.products[i], 1)
	}
}

// Width is the number of columns, or 0 without rows.
func (p *Pairs) Width() int { return len(p.given) }

// Correlation returns that of two columns, j before i, and the effective number of its rows. Both are 0 if a column is
// constant in those.
func (p *Pairs) Correlation(i, j int) (correlation, rows float64) {
	weight := p.given[i].column(j)[nonzero]
	meanI, varianceI := moments(p.given[j].column(i))
	meanJ, varianceJ := moments(p.given[i].column(j))
	if varianceI <= rounding*meanI*meanI || varianceJ <= rounding*meanJ*meanJ {
		return 0, 0
	}
	covariance := p.products[i].column(j)[logarithm]/weight - meanI*meanJ
	return min(max(covariance/math.Sqrt(varianceI*varianceJ), -1), 1), weight / p.rows.Weight * p.rows.Effective()
}

// Encode writes the pairs, as docs/format.md describes.
func (p *Pairs) Encode(w *wire.Writer) {
	p.rows.Encode(w)
	for i := range p.given {
		for j := range i {
			correlation, _ := p.Correlation(i, j)
			w.Weight(p.given[i].column(j)[nonzero])
			encodeMoments(w, p.given[j].column(i))
			encodeMoments(w, p.given[i].column(j))
			w.Float32(float32(correlation))
		}
	}
}

// DecodePairs reads them, for a table of so many numeric columns. A failure is left in r.
func DecodePairs(r *wire.Reader, width int) Pairs {
	p := Pairs{rows: category.DecodeTally(r)}
	if p.rows.Rows > 0 {
		p.start(min(width, MostPaired))
	}
	for i := range p.given {
		for j := range i {
			weight, first, second := r.Weight(), p.given[j].column(i), p.given[i].column(j)
			first[nonzero], second[nonzero] = weight, weight
			meanI, varianceI := decodeMoments(r, first)
			meanJ, varianceJ := decodeMoments(r, second)
			correlation := float64(r.Float32())
			r.Require(weight <= 1.001*p.rows.Weight && math.Abs(correlation) <= 1, "a correlation is out of range")
			p.products[i].column(j)[logarithm] = weight * (correlation*math.Sqrt(varianceI*varianceJ) + meanI*meanJ)
		}
	}
	return p
}
