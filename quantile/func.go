// Package quantile holds one-dimensional distributions as piecewise-linear quantile functions, and computes the
// CDF, the Wasserstein distance and the transport map on them.
//
// Every summary in streamsw answers with a [Func]: steps for samples and KLL sketches, ramps for centroids. For a
// streaming estimator, add values to a streamsw.Sketch of one column and take its Column(0).
package quantile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// A Piece is one stretch of a quantile function. Over the ranks above the previous piece's (or above 0) up to
// Rank, the function rises linearly from Low to High. A step has Low equal to High.
type Piece struct {
	Rank, Low, High float64
}

// A Func is the quantile function of a distribution on the line. It never changes, so it may be shared between
// goroutines. The zero value is empty, and every query on it gives NaN.
type Func struct {
	pieces []Piece
}

// largest keeps the difference of any two values finite.
const largest = math.MaxFloat64 / 2

var errEmpty = errors.New("quantile: no values")

// New returns the function made of pieces, which it keeps: the caller must not change them while it is in use.
// Ranks and values must never fall, the last rank must be 1, and values must be below 8e307 in size.
func New(pieces []Piece) (Func, error) {
	if len(pieces) == 0 {
		return Func{}, errEmpty
	}
	rank, high := 0.0, -largest
	for i := range pieces {
		if p := &pieces[i]; rank <= p.Rank && high <= p.Low && p.Low <= p.High && p.High <= largest {
			rank, high = p.Rank, p.High
			continue
		}
		return Func{}, fmt.Errorf("quantile: piece %d, %+v, is out of order or out of range", i, pieces[i])
	}
	if rank != 1 {
		return Func{}, fmt.Errorf("quantile: the last rank is %g, not 1", rank)
	}
	return Func{pieces}, nil
}

// FromSample returns the exact step function of values, in any order. weights is nil, or holds one weight of zero
// or more for each value. Neither slice is changed or kept.
func FromSample(values, weights []float64) (Func, error) {
	if weights != nil && len(weights) != len(values) {
		return Func{}, fmt.Errorf("quantile: %d weights for %d values", len(weights), len(values))
	}
	entries := make([]keysort.Entry, 0, len(values))
	for i, v := range values {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		switch {
		case !(math.Abs(v) <= largest):
			return Func{}, fmt.Errorf("quantile: value %d is %g", i, v)
		case !(weight >= 0 && weight <= largest/float64(len(values))):
			return Func{}, fmt.Errorf("quantile: weight %d is %g", i, weight)
		case weight > 0:
			entries = append(entries, keysort.Entry{Key: v, Payload: weight})
		}
	}
	new(keysort.Sorter).Sort(entries)
	pieces := make([]Piece, 0, len(entries))
	total := 0.0
	for _, e := range entries {
		total += e.Payload
		if last := len(pieces) - 1; last >= 0 && pieces[last].Low == e.Key {
			pieces = pieces[:last]
		}
		pieces = append(pieces, Piece{total, e.Key, e.Key})
	}
	for i := range pieces {
		pieces[i].Rank /= total
	}
	return New(pieces)
}

// Len is the number of pieces.
func (f Func) Len() int { return len(f.pieces) }

// Piece returns piece i, counted from 0 in rising order. Where there is none, all its numbers are NaN.
func (f Func) Piece(i int) Piece {
	if uint(i) >= uint(len(f.pieces)) {
		return Piece{math.NaN(), math.NaN(), math.NaN()}
	}
	return f.pieces[i]
}

// Pieces returns a copy of all pieces, in rising order.
func (f Func) Pieces() []Piece { return slices.Clone(f.pieces) }

// At returns the least x with CDF(x) ≥ rank; samples are not interpolated. Rank 0 gives the minimum, and a rank
// outside [0, 1] gives NaN.
func (f Func) At(rank float64) float64 {
	return f.atIn(sort.Search(len(f.pieces), func(i int) bool { return f.pieces[i].Rank >= rank }), rank)
}

// atIn is At, where piece i is the first to reach the rank.
func (f Func) atIn(i int, rank float64) float64 {
	switch {
	case len(f.pieces) == 0 || !(rank >= 0 && rank <= 1):
		return math.NaN()
	case rank == 0:
		return f.pieces[0].Low
	case rank == 1:
		return f.pieces[len(f.pieces)-1].High
	}
	return min(transport.At(f.pieces[i], f.start(i), rank), f.pieces[i].High)
}

// CDF returns the share of the weight at or below x.
func (f Func) CDF(x float64) float64 {
	return f.cdfIn(sort.Search(len(f.pieces), func(i int) bool { return f.pieces[i].High > x }), x)
}

// cdfIn is CDF, where piece i is the first to pass x.
func (f Func) cdfIn(i int, x float64) float64 {
	if len(f.pieces) == 0 || math.IsNaN(x) {
		return math.NaN()
	}
	start := f.start(i)
	if i == len(f.pieces) || x <= f.pieces[i].Low {
		return start
	}
	p := f.pieces[i]
	return min(start+(p.Rank-start)*((x-p.Low)/(p.High-p.Low)), p.Rank)
}

// Mean returns the mean of the distribution.
func (f Func) Mean() float64 {
	if len(f.pieces) == 0 {
		return math.NaN()
	}
	median, sum, start := f.At(0.5), 0.0, 0.0
	for _, p := range f.pieces {
		sum += (p.Rank - start) * ((p.Low-median)/2 + (p.High-median)/2)
		start = p.Rank
	}
	return median + sum
}

// start is the rank at which piece i begins.
func (f Func) start(i int) float64 {
	if i == 0 {
		return 0
	}
	return f.pieces[i-1].Rank
}
