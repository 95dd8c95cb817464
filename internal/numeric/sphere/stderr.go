package sphere

import (
	"cmp"
	"math"
	"slices"
)

// RandomError is the standard error of the mean of two or more values, one for each direction of Random.
func RandomError(values []float64) float64 {
	return math.Sqrt(variance(values) / float64(len(values)))
}

// SpreadError is the standard error of the mean of two or more values, one for each direction of Spread.
//
// An even set averages what varies smoothly over the sphere almost without error, so the formula for independent
// draws would overstate it many times. What is left is estimated from the roughness between neighbours, or from the
// differences between frames. Both err on the high side.
func SpreadError(dim int, values []float64) float64 {
	const fewestForNeighbours = 16
	switch {
	case dim > 3:
		return frameError(dim, values)
	case len(values) < fewestForNeighbours:
		return RandomError(values)
	case dim == 2:
		return circleError(values)
	}
	return spiralError(values)
}

// circleError takes eighth differences around the circle. They remove what is smooth, and multiply the variance of
// what is not by the sum of their squared coefficients.
func circleError(values []float64) float64 {
	sum := 0.0
	for i := range values {
		difference := 0.0
		for j, coefficient := range [...]float64{1, -8, 28, -56, 70, -56, 28, -8, 1} {
			difference += coefficient * values[(i+j)%len(values)]
		}
		sum += difference * difference / 12870
	}
	return math.Sqrt(sum) / float64(len(values))
}

// spiralError compares each value with the mean of its four nearest neighbours, which in a golden spiral lie a
// Fibonacci number of steps away.
func spiralError(values []float64) float64 {
	points := make([][3]float64, len(values))
	for i := range points {
		points[i] = latticePoint(3, i, len(points))
	}
	const neighbours = 4
	var near []int
	sum := 0.0
	for i, v := range values {
		near = near[:0]
		for step, next := 1, 2; step < len(values); step, next = next, step+next {
			near = append(near, i-step, i+step)
		}
		near = slices.DeleteFunc(near, func(j int) bool { return j < 0 || j >= len(values) })
		slices.SortFunc(near, func(a, b int) int {
			return cmp.Compare(math.Abs(Dot(points[i][:], points[b][:])), math.Abs(Dot(points[i][:], points[a][:])))
		})
		rough := v
		for _, j := range near[:neighbours] {
			rough -= values[j] / neighbours
		}
		sum += rough * rough / (1 + 1.0/neighbours)
	}
	return math.Sqrt(sum) / float64(len(values))
}

// frameError treats whole frames as independent replicates, and the last, partial one as a sample without
// replacement from another.
func frameError(dim int, values []float64) float64 {
	const fewestFrames = 4
	size := frameSize(dim)
	whole, rest := len(values)/size, float64(len(values)%size)
	if whole < fewestFrames {
		return RandomError(values)
	}
	sums := make([]float64, whole)
	for i, v := range values[:whole*size] {
		sums[i/size] += v
	}
	share := rest / float64(size)
	total := variance(sums)*(float64(whole)+share*share) + rest*(1-share)*variance(values)
	return math.Sqrt(total) / float64(len(values))
}

func variance(values []float64) float64 {
	mean, sum := 0.0, 0.0
	for _, v := range values {
		mean += v / float64(len(values))
	}
	for _, v := range values {
		sum += (v - mean) * (v - mean)
	}
	return sum / float64(len(values)-1)
}
