// Package knn finds the point clouds that are nearest to a query in sliced Wasserstein distance.
//
// Make an [Index] with [New], fill it with [Index.Add], ask it with [Index.Search], and classify with [Vote].
// [Index.Save] and [Load] keep it in one checksummed file, which every later version will read.
package knn

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/core"
)

// A Cloud is an entry of an index, or a query. It has either Points or a Sketch.
type Cloud struct {
	// Name and Label come back with the cloud when it is a neighbour. Both are optional.
	Name, Label string
	// Points are row-major. Weights has one entry a point, or is nil.
	Points, Weights []float64
	// Sketch stands for a cloud that is too large to hold. It has the index's directions, columns and scale.
	// Its quantile functions are kept to float32 precision, whatever its method.
	Sketch *streamsw.Sketch
}

// An Index is a list of clouds that share one set of directions. Searches may run concurrently with each other
// and with Save, but not with a call that changes the index.
//
// A summary holds up to three numbers for each unit of k along every direction, so a cloud of at most 3k points is
// kept whole instead, which is smaller and exact. With the Exact method all clouds are.
type Index struct {
	settings *streamsw.Sketch // empty: it carries the options and notes
	opts     streamsw.Options
	clouds   []*entry

	preparing sync.Mutex
	prepared  int       // the number of clouds that have their outlines
	origins   []float64 // of the outlines: the first cloud's mean along each direction
}

// An entry is a cloud as the index keeps it: whole, or as packed quantile functions.
type entry struct {
	name, label string
	whole       // scaled
	weights     []float64
	packed      [][]byte // else: one function a direction
	outline
}

// New returns an empty index of clouds with dim coordinates, summarised as opts say.
func New(dim int, opts streamsw.Options) (*Index, error) {
	opts.ColumnSummaries = false
	settings, err := streamsw.New(dim, opts)
	if err != nil {
		return nil, err
	}
	return &Index{settings: settings, opts: settings.Options()}, nil
}

// check refuses the zero value.
func (x *Index) check() error {
	if x.settings == nil {
		return fmt.Errorf("%w: the index was not made by New or Load", streamsw.ErrOption)
	}
	return nil
}

// sketch returns the settings, or a zero sketch for the zero index.
func (x *Index) sketch() *streamsw.Sketch { return cmp.Or(x.settings, new(streamsw.Sketch)) }

// Len returns the number of clouds.
func (x *Index) Len() int { return len(x.clouds) }

// Dim returns the number of coordinates of a point.
func (x *Index) Dim() int { return x.sketch().Dim() }

// Options returns the resolved options, with which streamsw.New makes a sketch that fits the index.
func (x *Index) Options() streamsw.Options { return x.sketch().Options() }

// SetThreads sets the number of goroutines that Add and Search use; 0 means all cores. It changes no result.
func (x *Index) SetThreads(n int) {
	x.sketch().SetThreads(n)
	x.opts = x.sketch().Options()
}

// Note returns the text stored under key, or "".
func (x *Index) Note(key string) string { return x.sketch().Note(key) }

// SetNote stores a text that is saved with the index; "" removes it.
func (x *Index) SetNote(key, value string) { x.sketch().SetNote(key, value) }

// Add appends clouds, which may differ in size, and keeps no reference to their data. If one is refused, the error
// names it and none is added. Several clouds in one call are summarised in parallel.
func (x *Index) Add(clouds ...Cloud) error {
	if err := x.check(); err != nil {
		return err
	}
	if err := x.checkMemory(clouds); err != nil {
		return err
	}
	entries, errs := make([]*entry, len(clouds)), make([]error, len(clouds))
	reducers := x.reducers(len(clouds))
	parallel.For(len(reducers), len(clouds), func(worker, i int) {
		entries[i], errs[i] = reducers[worker].reduce(clouds[i], i)
	})
	if err := cmp.Or(errs...); err != nil {
		return err
	}
	x.clouds = append(x.clouds, entries...)
	return nil
}

