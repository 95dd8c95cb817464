package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/parallel"
	"github.com/streamsw/streamsw/internal/base/show"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/knn"
	"github.com/streamsw/streamsw/source"
)

// SetOptions are the options of [Pairwise], [Embed] and [Barycenter]. The standard scale is that of all sets together.
type SetOptions struct {
	source.Options
	// Output, if set, is the file to write the matrix to: CSV, or .tsv or .npy by its extension.
	Output string
	// Allocate, if set, gives the memory for the matrix of [Pairwise] or [Embed].
	Allocate func(values int) []float64
}

// VectorOptions are the options of [Pairwise] and [Embed].
type VectorOptions struct {
	SetOptions
	// Bands is as for [streamsw.Sketch.Vector].
	Bands int
}

// A Matrix is rows of numbers that were made from many sets.
type Matrix struct {
	Rows int `json:"rows"`
	// Sets are the names of the sets, in their order.
	Sets     []string         `json:"sets"`
	Warnings []source.Warning `json:"warnings"`
	// Values are row-major, with the columns of Layout.
	Values []float64      `json:"-"`
	Layout dataset.Layout `json:"-"`
}

// A setRun is a run over many sets, which fills a matrix.
type setRun struct {
	*cloudList
	SetOptions
	model  *job.Input
	matrix Matrix
}

