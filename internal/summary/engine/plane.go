package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/cell"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

// Rows of two columns are gathered in cells that blur them about as much as the clusters will, and only the cells are
// projected. In three columns cells that fine would be about as many as the rows.

const (
	// With fewer directions the cells would take more memory than the lanes; with a larger k they would be too many.
	planeDirections, planeK = 128, 300
	// widestPlane is how many cells a row may lie from the centre, where float32 still tells them apart.
	widestPlane = 1 << 18
	// mostGathered keeps the rounding of a cell's mean below that of float32.
	mostGathered = 1 << 26
	// leastGain is the rows to a cell that pay for the cells' weights.
	leastGain = 2.5
)

// plane is a centroidSummary's rows that are not in its lanes yet.
type plane struct {
	cells *cell.Table // nil while rows go to the lanes
	side  float64     // the root of a cell's area
	// review is the stream's weight at which to choose a shape again.
	review float64
}

// addToCells takes w's block, unless cells do not suit it.
func (c *centroidSummary) addToCells(w *workspace) bool {
	o, p := w.config, &c.plane
	if o.Dim() != 2 || o.Projections < planeDirections || o.K > planeK {
		return false
	}
	if p.cells != nil && (p.cells.Len() >= 2*max(o.K, 100)*max(o.K, 100) || p.cells.Points() >= mostGathered || !w.fits(p.cells.Shape)) {
		p.review = 0
		if float64(p.cells.Points()) < leastGain*float64(p.cells.Len()) || p.cells.Points() < 4*w.block.count {
			p.review = 4 * w.state.weight
		}
		c.flushCells(w)
	}
	if w.state.weight >= p.review {
		shape, side := w.chooseShape(c.centre)
		if p.cells != nil && !(side > p.side/2) {
			c.flushCells(w)
		}
		if p.cells == nil && side > 0 && w.fits(shape) {
			p.cells, p.side = &cell.Table{Shape: shape}, side
		}
		p.review = 4 * w.state.weight
	}
	if p.cells != nil {
		p.cells.Add(w.block.values, w.block.weightsOf(0, w.block.count))
	}
	return p.cells != nil
}

// isModerate reports whether squares and products of a few such numbers neither overflow nor vanish.
func isModerate(x float64) bool { return x > 1e-50 && x < 1e50 }

func (w *workspace) fits(shape cell.Shape) bool {
	reach := func(j int) float64 { return w.moments[j].reach(shape.Centre[j]) * shape.Scale[j] }
	return max(reach(0), reach(1)) <= widestPlane && isModerate(w.state.weight)
}

// chooseShape returns cells that are shaped like the block's covariance, and as large as the error of its clusters
// allows along a few of the directions. side is 0 if there are none such.
func (w *workspace) chooseShape(centre []float64) (shape cell.Shape, side float64) {
	const probes, thinnest = 8, 1e-3
	o, b, x, y := w.config, &w.block, w.moments[0], w.moments[1]
	if !isModerate(x.Deviation) || !isModerate(y.Deviation) || !isModerate(o.Divisor(0)) || !isModerate(o.Divisor(1)) || !isModerate(w.weight) {
		return shape, 0
	}
	correlation := 0.0
	for i := range b.count {
		product := (b.values[2*i] - x.Mean) / x.Deviation * ((b.values[2*i+1] - y.Mean) / y.Deviation)
		if len(b.weights) > 0 {
			product *= b.weights[i]
		}
		correlation += product
	}
	correlation = min(max(correlation/w.weight, -1), 1)
	height := max(thinnest, math.Sqrt(1-correlation*correlation))

	own, sample := workers.Get().(*worker), block{count: min(b.count, centroid.MaxBatch)}
	defer workers.Put(own)
	sample.weights = b.weightsOf(0, sample.count)
	batch := centroid.Batch[float64]{Values: reuse.Resize(&own.tile64, sample.count), Weights: sample.weights, Weight: sample.weight()}
	batch.Reach = 1.1 * o.reach(w.moments, centre)
	width := math.Inf(1) // in deviations
	for probe := range probes {
		alongX, alongY := o.onRawRows(probe * o.Projections / probes)
		for i := range batch.Values {
			batch.Values[i] = alongX*(b.values[2*i]-centre[0]) + alongY*(b.values[2*i+1]-centre[1])
		}
		lane := centroid.New(max(o.K, 32))
		centroid.Add(&lane, batch, &own.centroid)
		lane = lane.SettledTo(max(o.K, 32), &own.centroid)
		deviation := math.Hypot(alongX*x.Deviation+alongY*y.Deviation*correlation, alongY*y.Deviation*height)
		width = min(width, math.Sqrt(12)*lane.ErrorBound()/deviation)
	}
	if !isModerate(width) {
		return shape, 0
	}
	scale := [2]float64{1 / (width * x.Deviation), 1 / (width * y.Deviation)}
	return cell.Shape{Centre: [2]float64(centre), Scale: scale, Slope: correlation, Height: height}, math.Sqrt(height / scale[0] / scale[1])
}

// onRawRows is a direction of the plane, for rows that have not been scaled.
func (o *Config) onRawRows(l int) (x, y float64) {
	vector := o.Directions.Vector(l)
	return vector[0] / o.Divisor(0), vector[1] / o.Divisor(1)
}

// flushCells moves any cells to the lanes, and settles those: until the next flush they need no bins.
func (c *centroidSummary) flushCells(w *workspace) {
	w.finishEarlierBlocks()
	far := w.far
	w.far = (block{})
	if c.plane.cells != nil {
		w.projectCells(c.plane.cells)
	}
	c.plane.cells, c.target = nil, c.lanes
	w.run(c, directionTasks(w.config))
	c.target = nil
	w.forgetRows()
	w.far = far
}

func (w *workspace) projectCells(cells *cell.Table) {
	o, b := w.config, &w.cells
	b.values, b.weights = cells.AppendMeans(b.values[:0], b.weights[:0])
	b.count = cells.Len()
	unit := [2]float64{1 / cells.Scale[0] / o.Divisor(0), 1 / cells.Scale[1] / o.Divisor(1)}
	side := math.Hypot(unit[0], unit[1])
	size, total := 0.0, b.weight()
	for i, weight := range b.weights {
		x, y := b.values[2*i]*unit[0]/side, b.values[2*i+1]*unit[1]/side
		size += weight / total * (x*x + y*y)
	}
	_, exponent := math.Frexp(side)
	factors := append(w.numbers[:0], math.Ldexp(unit[0], -exponent), math.Ldexp(unit[1], -exponent), 0, 0)
	w.run(loading{}, w.rows.Reset(o.Directions, project.ByDirection, b.rows(), factors[2:], factors[:2]))
	w.projected.set(b, centroid.Batch[float32]{
		Exponent: exponent,
		Reach:    1.1*o.reach(w.state.columns, w.state.origin) + side,
		Slack:    (o.Directions.Roundoff() + cells.Roundoff()) * (math.Sqrt(size) + 4) * side,
	}, w.offsetsOf(cells.Centre[:]))
	w.projected.cells = cells
}