// checkMemory refuses clouds whose summaries would not fit twice, as they must for the index to be saved.
func (x *Index) checkMemory(clouds []Cloud) error {
	const bytesPerCluster = 13
	directions, need := x.opts.Directions.Len(), 0.0
	for _, cloud := range clouds {
		if cloud.Sketch != nil || x.opts.Method != streamsw.Exact && len(cloud.Points)/x.Dim() > 3*x.opts.K {
			need += 2 * bytesPerCluster * float64(directions) * float64(x.opts.K)
		}
	}
	if memory.Fits(need) {
		return nil
	}
	what := fmt.Sprintf("%d more clouds at `Projections` %d and `K` %d", len(clouds), directions, x.opts.K)
	return memory.Refuse("Projections", what, need, "lower either")
}

// A reducer turns clouds into entries, on one goroutine's share of the threads.
type reducer struct {
	dim    int
	opts   streamsw.Options
	sketch *streamsw.Sketch // reused from cloud to cloud, as is scaled
	scaled []float64
}

func (x *Index) reducers(clouds int) []reducer {
	workers, opts := parallel.Workers(x.opts.Threads, clouds), x.opts
	opts.Threads = max(1, parallel.Workers(x.opts.Threads, opts.Directions.Len())/workers)
	return slices.Repeat([]reducer{{dim: x.Dim(), opts: opts}}, workers)
}

func (r *reducer) reduce(cloud Cloud, position int) (*entry, error) {
	e := &entry{name: cloud.Name, label: cloud.Label}
	err := r.fill(e, cloud)
	switch {
	case err == nil:
		return e, nil
	case cloud.Name == "":
		return nil, fmt.Errorf("cloud %d: %w", position, err)
	}
	return nil, fmt.Errorf("cloud %q: %w", cloud.Name, err)
}

func (r *reducer) fill(e *entry, cloud Cloud) (err error) {
	if cloud.Sketch != nil {
		if cloud.Points != nil || cloud.Weights != nil {
			return fmt.Errorf("%w: a cloud has points or a sketch, not both", streamsw.ErrOption)
		}
		if err := r.checkFits(cloud.Sketch); err != nil {
			return err
		}
		e.packed, err = packSketch(cloud.Sketch, r.opts.Threads)
		return err
	}
	directions := slice.Of((*project.Directions)(r.opts.Directions), r.opts.Scale)
	cloud.Weights, _ = slice.WithoutZeros(cloud.Points, cloud.Weights, r.dim, directions.Slicing)
	if err := slice.Check(cloud.Points, cloud.Weights, directions); err != nil {
		return err
	}
	if r.opts.Method == streamsw.Exact || len(cloud.Points)/r.dim <= 3*r.opts.K {
		r.scaled, e.weights = append(r.scaled[:0], cloud.Points...), slices.Clone(cloud.Weights)
		for i := range r.scaled {
			if e.weights != nil && e.weights[i/r.dim] == 0 {
				r.scaled[i] = 0 // so that its size has no effect
			} else if r.opts.Scale != nil {
				r.scaled[i] /= r.opts.Scale[i%r.dim]
			}
		}
		e.whole = newWhole(r.scaled, r.dim)
		return nil
	}
	if err := r.summarise(cloud.Points, cloud.Weights); err != nil {
		return err
	}
	e.packed, err = packSketch(r.sketch, r.opts.Threads)
	return err
}

func (r *reducer) summarise(points, weights []float64) (err error) {
	if r.sketch == nil {
		if r.sketch, err = streamsw.New(r.dim, r.opts); err != nil {
			return err
		}
	}
	r.sketch.Reset()
	return r.sketch.AddWeighted(points, weights)
}

// checkFits says why a sketch cannot be compared with the index's clouds, if it cannot.
func (r *reducer) checkFits(sketch *streamsw.Sketch) error {
	if sketch.Rows() == 0 {
		return streamsw.ErrEmpty
	}
	if err := r.summarise(nil, nil); err != nil {
		return err
	}
	return (*core.Sketch)(r.sketch).Stream().Comparable(&(*core.Sketch)(sketch).Stream().Config)
}
