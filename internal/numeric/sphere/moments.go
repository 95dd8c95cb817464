package sphere

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// Moments describe two clouds, in units in which their spread and shift together are about 1. Every kind of sketch
// holds them, however it was merged, so rows and sketches get the same correction.
type Moments struct {
	// Shift is the difference of the means.
	Shift []float64
	// Columns and Along are each cloud's variance in each column, and along each direction.
	Columns, Along [2][]float64
	// Covariances is the sum of the squared differences of the clouds' covariances, over the ordered pairs of distinct
	// columns. If it is NaN, it is worked out from Along where that can be done.
	Covariances float64
}

// varianceNoise is about the error of a variance that is read from a summary.
const varianceNoise = 1e-4

// Corrected returns the average for costs of order p along vectors, which are uniform on the sphere.
//
// For a symmetric M, θᵀMθ has the mean tr M/d, and θᵀMθ·θᵀNθ has (tr M·tr N + 2 tr MN)/(d(d+2)).
func Corrected(vectors []float64, m Moments, p float64) *Average {
	dim, count := len(m.Shift), len(m.Along[0])
	d, columnChange := float64(dim), make([]float64, dim)
	var traceOfChange, traceOfSum float64
	for j := range columnChange {
		columnChange[j] = m.Columns[0][j] - m.Columns[1][j]
		traceOfChange += columnChange[j]
		traceOfSum += m.Columns[0][j] + m.Columns[1][j]
	}
	each := func() []float64 { return make([]float64, count) }
	shift, change, sum, ofPairs, squaredChange := each(), each(), each(), each(), each()
	for l := range count {
		vector, ofColumns := vectors[l*dim:][:dim], 0.0
		for j, v := range vector {
			ofColumns += v * v * columnChange[j]
		}
		shift[l] = transport.Power(math.Abs(Dot(vector, m.Shift)), p)
		change[l], sum[l] = m.Along[0][l]-m.Along[1][l], m.Along[0][l]+m.Along[1][l]
		ofPairs[l], squaredChange[l] = change[l]-ofColumns, change[l]*change[l]
	}
	switch {
	case !TellCovariances(dim, count):
		// The square of the pairs' part has no known mean. Its product with the columns' part has the mean 0.
		m.Covariances = 0
		for l, v := range ofPairs {
			squaredChange[l] -= v * v
		}
	case math.IsNaN(m.Covariances):
		m.Covariances = solveCovariances(vectors, dim, ofPairs)
	}
	squaredNorm := Dot(columnChange, columnChange) + m.Covariances

	a := newAverage(count)
	a.addControl(shift, transport.Power(Dot(m.Shift, m.Shift), p/2)*meanPower(d, p), 0)
	a.addControl(change, traceOfChange/d, varianceNoise)
	a.addControl(squaredChange, (traceOfChange*traceOfChange+2*squaredNorm)/(d*(d+2)), varianceNoise*varianceNoise)
	a.addControl(sum, traceOfSum/d, varianceNoise)
	return a
}

// meanPower is the mean of |θ₁|^p over the sphere in d columns.
func meanPower(d, p float64) float64 {
	above, _ := math.Lgamma(d / 2)
	below, _ := math.Lgamma((d + p) / 2)
	return math.Exp(above-below) * math.Gamma((p+1)/2) / math.SqrtPi
}

// TellCovariances reports whether the variances along so many directions determine the covariances of all pairs of
// columns, with enough to spare that they are found quickly and well.
func TellCovariances(dim, count int) bool { return dim <= 32 && 2*dim*(dim-1) <= 3*count }

// solveCovariances finds by conjugate gradients the M with a zero diagonal whose θᵀMθ best fit along, and returns the
// sum of its squared entries.
func solveCovariances(vectors []float64, dim int, along []float64) float64 {
	const mostSteps, tolerance = 100, 1e-12
	pairs := reuse.RoundUp(dim*(dim-1)/2, 32) // the kernel's step
	count := min(len(along), 8*pairs)
	byDirection, byPair := make([]float64, count*pairs), make([]float64, count*pairs)
	for l := range count {
		vector, products := vectors[l*dim:][:dim], byDirection[l*pairs:l*pairs]
		for i, v := range vector {
			for _, w := range vector[:i] {
				products = append(products, 2*v*w)
			}
		}
	}
	kernel.Transpose(byPair, count, byDirection, pairs, count, pairs)

	solution, slope, step := make([]float64, pairs), make([]float64, pairs), make([]float64, pairs)
	miss, image := append([]float64(nil), along[:count]...), make([]float64, count)
	first, before := 0.0, math.Inf(1)
	for range mostSteps {
		clear(slope)
		kernel.Combine(slope, byDirection, pairs, miss)
		size := Dot(slope, slope)
		first = max(first, size)
		if size <= tolerance*first {
			break
		}
		for k := range step {
			step[k] = slope[k] + size/before*step[k]
		}
		clear(image)
		kernel.Combine(image, byPair, count, step)
		length := size / Dot(image, image)
		addTimes(solution, length, step)
		addTimes(miss, -length, image)
		before = size
	}
	return 2 * Dot(solution, solution)
}
