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
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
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
	settings   *streamsw.Sketch // empty: it carries the options and notes
	opts       streamsw.Options
	directions []float64 // row-major; made by prepare
	clouds     []*entry

	outlining sync.Mutex
	outlined  int // the number of clouds that have their outline
}

// An entry is a cloud as the index keeps it: whole, or as packed quantile functions.
type entry struct {
	name, label      string
	columns, weights []float64 // whole: scaled coordinates, column by column
	packed           [][]byte  // else: one function a direction
	outline          outline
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

// Len returns the number of clouds.
func (x *Index) Len() int { return len(x.clouds) }

// Dim returns the number of coordinates of a point.
func (x *Index) Dim() int { return x.settings.Dim() }

// Options returns the resolved options, with which streamsw.New makes a sketch that fits the index.
func (x *Index) Options() streamsw.Options { return x.settings.Options() }

// SetThreads sets the number of goroutines that Add and Search use; 0 means all cores. It changes no result.
func (x *Index) SetThreads(n int) {
	x.settings.SetThreads(n)
	x.opts = x.settings.Options()
}

// Note returns the text stored under key, or "".
func (x *Index) Note(key string) string { return x.settings.Note(key) }

// SetNote stores a text that is saved with the index; "" removes it.
func (x *Index) SetNote(key, value string) { x.settings.SetNote(key, value) }

// Add appends clouds, which may differ in size, and keeps no reference to their data. If one is refused, the error
// names it and none is added. Several clouds in one call are summarised in parallel.
func (x *Index) Add(clouds ...Cloud) error {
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

// A reducer turns clouds into entries, on one goroutine's share of the threads.
type reducer struct {
	dim    int
	opts   streamsw.Options
	sketch *streamsw.Sketch // reused from cloud to cloud
}

func (x *Index) reducers(clouds int) []reducer {
	workers, opts := parallel.Workers(x.opts.Threads, clouds), x.opts
	opts.Threads = max(1, parallel.Workers(x.opts.Threads, opts.Directions.Len())/workers)
	return slices.Repeat([]reducer{{dim: x.Dim(), opts: opts}}, workers)
}

var cloudErrors = slice.Errors{
	Empty: streamsw.ErrEmpty, Width: streamsw.ErrWidth, NonFinite: streamsw.ErrNonFinite, Weight: streamsw.ErrWeight,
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
	if err := slice.Check(cloud.Points, cloud.Weights, r.dim, r.opts.Scale, cloudErrors); err != nil {
		return err
	}
	if r.opts.Method == streamsw.Exact || len(cloud.Points)/r.dim <= 3*r.opts.K {
		e.columns, e.weights = slice.Columns(nil, cloud.Points, cloud.Weights, r.dim, r.opts.Scale), slices.Clone(cloud.Weights)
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
	if weights == nil {
		return r.sketch.Add(points)
	}
	return r.sketch.AddWeighted(points, weights)
}

// checkFits leaves it to Distance to say whether, and why, a sketch cannot be compared with the index's clouds.
func (r *reducer) checkFits(sketch *streamsw.Sketch) error {
	if sketch.Rows() == 0 {
		return streamsw.ErrEmpty
	}
	if err := r.summarise(make([]float64, r.dim), nil); err != nil {
		return err
	}
	_, err := streamsw.Distance(r.sketch, sketch, 2)
	return err
}
