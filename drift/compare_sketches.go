package drift

import (
	"errors"
	"math"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// kllSlack/k allows for the rank error of one KLL summary.
	kllSlack = 1.5
	// weightSlack is the number of deviations by which unequal weights are allowed to move a share.
	weightSlack = 2
	// valueRounding, times the deviation of the data, covers the rounding of summaries to float32. Without it a
	// repeated value could seem to have moved.
	valueRounding = 1e-5
)

// funcPair holds the two sides' distributions along one slice.
type funcPair struct{ ref, cur quantile.Func }

func (c *Comparison) projectionPair(l int) (pair funcPair, err error) {
	if pair.ref, err = c.ref.Projection(l); err == nil {
		pair.cur, err = c.cur.Projection(l)
	}
	return pair, err
}

// summaryTest tests slices from the sketches alone, allowing for their error.
type summaryTest struct {
	stats.Shares
	ref, cur summaryError
	// deviations are the larger of the two sides', by column; widest is the largest of them after scaling.
	deviations []float64
	widest     float64
}

func (c *Comparison) newSummaryTest() summaryTest {
	size := func(s *streamsw.Sketch) float64 { return max(s.EffectiveRows()/float64(c.opts.Block), 1) }
	t := summaryTest{Shares: stats.Shares{Ref: size(c.ref), Cur: size(c.cur)}, ref: errorOf(c.ref), cur: errorOf(c.cur)}
	cur, scale := c.cur.Columns(), c.scale()
	for j, ref := range c.ref.Columns() {
		t.deviations = append(t.deviations, max(ref.StdDev, cur[j].StdDev))
		t.widest = max(t.widest, t.deviations[j]/scale[j])
	}
	return t
}

// pValue tests one slice, whose values have about the given deviation.
func (t summaryTest) pValue(pair funcPair, deviation float64) float64 {
	return t.Tails(func(rank float64) (ref, cur stats.Range) {
		blur := valueRounding*deviation + 1e-14*math.Abs(pair.ref.At(rank))
		x := pair.border(t.Shares, rank, 2*blur)
		return t.ref.shareBelow(pair.ref, x, blur), t.cur.shareBelow(pair.cur, x, blur)
	})
}

// testSketches tests the sketches' own directions and columns. Sketches do not say how their slices vary together,
// so each is tested alone and their number is allowed for.
func (c *Comparison) testSketches(columns []funcPair) (stats.Evidence, error) {
	test := c.newSummaryTest()
	dim := c.ref.Dim()
	found := stats.Evidence{Least: test.Least(), ByColumn: make([]float64, dim), Calibration: string(Bound)}
	var values []float64
	for j, deviation := range test.deviations {
		found.ByColumn[j] = math.NaN()
		if columns != nil {
			values = append(values, test.pValue(columns[j], deviation))
			found.ByColumn[j] = min(values[j]*float64(dim), 1)
		}
	}
	directions := c.ref.Options().Directions.Len()
	projected, failures := make([]float64, directions), make([]error, directions)
	parallel.For(c.ref.Options().Threads, directions, func(_, l int) {
		var pair funcPair
		if pair, failures[l] = c.projectionPair(l); failures[l] == nil {
			projected[l] = test.pValue(pair, test.widest)
		}
	})
	found.P = stats.Simes(append(values, projected...))
	return found, errors.Join(failures...)
}

// summaryError describes how a sketch's quantile functions may differ from its rows'.
type summaryError struct {
	clusters bool
	ranks    float64
}

func errorOf(s *streamsw.Sketch) summaryError {
	opts := s.Options()
	e := summaryError{clusters: opts.Method == streamsw.Centroid}
	// A sketch does not say where its heavy rows lie. Importance weights gather in one tail, whose share then varies
	// by all that unequal weights add to the variance of a mean.
	e.ranks = weightSlack * math.Sqrt(max(0, 1/s.EffectiveRows()-1/float64(s.Rows())))
	if opts.Method == streamsw.KLL && s.Rows() > int64(opts.K) {
		e.ranks += kllSlack / float64(opts.K)
	}
	return e
}

// border returns a point near the given pooled rank, clear of any repeated value there by blur.
func (p funcPair) border(test stats.Shares, rank, blur float64) float64 {
	pooled := func(x float64) float64 { return test.Pool(p.ref.CDF(x), p.cur.CDF(x)) }
	low, high := min(p.ref.At(rank), p.cur.At(rank)), max(p.ref.At(rank), p.cur.At(rank))
	for range 24 {
		if middle := low + (high-low)/2; pooled(middle) < rank {
			low = middle
		} else {
			high = middle
		}
	}
	under, over := pooled(low-blur), pooled(high+blur)
	if under > 0 && (over >= 1 || rank-under < over-rank) {
		return low - blur
	}
	return high + blur
}

// shareBelow brackets the share of a summary's rows at or below x.
func (e summaryError) shareBelow(f quantile.Func, x, blur float64) stats.Range {
	if !e.clusters {
		return stats.Range{Low: max(f.CDF(x-blur)-e.ranks, 0), High: min(f.CDF(x+blur)+e.ranks, 1)}
	}
	var low, high, start float64
	for i := range f.Len() {
		piece := f.Piece(i)
		mass, radius := piece.Rank-start, (piece.High-piece.Low)/2
		start = piece.Rank
		// A ramp stands for rows that may lie anywhere about it. Cantelli's inequality limits how many lie beyond x;
		// the radius serves as the deviation, as overlapping clusters cut each other into narrower ramps.
		stray := func() float64 {
			away := (x - (piece.Low + radius)) / radius
			return mass / (1 + away*away)
		}
		switch {
		case piece.High < x-blur:
			low, high = low+mass-stray(), high+mass
		case piece.Low > x+blur:
			high += stray()
		default:
			high += mass
		}
	}
	return stats.Range{Low: max(low-e.ranks, 0), High: min(high+e.ranks, 1)}
}
