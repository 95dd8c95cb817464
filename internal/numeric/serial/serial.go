// Package serial estimates how far rows depend on their neighbours.
package serial

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

const (
	// significant is the score that marks a correlation between runs as real. Some 25 are tested, so chance passes
	// it for about one independent series in 500.
	significant = 3.8
	// Weaker correlation between neighbours than this is ignored, however significant.
	leastSerialCorrelation = 0.05
)

// An Estimate says how many consecutive rows are worth one independent row. The zero value knows nothing.
type Estimate struct {
	// Rows is the length of the series that was measured.
	Rows float64
	// Span is the integrated autocorrelation time of the ranks. It is above 1 only if the rows plainly depend on each other.
	Span float64
	// Longest errs on the high side. It also counts slow wander, and spells of quiet and wild values.
	Longest float64
}

// Worst joins the estimates of two columns, or of two samples of one source.
func (e Estimate) Worst(other Estimate) Estimate {
	return Estimate{max(e.Rows, other.Rows), max(e.Span, other.Span), max(e.Longest, other.Longest)}
}

// Mix joins the estimates of two parts of a stream, of which other has the given share of the rows.
func (e Estimate) Mix(other Estimate, share float64) Estimate {
	mix := func(a, b float64) float64 { return a + share*(b-a) }
	return Estimate{mix(e.Rows, other.Rows), mix(e.Span, other.Span), mix(e.Longest, other.Longest)}
}

// Dependent reports whether the span is more than a rare false finding, mixed with other parts, would leave.
func (e Estimate) Dependent() bool { return e.Span > 1+2*leastSerialCorrelation }

// Measure estimates the dependence of each column.
func Measure(rows []float64, dim int) []Estimate {
	estimates, ranker := make([]Estimate, dim), new(ranker)
	for j := range estimates {
		ranks := ranker.midRanks(rows, dim, j)
		plain := span(ranks, dim)
		_, level := CorrelationTime(ranks, 1)
		for i, rank := range ranks {
			ranks[i] = max(rank, -rank)
		}
		_, spread := CorrelationTime(ranks, 1)
		estimates[j] = Estimate{float64(len(ranks)), plain, max(plain, level, spread)}
	}
	return estimates
}

// Span is the greatest [Estimate.Span] of any column, for a third of the work of [Measure].
func Span(rows []float64, dim int) float64 {
	longest, ranker := 1.0, new(ranker)
	for j := range dim {
		longest = max(longest, span(ranker.midRanks(rows, dim, j), dim))
	}
	return longest
}

func span(ranks []float32, dim int) float64 {
	n := float64(len(ranks))
	r := dot(ranks, ranks[min(1, len(ranks)):]) / max(dot(ranks, ranks), 1)
	// Independent Gaussian rows pass this level in one of dim columns about once in a thousand times.
	if r <= max(math.Sqrt(2*math.Log(200*float64(dim))/n), leastSerialCorrelation) {
		return 1
	}
	// Rows too few to show longer lags are taken for a first-order autoregression.
	_, time := CorrelationTime(ranks, 1)
	return max(time, min((1+r)/(1-r), n/2))
}

// A ranker keeps its buffers from one column to the next.
type ranker struct {
	sorter  keysort.Sorter
	entries []keysort.Entry
	ranks   []float32
}

// midRanks returns the centred mid-ranks of a column. They are zero for a column in which
// nearly all values are equal, where one chance pair of neighbours would pass for dependence.
func (r *ranker) midRanks(rows []float64, dim, j int) []float32 {
	n := len(rows) / dim
	entries := reuse.Resize(&r.entries, n)
	for i := range entries {
		entries[i] = keysort.Entry{Key: rows[i*dim+j], Payload: float64(i)}
	}
	r.sorter.Sort(entries)
	ranks, commonest := reuse.Resize(&r.ranks, n), 0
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
			squares += dot(run, run)
			if at > 0 {
				product := dot(run, sums[at-width:at])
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

func dot(a, b []float32) (sum float64) {
	for i, x := range b {
		sum += float64(a[i]) * float64(x)
	}
	return sum
}
