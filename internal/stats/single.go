package stats

import "math"

// IsSingle reports whether x is a float32.
func IsSingle(x float64) bool { return float64(float32(x)) == x }

// ToSingle rounds x to float32, if it is in range.
func ToSingle(x float64) float64 {
	if math.Abs(x) > math.MaxFloat32 {
		return x
	}
	return float64(float32(x))
}

// CompareInSingle reports whether to round both sides of a column to float32, so that a repeated value does not seem to
// move when it is saved as one. That is so if only one side is in float32, or if the column is too wide to feel it.
func CompareInSingle(refSingle, curSingle bool, centre, width float64) bool {
	return refSingle != curSingle || width > max(math.Abs(centre)*0x1p-10, 1e-25)
}
