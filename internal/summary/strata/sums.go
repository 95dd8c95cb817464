package strata

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

// The terms that a number x adds to the sums of its column, with y = ln|x|. All but the first are 0 if x is.
const (
	present = iota
	negative
	nonzero
	logarithm
	square
	terms
)

// sums hold the weighted terms of some rows, column after column.
type sums []float64

func (s sums) column(j int) *[terms]float64 { return (*[terms]float64)(s[j*terms:]) }

func (s sums) add(other sums, weight float64) {
	factor := [1]float64{weight}
	kernel.Combine(s, other, len(other), factor[:])
}

// moments returns the mean and variance of y in a column, or zeros if there is none.
func moments(c *[terms]float64) (mean, variance float64) {
	if c[nonzero] == 0 {
		return 0, 0
	}
	mean = c[logarithm] / c[nonzero]
	return mean, max(c[square]/c[nonzero]-mean*mean, 0)
}

func setMoments(c *[terms]float64, mean, variance float64) {
	c[logarithm], c[square] = mean*c[nonzero], (variance+mean*mean)*c[nonzero]
}

// A Row holds the numbers of a stream's latest row, ready to be added to several tables.
type Row struct {
	terms  sums
	weight float64
	// sizes are the greatest y and −y of each column so far, and records the places there that this row has raised.
	sizes   []float64
	records []int
}

// Set takes the next row, in which a blank is NaN. All rows have as many numbers.
func (r *Row) Set(numbers []float64, weight float64) {
	if r.terms == nil {
		r.terms, r.sizes = make(sums, terms*len(numbers)), slices.Repeat([]float64{math.Inf(-1)}, 2*len(numbers))
	}
	r.weight, r.records = weight, r.records[:0]
	for j, x := range numbers {
		c := r.terms.column(j)
		if x == 0 || math.IsNaN(x) {
			*c = [terms]float64{}
			if x == 0 {
				c[present] = 1
			}
			continue
		}
		y := logOfSize(x)
		c[present], c[negative], c[nonzero], c[logarithm], c[square] = 1, float64(int64(math.Float64bits(x)>>63)), 1, y, y*y
		if y > r.sizes[2*j] {
			r.sizes[2*j], r.records = y, append(r.records, 2*j)
		}
		if -y > r.sizes[2*j+1] {
			r.sizes[2*j+1], r.records = -y, append(r.records, 2*j+1)
		}
	}
}

// Clone returns a row that continues as r would.
func (r *Row) Clone() Row { return Row{terms: slices.Clone(r.terms), sizes: slices.Clone(r.sizes)} }

// logOfSize is within 0.006 of ln|x|, by a parabola between powers of two, and several times as fast.
func logOfSize(x float64) float64 {
	bits := math.Float64bits(x)
	exponent, fraction := float64(int(bits>>52&0x7ff)-1023), float64(int64(bits&(1<<52-1)))*0x1p-52
	return (exponent + fraction + 0.3466*fraction*(1-fraction)) * math.Ln2
}

// An extreme is the highest or lowest y of a column, with the weight and the text of its row.
type extreme struct {
	y, weight float64
	value     string
}

// tame makes an extreme that lies wildly far from the other values of its group count as one more of those.
func (e extreme) tame(c *[terms]float64) {
	const wildDeviations, mostShare = 10, 0.2
	if e.weight > mostShare*c[nonzero] {
		return
	}
	rest := [terms]float64{nonzero: c[nonzero] - e.weight, logarithm: c[logarithm] - e.weight*e.y, square: c[square] - e.weight*e.y*e.y}
	if mean, variance := moments(&rest); math.Abs(e.y-mean) > wildDeviations*math.Sqrt(variance) {
		setMoments(c, mean, variance)
	}
}
