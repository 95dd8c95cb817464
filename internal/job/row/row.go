// Package row holds what the commands share about rows on their way into a sketch: a view of a batch one row at a
// time, gaps included, and the notes that record how the rows were read.
package row

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
)

// Row is one row of input.
type Row struct {
	Values  []float64 // NaN where a cell is missing; nil if the row could not be read at all
	Time    time.Time // zero if unknown
	Skipped bool      // the row is counted, but its values are not used
	// Table holds the row alone, with its text, unless it is unusable or only its numbers are wanted.
	Table *dataset.Batch
}

// Of returns row i of a batch, which it shares memory with.
func Of(batch *dataset.Batch, i int) Row {
	width := len(batch.Values) / batch.Rows
	r := Row{Values: batch.Values[i*width:][:width]}
	if batch.Times != nil {
		r.Time = batch.Times[i]
	}
	r.Skipped = slices.ContainsFunc(r.Values, math.IsNaN) || batch.Times != nil && r.Time.IsZero()
	return r
}

// AddTo adds the row's table to a sketch. Without one, the row is counted there as skipped.
func (r Row) AddTo(sketch *streamsw.Sketch) error {
	if r.Table == nil {
		return sketch.Skip(1, nil)
	}
	err := Add(sketch, r.Table, 0, 1)
	if refused, ok := errors.AsType[*Error](err); ok {
		return errors.New(refused.Cause()) // the caller knows the place
	}
	return err
}
