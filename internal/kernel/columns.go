package kernel

// The column kernels give the same bits on every path. The assembly walks down strips of neighbouring columns, and
// Go takes the columns that are left over. Rows narrower than a strip are first folded: several in a row are read as
// one wide row, whose columns are combined at the end.

const (
	stripWidth = 8
	foldRows   = 8
)

// A folded holds a number for each column of a folded row.
type folded [(stripWidth - 1) * foldRows]float64

// repeat returns the columns' numbers once for each row that is folded.
func (f *folded) repeat(columns []float64) []float64 {
	for i := range foldRows {
		copy(f[i*len(columns):], columns)
	}
	return f[:foldRows*len(columns)]
}

// foldable returns how many of the values should be read as folded rows.
func foldable(values, dim int) int {
	if dim >= stripWidth || values < 4*foldRows*dim {
		return 0
	}
	return values - values%(foldRows*dim)
}

// A band is a few rows, so few that they stay in cache while one column after another is walked down.
type band struct {
	start, end int // values
	rows       int
	strips     int // for the assembly
}

func bands(values, dim int) func(yield func(band) bool) {
	return func(yield func(band) bool) {
		size, strips := max(8, 2048/dim)*dim, dim/stripWidth
		if active == plain {
			strips = 0
		}
		for start := 0; start < values; start += size {
			end := min(start+size, values)
			if !yield(band{start, end, (end - start) / dim, strips}) {
				return
			}
		}
	}
}

// Extremes sets low and high to the least and greatest value in each column of one or more row-major rows. No value
// may be NaN. A zero comes out as +0.
func Extremes(low, high, rows []float64) {
	dim := len(low)
	require(dim > 0 && len(high) == dim && len(rows) > 0 && len(rows)%dim == 0, "Extremes: lengths differ")
	copy(low, rows)
	copy(high, rows)
	n := foldable(len(rows), dim)
	if n > 0 {
		var lowSpace, highSpace folded
		lows, highs := lowSpace.repeat(low), highSpace.repeat(high)
		updateExtremes(lows, highs, rows[:n])
		updateExtremes(low, high, lows)
		updateExtremes(low, high, highs)
	}
	updateExtremes(low, high, rows[n:])
	for j := range low {
		low[j], high[j] = low[j]+0, high[j]+0
	}
}

func updateExtremes(low, high, rows []float64) {
	dim := len(low)
	for b := range bands(len(rows), dim) {
		if b.strips > 0 {
			extremesStrips(at(low, 0), at(high, 0), at(rows, b.start), 8*dim, b.rows, b.strips)
		}
		for j := b.strips * stripWidth; j < dim; j++ {
			for i := b.start + j; i < b.end; i += dim {
				if x := rows[i]; x < low[j] {
					low[j] = x
				} else if x > high[j] {
					high[j] = x
				}
			}
		}
	}
}

// Moments is Extremes, and also sets sum and squares to Σy and Σy² for each column, where y = (x-origin)·factor.
// Rows of float32 give the same bits as their float64 copy.
func Moments[T Float](low, high, sum, squares []float64, rows []T, origin, factor []float64) {
	dim := len(sum)
	require(dim > 0 && len(low) == dim && len(high) == dim && len(squares) == dim && len(origin) == dim && len(factor) == dim &&
		len(rows) > 0 && len(rows)%dim == 0, "Moments: lengths differ")
	for j, x := range rows[:dim] {
		low[j], high[j], sum[j], squares[j] = float64(x), float64(x), 0, 0
	}
	n := foldable(len(rows), dim)
	if n > 0 {
		var lows, highs, sums, allSquares, origins, factors folded
		addMoments(lows.repeat(low), highs.repeat(high), sums[:], allSquares[:], rows[:n], origins.repeat(origin), factors.repeat(factor))
		for i := range foldRows * dim {
			j := i % dim
			low[j], high[j], sum[j], squares[j] = min(low[j], lows[i]), max(high[j], highs[i]), sum[j]+sums[i], squares[j]+allSquares[i]
		}
	}
	addMoments(low, high, sum, squares, rows[n:], origin, factor)
	for j := range low {
		low[j], high[j] = low[j]+0, high[j]+0
	}
}

func addMoments[T Float](low, high, sum, squares []float64, rows []T, origin, factor []float64) {
	dim := len(origin)
	for b := range bands(len(rows), dim) {
		if b.strips > 0 && Is32[T]() {
			momentsStripsF32(at(low, 0), at(high, 0), at(sum, 0), at(squares, 0), at(rows, b.start), at(origin, 0), at(factor, 0), 4*dim, b.rows, b.strips)
		} else if b.strips > 0 {
			momentsStripsF64(at(low, 0), at(high, 0), at(sum, 0), at(squares, 0), at(rows, b.start), at(origin, 0), at(factor, 0), 8*dim, b.rows, b.strips)
		}
		for j := b.strips * stripWidth; j < dim; j++ {
			s, q, o, f := sum[j], squares[j], origin[j], factor[j]
			for i := b.start + j; i < b.end; i += dim {
				x := float64(rows[i])
				if x < low[j] {
					low[j] = x
				} else if x > high[j] {
					high[j] = x
				}
				y := float64((x - o) * f) // the conversions forbid fusing
				s, q = s+y, q+float64(y*y)
			}
			sum[j], squares[j] = s, q
		}
	}
}

// Narrow sets the start of dst to float32((x-origin)·factor), computed in float64, for each value x of the row-major rows.
func Narrow[T Float](dst []float32, rows []T, origin, factor []float64) {
	dim := len(origin)
	require(dim > 0 && len(factor) == dim && len(rows)%dim == 0 && len(dst) >= len(rows), "Narrow: lengths differ")
	n := foldable(len(rows), dim)
	if n > 0 {
		var origins, factors folded
		narrow(dst, rows[:n], origins.repeat(origin), factors.repeat(factor))
	}
	narrow(dst[n:], rows[n:], origin, factor)
}

func narrow[T Float](dst []float32, rows []T, origin, factor []float64) {
	dim := len(origin)
	for b := range bands(len(rows), dim) {
		if b.strips > 0 && Is32[T]() {
			narrowStripsF32(at(dst, b.start), at(rows, b.start), at(origin, 0), at(factor, 0), 4*dim, b.rows, b.strips)
		} else if b.strips > 0 {
			narrowStripsF64(at(dst, b.start), at(rows, b.start), at(origin, 0), at(factor, 0), 8*dim, b.rows, b.strips)
		}
		for j := b.strips * stripWidth; j < dim; j++ {
			o, f := origin[j], factor[j]
			for i := b.start + j; i < b.end; i += dim {
				dst[i] = float32((float64(rows[i]) - o) * f)
			}
		}
	}
}
