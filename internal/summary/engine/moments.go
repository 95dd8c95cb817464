package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// Moments describe one column. The deviation is kept, not its square, which would overflow in large units.
type Moments struct{ Mean, Deviation, Min, Max float64 }

// combine adds other, where the two sides have the given shares of the weight.
func (m *Moments) combine(other Moments, share, otherShare float64) {
	gap := other.Mean - m.Mean
	within := math.Hypot(m.Deviation*math.Sqrt(share), other.Deviation*math.Sqrt(otherShare))
	m.Deviation = math.Hypot(within, gap*math.Sqrt(share*otherShare))
	m.Min, m.Max = min(m.Min, other.Min), max(m.Max, other.Max)
	if otherShare > share {
		m.Mean = other.Mean - gap*share
	} else {
		m.Mean += gap * otherShare
	}
}

// reach is the greatest distance of a value from centre.
func (m *Moments) reach(centre float64) float64 { return max(m.Max-centre, centre-m.Min) }

// take makes rows the block at work, and finds its weight and moments.
func (w *workspace) take(rows block) {
	w.block, w.weight = rows, rows.weight()
	b, dim := &w.block, w.config.Dim()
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
		w.moments[j] = Moments{min(max(centre[j]+offset/factor[j], low[j]), high[j]), deviation, low[j], high[j]}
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
func (o *Config) length(size func(column int) float64) float64 {
	largest, sum := 0.0, 0.0
	for j := range o.Dim() {
		v := math.Abs(size(j)) / o.Divisor(j)
		if v > largest {
			largest, sum = v, 1+sum*(largest/v)*(largest/v)
		} else if v > 0 {
			sum += (v / largest) * (v / largest)
		}
	}
	return largest * math.Sqrt(sum)
}

// reach bounds the size of a projection, about centre, of any row of the columns.
func (o *Config) reach(columns []Moments, centre []float64) float64 {
	length := o.length(func(j int) float64 { return columns[j].reach(centre[j]) })
	if !o.isLinear() {
		return o.slicedReach(length)
	}
	return length
}

// displacement is to − from after scaling. It reuses dst.
func (o *Config) displacement(dst, from, to []float64) []float64 {
	for j := range reuse.Resize(&dst, len(from)) {
		dst[j] = (to[j] - from[j]) / o.Divisor(j)
	}
	return dst
}

// roundoff bounds the error of projecting a row of length 1, in arithmetic with the given unit roundoff.
func (o *Config) roundoff(unit float64) float64 {
	slicing := o.Directions.Slicing()
	return 1.1 * float64(slicing.Width(o.Dim())+2*slicing.Degree+8) * unit
}
