package engine

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/summary/centroid"
)

// A far row, such as a sentinel of 999999999, is projected in float64: float32 would move it by more than all other
// rows are apart, and by another amount in each stream.

// farther is how many times as far from the centre as most rows a far one lies.
const farther = 1 << 13

// farLimit is the greatest distance, in any one scaled column, of a row of the block that is not far. It is +Inf if
// none is far.
func (w *workspace) farLimit(centre []float64) float64 {
	const sampled = 31
	reach, buffer := 0.0, reuse.Resize(&w.numbers, len(centre))
	for j := range centre {
		reach = max(reach, w.moments[j].reach(centre[j])/w.config.Divisor(j))
	}
	var distances [sampled]float64
	sample, wide := distances[:min(sampled, w.block.count)], 0
	upper := (len(sample) - 1) * 3 / 4
	for i := range sample {
		sample[i] = w.config.farthestColumn(w.block.row(i*w.block.count/len(sample), buffer), centre)
		if farther*sample[i] >= reach {
			if wide++; wide >= len(sample)-upper {
				return math.Inf(1)
			}
		}
	}
	slices.Sort(sample)
	return farther * sample[upper]
}

func (o *Config) farthestColumn(row, centre []float64) (distance float64) {
	for j, v := range row {
		if v = math.Abs(v-centre[j]) / o.Divisor(j); v > distance {
			distance = v
		}
	}
	return distance
}

// setAsideFarRows moves those to w.far, and leaves the others as the block at work.
func (w *workspace) setAsideFarRows(centre []float64) {
	limit := w.farLimit(centre)
	if math.IsInf(limit, 1) {
		return
	}
	w.near.reset()
	for i := range w.block.count {
		row, to := w.block.row(i, w.numbers), &w.near
		if w.config.farthestColumn(row, centre) > limit && w.far.count < centroid.MaxBatch {
			to = &w.far
		}
		to.appendRowOf(&w.block, i, row)
	}
	w.take(w.near)
}

func (w *workspace) packFarRows() {
	o, lanes := w.config, kernel.Lanes[float64]()
	clear(reuse.Resize(&w.farPanels, reuse.RoundUp(w.far.count, lanes)*o.Dim()))
	for at, v := range w.far.values {
		i, j := at/o.Dim(), at%o.Dim()
		w.farPanels[(i/lanes*o.Dim()+j)*lanes+i%lanes] = (v - w.state.origin[j]) / o.Divisor(j)
	}
}

// projectFarRows returns, for each direction from first up to last, an equal run that starts with its values.
func (w *workspace) projectFarRows(first, last int, own *worker) []float64 {
	if w.far.count == 0 {
		return nil
	}
	o := w.config
	values := reuse.Resize(&own.tile64, (last-first)*len(w.farPanels)/o.Dim())
	kernel.Project(values, o.Directions.Vectors()[first*o.Dim():last*o.Dim()], w.farPanels, o.Dim())
	return values
}
