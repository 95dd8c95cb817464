package engine

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// An arrangement is an order of a block's values in memory.
type arrangement bool

const (
	inRows   arrangement = false
	inPanels arrangement = true // as kernel.Pack leaves them
)

// narrowTaskValues is about the size of a task of narrowing. Less is not worth another thread.
const narrowTaskValues = 1 << 16

// narrowing is the job that takes a block to float32.
type narrowing struct {
	centre, factors []float64
	arrangement     arrangement
	taskRows        int
}

// narrowRows sets w.narrow to the block's rows, less centre, scaled and divided by 2^exponent.
func (w *workspace) narrowRows(centre []float64, exponent int, to arrangement) {
	dim := len(centre)
	factors := reuse.Resize(&w.numbers, dim)
	for j := range factors {
		factors[j] = math.Ldexp(1/w.config.Divisor(j), -exponent)
	}
	reuse.Resize(&w.narrow, reuse.RoundUp(w.block.count, kernel.PanelWidth)*dim)
	rows := reuse.RoundUp(1+narrowTaskValues/dim, kernel.PanelWidth)
	w.narrowing = narrowing{centre, factors, to, rows}
	w.run(&w.narrowing, reuse.RoundUp(w.block.count, rows)/rows)
}

func (n *narrowing) task(index int, w *workspace, own *worker) {
	dim := len(n.centre)
	start, end := index*n.taskRows*dim, min((index+1)*n.taskRows, w.block.count)*dim
	if n.arrangement == inRows {
		kernel.Narrow(w.narrow[start:], w.block.values[start:end], n.centre, n.factors)
		return
	}
	// A few panels at a time are packed while they are still in the nearest cache.
	for step := reuse.RoundUp(1+2048/dim, kernel.PanelWidth) * dim; start < end; start += step {
		rows := reuse.Resize(&own.tile32, min(step, end-start))
		kernel.Narrow(rows, w.block.values[start:][:len(rows)], n.centre, n.factors)
		kernel.Pack(w.narrow[start:], rows, dim)
	}
}

// fitExponent returns a power of two to divide by, so that lengths up to reach suit float32. It keeps the current
// one if it can.
func (o *Config) fitExponent(current int, reach float64) int {
	_, size := math.Frexp(reach)
	if reach == 0 || size-current >= -40 && size-current <= 100 {
		return current
	}
	// Dividing by both the least scale and the power of two must stay finite.
	_, scale := math.Frexp(min(1, o.leastScale()))
	return max(size-60, -1000-scale)
}
