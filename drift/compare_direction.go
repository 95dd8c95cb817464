package drift

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/judge/stats"
	"github.com/streamsw/streamsw/internal/judge/summarytest"
	"github.com/streamsw/streamsw/quantile"
)

const (
	// A direction must beat a simpler one by this factor to be preferred.
	clearlyFurther = 1.05
	// Main columns are listed until they make up mainShare of the direction's squared length.
	mainShare = 0.9
	mostMain  = 8

	mostDirectionsTried = 16
	plainInSample       = 1e-3
)

// greatestChange returns the furthest of a few candidates, simplest first: the column that moved most, directions
// fitted to the changes in means and covariances, and the best of the sketches' own. It is nil if there is none.
func (c *Comparison) greatestChange(found evidence, byDirection []float64, changes []ColumnChange, columns []funcPair) (*Direction, error) {
	var best *Direction
	consider := func(vector []float64, pair funcPair) {
		distance := quantile.Wasserstein(pair.Ref, pair.Cur, c.opts.Order)
		if best == nil || distance > clearlyFurther*best.Distance {
			if centred, err := rescaled(pair, pair.Ref.Mean(), 1); err == nil {
				pair = centred
			}
			best = &Direction{Vector: vector, Reference: pair.Ref, Current: pair.Cur, Distance: distance}
		}
	}
	scale := c.scale()
	considerHeld := func(vector []float64) {
		if pair, ok := c.heldAlong(vector, scale); ok {
			consider(vector, pair)
		}
	}
	if j := furthestMoved(changes, c.opts.Alpha); j >= 0 {
		axis := make([]float64, len(scale))
		axis[j] = 1
		if pair, ok := c.column(columns, j); ok {
			if pair, err := rescaled(pair, 0, scale[j]); err == nil {
				consider(axis, pair)
			}
		} else if found.pool != nil {
			considerHeld(axis)
		}
	}
	if found.pool != nil {
		for _, vector := range found.pool().FittedDirections(c.ref, c.cur, scale) {
			considerHeld(vector)
		}
	}
	if !found.summaries.TestsDirections() {
		return best, nil
	}
	// The furthest direction may owe its distance to chance in a heavy tail, or in a column of large units.
	directions := c.ref.Options().Directions
	order := stats.Descending(len(byDirection), func(l int) float64 { return byDirection[l] })
	order = order[:min(len(order), mostDirectionsTried)]
	at := slices.IndexFunc(order, func(l int) bool { return found.summaries.Direction(l)*float64(len(byDirection)) <= c.opts.Alpha })
	if at < 0 && best != nil {
		return best, nil
	}
	l := order[max(at, 0)]
	pair, err := bothFuncs(c.ref, c.cur, func(s *streamsw.Sketch) (quantile.Func, error) { return s.Projection(l) })
	if err == nil {
		consider(directions.Vector(l), pair)
	}
	return best, err
}

// heldAlong returns the held rows along a vector. If they are a sample too small to show its change, their distance
// would be noise, and they are of no use. Nor are values too large to project.
func (c *Comparison) heldAlong(vector, scale []float64) (pair funcPair, useful bool) {
	factors := make([]float64, len(vector))
	for j := range factors {
		factors[j] = vector[j] / scale[j]
	}
	pair, err := c.heldFuncs(func(row []float64) float64 { return stats.Dot(row, factors) })
	if err != nil || c.holdsAllRows() {
		return pair, err == nil
	}
	n, m := float64(c.rows.Ref.Held()), float64(c.rows.Cur.Held())
	return pair, summarytest.Column(summarytest.FromFunc(pair.Ref, n, n), summarytest.FromFunc(pair.Cur, m, m)) <= plainInSample
}

// furthestMoved returns the position of the furthest column among those that moved significantly, or -1.
func furthestMoved(changes []ColumnChange, alpha float64) int {
	best := -1
	for j, change := range changes {
		if change.PValue <= alpha && (best < 0 || change.Distance > changes[best].Distance) {
			best = j
		}
	}
	return best
}

// rescaled subtracts origin from both distributions and divides them by unit.
func rescaled(p funcPair, origin, unit float64) (funcPair, error) {
	return bothFuncs(p.Ref, p.Cur, func(f quantile.Func) (quantile.Func, error) {
		pieces := make([]quantile.Piece, f.Len())
		for i := range pieces {
			piece := f.Piece(i)
			pieces[i] = quantile.Piece{Rank: piece.Rank, Low: (piece.Low - origin) / unit, High: (piece.High - origin) / unit}
		}
		return quantile.New(pieces)
	})
}

func bothFuncs[T any](ref, cur T, build func(T) (quantile.Func, error)) (pair funcPair, err error) {
	if pair.Ref, err = build(ref); err == nil {
		pair.Cur, err = build(cur)
	}
	return pair, err
}

func mainLoadings(vector []float64, columns []ColumnChange) []Loading {
	loadings := make([]Loading, len(columns))
	for i, column := range columns {
		loadings[i] = Loading{column.Name, vector[column.Indices[0]]}
		for _, j := range column.Indices[1:] {
			loadings[i].Value = math.Hypot(loadings[i].Value, vector[j])
		}
	}
	var main []Loading
	share := 0.0
	for _, i := range stats.Descending(len(loadings), func(i int) float64 { return math.Abs(loadings[i].Value) }) {
		main = append(main, loadings[i])
		if share += loadings[i].Value * loadings[i].Value; share >= mainShare || len(main) == mostMain {
			break
		}
	}
	return main
}
