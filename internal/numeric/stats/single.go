package stats

import "math"

// ToSingle rounds x to float32, if it is in range.
func ToSingle(x float64) float64 {
	if math.Abs(x) > math.MaxFloat32 {
		return x
	}
	return float64(float32(x))
}

// LookSingle reports whether each value is a float32, or a fraction that may be one printed in ten digits or more.
// One float32 is always printed alike, so neighbours that differ within its rounding are finer measurements.
func LookSingle(values ...float64) bool {
	for i, x := range values {
		gap := math.Abs(float64(float32(x)) - x)
		if gap != 0 && (gap > 0x1p-30*math.Abs(x) || x == math.Trunc(x)) || i > 0 && x != values[i-1] && float32(x) == float32(values[i-1]) {
			return false
		}
	}
	return true
}

// CompareInSingle reports whether to round both sides of a column to float32, so that a repeated value does not seem to
// move when it is saved as one. That is so if all values of a side look single, or the column is too wide to feel it.
func CompareInSingle(looksSingle bool, centre, width float64) bool {
	return looksSingle || width > max(math.Abs(centre)*0x1p-10, 1e-25)
}
