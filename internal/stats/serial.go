package stats

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	// significant is the score that marks a correlation between runs as real. Some 25 are tested, so chance passes
	// it for about one independent series in 500.
	significant = 3.8
	// Weaker correlation between neighbours than this is ignored, however significant.
	leastSerialCorrelation = 0.05
	// Only the columns most correlated with their previous row are followed to longer lags.
	serialColumns = 4
)

// SerialSpan estimates how many consecutive rows are worth one independent row: the integrated autocorrelation time
// of the ranks of the most dependent column. It returns 1 when the rows look independent.
func SerialSpan(rows []float64, dim int) float64 {
	n := len(rows) / dim
	neighbours := make([]float64, dim)
	for j := range dim {
		ranks := midRanks(rows, dim, j)
		neighbours[j] = Dot(ranks, ranks[min(1, n):]) / max(Dot(ranks, ranks), 1)
	}
	// Independent Gaussian rows pass this level in some column about once in a thousand times.
	level := max(math.Sqrt(2*math.Log(200*float64(dim))/float64(n)), leastSerialCorrelation)
	span := 1.0
	for _, j := range Descending(dim, func(j int) float64 { return neighbours[j] })[:min(dim, serialColumns)] {
		if r := neighbours[j]; r > level {
			// Rows too few to show longer lags are taken for a first-order autoregression.
			_, time := CorrelationTime(midRanks(rows, dim, j), 1)
			span = max(span, time, min((1+r)/(1-r), float64(n)/2))
		}
	}
	return span
}

// midRanks returns the centred mid-ranks of a column. They are zero for a column in which
// nearly all values are equal, where one chance pair of neighbours would pass for dependence.
func midRanks(rows []float64, dim, j int) []float32 {
	n := len(rows) / dim
	entries := make([]keysort.Entry, n)
	for i := range entries {
		entries[i] = keysort.Entry{Key: rows[i*dim+j], Payload: float64(i)}
	}
	new(keysort.Sorter).Sort(entries)
	ranks, commonest := make([]float32, n), 0
	for first, end := 0, 0; first < n; first = end {
		for end = first + 1; end < n && entries[end].Key == entries[first].Key; {
			end++
		}
		for _, tied := range entries[first:end] {
			ranks[int(tied.Payload)] = float32(first + end - n)
		}
		commonest = max(commonest, end-first)
	}
	if others := float64(n - commonest); others*others <= 4*float64(n) {
		clear(ranks)
	}
	return ranks
}

// CorrelationTime sums rows in runs of 1, 2, 4 … and returns the longest run that is correlated with the next, or 0.
// Testing every scale finds a slow wander that noise hides from a test of neighbouring rows. The time is the
// greatest factor by which dependence raises the variance of such a sum, up to four times that length.
func CorrelationTime(rows []float32, width int) (scale int, time float64) {
	sums := centred(rows, width)
	var variances []float64 // a row's share in the variance of a sum, for each length
	for length := 1; len(sums) >= 4*width; length *= 2 {
		var squares, products, productSquares float64
		for at := 0; at < len(sums); at += width {
			run := sums[at:][:width]
			squares += Dot(run, run)
			if at > 0 {
				product := Dot(run, sums[at-width:at])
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
