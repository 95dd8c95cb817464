package kernel

// MaxAbs returns the largest magnitude in values, or 0 if there are none. It is NaN or +Inf if a value is not finite.
func MaxAbs[T Float](values []T) T {
	var top T
	for _, v := range values {
		top = max(top, v, -v)
	}
	return top
}

// Widen converts src into the start of dst.
func Widen(dst []float64, src []float32) {
	require(len(dst) >= len(src), "Widen: dst too short")
	for i, v := range src {
		dst[i] = float64(v)
	}
}

// Extremes sets low and high to the least and greatest value in each column of one or more row-major rows.
func Extremes(low, high, rows []float64) {
	dim := len(low)
	require(dim > 0 && len(high) == dim && len(rows) > 0 && len(rows)%dim == 0, "Extremes: lengths differ")
	copy(low, rows)
	copy(high, rows)
	for ; len(rows) > 0; rows = rows[dim:] {
		for j, x := range rows[:dim] {
			low[j], high[j] = min(low[j], x), max(high[j], x)
		}
	}
}

// Moments sets sum and squares to Σy and Σy² for each column of the row-major rows, where y = (x-origin)·factor.
func Moments(sum, squares, rows, origin, factor []float64) {
	dim := len(sum)
	require(dim > 0 && len(squares) == dim && len(origin) == dim && len(factor) == dim && len(rows)%dim == 0,
		"Moments: lengths differ")
	clear(sum)
	clear(squares)
	for ; len(rows) > 0; rows = rows[dim:] {
		for j, x := range rows[:dim] {
			y := float64((x - origin[j]) * factor[j])
			sum[j] += y
			squares[j] += float64(y * y)
		}
	}
}

// Narrow sets the start of dst to float32((x-origin)·factor) for each value x of the row-major rows.
func Narrow(dst []float32, rows, origin, factor []float64) {
	dim := len(origin)
	require(dim > 0 && len(factor) == dim && len(rows)%dim == 0 && len(dst) >= len(rows), "Narrow: lengths differ")
	for ; len(rows) > 0; dst, rows = dst[dim:], rows[dim:] {
		for j, x := range rows[:dim] {
			dst[j] = float32((x - origin[j]) * factor[j])
		}
	}
}
