package drift

import (
	"cmp"
	"math"
	"slices"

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
// fitted to the changes in means and covariances, and the best of the sketches' own.
func (c *Comparison) greatestChange(byDirection []float64, changes []ColumnChange, columns []funcPair) (*Direction, error) {
	var best *Direction
	consider := func(vector []float64, pair funcPair) {
		distance := quantile.Wasserstein(pair.ref, pair.cur, c.opts.Order)
		if best == nil || distance > clearlyFurther*best.Distance {
			if centred, err := pair.rescaled(pair.ref.Mean(), 1); err == nil {
				pair = centred
			}
			best = &Direction{Vector: vector, Reference: pair.ref, Current: pair.cur, Distance: distance}
		}
	}
	scale := c.scale()
	if j := furthestMoved(changes, c.opts.Alpha); j >= 0 && columns != nil {
		pair, err := columns[j].rescaled(0, scale[j])
		if err != nil {
			return nil, err
		}
		axis := make([]float64, len(scale))
		axis[j] = 1
		consider(axis, pair)
	}
	if c.sawAllRows() {
		ref, cur := c.ref.held.rows(), c.cur.held.rows()
		// Along a direction whose change a sample is too small to show, the sample's distance would be noise.
		whole := c.ref.held.complete() && c.cur.held.complete()
		sample := summaryTest{shareTest: shareTest{float64(len(ref)), float64(len(cur))}}
		for _, vector := range c.fittedDirections(changes) {
			// Values too large to project leave the other candidates.
			if pair, err := projectHeld(ref, cur, vector, scale); err == nil && (whole || sample.pValue(pair, 0) <= plainInSample) {
				consider(vector, pair)
			}
		}
	}
	// The furthest direction may owe its distance to chance in a heavy tail, or in a column of large units.
	test, directions := c.newSummaryTest(), c.ref.sketch.Options().Directions
	order := descendingBy(len(byDirection), func(l int) float64 { return byDirection[l] })
	for _, l := range order[:min(len(order), mostDirectionsTried)] {
		pair, err := c.projectionPair(l)
		if err != nil {
			return nil, err
		}
		if test.pValue(pair, test.widest)*float64(len(order)) <= c.opts.Alpha {
			consider(directions.Vector(l), pair)
			break
		}
	}
	if best != nil {
		return best, nil
	}
	pair, err := c.projectionPair(order[0])
	if err == nil {
		consider(directions.Vector(order[0]), pair)
	}
	return best, err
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
func (p funcPair) rescaled(origin, unit float64) (funcPair, error) {
	return bothFuncs(p.ref, p.cur, func(f quantile.Func) (quantile.Func, error) {
		pieces := make([]quantile.Piece, f.Len())
		for i := range pieces {
			piece := f.Piece(i)
			pieces[i] = quantile.Piece{Rank: piece.Rank, Low: (piece.Low - origin) / unit, High: (piece.High - origin) / unit}
		}
		return quantile.New(pieces)
	})
}

func projectHeld(ref, cur []heldRow, vector, scale []float64) (funcPair, error) {
	return bothFuncs(ref, cur, func(rows []heldRow) (quantile.Func, error) {
		values, weights := make([]float64, len(rows)), make([]float64, len(rows))
		for i, row := range rows {
			for j, value := range row.values {
				values[i] += vector[j] * (value / scale[j])
			}
			weights[i] = row.weight
		}
		return quantile.FromSample(values, weights)
	})
}

func bothFuncs[T any](ref, cur T, build func(T) (quantile.Func, error)) (pair funcPair, err error) {
	if pair.ref, err = build(ref); err == nil {
		pair.cur, err = build(cur)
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
	for _, i := range descendingBy(len(loadings), func(i int) float64 { return math.Abs(loadings[i].Value) }) {
		main = append(main, loadings[i])
		if share += loadings[i].Value * loadings[i].Value; share >= mainShare || len(main) == mostMain {
			break
		}
	}
	return main
}

// descendingBy returns the numbers below n, those with the largest keys first.
func descendingBy(n int, key func(int) float64) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(b), key(a)) })
	return order
}

// scaleToUnit gives vector length 1, and reports whether that was possible.
func scaleToUnit(vector []float64) bool {
	largest := max(slices.Max(vector), -slices.Min(vector))
	squares := 0.0
	for _, value := range vector {
		squares += (value / largest) * (value / largest)
	}
	if math.IsNaN(squares) {
		return false
	}
	for j := range vector {
		vector[j] = vector[j] / largest / math.Sqrt(squares)
	}
	return true
}
