package drift

import (
	"math"

	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	// Weaker correlation between neighbours than this is ignored, however significant.
	leastSerialCorrelation = 0.05
	// Only the columns most correlated with their previous row are followed to longer lags.
	serialColumns = 4
)

// serialSpan estimates how many consecutive rows are worth one independent row: the integrated autocorrelation time
// of the ranks of the most dependent column. It returns 1 when the rows look independent.
func serialSpan(rows []float64, dim int) float64 {
	n := len(rows) / dim
	neighbours := make([]float64, dim)
	for j := range dim {
		neighbours[j] = lagProduct(unitRanks(rows, dim, j), 1)
	}
	// Independent Gaussian rows pass this level in some column about once in a thousand times.
	level := max(math.Sqrt(2*math.Log(200*float64(dim))/float64(n)), leastSerialCorrelation)
	span := 1.0
	for _, j := range descendingBy(dim, func(j int) float64 { return neighbours[j] })[:min(dim, serialColumns)] {
		if neighbours[j] > level {
			span = max(span, autocorrelationTime(unitRanks(rows, dim, j)))
		}
	}
	return span
}

// unitRanks returns the centred mid-ranks of a column, scaled to length 1. They are zero for a column in which
// nearly all values are equal, where one chance pair of neighbours would pass for dependence.
func unitRanks(rows []float64, dim, j int) []float64 {
	n := len(rows) / dim
	entries := make([]keysort.Entry, n)
	for i := range entries {
		entries[i] = keysort.Entry{Key: rows[i*dim+j], Payload: float64(i)}
	}
	new(keysort.Sorter).Sort(entries)
	ranks, commonest := make([]float64, n), 0
	for first, end := 0, 0; first < n; first = end {
		for end = first + 1; end < n && entries[end].Key == entries[first].Key; {
			end++
		}
		for _, tied := range entries[first:end] {
			ranks[int(tied.Payload)] = float64(first + end - n)
		}
		commonest = max(commonest, end-first)
	}
	if others := float64(n - commonest); others*others <= 4*float64(n) || !scaleToUnit(ranks) {
		clear(ranks)
	}
	return ranks
}

func lagProduct(values []float64, lag int) float64 {
	return dotProduct(values, values[min(lag, len(values)):])
}

// autocorrelationTime sums autocorrelations in pairs for as long as they are positive (Geyer, 1992).
func autocorrelationTime(values []float64) float64 {
	time := -1.0
	for lag := 0; lag < len(values)/2; lag += 2 {
		pair := lagProduct(values, lag) + lagProduct(values, lag+1)
		if pair <= 0 {
			break
		}
		time += 2 * pair
	}
	return time
}