// runSets opens the sets, lets work fill the matrix, and writes that.
func runSets(ctx context.Context, given Clouds, opts SetOptions, work func(*setRun) error) (*Matrix, error) {
	r, err := job.BeginSliced(ctx, opts.Options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if err := job.RowOutput.Check(ctx, opts.Output, new(source.Path(given.Paths...)), opts.Directions); err != nil {
		return nil, err
	}
	s := &setRun{SetOptions: opts}
	if s.cloudList, err = listClouds(r, given, ""); err != nil {
		return nil, err
	}
	if _, s.model, err = s.newIndex(); err != nil {
		return nil, err
	}
	if err := work(s); err != nil {
		return nil, err
	}
	s.matrix.Warnings = r.Warnings()
	if opts.Output != "" {
		err = dataset.WriteFile(opts.Output, s.matrix.Layout, func(w *dataset.Writer) error { return w.Write(s.matrix.Values) })
	}
	return &s.matrix, err
}

// allocate gives the matrix a row for each set.
func (s *setRun) allocate(width int) error {
	m := &s.matrix
	m.Rows, m.Layout.Width = len(s.labels), width
	if need := 8 * float64(m.Rows) * float64(width); !memory.Fits(need) {
		return memory.Refuse("", fmt.Sprintf("a result of %s by %s", show.Count(m.Rows), show.Count(width)), need, "take fewer sets")
	}
	if s.Allocate != nil {
		m.Values = s.Allocate(m.Rows * width)
	} else {
		m.Values = make([]float64, m.Rows*width)
	}
	return nil
}

// eachSketch hands the sets to convert, several at a time on any threads, and then their results to use in order. A
// sketch is valid only while it is converted.
func eachSketch[T any](s *setRun, convert func(*streamsw.Sketch) (T, error), use func(T) error) error {
	reused := make([]*streamsw.Sketch, parallel.Workers(s.run.Threads, batchClouds))
	for i := range reused {
		reused[i] = s.model.Stored.Clone()
		reused[i].SetThreads(1)
	}
	return s.each(s.model, func(batch []knn.Cloud) error {
		results, errs := make([]T, len(batch)), make([]error, len(batch))
		parallel.For(len(reused), len(batch), func(worker, i int) {
			var sketch *streamsw.Sketch
			if sketch, errs[i] = sketchOf(batch[i], reused[worker]); errs[i] != nil {
				return
			}
			if len(s.matrix.Sets)+i == 0 {
				s.run.WarnOfDominantColumn(sketch)
			}
			results[i], errs[i] = convert(sketch)
		})
		for i, cloud := range batch {
			if errs[i] != nil {
				return job.ExplainMismatch(errs[i], s.model.Name, cloud.Name)
			}
			s.matrix.Sets = append(s.matrix.Sets, cloud.Name)
			if err := use(results[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// sketchOf returns a cloud's own sketch, which must fit reused, or else its points in reused.
func sketchOf(cloud knn.Cloud, reused *streamsw.Sketch) (*streamsw.Sketch, error) {
	if cloud.Sketch != nil {
		return cloud.Sketch, (*core.Sketch)(reused).Stream().Comparable(&(*core.Sketch)(cloud.Sketch).Stream().Config)
	}
	reused.Reset()
	return reused, reused.AddWeighted(cloud.Points, cloud.Weights)
}

// eachVector visits the sets' vectors in order, after start has learnt their length.
func (s *setRun) eachVector(bands int, start func(length int) error, use func(vector []float64) error) error {
	return eachSketch(s, func(sketch *streamsw.Sketch) ([]float64, error) { return sketch.Vector(bands) }, func(vector []float64) error {
		if s.matrix.Values == nil {
			if err := start(len(vector)); err != nil {
				return err
			}
		}
		return use(vector)
	})
}

// Embed gives a row for each set, such that Euclidean distances between rows are those of [Pairwise]. Rows from
// different calls can be compared if the sets have the same columns, directions and scale.
func Embed(ctx context.Context, sets Clouds, opts VectorOptions) (*Matrix, error) {
	return runSets(ctx, sets, opts.SetOptions, func(s *setRun) error {
		return s.eachVector(opts.Bands, s.allocate, func(vector []float64) error {
			copy(s.matrix.Values[(len(s.matrix.Sets)-1)*len(vector):], vector)
			return nil
		})
	})
}

// DefaultPoints is what 0 means in [BarycenterOptions].
const DefaultPoints = 2000

// BarycenterOptions are the options of [Barycenter].
type BarycenterOptions struct {
	SetOptions
	// Points is how many to give.
	Points int
	// Shares has a weight for each set, with any positive sum. Nil weighs them equally.
	Shares []float64
}

// Barycenter gives points that lie between the sets, as [flow.Barycenter] does. It holds a sketch of each set.
func Barycenter(ctx context.Context, sets Clouds, opts BarycenterOptions) (*Matrix, error) {
	return runSets(ctx, sets, opts.SetOptions, func(s *setRun) (err error) {
		if err := s.addDirections(); err != nil {
			return err
		}
		var sketches []*streamsw.Sketch
		err = eachSketch(s, func(sketch *streamsw.Sketch) (*streamsw.Sketch, error) { return sketch.Clone(), nil }, func(sketch *streamsw.Sketch) error {
			sketches = append(sketches, sketch)
			return nil
		})
		if err != nil {
			return err
		}
		sketches[0].SetThreads(s.run.Threads)
		s.matrix.Rows, s.matrix.Layout = cmp.Or(opts.Points, DefaultPoints), s.model.Layout()
		if s.matrix.Values, err = flow.Barycenter(ctx, sketches, opts.Shares, s.matrix.Rows); err == nil {
			warnOfFewDirections(s.run, s.model.Stored.Options().Directions)
		}
		return err
	})
}

// addDirections gives rows in many columns as many directions as tell how those vary together, within reason.
func (s *setRun) addDirections() (err error) {
	isSketch := func(f cloudFile) bool {
		return f.held != nil && f.held.Sketch != nil || job.HasExtension(f.name, ".sws")
	}
	dim := s.model.Stored.Dim()
	wanted := min(project.Enough(dim), max(2048, 2*dim))
	if wanted > streamsw.DefaultProjections && s.Projections == 0 && s.Directions == nil && !slices.ContainsFunc(s.files, isSketch) {
		s.run.Projections = wanted
		_, s.model, err = s.newIndex()
	}
	return err
}
