package engine

import (
	"sync"

	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/centroid"
	"github.com/streamsw/streamsw/internal/summary/kll"
)

// A workspace is the memory for summarising one block. Sketches borrow it, so that idle ones stay small.
type workspace struct {
	state  *state
	config *Config

	block   block
	weight  float64
	moments []Moments
	numbers []float64
	rows    project.Block // see load

	// For the centroid method.
	projected projected
	near, far block     // see setAsideFarRows
	farPanels []float64 // far, packed for the kernel
	cells     block

	workers []*worker
	group   parallel.Group
	job     job
	runTask func(worker, task int) // bound once, so that a run allocates nothing
}

// A worker is one goroutine's share of a workspace.
type worker struct {
	projecting project.Scratch
	tile64     []float64
	kll32      kll.Scratch[float32]
	kll64      kll.Scratch[float64]
	centroid   centroid.Scratch
	copied     centroid.Summary
	slicer     slice.Slicer[float64]
	rows       [1][]float64 // for slicer
}

// A job is work on a block, split by direction or column so that the number of threads cannot change its result.
type job interface {
	task(index int, w *workspace, own *worker)
}

var workspaces = sync.Pool{New: func() any { return newWorkspace() }}

func newWorkspace() *workspace {
	w := new(workspace)
	w.runTask = func(worker, task int) { w.job.task(task, w, w.workers[worker]) }
	return w
}

func borrowWorkspace(s *state, o *Config) *workspace {
	w := workspaces.Get().(*workspace)
	w.state, w.config = s, o
	return w
}

func (w *workspace) release() {
	w.state, w.config, w.block, w.job = nil, nil, block{}, nil
	w.rows.Release()
	w.forgetRows()
	workspaces.Put(w)
}

// forgetRows leaves the lanes nothing to take.
func (w *workspace) forgetRows() {
	clear(w.projected.batches)
	w.projected = projected{batches: w.projected.batches[:0]}
	w.far.reset()
}

func (w *workspace) run(j job, tasks int) {
	workers := parallel.Workers(w.config.Threads, tasks)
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
