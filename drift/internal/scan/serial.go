package scan

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/stats"
)

// significant is the score that marks a correlation between runs as real. Some 25 are tested, so chance passes it for
// about one independent series in 500.
const significant = 3.8

// correlationTime sums rows in runs of 1, 2, 4 … and returns the longest run that is correlated with the next, or 0.
// Testing every scale finds a slow wander that noise hides from a test of neighbouring rows. The time is the
// greatest factor by which dependence raises the variance of such a sum, up to four times that length.
func correlationTime(rows []float32, width int) (scale int, time float64) {
	sums := centred(rows, width)
	var variances []float64 // a row's share in the variance of a sum, for each length
	for length := 1; len(sums) >= 4*width; length *= 2 {
		var squares, products, productSquares float64
		for at := 0; at < len(sums); at += width {
			run := sums[at:][:width]
			squares += stats.Dot(run, run)
			if at > 0 {
				product := stats.Dot(run, sums[at-width:at])
				products, productSquares = products+product, productSquares+product*product
			}
		}
		// Dividing by the products' own size keeps the score valid for heavy tails. Centring alone makes the sum
		// negative by about one run's square, which would pass for dependence in many dimensions.
		runs := float64(len(sums) / width)
		offset := squares / runs / runs
		productSquares += offset * (2*products + offset*(runs-1))
		if products += offset * (runs - 1); math.Abs(products) > significant*math.Sqrt(productSquares) {
			scale = length
		}
		variances = append(variances, squares/(runs-1)/float64(length))
		sums = sumPairs(sums, width)
	}
	time = 1
	for level := 1; level < len(variances); level++ {
		if 1<<level <= 4*scale { // the variance falls short of its limit by a term in 1/length, which this cancels
			time = max(time, (2*variances[level]-variances[level-1])/variances[0])
		}
	}
	return scale, time
}

// sumPairs adds neighbouring rows in place.
func sumPairs(rows []float32, width int) []float32 {
	pairs := len(rows) / width / 2
	for i := range pairs {
		for l := range width {
			rows[i*width+l] = rows[2*i*width+l] + rows[(2*i+1)*width+l]
		}
	}
	return rows[:pairs*width]
}

func centred(rows []float32, width int) []float32 {
	mean, out := make([]float64, width), make([]float32, 0, len(rows))
	for row := range slices.Chunk(rows, width) {
		for l, x := range row {
			mean[l] += float64(x)
		}
	}
	for row := range slices.Chunk(rows, width) {
		for l, x := range row {
			out = append(out, x-float32(mean[l]/float64(len(rows)/width)))
		}
	}
	return out
}
