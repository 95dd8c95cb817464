package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

type centroidSummary struct {
	lanes      []centroid.Summary
	directions int

	// Rows are projected in float32 about centre, which follows the stream. offsets is its own projection.
	centre, offsets []float64
	exponent        int

	// For the block at work. If target is set, it receives the lanes settled, and they themselves stay as they are.
	reach, slack float64
	target       []centroid.Summary
}

func newCentroidSummary(o *Config) *centroidSummary {
	c := &centroidSummary{lanes: make([]centroid.Summary, o.Projections), directions: o.Projections}
	for i := range c.lanes {
		c.lanes[i] = centroid.New(o.K)
	}
	return c
}

func (c *centroidSummary) add(w *workspace) {
	if w.block.count > 0 && w.config.isLinear() {
		c.prepare(w)
	}
	w.run(c, directionTasks(w.config))
}

func directionTasks(o *Config) int {
	return reuse.RoundUp(o.Projections, o.together()) / o.together()
}

func (c *centroidSummary) settle(w *workspace) summary {
	reader := *c
	reader.target = make([]centroid.Summary, len(c.lanes))
	reader.add(w)
	return &centroidSummary{lanes: reader.target, directions: c.directions}
}

// prepare turns the block into float32 panels, and bounds what that and projecting them will round away.
func (c *centroidSummary) prepare(w *workspace) {
	o := w.config
	if c.centre == nil {
		c.recentre(w.state.origin, w)
	}
	distance := func(j int) float64 {
		m := &w.moments[j]
		return math.Abs(m.Mean-c.centre[j]) + 0x1p-52*math.Abs(m.Mean)
	}
	spread := o.length(func(j int) float64 { return w.moments[j].Deviation })
	if o.length(func(j int) float64 { return w.moments[j].Mean - c.centre[j] }) > 64*spread {
		centre := make([]float64, o.Dim())
		w.block.median(centre)
		c.recentre(centre, w)
	}
	reach := o.reach(w.moments, c.centre)
	c.exponent = o.fitExponent(c.exponent, reach)
	c.reach = 1.1 * (o.reach(w.moments, w.state.origin) + o.Directions.Roundoff()*reach)
	underflow := math.Ldexp(1, c.exponent-120)
	c.slack = o.Directions.Roundoff()*min(reach, math.Hypot(spread, o.length(distance))) + min(reach, underflow)

	w.load(c.centre, c.exponent, project.ByDirection)
}

// recentre replaces the slices, as copies of the summary share them.
func (c *centroidSummary) recentre(centre []float64, w *workspace) {
	c.centre, c.offsets = centre, make([]float64, c.directions)
	shift := w.config.displacement(nil, w.state.origin, centre)
	if kernel.MaxAbs(shift) == 0 {
		return
	}
	for l := range c.offsets {
		c.offsets[l] = w.config.Directions.Along(l, shift)
	}
}

func (c *centroidSummary) task(index int, w *workspace, own *worker) {
	if first := index * w.config.together(); w.config.isLinear() {
		c.addDirections(first, w, own)
	} else {
		c.addSlices(first, w, own)
	}
}

func (c *centroidSummary) addDirections(first int, w *workspace, own *worker) {
	count, dim := w.block.count, w.config.Dim()
	weights := w.block.weightsOf(0, count)
	last := min(first+project.Together(dim), c.directions)
	var tile []float32
	var stride int
	if count > 0 {
		tile, stride = w.rows.Along(first, last, &own.projecting)
	}
	for l := first; l < last; l++ {
		batch := centroid.Batch[float32]{Values: tile[(l-first)*stride:][:count], Weights: weights, Weight: w.weight}
		if count > 0 {
			batch.Offset, batch.Exponent, batch.Reach, batch.Slack = c.offsets[l], c.exponent, c.reach, c.slack
		}
		addToLane(c, l, last, batch, own)
	}
}

// addToLane adds to one lane of a task whose lanes stop before end.
func addToLane[T kernel.Float](c *centroidSummary, index, end int, batch centroid.Batch[T], own *worker) {
	lane := &c.lanes[index]
	if index+1 < end {
		batch.Next = &c.lanes[index+1]
	}
	if c.target != nil {
		own.copied.Set(lane)
		lane = &own.copied
	}
	if len(batch.Values) > 0 {
		centroid.Add(lane, batch, &own.centroid)
	}
	if c.target != nil {
		c.target[index] = lane.Settle(&own.centroid)
	}
}

// shiftSlack bounds the rounding in moving any row's projection to w.state's origin from another among the data.
func shiftSlack(w *workspace) float64 {
	return 4 * w.config.roundoff(0x1p-53) * w.config.reach(w.state.columns, w.state.origin)
}

func (c *centroidSummary) rebase(shift []float64, w *workspace) {
	slack := shiftSlack(w)
	for l := range c.directions {
		c.lanes[l].Shift(w.config.Directions.Along(l, shift), slack)
	}
	c.centre = nil
}

func (c *centroidSummary) merge(other summary, shift []float64, w *workspace) {
	w.run(&centroidMerge{c, other.(*centroidSummary), shift, shiftSlack(w)}, len(c.lanes))
}

type centroidMerge struct {
	into, from *centroidSummary
	shift      []float64
	slack      float64
}

func (m *centroidMerge) task(lane int, w *workspace, own *worker) {
	m.into.lanes[lane].Merge(&m.from.lanes[lane], w.config.Directions.Along(lane, m.shift), m.slack, &own.centroid)
}

func (c *centroidSummary) clone() summary {
	clone := *c
	clone.lanes = make([]centroid.Summary, len(c.lanes))
	for i := range c.lanes {
		clone.lanes[i].Set(&c.lanes[i])
	}
	return &clone
}

func (c *centroidSummary) projection(_ *state, o *Config, direction int, r *reading) {
	lane := &c.lanes[direction]
	r.pieces = accumulate(lane.AppendRamps(r.pieces[:0], &r.centroid))
	r.entries = lane.AppendMeans(r.entries[:0])
	r.means = appendSteps(r.means[:0], r.entries)
	r.anchor, r.radius, r.maxOrder = r.means, lane.ErrorBound(), 2
	if o.isSpherical() {
		clampToTurn(r.pieces)
		clampToTurn(r.means)
	}
}

// column is answered by [rankedColumns].
func (c *centroidSummary) column(*state, int, *reading) {}

func (c *centroidSummary) encode(w *wire.Writer, o *Config) {
	w.Data = slices.Grow(w.Data, len(c.lanes)*(centroid.EncodedSize+16*min(o.K, 200)))
	for i := range c.lanes {
		c.lanes[i].Encode(w)
	}
}

func decodeCentroidSummary(r *wire.Reader, o *Config, weight float64) summary {
	if !r.Holds(uint64(o.Projections), centroid.EncodedSize) {
		return nil
	}
	c := newCentroidSummary(o)
	for i := 0; i < len(c.lanes) && r.Err() == nil; i++ {
		c.lanes[i] = centroid.Decode(r, o.K, maxProjection)
		requireWeight(r, c.lanes[i].Weight(), weight)
	}
	return c
}
