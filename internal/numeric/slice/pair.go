package slice

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/base/fault"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// A Side is one cloud of a Pair. The gradients are results, and nil where they are not wanted.
type Side[T kernel.Float] struct {
	Points         []T       // row-major
	Weights        []float64 // nil if equal
	Gradient       []T       // with respect to each coordinate
	WeightGradient []float64 // with respect to each weight, or to each 1/n without weights
	// Squares receives the mean square of the projections on each direction. It is for Centred points without weights.
	Squares []float64
}

// A Pair is two clouds to compare.
type Pair[T kernel.Float] struct {
	A, B Side[T]
	// Target, if set, stands in for B.
	Target *Target

	Dim int
	// Directions are row-major, and used as they are. Nil stands for the columns themselves.
	Directions []float64
	Scale      []float64 // nil, or a divisor for each column
	// Slicing gives gradients only if it is linear, or is Spherical without Directions: then the columns are angles in
	// turns, and the weights have no gradient.
	Slicing project.Slicing
	Order   float64
	// Centred says that the points lie about zero already, so that no origin need be subtracted.
	Centred bool
	// RawWeights leaves the weights' sums as they are. The last value of the lighter side makes up any difference.
	RawWeights bool

	// Distances, if not nil, receives the distance along each direction.
	Distances []float64
	// Mix, if not nil, makes the gradients those of Σ Mix[l]·Distances[l]^Order, and not of the distance.
	Mix []float64
	// Visit, if not nil, is given each side's sorted projections, from any thread, on the directions that Visits picks.
	// It is for pairs without a Target or gradients.
	Visit  func(side, l int, sorted *Projection)
	Visits func(l int) bool

	Threads int
	// Stop, if not nil, is called often, from any thread. Once true it must stay so, and the call ends with ErrStopped.
	Stop func() bool
}

// ErrStopped is the result of a call that Stop ended.
var ErrStopped = errors.New("stopped")

var comparers [2]sync.Pool

// Compare returns the sliced Wasserstein distance: the power mean of the distances along the directions. Where it is 0,
// so are its gradients. Results do not depend on the number of threads, and an error leaves the gradients unchanged.
func Compare[T kernel.Float](pair Pair[T]) (float64, error) {
	pool := &comparers[kernel.Lanes[T]()/kernel.PanelWidth]
	c, _ := pool.Get().(*Comparer[T])
	if c == nil {
		c = new(Comparer[T])
	}
	distance, err := c.Compare(pair)
	pool.Put(c)
	return distance, err
}

// A Comparer is the memory of Compare, for a caller that keeps its own. The zero value is ready to use.
type Comparer[T kernel.Float] struct {
	Pair[T]
	directions Directions
	sides      [2]side[T]
	origin     []T
	mass       float64 // the greater sum of raw weights, or 1
	heavier    int     // the side that has it
	distances  []float64

	// Directions are taken in blocks. Threads share out a block's batches, and then the points to sum the gradients.
	first, count, batch int
	unit                float64 // a direction counts in the gradients as (its distance/unit)^(p−1)
	width               int     // of a point's sums: its columns, padded
	panels              []T     // see packOpposites

	workers            []worker[T]
	group              parallel.Group
	batchTask, sumTask func(worker, task int)
}

type side[T kernel.Float] struct {
	Side[T]
	block                 [1][]T
	n                     int
	slopes, sums          []T       // [batch of the block][point][direction], and [point][column]
	potentials, weightSum []float64 // [direction of the block][point], and [point]
}

type worker[T kernel.Float] struct {
	slicers            [2]Slicer[T]
	slopes, potentials [2][]float64 // in sorted order
	target, means      Projection
	metric             Metric
	scratch            []T
}

// threadValues is the number of values, projected from narrow rows, that is worth waking a thread for.
const threadValues = 1 << 18

// Compare is the package's Compare.
func (c *Comparer[T]) Compare(pair Pair[T]) (float64, error) {
	c.Pair, c.directions = pair, Directions{Dim: pair.Dim, Vectors: pair.Directions, Scale: pair.Scale, Slicing: pair.Slicing}
	c.sides[0].Side, c.sides[1].Side = pair.A, pair.B
	defer c.release()
	if err := c.check(); err != nil {
		return 0, err
	}
	c.prepare()
	c.unit = 1
	if err := c.run(); err != nil {
		return 0, err
	}
	distance := transport.PowerMean(c.distances, c.Order)
	if c.wantsGradient() {
		widest, room := slices.Max(c.distances), 1e100
		if kernel.Is32[T]() {
			room = 1e20
		}
		if share := transport.Power(widest, c.Order); c.Mix == nil && widest > 0 && !(share > 1/room && share < room) {
			c.unit = widest
			if err := c.run(); err != nil {
				return 0, err
			}
		}
		c.storeGradients(distance)
	}
	root := transport.Power(c.mass, 1/c.Order)
	for l := range c.Distances {
		c.Distances[l] = c.distances[l] * root
	}
	return distance * root, nil
}

