package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/centroid"
	"github.com/streamsw/streamsw/quantile"
)

// A slicing that is not linear does not follow a shift, so its origin is zero. Its values are computed as the exact
// method's are, since float32 would lose the angle of a row near a circle's pole, and summarised as a column's are.

func (o *Config) isLinear() bool { return o.Directions.Slicing().IsLinear() }

func (o *Config) isSpherical() bool { return o.Directions.Slicing().Spherical }

func (o *Config) sliceDirections() slice.Directions { return slice.Of(o.Directions, o.Scale) }

// together is the number of directions in a task.
func (o *Config) together() int {
	if o.isLinear() {
		return project.Together(o.Dim())
	}
	return slice.Batch[float64](o.sliceDirections())
}

// slicedReach bounds the size of a value, for rows of the given length. Monomials are no longer than that to their degree.
func (o *Config) slicedReach(length float64) float64 {
	if o.isSpherical() {
		return 1
	}
	return min(MaxValue, math.Pow(length, float64(max(1, o.Directions.Slicing().Degree))))
}

// eachSlice visits the block's values, in the order of its rows, for a task's directions.
func (w *workspace) eachSlice(first, last int, own *worker, visit func(l int, values []float64)) {
	own.rows[0] = w.block.values
	own.slicer.Reset(slice.Cloud[float64]{Blocks: own.rows[:], Ordered: true}, w.config.sliceDirections(), w.config.together())
	for l := first; l < last; l++ {
		visit(l, own.slicer.Values(l))
	}
	own.rows[0] = nil
	own.slicer.Release()
}

func (c *centroidSummary) addSlices(first int, w *workspace, own *worker) {
	last, batch := min(first+w.config.together(), len(c.lanes)), w.precise
	w.eachSlice(first, last, own, func(l int, values []float64) {
		lane := c.begin(l, w.config, own)
		batch.Values, batch.Next = values, c.after(l, last)
		if len(values) > 0 {
			centroid.Add(lane, batch, &own.centroid)
		}
		c.end(l, w.config, own)
	})
}

func (s *kllSummary) addSlices(first int, w *workspace, own *worker) {
	last, count := min(first+w.config.together(), w.config.Projections), w.block.count
	items := reuse.Resize(&own.tile64, count*columnLanes)
	w.eachSlice(first, last, own, func(l int, values []float64) {
		if l%columnLanes == 0 {
			clear(items)
		}
		for i, v := range values {
			items[i*columnLanes+l%columnLanes] = v
		}
		for start := 0; start < count && ((l+1)%columnLanes == 0 || l+1 == last); start += kllTile(w.config) {
			end := min(start+kllTile(w.config), count)
			s.slices[l/columnLanes].Add(items[start*columnLanes:end*columnLanes], w.block.weightsOf(start, end), &own.kll64)
		}
	})
}

// clampToTurn keeps a ramp, or a rounded mean, from reaching past the angles that it stands for.
func clampToTurn(pieces []quantile.Piece) {
	for i, p := range pieces {
		pieces[i].Low, pieces[i].High = min(max(p.Low, 0), 1), min(max(p.High, 0), 1)
	}
}
