package engine

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/summary/kll"
)

// totals count the rows of a stream.
type totals struct {
	rows   int64
	weight float64
	// whole is the exact weight. It is inexact once a weight is fractional or the sum passes 2^63.
	whole uint64
}

const inexact = math.MaxUint64

func (t totals) plus(other totals, method string) (totals, error) {
	sum := totals{t.rows + other.rows, t.weight + other.weight, inexact}
	if t.whole <= kll.MaxWeight && other.whole <= kll.MaxWeight-t.whole {
		sum.whole = t.whole + other.whole
		sum.weight = float64(int64(sum.whole))
	}
	switch {
	case sum.rows < 0 || sum.weight > maxWeight:
		return t, fmt.Errorf("%w: the total would pass 1e300, or the rows 2^63", fault.ErrWeight)
	case sum.whole == inexact && method == KLL:
		return t, fmt.Errorf("%w: the total would pass 2^63, which is the most for KLL", fault.ErrWeight)
	}
	return sum, nil
}

// plusRows checks and counts rows with the given weights, or without any.
func (t totals) plusRows(count int, weights []float64, method string) (totals, error) {
	if len(weights) == 0 && t.whole != inexact {
		return t.plus(totals{int64(count), float64(count), uint64(count)}, method)
	}
	// An inexact sum goes row by row, so that it does not depend on the batches.
	for i := range count {
		row := totals{1, 1, 1}
		if len(weights) > 0 {
			row.weight, row.whole = weights[i], inexact
		}
		isWhole := row.weight == math.Floor(row.weight)
		switch {
		case row.weight == 0:
			continue
		case !(row.weight >= minWeight && row.weight <= maxWeight):
			return t, fmt.Errorf("%w: %g in row %d of the batch is neither 0 nor from 1e-300 to 1e300", fault.ErrWeight, row.weight, i+1)
		case !isWhole && method == KLL:
			return t, fmt.Errorf("%w: %g in row %d of the batch is fractional, and KLL takes whole weights; the centroid method takes any",
				fault.ErrWeight, row.weight, i+1)
		case isWhole && row.weight < 0x1p63:
			row.whole = uint64(row.weight)
		}
		var err error
		if t, err = t.plus(row, method); err != nil {
			return t, fmt.Errorf("%w, at row %d of the batch", err, i+1)
		}
	}
	return t, nil
}
