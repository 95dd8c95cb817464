package streamsw

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/quantile"
)

// A Gradient differentiates the one-sided distance, between points held whole and a target sketch, with respect to
// the points. It keeps the target's quantile functions and its buffers, so an optimiser should make one and call
// Compute at every step. It is not safe for concurrent use.
type Gradient struct {
	p       float64
	dim     int
	threads int
	scale   []float64
	// byDirection and byColumn are the directions as a matrix and its transpose.
	byDirection, byColumn []float64
	targets               []quantile.Func
	targetSize            float64 // the largest projected value of the target, in size

	// The points of the current call.
	n                int
	columns, weights []float64
	unit             float64 // gaps are measured in this, so that their powers neither overflow nor vanish

	first   int       // the first direction of the block in slopes
	batch   int       // directions a task
	slopes  []float64 // [direction of the block][point]
	sums    []float64 // [column][point]
	costs   []sliceCost
	matches []evenMatch
	workers []sliceScratch

	group             parallel.Group
	slopeTask, spread func(worker, task int)
}

const (
	// slopeBudget is the number of slopes held at once: enough to stay in a core's cache.
	slopeBudget    = 1 << 15
	pointsPerChunk = 512
	// roundingFloor is the distance, relative to the size of the values, that projection's rounding alone can cause.
	roundingFloor = 0x1p-49
)

// NewGradient prepares the gradient of the distance of order p ≥ 1 to target, on the target's directions, scale
// and threads. Later changes to target have no effect on it.
func NewGradient(target *Sketch, p float64) (*Gradient, error) {
	if !(p >= 1) || math.IsInf(p, 1) {
		return nil, fmt.Errorf("%w: the order p is %v; it must be finite and at least 1", ErrOption, p)
	}
	if target == nil || target.Rows() == 0 {
		return nil, fmt.Errorf("the target: %w", ErrEmpty)
	}
	opts := target.Options()
	count := opts.Directions.Len()
	g := &Gradient{
		p: p, dim: target.Dim(), threads: opts.Threads, scale: opts.Scale,
		targets: make([]quantile.Func, count),
		costs:   make([]sliceCost, count),
		matches: make([]evenMatch, count),
		workers: make([]sliceScratch, parallel.Workers(opts.Threads, count)),
	}
	g.slopeTask, g.spread = g.differentiateBatch, g.spreadSlopes
	errs := make([]error, count)
	parallel.For(g.threads, count, func(_, l int) { g.targets[l], errs[l] = target.Projection(l) })
	for l, f := range g.targets {
		if errs[l] != nil {
			return nil, errs[l]
		}
		g.byDirection = append(g.byDirection, opts.Directions.Vector(l)...)
		g.targetSize = max(g.targetSize, -f.Piece(0).Low, f.Piece(f.Len()-1).High)
	}
	g.byColumn = slice.Columns(nil, g.byDirection, nil, g.dim, nil)
	return g, nil
}

// Compute returns the distance from the row-major points to the target, which is the p-th root as in [Distance],
// and stores its derivative with respect to each coordinate in dst, which has the length of points. For the
// gradient of the p-th power, multiply by p·distance^(p-1).
//
// Weights has one entry a point and any positive sum; nil weighs all points equally. Points that tie along a
// direction are matched in the order given, so they can move apart. A distance that is within rounding of zero,
// where the root has no derivative, is returned as 0 with a zero gradient. The result does not depend on the number
// of threads. After an error dst is unchanged.
func (g *Gradient) Compute(dst, points, weights []float64) (distance float64, err error) {
	if len(dst) != len(points) {
		return 0, fmt.Errorf("%w: room for %d derivatives, but %d coordinates", ErrWidth, len(dst), len(points))
	}
	if err := slice.Check(points, weights, g.dim, g.scale, slice.Errors{
		Empty: ErrEmpty, Width: ErrWidth, NonFinite: ErrNonFinite, Weight: ErrWeight,
	}); err != nil {
		return 0, err
	}
	g.n, g.weights = len(points)/g.dim, weights
	g.columns = slice.Columns(g.columns, points, weights, g.dim, g.scale)
	size := max(g.targetSize, math.Sqrt(float64(g.dim))*kernel.MaxAbs(g.columns), 0x1p-960)

	for i := range g.workers {
		g.workers[i].slicer.Reset(g.columns, g.byDirection, g.dim)
	}
	g.unit = 2 * size
	total := g.sumOverSlices()
	if total.cost < 0x1p-500 && total.widest > roundingFloor {
		// A high power of small gaps underflowed; in units of the widest gap it cannot.
		g.unit *= total.widest
		total = g.sumOverSlices()
	}
	g.weights = nil

	root := math.Pow(total.cost/float64(len(g.targets)), 1/g.p)
	if root*g.unit <= roundingFloor*size {
		clear(dst)
		return 0, nil
	}
	for j := range g.dim {
		factor := root / total.cost
		if g.scale != nil {
			factor /= g.scale[j]
		}
		for i, sum := range g.sums[j*g.n:][:g.n] {
			dst[i*g.dim+j] = sum * factor
		}
	}
	return root * g.unit, nil
}

// sumOverSlices fills g.sums with the sum over directions of each point's slope times the direction. Threads take
// directions to find slopes and then points to add them up, so every sum is formed in the order of the directions.
func (g *Gradient) sumOverSlices() sliceCost {
	reuse.Resize(&g.sums, len(g.columns))
	clear(g.sums)
	g.batch = slice.Batch(g.n)
	block := g.batch * len(g.workers) * max(1, slopeBudget/(g.batch*g.n))
	for g.first = 0; g.first < len(g.targets); g.first += block {
		count := min(block, len(g.targets)-g.first)
		reuse.Resize(&g.slopes, count*g.n)
		g.group.For(len(g.workers), (count+g.batch-1)/g.batch, g.slopeTask)
		g.group.For(len(g.workers), (g.n+pointsPerChunk-1)/pointsPerChunk, g.spread)
	}
	var total sliceCost
	for _, c := range g.costs {
		total.cost += c.cost
		total.widest = max(total.widest, c.widest)
	}
	return total
}

func (g *Gradient) spreadSlopes(_, chunk int) {
	start := chunk * pointsPerChunk
	end := min(start+pointsPerChunk, g.n)
	for j := range g.dim {
		factors := g.byColumn[j*len(g.targets)+g.first:][:len(g.slopes)/g.n]
		kernel.Combine(g.sums[j*g.n+start:j*g.n+end], g.slopes[start:], g.n, factors)
	}
}
