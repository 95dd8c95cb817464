package drift

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift/internal/rowtest"
	"github.com/streamsw/streamsw/internal/stats"
	"github.com/streamsw/streamsw/internal/stats/summarytest"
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
func (c *Comparison) greatestChange(test *summarytest.Test, byDirection []float64, changes []ColumnChange, columns []funcPair) (*Direction, error) {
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
	if j := furthestMoved(changes, c.opts.Alpha); j >= 0 && columns != nil {
		pair, err := rescaled(columns[j], 0, scale[j])
		if err != nil {
			return nil, err
		}
		axis := make([]float64, len(scale))
		axis[j] = 1
		consider(axis, pair)
	}
	if c.sawAllRows() {
		ref, refWhole := c.rows.Ref.Held()
		cur, curWhole := c.rows.Cur.Held()
		// Along a direction whose change a sample is too small to show, the sample's distance would be noise.
		whole := refWhole && curWhole
		plain := func(pair funcPair) bool {
			n, m := float64(ref), float64(cur)
			return summarytest.Column(summarytest.FromFunc(pair.Ref, n, n), summarytest.FromFunc(pair.Cur, m, m)) <= plainInSample
		}
		moved := func(j int) float64 { return changes[j].Distance }
		for _, vector := range c.rows.FittedDirections(c.ref.Columns(), c.cur.Columns(), scale, moved) {
			along := func(s *rowtest.Side) (quantile.Func, error) { return s.Along(vector, scale) }
			// Values too large to project leave the other candidates.
			if pair, err := bothFuncs(c.rows.Ref, c.rows.Cur, along); err == nil && (whole || plain(pair)) {
				consider(vector, pair)
			}
		}
	}
	// The furthest direction may owe its distance to chance in a heavy tail, or in a column of large units.
	directions := c.ref.Options().Directions
	order := stats.Descending(len(byDirection), func(l int) float64 { return byDirection[l] })
	order = order[:min(len(order), mostDirectionsTried)]
	at := slices.IndexFunc(order, func(l int) bool { return test.Direction(l)*float64(len(byDirection)) <= c.opts.Alpha })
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
