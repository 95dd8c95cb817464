package streamsw

import (
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/engine"
)

// Add takes one row or many, each of weight 1. It does not keep the slice. On an error no row is added.
func (s *Sketch) Add(rows []float64) error { return add(s, rows, nil) }

// Add32 is Add for float32 values, and gives the same result.
func (s *Sketch) Add32(rows []float32) error { return add(s, rows, nil) }

// AddWeighted is Add with one weight for each row, or nil for none. A weight is 0, which leaves the row out, or from
// 1e-300 up to a total of 1e300. KLL takes whole weights only, up to a total below 2^63.
func (s *Sketch) AddWeighted(rows, weights []float64) error { return add(s, rows, weights) }

// AddWeighted32 is AddWeighted for float32 values.
func (s *Sketch) AddWeighted32(rows []float32, weights []float64) error { return add(s, rows, weights) }

func add[T kernel.Float](s *Sketch, rows []T, weights []float64) error {
	if err := requireMade(s); err != nil {
		return err
	}
	weights, zeros := slice.WithoutZeros(rows, weights, s.Dim(), s.stream().Directions.Slicing())
	if err := engine.Add(s.stream(), rows, weights); err != nil {
		return err
	}
	return s.Skip(zeros, nil)
}
