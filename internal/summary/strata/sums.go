package strata

import "math"

// sums describe the numbers of one column in one group of rows.
type sums struct {
	// weight is that of all numbers. The rest are of those other than 0, with y = ln|x|.
	weight, nonzero, negative float64
	sum, squares              float64 // of y, weighted
	// The extremes of y are only known of rows that have not been published.
	low, high extreme
}

type extreme struct{ y, weight float64 }

var noSums = sums{low: extreme{y: math.Inf(1)}, high: extreme{y: math.Inf(-1)}}

// A Number is a cell that is ready to be added to several tables.
type Number struct{ present, nonzero, negative, y float64 }

// NumberOf prepares a cell, which is NaN if it is blank.
func NumberOf(x float64) Number {
	switch {
	case x != x:
		return Number{}
	case x == 0:
		return Number{present: 1}
	}
	// A parabola between powers of two is within 0.006 of the logarithm, and the same on every processor.
	bits := math.Float64bits(x)
	exponent, fraction := float64(int(bits>>52&0x7ff)-1023), float64(int64(bits&(1<<52-1)))*0x1p-52
	y := (exponent + fraction + float64(0.3466*fraction*(1-fraction))) * math.Ln2
	return Number{present: 1, nonzero: 1, negative: float64(int64(bits >> 63)), y: y}
}

func (s *sums) add(n *Number, weight float64) {
	s.weight += weight * n.present
	if n.nonzero == 0 {
		return
	}
	weighted := float64(weight * n.y)
	s.nonzero, s.negative = s.nonzero+weight, s.negative+weight*n.negative
	s.sum, s.squares = s.sum+weighted, s.squares+float64(weighted*n.y)
	if n.y < s.low.y {
		s.low = extreme{n.y, weight}
	}
	if n.y > s.high.y {
		s.high = extreme{n.y, weight}
	}
}

func (s *sums) merge(other *sums) {
	s.weight, s.nonzero, s.negative = s.weight+other.weight, s.nonzero+other.nonzero, s.negative+other.negative
	s.sum, s.squares = s.sum+other.sum, s.squares+other.squares
	if other.low.y < s.low.y {
		s.low = other.low
	}
	if other.high.y > s.high.y {
		s.high = other.high
	}
}

// moments returns the mean and variance of y, or zeros if there is none.
func (s *sums) moments() (mean, variance float64) {
	if s.nonzero == 0 {
		return 0, 0
	}
	mean = s.sum / s.nonzero
	return mean, max(s.squares/s.nonzero-mean*mean, 0)
}

func (s *sums) setMoments(mean, variance float64) {
	s.sum, s.squares = mean*s.nonzero, (variance+mean*mean)*s.nonzero
}

// tamed forgets the extremes. One that lies wildly far from the other values counts as one more of those.
func (s sums) tamed() sums {
	const wildDeviations, mostShare = 10, 0.2
	for _, e := range [...]extreme{s.high, s.low} {
		if e.weight == 0 || e.weight > mostShare*s.nonzero {
			continue
		}
		rest := sums{nonzero: s.nonzero - e.weight, sum: s.sum - e.weight*e.y, squares: s.squares - e.weight*e.y*e.y}
		if mean, variance := rest.moments(); math.Abs(e.y-mean) > wildDeviations*math.Sqrt(variance) {
			s.setMoments(mean, variance)
		}
	}
	s.low, s.high = noSums.low, noSums.high
	return s
}
