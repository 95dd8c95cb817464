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
	parts   int           // of rows, that are yet to be loaded

	// For a block in a pipeline; see [Stream.Overlap].
	pipeline *parallel.Pipeline[*workspace]
	held     block
	earlier  []Moments // of the rows before the block
	tasks    int       // of the summary

	// For the centroid method.
	projected projected
	precise   centroid.Batch[float64] // the far rows, or all if the slicing is not linear, without their values
	near, far block                   // see setAsideFarRows
	farPanels []float64               // far, packed for the kernel
	cells     block

	group   parallel.Group
	job     job
	runTask func(worker, task int) // bound once, so that a run allocates nothing
}

// A worker is the memory for one task.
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

var workers = sync.Pool{New: func() any { return new(worker) }}

var workspaces = sync.Pool{New: func() any {
	w := new(workspace)
	w.runTask = func(_, task int) { w.do(w.job, task) }
	return w
}}

func borrowWorkspace(s *state, o *Config) *workspace {
	w := workspaces.Get().(*workspace)
	w.state, w.config = s, o
	return w
}

func (w *workspace) release() {
	w.state, w.config, w.block, w.job, w.pipeline = nil, nil, block{}, nil, nil
	w.rows.Release()
	w.forgetRows()
	workspaces.Put(w)
}

// forgetRows leaves the lanes nothing to take.
func (w *workspace) forgetRows() {
	clear(w.projected.batches)
	w.projected = projected{batches: w.projected.batches[:0]}
	w.far.reset()
	w.parts, w.precise.Weights = 0, nil
}

// addTo gives the block to a summary.
func (w *workspace) addTo(s summary) {
	tasks := s.plan(w)
	w.run(loading{}, w.parts)
	w.run(s, tasks)
	w.forgetRows()
}

func (w *workspace) run(j job, tasks int) {
	w.job = j
	w.group.For(w.config.Threads, tasks, w.runTask)
}

func (w *workspace) do(j job, task int) {
	own := workers.Get().(*worker)
	j.task(task, w, own)
	workers.Put(own)
}
