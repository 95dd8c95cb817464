package main

// #include <stdlib.h>
import "C"

import (
	"bytes"
	"context"
	"unsafe"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/flow"
	"github.com/streamsw/streamsw/internal/front/words"
	"github.com/streamsw/streamsw/source"
)

// distance outputs the rows' scores, if they were asked for.
func distance(r *request) (any, error) {
	return pair(func(ctx context.Context, a, b source.Source, opts analysis.DistanceOptions) (*analysis.DistanceResult, error) {
		result, err := analysis.Distance(ctx, a, b, opts)
		if err == nil {
			r.output = asBytes(result.Scores)
		}
		return result, err
	}, words.Distance, nil)(r)
}

// matrix is the operation for an analysis of many sets. Its result may be too large to copy, so it is made in memory
// that Python takes over and frees.
func matrix(analyse func(context.Context, analysis.Clouds, analysis.VectorOptions) (*analysis.Matrix, error)) operation {
	return withArguments(func(r *request, in []source.Source, opts analysis.VectorOptions) (any, error) {
		var memory unsafe.Pointer
		opts.Allocate = func(values int) []float64 {
			memory = C.malloc(8 * C.size_t(values))
			return unsafe.Slice((*float64)(memory), values)
		}
		m, err := analyse(r.ctx, r.clouds(in), opts)
		if err != nil {
			C.free(memory)
			return nil, err
		}
		return map[string]any{"address": uintptr(memory), "shape": []int{m.Rows, m.Layout.Width}}, nil
	})
}

// barycenter outputs the points, and returns their number.
func barycenter(r *request, in []source.Source, opts analysis.BarycenterOptions) (any, error) {
	m, err := analysis.Barycenter(r.ctx, r.clouds(in), opts)
	if err != nil {
		return nil, err
	}
	r.output = asBytes(m.Values)
	return m.Rows, nil
}

func newTransport(r *request, in []source.Source, opts source.Options) (any, error) {
	result, err := analysis.Transport(r.ctx, in[0], in[1], opts)
	if err != nil {
		return nil, err
	}
	r.keep(result.Transport)
	return present(result, words.Transport, nil)
}

// carry outputs the images of rows, and returns the names of their columns.
func carry(r *request, in []source.Source, opts source.Options) (any, error) {
	t, err := reading(r.Object, func(t *flow.Transport) (*flow.Transport, error) { return t, nil }) // it never changes
	if err != nil {
		return nil, err
	}
	var runs [][]byte
	result, err := analysis.Carry(r.ctx, t, in[0], analysis.MapOptions{Options: opts, OnRows: func(_ dataset.Layout, rows []float64) error {
		runs = append(runs, bytes.Clone(asBytes(rows)))
		return nil
	}})
	if err != nil {
		return nil, err
	}
	r.output = bytes.Join(runs, nil)
	return result.Columns, nil
}

// along outputs a row for each of a sketch's directions, and returns their number. The row holds the quantiles at the
// ranks of the request's array, or without that the direction itself.
func along(r *request) (any, error) {
	sketch, err := r.borrowSketch(r.Object)
	if err != nil {
		return nil, err
	}
	directions := sketch.Options().Directions
	var rows []float64
	for l := range directions.Len() {
		if r.Data == nil {
			rows = append(rows, directions.Vector(l)...)
			continue
		}
		f, err := sketch.Projection(l)
		if err != nil {
			return nil, err
		}
		for _, rank := range r.floats(r.Data) {
			rows = append(rows, f.At(rank))
		}
	}
	r.output = asBytes(rows)
	return directions.Len(), nil
}
