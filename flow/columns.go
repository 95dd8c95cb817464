package flow

import (
	"slices"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// Units turn rows into the coordinates that curves work in: (row − centre)/scale.
type units struct{ centre, scale []float64 }

// Columns are points stored column after column, so that work along one direction runs on vectors.
type columns struct {
	count         int
	values, along []float64
}

func (c *columns) column(j int) []float64 { return c.values[j*c.count:][:c.count] }

func (c *columns) load(rows []float64, u units) {
	dim := len(u.centre)
	c.count = len(rows) / dim
	kernel.Transpose(reuse.Resize(&c.values, len(rows)), c.count, rows, dim, c.count, dim)
	for j := range dim {
		for i, v := range c.column(j) {
			c.values[j*c.count+i] = (v - u.centre[j]) / u.scale[j]
		}
	}
}

func (c *columns) store(rows []float64, u units) {
	for j := range u.centre {
		for i, v := range c.column(j) {
			rows[i*len(u.centre)+j] = v*u.scale[j] + u.centre[j]
		}
	}
}

// project returns the points' positions along a direction, which the caller may change.
func (c *columns) project(direction []float64) []float64 {
	clear(reuse.Resize(&c.along, c.count))
	// A direction along an axis reads only its column.
	first := max(0, slices.IndexFunc(direction, func(v float64) bool { return v != 0 }))
	if direction[first] == 1 {
		direction = direction[:first+1]
	}
	kernel.Combine(c.along, c.values[first*c.count:], c.count, direction[first:])
	return c.along
}

// carry moves the points along a step's direction, by its curve.
func (c *columns) carry(s move) {
	moves := c.project(s.direction)
	s.curve.toMoves(moves)
	for j, v := range s.direction {
		if v != 0 {
			kernel.Combine(c.column(j), moves, 0, s.direction[j:j+1])
		}
	}
}

// inBlocks visits row-major rows as columns, in blocks that fit the cache, on so many threads. first counts rows.
func inBlocks(rows []float64, u units, threads int, visit func(block *columns, first int)) {
	const blockRows = 480 // no power of two, which would put all columns in the same cache sets
	dim := len(u.centre)
	tasks := reuse.RoundUp(len(rows)/dim, blockRows) / blockRows
	blocks := make([]columns, parallel.Workers(threads, tasks))
	parallel.For(len(blocks), tasks, func(worker, task int) {
		blocks[worker].load(rows[task*blockRows*dim:min((task+1)*blockRows*dim, len(rows))], u)
		visit(&blocks[worker], task*blockRows)
	})
}
