package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/job"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/quantile"
	"github.com/streamsw/streamsw/source"
)

// A liveSketch is a Python Sketch. A long analysis borrows its sketch without holding the lock, and a change
// meanwhile goes to a copy, so neither waits for the other.
type liveSketch struct {
	sketch    *streamsw.Sketch // nil until rows settle the columns
	borrowers *atomic.Int64

	gradient *streamsw.Gradient // kept from step to step, for this order
	order    float64
	plainRow *dataset.Batch // kept from one single row to the next
}

func (s *liveSketch) replace(sketch *streamsw.Sketch) {
	*s = liveSketch{sketch: sketch, borrowers: new(atomic.Int64)}
}

// own returns the sketch for changing.
func (s *liveSketch) own() *streamsw.Sketch {
	if s.borrowers.Load() > 0 {
		s.replace(s.sketch.Clone())
	}
	s.gradient, s.plainRow = nil, nil
	return s.sketch
}

var errNoColumns = errors.New("the sketch has no rows")

func (r *request) borrowSketch(id int64) (*streamsw.Sketch, error) {
	return reading(id, func(s *liveSketch) (*streamsw.Sketch, error) {
		if s.sketch == nil {
			return nil, errNoColumns
		}
		borrowers := s.borrowers
		borrowers.Add(1)
		r.returns = append(r.returns, func() { borrowers.Add(-1) })
		return s.sketch, nil
	})
}

func newSketch(r *request) (any, error) {
	return nil, keepEmpty[analysis.SketchOptions](r, new(liveSketch))
}

// add reports whether the sketch now has its columns. A batch without rows, as a partition may be, is no error.
func add(r *request, in []source.Source, opts analysis.SketchOptions) (any, error) {
	added, err := changing(r, func(s *liveSketch) (bool, error) {
		if s.sketch == nil {
			return false, nil
		}
		_, err := analysis.Add(r.ctx, s.own(), in[0], opts.Options)
		return true, err
	})
	if !added && err == nil {
		var first *analysis.SketchResult
		if first, err = analysis.Sketch(r.ctx, in[0], opts); err == nil { // unlocked, as it may run Python's iterator
			added, err = true, r.absorb(source.Source{Name: in[0].Name, Sketch: first.Sketch})
		}
	}
	if errors.Is(err, dataset.ErrNoRows) && in[0].Paths == nil {
		err = nil
	}
	return added, err
}

// merge reports whether any of the others had columns.
func merge(r *request) (any, error) {
	var others []source.Source
	for _, in := range r.Inputs {
		if other, err := r.source(in); err == nil {
			others = append(others, other)
		} else if !errors.Is(err, errNoColumns) {
			return nil, err
		}
	}
	return len(others) > 0, r.absorb(others...)
}

// absorb merges sketches into the request's object: all of them, or after an error none.
func (r *request) absorb(others ...source.Source) error {
	_, err := changing(r, func(s *liveSketch) (any, error) {
		if len(others) == 0 {
			return nil, nil
		}
		if s.sketch != nil {
			others = slices.Insert(others, 0, source.Source{Name: "this sketch", Sketch: s.sketch})
		}
		merged, err := analysis.Merge(r.ctx, others, analysis.MergeOptions{Options: source.Options{OnWarning: r.warn}})
		if err == nil {
			s.replace(merged.Sketch)
		}
		return nil, err
	})
	return err
}

func count(r *request) (any, error) {
	return reading(r.Object, func(s *liveSketch) (any, error) {
		if s.sketch == nil {
			return map[string]any{"rows": 0, "skipped": 0, "columns": []string{}}, nil
		}
		columns := append([]string{}, job.SketchColumnNames(s.sketch)...)
		return map[string]any{"rows": s.sketch.Rows(), "skipped": s.sketch.Skipped(), "columns": columns}, nil
	})
}

// gradient returns the distance from points, followed by their weights, to the sketch, and outputs its gradient.
func gradient(r *request) (any, error) {
	var opts struct{ Order float64 }
	if err := r.setOptions(&opts); err != nil {
		return nil, err
	}
	return changing(r, func(s *liveSketch) (distance float64, err error) {
		if s.sketch == nil {
			return 0, errNoColumns
		}
		if r.Width != s.sketch.Dim() {
			return 0, fmt.Errorf("the points have %d columns, and the sketch has %d", r.Width, s.sketch.Dim())
		}
		if s.gradient == nil || s.order != opts.Order {
			if err := checkLossTarget(s.sketch); err != nil {
				return 0, err
			}
			if s.gradient, err = streamsw.NewGradient(s.sketch, opts.Order); err != nil {
				return 0, err
			}
			s.order = opts.Order
		}
		points := r.floats(r.Arrays[0])
		derivatives := make([]float64, len(points))
		r.output = asBytes(derivatives)
		return s.gradient.Compute(derivatives, points, r.floats(r.Arrays[1]))
	})
}

// checkLossTarget holds an exact sketch to its directions too, since a loss draws no others.
func checkLossTarget(sketch *streamsw.Sketch) error {
	return cmp.Or(sketch.CheckTarget(), (*core.Sketch)(sketch).Stream().Directions.CheckSpan())
}

// bands outputs each of a sketch's directions over the columns' scales, and after each the means of Width equal bands
// of rank along it, or for no bands the pieces of its quantile function. It returns the places at which the directions
// end, and the variance within the bands.
func bands(r *request) (any, error) {
	sketch, err := r.borrowSketch(r.Object)
	if err == nil {
		err = checkLossTarget(sketch)
	}
	if err != nil {
		return nil, err
	}
	opts, means, variance := sketch.Options(), make([]float64, r.Width), 0.0
	var ends []int
	for l := range opts.Projections {
		f, err := sketch.Projection(l)
		if err = cmp.Or(err, r.ctx.Err()); err != nil {
			return nil, err
		}
		if need := 8 * float64(opts.Projections) * float64(cmp.Or(r.Width, 3*f.Len())); l == 0 && !memory.Fits(4*need) {
			return nil, memory.Refuse("Projections", "the target's quantiles", 4*need, "take fewer directions") // with Python's copies
		}
		pieces := make([]quantile.Piece, f.Len())
		for i := range pieces {
			pieces[i] = f.Piece(i)
		}
		direction, content := opts.Directions.Vector(l), asBytes(pieces)
		for j, scale := range opts.Scale {
			direction[j] /= scale
		}
		if r.Width > 0 {
			(&slice.Projection{Pieces: pieces}).Means(means, nil)
			residual, _ := transport.Between((&slice.Projection{Values: means}).Function(), pieces, 2, nil, nil)
			variance += residual * residual / float64(opts.Projections)
			content = asBytes(means)
		}
		r.output = append(append(r.output, asBytes(direction)...), content...)
		ends = append(ends, len(r.output)/8)
	}
	return map[string]any{"columns": sketch.Dim(), "ends": ends, "variance": variance}, nil
}
