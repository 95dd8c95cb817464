package slice

import (
	"fmt"
	"math"
)

// maxValue leaves room to add up coordinates without overflow. Sketches have the same limit.
const maxValue = 1e300

// Errors are the named errors for Check to wrap. They live in the root package, which imports this one.
type Errors struct{ Empty, Width, NonFinite, Weight error }

// Check reports the first reason why row-major points, with optional weights and scale, are no cloud.
func Check(points, weights []float64, dim int, scale []float64, named Errors) error {
	n := len(points) / dim
	switch {
	case len(points) == 0:
		return named.Empty
	case len(points)%dim != 0:
		return fmt.Errorf("%w: %d values are not whole rows of %d", named.Width, len(points), dim)
	case uint64(n) > math.MaxUint32:
		return fmt.Errorf("%w: %d rows are too many to hold whole", named.Width, n)
	case weights != nil && len(weights) != n:
		return fmt.Errorf("%w: %d weights for %d rows", named.Weight, len(weights), n)
	}
	for j := range dim {
		limit := float64(maxValue)
		if scale != nil {
			limit *= min(scale[j], 1)
		}
		for i := range n {
			if v := points[i*dim+j]; !(math.Abs(v) <= limit) {
				return fmt.Errorf("%w: %v in row %d, column %d", named.NonFinite, v, i+1, j+1)
			}
		}
	}
	total := 0.0
	for i, w := range weights {
		if total += w; !(w >= 0 && total <= math.MaxFloat64/2) {
			return fmt.Errorf("%w: %v in row %d", named.Weight, w, i+1)
		}
	}
	if weights != nil && total == 0 {
		return fmt.Errorf("%w: every weight is 0", named.Empty)
	}
	return nil
}
