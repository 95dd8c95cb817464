package slice

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/kernel"
)

// CheckOrder refuses a p that gives no distance.
func CheckOrder(p float64) error {
	if !(p >= 1) || math.IsInf(p, 1) {
		return fmt.Errorf("%w: the order p is %g, and must be finite and at least 1", option.ErrInvalid, p)
	}
	return nil
}

// Check reports the first reason why row-major points, with optional weights and scale, are no cloud.
func Check[T kernel.Float](points []T, weights []float64, dim int, scale []float64) error {
	n := len(points) / dim
	switch {
	case len(points) == 0:
		return fault.ErrEmpty
	case len(points)%dim != 0:
		return fmt.Errorf("%w: %d values are not whole rows of %d", fault.ErrWidth, len(points), dim)
	case uint64(n) > math.MaxUint32:
		return fmt.Errorf("%w: %d rows are too many to hold whole", fault.ErrWidth, n)
	case weights != nil && len(weights) != n:
		return fmt.Errorf("%w: %d weights for %d rows", fault.ErrWeight, len(weights), n)
	}
	// The limit leaves room to add up coordinates without overflow. Sketches have the same for float64.
	limit := 1e300
	if kernel.Lanes[T]() == kernel.PanelWidth {
		limit = 1e30
	}
	if size := float64(kernel.MaxAbs(points)); scale != nil || !(size <= limit) {
		for i, v := range points {
			if size := math.Abs(float64(v)); !(size <= limit) || scale != nil && size > limit*scale[i%dim] {
				return fmt.Errorf("%w: %v in row %d, column %d", fault.ErrNonFinite, v, i/dim+1, i%dim+1)
			}
		}
	}
	total := 0.0
	for i, w := range weights {
		if total += w; !(w >= 0 && total <= math.MaxFloat64/2) {
			return fmt.Errorf("%w: %v in row %d", fault.ErrWeight, w, i+1)
		}
	}
	if weights != nil && total == 0 {
		return fmt.Errorf("%w: every weight is 0", fault.ErrEmpty)
	}
	return nil
}
