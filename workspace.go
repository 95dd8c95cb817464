package streamsw

import (
	"math"
	"slices"
	"sync"

	"github.com/streamsw/streamsw/internal/centroid"
	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/kll"
	"github.com/streamsw/streamsw/internal/parallel"
)

// A workspace is the memory for summarising one block. Sketches borrow it, so that idle ones stay small.
type workspace struct {
	state   *state
	options *Options

	block   block
	weight  float64
	moments []moments
	numbers []float64
	// narrow is the block's rows, less a centre, scaled and divided by a power of two. panels is narrow, packed.
	narrow, panels []float32

	workers []*worker
	group   parallel.Group
	job     job
	runTask func(worker, task int) // bound once, so that a run allocates nothing
}

// A worker is one goroutine's share of a workspace.
type worker struct {
	tile32   []float32
	tile64   []float64
	kll32    kll.Scratch[float32]
	kll64    kll.Scratch[float64]
	centroid centroid.Scratch
	copied   centroid.Summary
}

// A job is work on a block, split by direction or column so that the number of threads cannot change its result.
type job interface {
	task(index int, w *workspace, own *worker)
}

var workspaces = sync.Pool{New: func() any {
	w := new(workspace)
	w.runTask = func(worker, task int) { w.job.task(task, w, w.workers[worker]) }
	return w
}}

func borrowWorkspace(s *state, o *Options) *workspace {
	w := workspaces.Get().(*workspace)
	w.state, w.options = s, o
	return w
}

func (w *workspace) release() {
	w.state, w.options, w.block, w.job = nil, nil, block{}, nil
	workspaces.Put(w)
}

func (w *workspace) run(j job, tasks int) {
	workers := parallel.Workers(w.options.Threads, tasks)
	for len(w.workers) < workers {
		w.workers = append(w.workers, new(worker))
	}
	w.job = j
	w.group.For(workers, tasks, w.runTask)
}

// soleWorker is for work that is not worth splitting.
func (w *workspace) soleWorker() *worker {
	if len(w.workers) == 0 {
		w.workers = append(w.workers, new(worker))
	}
	return w.workers[0]
}

// narrowRows sets w.narrow.
func (w *workspace) narrowRows(centre []float64, exponent int) {
	factors := resize(&w.numbers, len(centre))
	for j := range factors {
		factors[j] = math.Ldexp(1/w.options.scale(j), -exponent)
	}
	kernel.Narrow(resize(&w.narrow, len(w.block.values)), w.block.values, centre, factors)
}

// fitExponent returns a power of two to divide by, so that lengths up to reach suit float32. It keeps the current
// one if it can.
func (o *Options) fitExponent(current int, reach float64) int {
	_, size := math.Frexp(reach)
	if reach == 0 || size-current >= -40 && size-current <= 100 {
		return current
	}
	// Dividing by both the least scale and the power of two must stay finite.
	_, scale := math.Frexp(min(1, o.leastScale()))
	return max(size-60, -1000-scale)
}

// resize gives *buffer the length size, with any content, and returns it.
func resize[T any](buffer *[]T, size int) []T {
	*buffer = slices.Grow((*buffer)[:0], size)[:size]
	return *buffer
}
