package engine

import (
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/base/wire"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/summary/category"
	"github.com/streamsw/streamsw/internal/summary/centroid"
	"github.com/streamsw/streamsw/internal/summary/rank"
)

// columnsPerTask is a cache line of each row if that leaves several tasks, and else half of one, or half of the columns.
// It depends on nothing that can change, as the tasks of several blocks run at once.
func columnsPerTask(columns int) int {
	const line = 8
	if columns >= 4*line {
		return line
	}
	return min(max(columns/2, 1), line/2)
}

// rankedColumns adds a summary of each column to the centroid method. Users ask columns for quantiles, which must be
// right in rank, and clusters are chosen for a small squared error.
type rankedColumns struct {
	summary
	columns  []rank.Summary
	settling bool
}

func withColumns(directions summary, o *Config) summary {
	if !o.ColumnSummaries {
		return directions
	}
	return &rankedColumns{summary: directions, columns: slices.Repeat([]rank.Summary{rank.New(o.K)}, o.Dim())}
}

func (c *rankedColumns) plan(w *workspace) (tasks int) {
	return c.columnTasks() + c.summary.plan(w)
}

func (c *rankedColumns) columnTasks() int {
	each := columnsPerTask(len(c.columns))
	return reuse.RoundUp(len(c.columns), each) / each
}

func (c *rankedColumns) settle(w *workspace) summary {
	settled := &rankedColumns{summary: c.summary.settle(w), columns: slices.Clone(c.columns), settling: true}
	w.run(settled, c.columnTasks())
	settled.settling = false
	settled.blurIDs(w.config)
	return settled
}

// blurIDs takes people's numbers out of settled summaries.
func (c *rankedColumns) blurIDs(o *Config) {
	for j, name := range o.Columns {
		if category.NamesPersonalNumbers(name) {
			c.columns[j] = c.columns[j].Blurred()
		}
	}
}

func (c *rankedColumns) task(index int, w *workspace, own *worker) {
	if columnTasks := c.columnTasks(); index >= columnTasks {
		c.summary.task(index-columnTasks, w, own)
		return
	}
	count, each := w.block.count, columnsPerTask(len(c.columns))
	first, last := index*each, min((index+1)*each, len(c.columns))
	tile := reuse.Resize(&own.tile64, (last-first)*count)
	if count > 0 {
		kernel.Transpose(tile, count, w.block.values[first:], len(c.columns), count, last-first)
	}
	for j := first; j < last; j++ {
		values, weights := tile[(j-first)*count:][:count], w.block.weightsOf(0, count)
		if c.settling {
			c.columns[j] = c.columns[j].SettledWith(values, weights)
		} else {
			c.columns[j].Add(values, weights)
		}
	}
}

func (c *rankedColumns) merge(other summary, shift []float64, w *workspace) {
	from := other.(*rankedColumns)
	c.summary.merge(from.summary, shift, w)
	for j := range c.columns {
		c.columns[j].Merge(&from.columns[j])
	}
}

func (c *rankedColumns) clone() summary {
	clone := &rankedColumns{summary: c.summary.clone(), columns: make([]rank.Summary, len(c.columns))}
	for j := range c.columns {
		clone.columns[j] = c.columns[j].Clone()
	}
	return clone
}

func (c *rankedColumns) column(_ *state, column int, r *reading) {
	r.pieces = c.columns[column].AppendPieces(r.pieces[:0])
}

func (c *rankedColumns) encode(w *wire.Writer, o *Config, rows int64) {
	c.summary.encode(w, o, rows)
	for j := range c.columns {
		c.columns[j].Encode(w)
	}
}

func decodeColumns(r *wire.Reader, directions summary, of *state, o *Config) summary {
	if !o.ColumnSummaries || !r.Holds(uint64(o.Dim()), rank.EncodedSize) {
		return directions
	}
	c := &rankedColumns{summary: directions, columns: make([]rank.Summary, o.Dim())}
	for j := 0; j < len(c.columns) && r.Err() == nil; j++ {
		if r.Version == 1 {
			c.columns[j] = decodeClusters(r, o.K, of.columns[j])
		} else {
			c.columns[j] = rank.Decode(r, o.K, MaxValue)
		}
		requireWeight(r, c.columns[j].Weight(), of.weight)
	}
	c.blurIDs(o)
	return c
}

// decodeClusters reads a column of a version 1 file, which gives the same answers as it did then.
func decodeClusters(r *wire.Reader, k int, m Moments) rank.Summary {
	lane := centroid.DecodeVersion2(r, k, maxProjection)
	if r.Err() != nil {
		return rank.New(k)
	}
	pieces := lane.AppendRamps(nil, new(centroid.Scratch))
	// A ramp can reach past the values that it stands for.
	for i, p := range pieces {
		pieces[i].Low, pieces[i].High = min(max(p.Low, m.Min), m.Max), min(max(p.High, m.Min), m.Max)
	}
	return rank.FromPieces(k, pieces, lane.Weight())
}
