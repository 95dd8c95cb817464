package streamsw

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/summary/kll"
)

// Add takes one row or many, each of weight 1. It does not keep the slice. On an error no row is added.
func (s *Sketch) Add(rows []float64) error { return add(s, rows, nil, false) }

// Add32 is Add for float32 values, and gives the same result.
func (s *Sketch) Add32(rows []float32) error { return add(s, rows, nil, false) }

// AddWeighted is Add with one weight for each row. A weight is 0, which leaves the row out, or from 1e-300 up to a
// total of 1e300. KLL takes whole weights only, up to a total below 2^63.
func (s *Sketch) AddWeighted(rows, weights []float64) error { return add(s, rows, weights, true) }

// AddWeighted32 is AddWeighted for float32 values.
func (s *Sketch) AddWeighted32(rows []float32, weights []float64) error {
	return add(s, rows, weights, true)
}

func add[T kernel.Float](s *Sketch, rows []T, weights []float64, weighted bool) error {
	if err := requireMade(s); err != nil {
		return err
	}
	dim := s.Dim()
	count := len(rows) / dim
	if count*dim != len(rows) {
		return fmt.Errorf("%w: %d values are not whole rows of %d columns", ErrWidth, len(rows), dim)
	}
	if weighted && len(weights) != count {
		return fmt.Errorf("%w: %d weights for %d rows", ErrWidth, len(weights), count)
	}
	if err := checkValues(s, rows); err != nil {
		return err
	}
	sum, err := s.plusRows(count, weights, s.options.Method)
	if err != nil {
		return err
	}
	s.totals, s.view = sum, nil
	for len(rows) > 0 {
		take := min(len(rows)/dim, s.blockRows-s.pending.count)
		if weighted {
			if zero := slices.Index(weights[:take], 0); zero == 0 {
				rows, weights = rows[dim:], weights[1:]
				continue
			} else if zero > 0 {
				take = zero
			}
			s.pending.appendWeights(weights[:take])
			weights = weights[take:]
		}
		appendRows(&s.pending, rows[:take*dim], take, s.blockRows*dim)
		rows = rows[take*dim:]
		if s.pending.count == s.blockRows {
			s.state.add(s.pending, &s.options)
			s.pending.reset()
		}
	}
	return nil
}

func checkValues[T kernel.Float](s *Sketch, rows []T) error {
	if float64(kernel.MaxAbs(rows)) <= s.safeSize {
		return nil
	}
	for i, v := range rows {
		if j := i % s.Dim(); !(math.Abs(float64(v)) <= maxValue*min(1, s.options.scale(j))) {
			return fmt.Errorf("%w: %g in row %d of the batch, %s", ErrNonFinite, v, i/s.Dim()+1, s.options.label(j))
		}
	}
	return nil
}

// totals count the rows of a stream.
type totals struct {
	rows   int64
	weight float64
	// whole is the exact weight. It is inexact once a weight is fractional or the sum passes 2^63.
	whole uint64
}

const inexact = math.MaxUint64

func (t totals) plus(other totals, method Method) (totals, error) {
	sum := totals{t.rows + other.rows, t.weight + other.weight, inexact}
	if t.whole <= kll.MaxWeight && other.whole <= kll.MaxWeight-t.whole {
		sum.whole = t.whole + other.whole
		sum.weight = float64(int64(sum.whole))
	}
	switch {
	case sum.rows < 0 || sum.weight > maxWeight:
		return t, fmt.Errorf("%w: the total would pass 1e300, or the rows 2^63", ErrWeight)
	case sum.whole == inexact && method == KLL:
		return t, fmt.Errorf("%w: the total would pass 2^63, which is the most for KLL", ErrWeight)
	}
	return sum, nil
}

// plusRows checks and counts rows with the given weights, or without any.
func (t totals) plusRows(count int, weights []float64, method Method) (totals, error) {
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
			return t, fmt.Errorf("%w: %g in row %d of the batch is neither 0 nor from 1e-300 to 1e300", ErrWeight, row.weight, i+1)
		case !isWhole && method == KLL:
			return t, fmt.Errorf("%w: %g in row %d of the batch is fractional, and KLL takes whole weights; the centroid method takes any",
				ErrWeight, row.weight, i+1)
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
