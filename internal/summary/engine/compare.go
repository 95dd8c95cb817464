package engine

import (
	"cmp"
	"math"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/quantile"
)

// A Comparison is what two streams show along each direction.
type Comparison struct {
	// Values are the distances, and Lower and Upper their bounds.
	Values, Lower, Upper []float64
	// Deviations are each stream's standard deviations along the directions, and Columns its moments.
	Deviations [2][]float64
	Columns    [2][]Moments
	// covariances is the fourth root of [sphere.Moments.Covariances], and so in the units of the distances.
	covariances float64
	chance      chance
}

func newComparison(a, b *Stream, p float64) *Comparison {
	each := func() []float64 { return make([]float64, a.Projections) }
	return &Comparison{
		Values: each(), Lower: each(), Upper: each(), Deviations: [2][]float64{each(), each()},
		covariances: math.NaN(), chance: newChance(a, b, p),
	}
}

// describe takes what is kept of one side's distribution along a direction.
func (c *Comparison) describe(side, l int, projection *slice.Projection) {
	c.Deviations[side][l] = projection.Deviation()
	if c.chance.samples(l) {
		c.chance.take(side, l, projection, 1)
	}
}

// Moments are those that correct for the choice of directions. The streams differ, and their slicing is linear.
func (c *Comparison) Moments(o *Config) sphere.Moments {
	a, b := c.Columns[0], c.Columns[1]
	unit := o.length(func(j int) float64 { return max(math.Abs(a[j].Mean-b[j].Mean), a[j].Deviation, b[j].Deviation) })
	unit = max(unit/math.Sqrt(float64(o.Dim())), 0x1p-1022)
	square := func(x float64) float64 { return (x / unit) * (x / unit) }
	m := sphere.Moments{Shift: make([]float64, o.Dim()), Covariances: square(c.covariances) * square(c.covariances)}
	for j := range m.Shift {
		m.Shift[j] = (a[j].Mean - b[j].Mean) / o.Divisor(j) / unit
	}
	for i := range c.Columns {
		m.Columns[i], m.Along[i] = make([]float64, o.Dim()), make([]float64, o.Projections)
		for j, column := range c.Columns[i] {
			m.Columns[i][j] = square(column.Deviation / o.Divisor(j))
		}
		for l, deviation := range c.Deviations[i] {
			m.Along[i][l] = square(deviation)
		}
	}
	return m
}

// Compare measures distances of order p. Both streams have rows, and their Configs are [Config.Comparable].
func Compare(a, b *Stream, p float64) (*Comparison, error) {
	if c := compareRows(a, b, p); c != nil {
		return c, nil
	}
	o := &a.Config
	viewA, viewB := a.settled(), b.settled()
	shift := o.displacement(nil, viewA.origin, viewB.origin)
	allowance := newAllowance(a, b, p)

	c := newComparison(a, b, p)
	c.Columns = [2][]Moments{viewA.columns, viewB.columns}
	values, lower, upper := c.Values, c.Lower, c.Upper
	batch := 1
	if o.Method == Exact || b.Method == Exact {
		batch = slice.Batch[float64](o.sliceDirections())
	}
	exactA, _ := viewA.summary.(*exactSummary)
	exactB, _ := viewB.summary.(*exactSummary)
	tasks := reuse.RoundUp(o.Projections, batch) / batch
	workers := parallel.Workers(o.Threads, tasks)
	pairs, errs := make([][2]reading, workers), make([]error, workers)
	parallel.For(workers, tasks, func(worker, task int) {
		first, second := &pairs[worker][0], &pairs[worker][1]
		first.batch, second.batch = batch, batch
		first.metric.Order, first.metric.OnCircle = p, o.isSpherical()
		for l := task * batch; l < min((task+1)*batch, o.Projections) && errs[worker] == nil; l++ {
			if exactA != nil && exactB != nil {
				directions := o.sliceDirections()
				x, y := exactA.sorted(viewA.origin, directions, l, first), exactB.sorted(viewA.origin, directions, l, second)
				values[l] = first.metric.Distance(x, y)
				radius := allowance.around(values[l], max(x.Span()+y.Span(), first.metric.Turn()), len(x.Values)+len(y.Values))
				lower[l], upper[l] = max(0, values[l]-radius), values[l]+radius
				c.describe(0, l, x)
				c.describe(1, l, y)
				continue
			}
			viewA.summary.projection(viewA, o, l, first)
			viewB.summary.projection(viewB, o, l, second)
			c.describe(0, l, &slice.Projection{Pieces: first.pieces})
			c.describe(1, l, &slice.Projection{Pieces: second.pieces})
			second.shift(o.Directions.Along(l, shift))
			values[l], lower[l], upper[l], errs[worker] = compare(first, second, p, allowance)
		}
	})
	return c, cmp.Or(errs...)
}

// compare returns the distance along one direction, and its bounds.
func compare(a, b *reading, p float64, allowance allowance) (value, lower, upper float64, err error) {
	fa, fb, err := functions(a.pieces, b.pieces)
	if err != nil {
		return 0, 0, 0, err
	}
	value = a.metric.Between(a.pieces, b.pieces)
	if p > min(a.maxOrder, b.maxOrder) {
		return value, math.NaN(), math.NaN(), nil
	}
	anchored := value
	if !a.isOwnAnchor() || !b.isOwnAnchor() {
		if fa, fb, err = functions(a.anchor, b.anchor); err != nil {
			return 0, 0, 0, err
		}
		anchored = a.metric.Between(a.anchor, b.anchor)
	}
	// The triangle inequality, through both anchors. A distance on the circle is at most that on the line.
	span := max(fa.At(1)-fa.At(0)+fb.At(1)-fb.At(0), a.metric.Turn())
	radius := (a.radius+b.radius)*(1+allowance.weights) + allowance.around(anchored, span, fa.Len()+fb.Len())
	return value, max(0, min(value, anchored-radius)), max(value, anchored+radius), nil
}

func functions(a, b []quantile.Piece) (fa, fb quantile.Func, err error) {
	fa, errA := function(a)
	fb, errB := function(b)
	return fa, fb, cmp.Or(errA, errB)
}