func (c *Comparer[T]) clouds() []side[T] {
	if c.Target != nil {
		return c.sides[:1]
	}
	return c.sides[:]
}

func (c *Comparer[T]) wantsGradient() bool {
	return c.A.Gradient != nil || c.B.Gradient != nil || c.wantsPotentials()
}

func (c *Comparer[T]) wantsPotentials() bool {
	return c.A.WeightGradient != nil || c.B.WeightGradient != nil
}

func (c *Comparer[T]) check() error {
	if err := CheckOrder(c.Order); err != nil {
		return err
	}
	if err := c.directions.check(); err != nil {
		return err
	}
	if !c.Slicing.IsLinear() && (c.Directions != nil && c.wantsGradient() || c.wantsPotentials()) {
		return fmt.Errorf("%w: there is no gradient for a slicing that is %s", option.ErrInvalid, c.Slicing)
	}
	for _, each := range [...][]float64{c.Distances, c.Mix} {
		if each != nil && len(each) != c.directions.Len() {
			return fmt.Errorf("%w: %d numbers for %d directions", fault.ErrWidth, len(each), c.directions.Len())
		}
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		err := Check(s.Points, s.Weights, c.directions)
		switch s.n = len(s.Points) / c.Dim; {
		case s.Gradient != nil && len(s.Gradient) != len(s.Points):
			err = fmt.Errorf("%w: room for %d derivatives, but %d coordinates", fault.ErrWidth, len(s.Gradient), len(s.Points))
		case s.WeightGradient != nil && len(s.WeightGradient) != s.n:
			err = fmt.Errorf("%w: room for %d derivatives, but %d weights", fault.ErrWidth, len(s.WeightGradient), s.n)
		}
		if err != nil && c.Target == nil {
			return fmt.Errorf("the %s cloud: %w", [...]string{"first", "second"}[i], err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (c *Comparer[T]) prepare() {
	if c.batchTask == nil {
		c.batchTask, c.sumTask = c.compareBatch, c.sumSlopes
	}
	count := c.directions.Len()
	reuse.Resize(&c.distances, count)
	c.batch, c.mass, c.heavier = Batch[T](c.directions), 1, 0
	if c.Centred && c.Dim <= narrowTerms {
		c.batch = kernel.Lanes[T]() // a greater batch would share no work, and only take more memory
	}
	workers := parallel.Workers(c.Threads, min((count+c.batch-1)/c.batch, count*(c.sides[0].n+c.sides[1].n)*(1+c.Dim/32)/threadValues))
	reuse.Resize(&c.workers, workers)
	cloud := Cloud[T]{stop: c.Stop}
	if c.Target == nil && c.Directions != nil && !c.Centred {
		cloud.Origin = c.centre()
	}
	if c.RawWeights {
		if c.sides[1].total() > c.sides[0].total()*(1+1e-12) {
			c.heavier = 1
		}
		c.mass = c.sides[c.heavier].total()
		cloud.Total = c.mass
	}
	for i := range c.clouds() {
		s := &c.sides[i]
		if s.Weights == nil && c.RawWeights && math.Abs(c.mass-1) > 1e-12 {
			s.Weights = slices.Repeat([]float64{1 / float64(s.n)}, s.n)
		}
		s.block[0] = s.Points
		cloud.Blocks, cloud.Weights, cloud.Ordered = s.block[:], s.Weights, s.Gradient != nil || s.WeightGradient != nil
		for w := range c.workers {
			c.workers[w].slicers[i].Reset(cloud, c.directions, c.batch)
		}
	}
}

func (s *side[T]) total() float64 {
	if s.Weights == nil {
		return 1
	}
	total := 0.0
	for _, w := range s.Weights {
		total += w
	}
	return total
}

// centre returns each column's median in a few of the first cloud's rows that have weight. It returns nil if
// float64 has digits to spare, as it has unless some column lies far from zero.
func (c *Comparer[T]) centre() []T {
	const sample, near = 5, 32
	var rows [sample]int
	var column [sample]T
	s, isNeeded := &c.sides[0], kernel.Is32[T]()
	for i := range rows {
		for rows[i] = i * s.n / sample; s.Weights != nil && s.Weights[rows[i]] == 0; {
			rows[i] = (rows[i] + 1) % s.n
		}
	}
	for j := range reuse.Resize(&c.origin, c.Dim) {
		for i, row := range rows {
			column[i] = s.Points[row*c.Dim+j]
		}
		slices.Sort(column[:])
		median := column[sample/2]
		// Two rows must lie that far out, as one may be wild.
		c.origin[j], isNeeded = median, isNeeded || max(median, -median) > near*max(median-column[1], column[3]-median, min(median-column[0], column[4]-median))
	}
	if !isNeeded {
		return nil
	}
	return c.origin
}

// release lets go of the caller's memory.
func (c *Comparer[T]) release() {
	c.Pair, c.directions = Pair[T]{}, Directions{}
	for i := range c.sides {
		c.sides[i].Side, c.sides[i].block[0], c.sides[i].n = Side[T]{}, nil, 0
		for w := range c.workers {
			c.workers[w].slicers[i].Release()
			c.workers[w].target = Projection{}
		}
	}
}

// run finds the distances, and the sums behind the gradients.
func (c *Comparer[T]) run() error {
	block := len(c.distances)
	if c.wantsGradient() {
		block = c.startSums()
	}
	for c.first = 0; c.first < len(c.distances); c.first += block {
		c.count = min(block, len(c.distances)-c.first)
		c.group.For(len(c.workers), (c.count+c.batch-1)/c.batch, c.batchTask)
		if c.stopped() {
			return ErrStopped
		}
		if c.wantsGradient() {
			c.group.For(len(c.workers), (max(c.sides[0].n, c.sides[1].n)+sumPoints-1)/sumPoints, c.sumTask)
		}
	}
	return nil
}

func (c *Comparer[T]) stopped() bool { return c.Stop != nil && c.Stop() }

func (c *Comparer[T]) compareBatch(worker, task int) {
	w := &c.workers[worker]
	if c.stopped() {
		return
	}
	w.metric.Order, w.metric.OnCircle = c.Order, c.Slicing.Spherical
	first := c.first + task*c.batch
	last := min(first+c.batch, c.first+c.count)
	if c.Directions != nil && c.wantsGradient() {
		c.packOpposites(first, last)
	}
	if c.fitsLanes() && c.compareInLanes(w, first, last) {
		return
	}
	for i := range c.clouds() {
		w.slicers[i].project(first)
	}
	for l := first; l < last; l++ {
		if c.stopped() {
			return
		}
		c.compareAlong(w, l)
	}
	for i := range c.clouds() {
		if s := &c.sides[i]; s.Gradient != nil {
			kernel.Transpose(c.batchSlopes(i, first), last-first, w.slicers[i].values, s.n, last-first, s.n)
		}
	}
}

func (c *Comparer[T]) compareAlong(w *worker[T], l int) {
	var slopes [2][]float64
	for i := range c.clouds() {
		if s := &c.sides[i]; s.Gradient != nil {
			slopes[i] = reuse.Resize(&w.slopes[i], s.n)
		}
	}
	sorted, residual := [2]*Projection{w.slicers[0].Sorted(l), &w.target}, 0.0
	w.target = Projection{}
	switch {
	case c.Target == nil:
		sorted[1] = w.slicers[1].Sorted(l)
	case c.Order == 2 && sorted[0].isEven() && !c.wantsPotentials():
		w.target.Values, residual = c.Target.match(l, c.sides[0].n, &w.means)
	default:
		w.target.Pieces = c.Target.functions[l]
	}
	for i := range c.clouds() {
		if squares, values := c.sides[i].Squares, sorted[i].Values; squares != nil {
			squares[l] = sphere.Dot(values, values) / float64(len(values))
		}
		if c.Visit != nil && c.Visits(l) {
			c.Visit(i, l, sorted[i])
		}
	}
	distance, factor := w.metric.differentiate(sorted[0], sorted[1], slopes[0], slopes[1])
	c.distances[l] = distance
	if residual > 0 {
		c.distances[l] = math.Hypot(distance, residual)
		factor *= distance / c.distances[l]
	}
	if c.wantsGradient() {
		c.keepSlopes(w, l, sorted, factor)
	}
}
