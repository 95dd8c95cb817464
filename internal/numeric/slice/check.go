package slice

import (
	"fmt"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
)

// CheckOrder refuses a p that gives no distance.
func CheckOrder(p float64) error {
	if !(p >= 1) || math.IsInf(p, 1) {
		return fmt.Errorf("%w: the order p is %g, and must be finite and at least 1", option.ErrInvalid, p)
	}
	return nil
}

// Check reports the first reason why row-major points, with optional weights, are no cloud.
func Check[T kernel.Float](points []T, weights []float64, d Directions) error {
	dim := d.Dim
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
	if d.Vectors == nil {
		d.Slicing = project.Slicing{} // any number is an angle
	}
	limit := 1e300 // leaves room to add up products
	if kernel.Is32[T]() {
		limit = 1e30
	}
	if err := CheckRows(points, weights, d, limit, columnLabel); err != nil {
		return err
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

// CheckRows reports the first value that is not finite or could pass limit when sliced, or the first row with
// weight that is no point on the sphere. Its message counts rows from 1, and label gives the rest
// of the place, for a column or for −1.
func CheckRows[T kernel.Float](rows []T, weights []float64, d Directions, limit float64, label func(column int) string) error {
	scaled := limit
	if d.Slicing.Degree > 1 {
		scaled = math.Pow(limit/math.Sqrt(project.MaxMonomials), 1/float64(d.Slicing.Degree))
	}
	if size := float64(kernel.MaxAbs(rows)); !(size <= scaled) || d.Scale != nil && size > scaled*slices.Min(d.Scale) {
		for i, v := range rows {
			most := scaled
			if d.Scale != nil {
				most = min(limit, scaled*d.Scale[i%d.Dim])
			}
			if !(math.Abs(float64(v)) <= most) {
				return fmt.Errorf("%w: %g in row %d%s", fault.ErrNonFinite, v, i/d.Dim+1, label(i%d.Dim))
			}
		}
	}
	for i := 0; d.Slicing.Spherical && i*d.Dim < len(rows); i++ {
		switch row := rows[i*d.Dim:][:d.Dim]; {
		case weights != nil && weights[i] == 0:
		case !d.Slicing.LatLon:
			if IsZero(row) {
				return fmt.Errorf("%w: a spherical slicing cannot scale the zeros in row %d%s to length 1", fault.ErrNonFinite, i+1, label(-1))
			}
		case row[0] < -90 || row[0] > 90:
			return fmt.Errorf("%w: %g in row %d%s is no latitude, which is from -90 to 90 and comes first", fault.ErrNonFinite, row[0], i+1, label(0))
		case row[1] < -360 || row[1] > 360:
			return fmt.Errorf("%w: %g in row %d%s is no longitude, which is from -360 to 360", fault.ErrNonFinite, row[1], i+1, label(1))
		}
	}
	return nil
}

// WithoutZeros gives weight 0 to the rows that have no angle under a slicing, in a copy of weights, and counts them.
func WithoutZeros[T kernel.Float](rows []T, weights []float64, dim int, slicing project.Slicing) (_ []float64, zeros int64) {
	n := len(rows) / dim
	if !slicing.Spherical || slicing.LatLon || weights != nil && len(weights) != n {
		return weights, 0
	}
	for i := range n {
		if !IsZero(rows[i*dim:][:dim]) || weights != nil && !(weights[i] > 0) {
			continue
		}
		if weights == nil {
			weights = slices.Repeat([]float64{1}, n)
		} else if zeros == 0 {
			weights = slices.Clone(weights)
		}
		weights[i], zeros = 0, zeros+1
	}
	return weights, zeros
}

// IsZero reports whether a row has no direction.
func IsZero[T kernel.Float](row []T) bool { return row[0] == 0 && kernel.MaxAbs(row) == 0 }

func columnLabel(column int) string {
	if column < 0 {
		return ""
	}
	return fmt.Sprint(", column ", column+1)
}
