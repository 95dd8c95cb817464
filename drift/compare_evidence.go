package drift

import (
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/drift/internal/rowtest"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/judge/summarytest"
	"github.com/streamsw/streamsw/internal/summary/core"
)

const (
	// The held rows get between these shares of alpha, by how much of the data they are. The rest is for the sketches,
	// which have seen every row, and whose p-values reach further than a simulation's.
	leastHeldShare, mostHeldShare = 0.1, 0.88
	// heldPairShare is the part of that which goes to the covariances of pairs.
	heldPairShare = 0.25
)

// evidence is the outcome of the test, and what its explanation can use again.
type evidence struct {
	stats.Evidence
	calibration Calibration
	pairs       []summarytest.Pair
	summaries   *summarytest.Test
	pool        func() *rowtest.Pool // nil if a side was stored
}

// test tests the sketches and, if it has seen their rows, those that it holds.
func (c *Comparison) test(columns []funcPair) evidence {
	var tested []int
	for j := range c.ref.Dim() {
		if !slices.Contains(c.opts.Untested, j) {
			tested = append(tested, j)
		}
	}
	found := evidence{calibration: Summary}
	found.summaries = summarytest.New(c.ref, c.cur, summarytest.Options{Block: c.opts.Block, Tested: tested, Columns: columns, Serial: c.rows.Serial()})
	found.Evidence, found.pairs = found.summaries.Run(c.opts.Alpha)
	if !c.sawAllRows() {
		return found
	}
	found.pool = sync.OnceValue(c.rows.Pool)
	if information := c.rows.Information(); c.sampleCanAdd(information, found.P) {
		found.addHeldRows(c.opts.Alpha, leastHeldShare+information*(mostHeldShare-leastHeldShare))
	}
	if c.rows.Complete() {
		if found.calibration = Permutation; found.pool().Weighted() {
			found.calibration = Multiplier
		}
	}
	return found
}

// sampleCanAdd reports whether the held rows are worth testing. A minor sample cannot overturn a plain verdict, and a
// slight one knows nothing that the sketches lack, unless they lack the pairs or must guess how blocks depend.
func (c *Comparison) sampleCanAdd(information, fromSketches float64) bool {
	const minor, slight, plain = 0.5, 0.05, 1e-3
	switch {
	case information < minor && fromSketches < plain*c.opts.Alpha:
		return false
	case information < slight:
		return c.opts.Block > 1 || (*core.Sketch)(c.ref).Stream().Dependence().Serial == nil || (*core.Sketch)(c.cur).Stream().Dependence().Serial == nil
	}
	return true
}

func (e *evidence) addHeldRows(alpha, share float64) {
	weights := []float64{1 - share, share * (1 - heldPairShare), share * heldPairShare}
	permuted := e.pool().Permute(alpha, weights[1])
	byPairs, _ := e.summaries.Pairs(&e.pool().Ref, &e.pool().Cur, 0)
	if math.IsNaN(byPairs) {
		weights[1] = share
	}
	e.P = stats.Combine([]float64{e.P, permuted.P, byPairs}, weights)
	e.Least = stats.Combine([]float64{e.Least, permuted.Least}, weights)
	for j, p := range e.ByColumn {
		if !math.IsNaN(p) {
			e.ByColumn[j] = stats.Combine([]float64{p, permuted.ByColumn[j]}, []float64{1 - share, share})
		}
	}
}

// sawAllRows reports whether every row in the sketches came through the Comparison.
func (c *Comparison) sawAllRows() bool {
	return c.rows.Ref.Offered() == c.ref.Rows() && c.rows.Cur.Offered() == c.cur.Rows()
}
