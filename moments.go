package streamsw

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// moments describe one column. The deviation is kept, not its square, which would overflow in large units.
type moments struct{ mean, deviation, min, max float64 }

// combine adds other, where the two sides have the given shares of the weight.
func (m *moments) combine(other moments, share, otherShare float64) {
	gap := other.mean - m.mean
	within := math.Hypot(m.deviation*math.Sqrt(share), other.deviation*math.Sqrt(otherShare))
	m.deviation = math.Hypot(within, gap*math.Sqrt(share*otherShare))
	m.min, m.max = min(m.min, other.min), max(m.max, other.max)
	if otherShare > share {
		m.mean = other.mean - gap*share
	} else {
		m.mean += gap * otherShare
	}
}

// reach is the greatest distance of a value from centre.
func (m *moments) reach(centre float64) float64 { return max(m.max-centre, centre-m.min) }

// take makes rows the block at work, and finds its weight and moments.
func (w *workspace) take(rows block) {
	w.block, w.weight = rows, rows.weight()
	b, dim := &w.block, w.options.dim()
	numbers := reuse.Resize(&w.numbers, 5*dim)
	low, high, factor, sums, squares := numbers[:dim], numbers[dim:2*dim], numbers[2*dim:3*dim], numbers[3*dim:4*dim], numbers[4*dim:]
	kernel.Extremes(low, high, b.values)
	for j := range factor {
		factor[j] = 1 / max(high[j]-low[j], 0x1p-1000)
	}
	// Sums about one of the rows lose few digits: without weights, none is over √count deviations from the mean.
	centre := b.values[:dim]
	if len(b.weights) == 0 {
		kernel.Moments(sums, squares, b.values, centre, factor)
	} else {
		centre = b.weightedMoments(sums, squares, factor, w.weight)
	}
	share := 1.0
	if len(b.weights) == 0 {
		share /= w.weight
	}
	for j := range reuse.Resize(&w.moments, dim) {
		offset := sums[j] * share
		deviation := math.Sqrt(max(0, squares[j]*share-offset*offset)) / factor[j]
		w.moments[j] = moments{min(max(centre[j]+offset/factor[j], low[j]), high[j]), deviation, low[j], high[j]}
	}
}

// weightedMoments is kernel.Moments with weights as shares of total, about the heaviest row, which it returns.
func (b *block) weightedMoments(sums, squares, factor []float64, total float64) []float64 {
	heaviest, dim := 0, len(sums)
	for i, weight := range b.weights {
		if weight > b.weights[heaviest] {
			heaviest = i
		}
	}
	centre := b.values[heaviest*dim:][:dim]
	clear(sums)
	clear(squares)
	for i, weight := range b.weights {
		share := weight / total
		for j, v := range b.values[i*dim:][:dim] {
			y := (v - centre[j]) * factor[j]
			sums[j] += share * y
			squares[j] += share * y * y
		}
	}
	return centre
}

// length is the Euclidean length, after scaling, of the vector whose components size gives.
func (o *Options) length(size func(column int) float64) float64 {
	largest, sum := 0.0, 0.0
	for j := range o.dim() {
		v := math.Abs(size(j)) / o.scale(j)
		if v > largest {
			largest, sum = v, 1+sum*(largest/v)*(largest/v)
		} else if v > 0 {
			sum += (v / largest) * (v / largest)
		}
	}
	return largest * math.Sqrt(sum)
}

// reach bounds the distance, after scaling, from centre to any row of the columns.
func (o *Options) reach(columns []moments, centre []float64) float64 {
	return o.length(func(j int) float64 { return columns[j].reach(centre[j]) })
}

// displacement is to − from after scaling. It reuses dst.
func (o *Options) displacement(dst, from, to []float64) []float64 {
	for j := range reuse.Resize(&dst, len(from)) {
		dst[j] = (to[j] - from[j]) / o.scale(j)
	}
	return dst
}

// roundoff bounds the error of projecting a row of length 1, in arithmetic with the given unit roundoff.
func (o *Options) roundoff(unit float64) float64 { return 1.1 * float64(o.dim()+8) * unit }
