package sphere

import "math"

// A source is SplitMix64. Package math's logarithm and sine differ between processors, so ours are here too.
type source uint64

// uniform returns an odd multiple of 2^-52 between -1 and 1.
func (s *source) uniform() float64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return float64(float64(int64(z^z>>31)>>11|1) * 0x1p-52)
}

// fillDisc begins Marsaglia's polar method, without the second value of each pair: it keeps a coordinate and the squared
// length of points in the unit disc.
func (s *source) fillDisc(dst, squares []float64) {
	for j := 0; j < len(dst); {
		x, y := s.uniform(), s.uniform()
		dst[j], squares[j] = x, float64(x*x)+float64(y*y)
		if squares[j] < 1 {
			j++
		}
	}
}

// makeNormal ends it. With the rejections done first, the logarithms can overlap.
func makeNormal(dst, squares []float64) {
	for j, square := range squares {
		dst[j] *= math.Sqrt(-2 * logarithm(square) / square)
	}
}

var artanhSeries = [...]float64{
	1. / 35, 1. / 33, 1. / 31, 1. / 29, 1. / 27, 1. / 25, 1. / 23, 1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1,
}

// logarithm sums the series of 2·artanh((m-1)/(m+1)) for the mantissa m in [0.5, 1).
func logarithm(x float64) float64 {
	mantissa, exponent := math.Frexp(x)
	t := (mantissa - 1) / (mantissa + 1)
	square, sum := t*t, 0.0
	for _, coefficient := range &artanhSeries {
		sum = float64(sum*square) + coefficient
	}
	return float64(2*t*sum) + float64(float64(exponent)*math.Ln2)
}

// sinCosTurns sums the Taylor series for an angle given in whole turns.
func sinCosTurns(turns float64) (sin, cos float64) {
	angle := (turns - math.Floor(turns+0.5)) * (2 * math.Pi)
	square := angle * angle
	sin, cos = 1, 1
	for n := 30.0; n >= 2; n -= 2 {
		sin = 1 - sin*square/(n*(n+1))
		cos = 1 - cos*square/(n*(n-1))
	}
	return sin * angle, cos
}
