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
	numbers := reuse.Resize(&w.numbers, 7*dim)
	each := func(i int) []float64 { return numbers[i*dim:][:dim] }
	low, high, factor, sums, squares := each(0), each(1), each(2), each(3), each(4)
	// Sums about the heaviest row lose few digits: without weights, none is over √count deviations from the mean.
	centre := b.row(b.heaviest(), each(5))
	measure := func() {
		if len(b.singles) > 0 {
			kernel.Moments(low, high, sums, squares, b.singles, centre, factor)
		} else {
			kernel.Moments(low, high, sums, squares, b.values, centre, factor)
		}
	}
	for j := range factor {
		factor[j] = 1
	}
	measure()
	isExtreme := false
	for j := range factor {
		if span := high[j] - low[j]; span > 0 && (span < 1e-100 || span > 1e100 || len(b.weights) > 0) {
			factor[j], isExtreme = 1/max(span, 0x1p-1000), true
		}
	}
	share := 1 / w.weight
	if len(b.weights) > 0 {
		b.weightedMoments(sums, squares, centre, factor, each(6), w.weight)
		share = 1
	} else if isExtreme {
		measure() // in units whose squares neither overflow nor vanish
	}
	for j := range reuse.Resize(&w.moments, dim) {
		offset := sums[j] * share
		deviation := math.Sqrt(max(0, squares[j]*share-offset*offset)) / factor[j]
		w.moments[j] = Moments{min(max(centre[j]+offset/factor[j], low[j]), high[j]), deviation, low[j], high[j]}
	}
}

func (b *block) heaviest() (row int) {
	for i, weight := range b.weights {
		if weight > b.weights[row] {
			row = i
		}
	}
	return row
}

// weightedMoments is the sums of [kernel.Moments], with weights as shares of total.
func (b *block) weightedMoments(sums, squares, centre, factor, buffer []float64, total float64) {
	clear(sums)
	clear(squares)
	for i, weight := range b.weights {
		addWeightedRow(sums, squares, b.row(i, buffer), centre, factor, weight/total)
	}
}

//go:noinline
func addWeightedRow(sums, squares, row, centre, factor []float64, share float64) {
	sums, squares, centre, factor = sums[:len(row)], squares[:len(row)], centre[:len(row)], factor[:len(row)]
	for j, v := range row {
		y := (v - centre[j]) * factor[j]
		sums[j] += share * y
		squares[j] += share * y * y
	}
}

// spread is the root mean square distance, after scaling, of the block's rows from their mean.
func (w *workspace) spread() float64 {
	return w.config.length(func(j int) float64 { return w.moments[j].Deviation })
}

// distanceFrom bounds the same from a point.
func (w *workspace) distanceFrom(point []float64) float64 {
	return math.Hypot(w.spread(), w.config.length(func(j int) float64 {
		return math.Abs(w.moments[j].Mean-point[j]) + 0x1p-52*math.Abs(w.moments[j].Mean)
	}))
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
