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
	Weight  float64
	Time    time.Time // zero if unknown
	Skipped bool      // the row is counted, but its values are not used
	// Table holds the row alone, with its text, if the reader gives tables.
	Table *dataset.Batch
}

// KeepingGaps returns options under which a reader delivers, as float64, the rows that it would have skipped.
func KeepingGaps(options dataset.Options) dataset.Options {
	if options.Missing != dataset.MissingError {
		options.Missing = dataset.MissingKeep
	}
	options.Float32 = false
	return options
}

// Of returns row i of a batch, which it shares memory with.
func Of(batch *dataset.Batch, i int) Row {
	width := len(batch.Values) / batch.Rows
	r := Row{Values: batch.Values[i*width:][:width], Weight: 1}
	if batch.Weights != nil {
		r.Weight = batch.Weights[i]
	}
	if batch.Times != nil {
		r.Time = batch.Times[i]
	}
	r.Skipped = slices.ContainsFunc(r.Values, math.IsNaN) || batch.Times != nil && r.Time.IsZero()
	return r
}

// CountMissing adds the row's missing cells to counts, which it makes if nil.
func (r Row) CountMissing(counts []int64) []int64 {
	for j, value := range r.Values {
		if math.IsNaN(value) {
			if counts == nil {
				counts = make([]int64, len(r.Values))
			}
			counts[j]++
		}
	}
	return counts
}

// AddTo adds the row to a sketch, or counts it there as skipped.
func (r Row) AddTo(sketch *streamsw.Sketch) error {
	switch {
	case r.Table != nil:
		err := Add(sketch, r.Table, 0, 1)
		if refused, ok := errors.AsType[*Error](err); ok {
			return errors.New(refused.Cause()) // the caller knows the place
		}
		return err
	case r.Skipped:
		return sketch.Skip(1, r.CountMissing(nil))
	case r.Weight == 1:
		return sketch.Add(r.Values)
	}
	return sketch.AddWeighted(r.Values, []float64{r.Weight})
}
