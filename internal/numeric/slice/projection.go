package slice

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/quantile"
)

// A Projection is a distribution along one direction: a sorted sample, or else the pieces of a quantile function.
type Projection struct {
	Values []float64
	Order  []uint32 // each value's row, if that was asked for
	Pieces []quantile.Piece

	weights []float64 // by row
	total   float64
	sorted  []float64
}

// Function returns the pieces. A sample has one step for each value.
func (p *Projection) Function() []quantile.Piece {
	if len(p.Pieces) > 0 {
		return p.Pieces
	}
	pieces := reuse.Resize(&p.Pieces, len(p.Values))
	if p.weights == nil {
		for r, v := range p.Values {
			pieces[r] = quantile.Piece{Rank: float64(r+1) / float64(len(pieces)), Low: v, High: v}
		}
		return pieces
	}
	below := 0.0
	for r, v := range p.Values {
		below += p.weights[p.Order[r]]
		pieces[r] = quantile.Piece{Rank: below, Low: v, High: v}
	}
	total := max(below, p.total)
	for r := range pieces {
		pieces[r].Rank /= total
	}
	pieces[len(pieces)-1].Rank = 1
	return pieces
}

// Set makes p a copy of other's distribution, in p's own memory. Goroutines may then share it.
func (p *Projection) Set(other *Projection) {
	p.Values, p.Pieces = p.Values[:0], append(p.Pieces[:0], other.Function()...)
	if other.isEven() {
		p.Values = append(p.Values, other.Values...)
	}
}

// Span is a sample's range.
func (p *Projection) Span() float64 { return p.Values[len(p.Values)-1] - p.Values[0] }

// Deviation is the standard deviation.
func (p *Projection) Deviation() float64 {
	if !p.isEven() {
		var moments [2]float64
		BandMoments(moments[:], p.Function(), Bands{1})
		return moments[1]
	}
	var low, high, sum, squares [1]float64
	middle, unit, count := len(p.Values)/2, max(p.Span(), 0x1p-1000), float64(len(p.Values))
	kernel.Moments(low[:], high[:], sum[:], squares[:], p.Values, p.Values[middle:][:1], []float64{1 / unit})
	mean := sum[0] / count
	return unit * math.Sqrt(max(0, squares[0]/count-mean*mean))
}

func (p *Projection) isEven() bool { return len(p.Values) > 0 && p.weights == nil }

// A Metric is the Wasserstein distance of one order, on the line or on the circle. It keeps its memory.
type Metric struct {
	Order    float64
	OnCircle bool
	circle   transport.Circle[quantile.Piece]
}

// Distance compares two projections.
func (m *Metric) Distance(a, b *Projection) float64 {
	distance, _ := m.differentiate(a, b, nil, nil)
	return distance
}

// Between compares two quantile functions.
func (m *Metric) Between(a, b []quantile.Piece) float64 {
	return m.Distance(&Projection{Pieces: a}, &Projection{Pieces: b})
}

// Turn is the most by which a rotation widens the range of two projections.
func (m *Metric) Turn() float64 {
	if m.OnCircle {
		return 2
	}
	return 0
}

// differentiate also gives slopes, as package transport does.
func (m *Metric) differentiate(a, b *Projection, slopesA, slopesB []float64) (distance, factor float64) {
	even := a.isEven() && b.isEven()
	switch matched := even && len(a.Values) == len(b.Values); {
	case matched && m.OnCircle:
		return m.circle.Matched(a.Values, b.Values, m.Order, slopesA, slopesB)
	case matched:
		return transport.Matched(a.Values, b.Values, m.Order, slopesA, slopesB)
	case m.OnCircle:
		return m.circle.Between(a.Function(), b.Function(), m.Order, slopesA, slopesB)
	case even && m.Order == 2:
		if distance, factor = transport.Euclidean(a.Values, b.Values, slopesA, slopesB); distance > 0 {
			return distance, factor
		}
	}
	return transport.Between(a.Function(), b.Function(), m.Order, slopesA, slopesB)
}
