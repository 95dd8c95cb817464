package segment

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

const (
	longestMemory = 6  // the most earlier rows from which a row's noise is foretold
	rowsPerTerm   = 5  // the fewest rows for each of them
	blockRows     = 32 // the noise may have another size in each block of so many rows
	quietestBlock = 0.05
)

// noise is an autoregression, which allows for rows that resemble their neighbours.
type noise struct {
	rows        int
	reflections []float64 // the coefficients of its lattice filter
	variance    float64   // of a row, given those before it
	longRun     float64   // of the mean of many rows, times their number
	span        float64   // the number of rows that are worth one independent row
	overhead    float64   // what the coefficients and the first rows add to the length of a description
	blocks      []float64 // the variance in each block
}

// fitNoise uses up the residuals. It is Burg's method, with the order chosen by Akaike's criterion.
func (t *track) fitNoise(residuals []float64) noise {
	rows := len(residuals)
	backward := reuse.Resize(&t.backward, rows)
	copy(backward, residuals)
	products, squares := 0.0, residuals[0]*residuals[0]
	for i, x := range residuals[1:] {
		products, squares = products+x*residuals[i], squares+x*x
	}
	total := squares/float64(rows) + t.rounding
	tried := noise{rows: rows, variance: total, longRun: total, blocks: blockVariances(residuals)}
	best := tried
	squares = 2*squares - residuals[0]*residuals[0] - residuals[rows-1]*residuals[rows-1]
	for order := 1; order <= min(longestMemory, rows/rowsPerTerm); order++ {
		reflection := 2 * products / (squares + 2*float64(rows)*t.rounding)
		products, squares = filterStage(residuals[order:], backward[:rows-order], reflection)
		unexplained := 1 - reflection*reflection
		tried.reflections = append(tried.reflections, reflection)
		tried.variance *= unexplained
		tried.longRun *= (1 + reflection) / (1 - reflection)
		tried.overhead += 2 - float64(order)*math.Log(unexplained)
		if tried.length() < best.length() {
			best = tried
			best.blocks = blockVariances(residuals)
		}
	}
	best.span = best.longRun / total
	return best
}

// filterStage takes the errors of forecasts from the rows before and from those after through one stage of a lattice
// filter. It returns the sums of products and of squares that give the next stage.
func filterStage(forward, backward []float64, reflection float64) (products, squares float64) {
	previous := 0.0
	for i, f := range forward {
		b := backward[i]
		f, b = f-reflection*b, b-reflection*f
		forward[i], backward[i] = f, b
		if i > 0 {
			products, squares = products+f*previous, squares+(f*f+previous*previous)
		}
		previous = b
	}
	return products, squares
}

// whiten leaves of each value what the values before it do not foretell.
func (n noise) whiten(values, buffer []float64) {
	copy(buffer, values)
	for k, reflection := range n.reflections {
		filterStage(values[k+1:], buffer, reflection)
	}
}

func blockVariances(innovations []float64) []float64 {
	blocks := make([]float64, max(1, len(innovations)/blockRows))
	for k := range blocks {
		block, squares := innovations[k*len(innovations)/len(blocks):(k+1)*len(innovations)/len(blocks)], 0.0
		for _, x := range block {
			squares += x * x
		}
		blocks[k] = squares / float64(len(block))
	}
	return blocks
}

// length is twice the negative log-likelihood, but for a constant.
func (n noise) length() float64 { return float64(n.rows)*math.Log(n.variance) + n.overhead }

// saving is the fall in that length when other noise takes its place. It must hold both if the noise has one size, and
// if each block has its own, so that neither a loud stretch nor a quiet one decides.
func (n noise) saving(other noise) float64 {
	floor, byBlock := quietestBlock*n.variance, 0.0
	for k, variance := range n.blocks {
		byBlock += math.Log((variance + floor) / (other.blocks[k] + floor))
	}
	byBlock *= (1 + quietestBlock) * float64(n.rows) / float64(len(n.blocks))
	return min(n.length()-other.length(), byBlock+n.overhead-other.overhead)
}
