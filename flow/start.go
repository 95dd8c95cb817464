package flow

import (
	"errors"
	"math"

	"github.com/streamsw/streamsw"
)

// startsAt reports whether the source is the target's data, as far as the sketch can tell: every column has the same
// mean and deviation, and the source is about as near to the target's summary as to its own. What distance remains
// is then the summary's error, and following it would only damage the source.
func (f *Flow) startsAt(target *streamsw.Sketch, p float64) (bool, error) {
	own, err := f.sketch(streamsw.Options{Projections: 1})
	if errors.Is(err, streamsw.ErrWeight) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	wanted := target.Columns()
	for j, column := range own.Columns() {
		rounding := 1e-9*column.StdDev + 1e-14*math.Abs(column.Mean)
		if math.Abs(column.Mean-wanted[j].Mean) > rounding || math.Abs(column.StdDev-wanted[j].StdDev) > rounding {
			return false, nil
		}
	}
	if own, err = f.sketch(target.Options()); errors.Is(err, streamsw.ErrWeight) {
		return false, nil // the target's method cannot have been given such weights
	} else if err != nil {
		return false, err
	}
	toOwn, err := streamsw.NewGradient(own, p)
	if err != nil {
		return false, err
	}
	summaryError, err := toOwn.Compute(f.next.derivatives, f.now.points, f.weights)
	// The factor allows for another order of the rows, other coins, and merges.
	return f.now.distance <= 3*summaryError, err
}

func (f *Flow) sketch(options streamsw.Options) (*streamsw.Sketch, error) {
	own, err := streamsw.New(len(f.scale), options)
	if err != nil {
		return nil, err
	}
	return own, own.AddWeighted(f.now.points, f.weights)
}
