package scan

import (
	"errors"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
)

// A Lag subtracts from each row the one a period earlier.
type Lag struct {
	Rows Floats[float64] `json:"rows"` // a ring of the latest period
	At   int             `json:"at"`   // the place of the oldest value, once it is full
}

// Subtract replaces a row by its difference, and reports false during the first period, which has none.
func (l *Lag) Subtract(row []float64, period int) bool {
	if len(l.Rows)/len(row) < period {
		l.Rows = append(l.Rows, row...)
		return false
	}
	earlier := l.Rows[l.At:][:len(row)]
	for j, x := range row {
		if earlier[j] == Blank && x != Blank {
			row[j] = Unknown
		} else if x != Blank {
			row[j] -= earlier[j]
		}
		earlier[j] = x
	}
	l.At = (l.At + len(row)) % len(l.Rows)
	return true
}

// Check reports whether a decoded Lag is safe to use.
func (l *Lag) Check(dim, period int) error {
	if len(l.Rows)%dim != 0 || len(l.Rows)/dim > period || l.At < 0 || l.At%dim != 0 || l.At >= max(len(l.Rows), 1) {
		return errors.New("the rows of the latest period do not fit together")
	}
	return nil
}

const (
	leastCycles = 3
	// strongCycle is the least correlation between rows that lie whole periods apart.
	strongCycle = 0.4
	cycleCells  = 1 << 19 // bounds the search, which then passes over some columns
)

// FindCycle returns the period of the strongest cycle in any column, or 0 if none is strong.
func FindCycle(rows []float64, dim int) (period int) {
	held, strongest := Held(rows, dim), strongCycle
	for j := 0; j < dim; j += 1 + len(rows)/cycleCells {
		if p, strength := cycleOf(autocorrelation(Column(held, dim, j))); strength > strongest {
			period, strongest = p, strength
		}
	}
	return period
}

// cycleOf scores each lag by the correlations at its multiples, which place a peak more exactly than one could.
func cycleOf(r []float64) (period int, strength float64) {
	// A slow wander is correlated at every short lag, and a cycle only after the correlation has turned negative.
	trough := slices.IndexFunc(r, func(x float64) bool { return x < 0 })
	if trough < 0 {
		return 0, 0
	}
	scores := make([]float64, len(r)/leastCycles+2)
	for lag := trough + 1; lag < len(scores); lag++ {
		multiples := min(8, max(2, 2*len(r)/3/lag))
		for m := 1; m <= multiples; m++ {
			scores[lag] += r[m*lag] / float64(multiples)
		}
	}
	// Multiples of the period score about as high, so the first hill that comes near the top is taken.
	top := slices.Max(scores)
	period = slices.IndexFunc(scores, func(score float64) bool { return score >= 0.9*top })
	for lag := period; lag < min(len(scores), period*5/4); lag++ {
		if scores[lag] > scores[period] {
			period = lag
		}
	}
	if period == 0 || period == len(scores)-1 {
		return 0, 0
	}
	// A few swings of a wander can pass for cycles, so more is asked the fewer there are.
	return period, min(r[period], r[2*period], scores[period]) - float64(period)/float64(len(r))
}

// autocorrelation returns the correlation of values at each lag, less their trend and with far ones drawn in.
func autocorrelation(values []float64) []float64 {
	n, sorted := float64(len(values)), slices.Sorted(slices.Values(values))
	low, high := sorted[len(sorted)/200], sorted[len(sorted)-1-len(sorted)/200]
	if low == high {
		return nil
	}
	var mean, slope float64
	for i, x := range values {
		values[i] = (min(max(x, low), high) - low) / (high - low)
		mean, slope = mean+values[i]/n, slope+values[i]*(float64(i)-(n-1)/2)*12/(n*(n*n-1))
	}
	z := make([]complex128, 2<<bits.Len(uint(len(values)-1)))
	for i, x := range values {
		z[i] = complex(x-mean-slope*(float64(i)-(n-1)/2), 0)
	}
	fourier(z)
	for i := range z {
		z[i] *= cmplx.Conj(z[i])
	}
	fourier(z) // the spectrum is real and even, so this inverts it
	for lag := range values {
		values[lag] = real(z[lag]) / (real(z[0]) + 1e-6) * n / (n - float64(lag))
	}
	return values
}

// fourier transforms a power of two of values in place.
func fourier(z []complex128) {
	for i := range z {
		if j := int(bits.Reverse(uint(i)) >> (bits.LeadingZeros(uint(len(z))) + 1)); i < j {
			z[i], z[j] = z[j], z[i]
		}
	}
	for half := 1; half < len(z); half *= 2 {
		turn := cmplx.Rect(1, -math.Pi/float64(half))
		for block := range slices.Chunk(z, 2*half) {
			for i, w := 0, complex(1, 0); i < half; i, w = i+1, w*turn {
				block[i], block[i+half] = block[i]+w*block[i+half], block[i]-w*block[i+half]
			}
		}
	}
}
