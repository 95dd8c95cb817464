package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/centroid"
	"github.com/streamsw/streamsw/quantile"
)

// A reading is a summary's answer for one direction or column. Its memory is reused from one to the next.
type reading struct {
	// batch, if above 1, promises that directions are read in order, in runs of that many from a multiple of it.
	batch int

	// pieces is the best estimate of the quantile function.
	pieces []quantile.Piece
	// For every order up to maxOrder, the true distribution is within radius of anchor, float64 rounding aside.
	anchor           []quantile.Piece
	radius, maxOrder float64

	metric   slice.Metric
	means    []quantile.Piece
	entries  []keysort.Entry
	slicer   slice.Slicer[float64]
	sorter   keysort.Sorter
	centroid centroid.Scratch
	copied   centroid.Summary
}

// sortIntoSteps reads r.entries as values with weights, which are the true distribution for orders up to maxOrder.
func (r *reading) sortIntoSteps(maxOrder float64) {
	r.sorter.Sort(r.entries)
	r.pieces = appendSteps(r.pieces[:0], r.entries)
	r.anchor, r.radius, r.maxOrder = r.pieces, 0, maxOrder
}

// setSample reads a sorted sample as the true distribution. Equal values share a step.
func (r *reading) setSample(sample *slice.Projection) {
	steps := sample.Function()
	pieces, last := reuse.Resize(&r.pieces, len(steps)), -1
	for i, step := range steps {
		if i == 0 || step.Low > pieces[last].Low {
			last++
		}
		pieces[last] = step
	}
	r.pieces = pieces[:last+1]
	r.anchor, r.radius, r.maxOrder = r.pieces, 0, math.Inf(1)
}

// isOwnAnchor reports whether the estimate is the anchor itself.
func (r *reading) isOwnAnchor() bool { return &r.pieces[0] == &r.anchor[0] }

// extendTo adds steps without weight at the extremes, where the estimate falls short of them.
func (r *reading) extendTo(low, high float64) {
	if low < r.pieces[0].Low {
		r.pieces = slices.Insert(r.pieces, 0, quantile.Piece{Rank: 0, Low: low, High: low})
	}
	if high > r.pieces[len(r.pieces)-1].High {
		r.pieces = append(r.pieces, quantile.Piece{Rank: 1, Low: high, High: high})
	}
}

// shift moves the distribution along the line.
func (r *reading) shift(by float64) {
	if by == 0 {
		return
	}
	shiftPieces(r.pieces, by)
	if !r.isOwnAnchor() {
		shiftPieces(r.anchor, by)
	}
}

func shiftPieces(pieces []quantile.Piece, by float64) {
	for i := range pieces {
		pieces[i].Low += by
		pieces[i].High += by
	}
}

// appendSteps appends to an empty dst the step function of nearly sorted values with their weights as payload. A
// value that is not above the one before joins its step: means can cross by a rounding error.
func appendSteps(dst []quantile.Piece, sorted []keysort.Entry) []quantile.Piece {
	total := 0.0
	for _, e := range sorted {
		total += e.Payload
	}
	dst = slices.Grow(dst, len(sorted))[:len(sorted)]
	last, value, below := -1, math.Inf(-1), 0.0
	for _, e := range sorted {
		if e.Key > value {
			last, value = last+1, e.Key
		}
		below += e.Payload
		dst[last] = quantile.Piece{Rank: below / total, Low: value, High: value}
	}
	return dst[:last+1]
}

// function checks pieces, which only a forged file could put out of order.
func function(pieces []quantile.Piece) (quantile.Func, error) {
	f, err := quantile.New(pieces)
	if err != nil {
		return f, fmt.Errorf("%w: %w", wire.ErrDamaged, err)
	}
	return f, nil
}
