package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/cell"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

type centroidSummary struct {
	lanes []centroid.Summary // one for each direction

	// Rows are projected in float32 about centre, which follows the stream. offsets is its own projection.
	centre, offsets []float64
	exponent        int

	plane plane
	// If target is set, it receives the lanes settled, and they themselves take no values.
	target []centroid.Summary
	// isUnsettled says that the lanes are read as they stand; see [Stream.End].
	isUnsettled bool
}

// projected describes the rows in a workspace's project.Block, which are near rows or cells.
type projected struct {
	// batches has each run of rows that a lane takes at once, without its values.
	batches []centroid.Batch[float32]
	count   int
	offsets []float64
	cells   *cell.Table // if the rows are its means
}

// set describes the rows of b, where like has what all batches share.
func (p *projected) set(b *block, like centroid.Batch[float32], offsets []float64) {
	*p = projected{batches: p.batches[:0], count: b.count, offsets: offsets}
	for start := 0; start < b.count; start += centroid.MaxBatch {
		end := min(start+centroid.MaxBatch, b.count)
		part := block{count: end - start, weights: b.weightsOf(start, end)}
		like.Weights, like.Weight = part.weights, part.weight()
		p.batches = append(p.batches, like)
	}
}

func newCentroidSummary(o *Config) *centroidSummary {
	c := &centroidSummary{lanes: make([]centroid.Summary, o.Projections)}
	for i := range c.lanes {
		c.lanes[i] = centroid.New(o.K)
	}
	return c
}

func (c *centroidSummary) plan(w *workspace) (tasks int) {
	if w.block.count == 0 || !w.config.isLinear() {
		w.planPrecise(&w.block, 0)
		return directionTasks(w.config)
	}
	all, weight := w.block, w.weight
	c.follow(w)
	reach := 1.1 * (w.config.reach(w.moments, w.state.origin) + w.config.Directions.Roundoff()*w.config.reach(w.moments, c.centre))
	w.setAsideFarRows(c.centre)
	if c.target != nil || !c.addToCells(w) {
		c.project(w, reach)
	}
	w.block, w.weight = all, weight
	if w.far.count > 0 {
		w.packFarRows()
		w.planPrecise(&w.far, shiftSlack(w))
	}
	if w.projected.count+w.far.count == 0 {
		return 0
	}
	return directionTasks(w.config)
}

// planPrecise describes rows that will be projected in float64.
func (w *workspace) planPrecise(b *block, slack float64) {
	reach := 1.1 * w.config.reach(w.state.columns, w.state.origin)
	w.precise = centroid.Batch[float64]{Weights: b.weightsOf(0, b.count), Weight: b.weight(), Reach: reach, Slack: slack}
}

func directionTasks(o *Config) int {
	return reuse.RoundUp(o.Projections, o.together()) / o.together()
}

func (c *centroidSummary) settle(w *workspace) summary {
	reader := *c
	if c.plane.cells != nil {
		reader = *c.clone().(*centroidSummary)
		if w.block.count > 0 {
			w.addTo(&reader)
		}
		reader.flushCells(w)
		return &centroidSummary{lanes: reader.lanes}
	}
	reader.target = c.lanes
	if c.lanes[0].Weight() > 0 { // else they were made for this block, and nothing else has them
		reader.target = make([]centroid.Summary, len(c.lanes))
	}
	w.addTo(&reader)
	return &centroidSummary{lanes: reader.target}
}

// follow moves the centre to the block, if the stream has left it behind.
func (c *centroidSummary) follow(w *workspace) {
	o := w.config
	if c.centre == nil {
		c.recentre(w.state.origin, w)
	}
	if o.length(func(j int) float64 { return w.moments[j].Mean - c.centre[j] }) > 64*w.spread() {
		centre := make([]float64, o.Dim())
		w.block.median(centre)
		c.recentre(centre, w)
	}
}

// project turns the block into float32 panels, and bounds what that and projecting them will round away.
func (c *centroidSummary) project(w *workspace, laneReach float64) {
	o := w.config
	reach := o.reach(w.moments, c.centre)
	c.exponent = o.fitExponent(c.exponent, reach)
	slack := o.Directions.Roundoff()*min(reach, w.distanceFrom(c.centre)) + min(reach, math.Ldexp(1, c.exponent-underflowBits))
	w.load(c.centre, c.exponent, project.ByDirection)
	w.projected.set(&w.block, centroid.Batch[float32]{Exponent: c.exponent, Reach: laneReach, Slack: slack}, c.offsets)
}

// recentre replaces the slices, as copies of the summary share them.
func (c *centroidSummary) recentre(centre []float64, w *workspace) {
	c.centre, c.offsets = centre, w.offsetsOf(centre)
}

// offsetsOf returns the projections of a point, relative to the origin.
func (w *workspace) offsetsOf(point []float64) []float64 {
	offsets, shift := make([]float64, w.config.Projections), w.config.displacement(nil, w.state.origin, point)
	if kernel.MaxAbs(shift) > 0 {
		for l := range offsets {
			offsets[l] = w.config.Directions.Along(l, shift)
		}
	}
	return offsets
}

func (c *centroidSummary) task(index int, w *workspace, own *worker) {
	first := index * w.config.together()
	if w.config.isLinear() {
		c.addDirections(first, w, own)
	} else {
		c.addSlices(first, w, own)
	}
}

func (c *centroidSummary) addDirections(first int, w *workspace, own *worker) {
	p, last := &w.projected, min(first+w.config.together(), len(c.lanes))
	var tile []float32
	var stride int
	if p.count > 0 && p.cells == nil {
		tile, stride = w.rows.Along(first, last, &own.projecting)
	}
	far, farValues := w.precise, w.projectFarRows(first, last, own)
	for l := first; l < last; l++ {
		lane, values, deviation := c.begin(l, w.config, own), tile[(l-first)*stride:], 0.0
		if p.cells != nil {
			// Cells are too many for the cache to hold their projections on several directions.
			values, _ = w.rows.Along(l, l+1, &own.projecting)
			deviation = p.cells.Deviation(w.config.onRawRows(l))
		}
		for i, batch := range p.batches {
			batch.Values = values[i*centroid.MaxBatch : min((i+1)*centroid.MaxBatch, p.count)]
			batch.Offset, batch.Deviation, batch.Next = p.offsets[l], deviation, c.after(l, last)
			centroid.Add(lane, batch, &own.centroid)
		}
		if w.far.count > 0 {
			far.Values = farValues[(l-first)*len(farValues)/(last-first):][:w.far.count]
			centroid.AddOutliers(lane, far, &own.centroid)
		}
		c.end(l, w.config, own)
	}
}

// begin returns what to add a lane's values to, and end must follow.
func (c *centroidSummary) begin(l int, o *Config, own *worker) *centroid.Summary {
	if c.target == nil {
		return &c.lanes[l]
	}
	own.copied.Set(&c.lanes[l])
	if own.copied.Weight() == 0 {
		own.copied.SetK(o.settledClusters()) // so that the bins are no finer than they need be
	}
	return &own.copied
}

func (c *centroidSummary) end(l int, o *Config, own *worker) {
	if c.target != nil {
		c.target[l] = own.copied.SettledTo(o.settledClusters(), &own.centroid)
		c.target[l].SetK(o.K)
	}
}

// after is the lane that follows l in a task that stops before last, or nil.
func (c *centroidSummary) after(l, last int) *centroid.Summary {
	if l+1 == last {
		return nil
	}
	return &c.lanes[l+1]
}

// shiftSlack bounds the rounding in moving any row's projection to w.state's origin from another among the data.
func shiftSlack(w *workspace) float64 {
	return 4 * w.config.roundoff(0x1p-53) * w.config.reach(w.state.columns, w.state.origin)
}

func (c *centroidSummary) rebase(shift []float64, w *workspace) {
	slack := shiftSlack(w)
	for l := range c.lanes {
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
	clone.lanes, clone.plane.cells = make([]centroid.Summary, len(c.lanes)), c.plane.cells.Clone()
	for i := range c.lanes {
		clone.lanes[i].Set(&c.lanes[i])
	}
	return &clone
}

func (c *centroidSummary) projection(_ *state, o *Config, direction int, r *reading) {
	lane := &c.lanes[direction]
	if c.isUnsettled {
		if lane.FitsBins() {
			r.pieces, r.radius = lane.ReadBins(r.pieces[:0], &r.centroid)
			r.anchor, r.maxOrder = r.pieces, 2
			return
		}
		r.copied.Set(lane)
		r.copied.Settle(&r.centroid)
		lane = &r.copied
	}
	r.pieces = lane.AppendRamps(r.pieces[:0], &r.centroid)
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

func (c *centroidSummary) encode(w *wire.Writer, _ *Config, rows int64) {
	digits := centroid.Digits(rows)
	w.Data = slices.Grow(w.Data, len(c.lanes)*(centroid.EncodedSize+6*c.lanes[0].Len()))
	w.Uint8(digits)
	for i := range c.lanes {
		c.lanes[i].Encode(w, digits)
	}
}

func decodeCentroidSummary(r *wire.Reader, o *Config, weight float64) summary {
	if !r.Holds(uint64(o.Projections), centroid.EncodedSize) {
		return nil
	}
	decode := func() centroid.Summary { return centroid.DecodeVersion2(r, o.K, maxProjection) }
	if r.Version >= 3 {
		digits := r.Uint8()
		r.Require(digits <= centroid.MostDigits, "the precision of the clusters is out of range")
		decode = func() centroid.Summary { return centroid.Decode(r, o.K, digits, maxProjection) }
	}
	c := newCentroidSummary(o)
	for i := 0; i < len(c.lanes) && r.Err() == nil; i++ {
		c.lanes[i] = decode()
		requireWeight(r, c.lanes[i].Weight(), weight)
	}
	return c
}
