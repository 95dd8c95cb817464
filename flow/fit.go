package flow

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

// Fit learns a map from row-major points to a target. weights is nil, or has one entry a point. Some tens of thousands
// of points stand well for any number.
//
// The map is a list of steps, each of which matches the two distributions along one direction. If the target has column
// summaries, the first and the last steps match the columns. The others are along the target's directions, but for
// those that [streamsw.Gradient.Split] holds out. If it is [streamsw.Exact], they are chosen afresh, and columns
// count by the target's standard deviations.
func Fit(ctx context.Context, points, weights []float64, target *streamsw.Sketch) (*Transport, error) {
	if err := target.CheckTarget(); err != nil {
		return nil, err
	}
	stream, dim := (*core.Sketch)(target).Stream(), target.Dim()
	if err := slice.Check(points, weights, slice.Directions{Dim: dim}); err != nil {
		return nil, fmt.Errorf("the source: %w", err)
	}
	f := fitter{ctx: ctx, Transport: Transport{Columns: slices.Clone(stream.Columns), Threads: stream.Threads, units: unitsOf(stream)}}
	match := f.matchSummary
	if stream.Method == engine.Exact {
		match = f.matchRows
		for j, column := range target.Columns() {
			f.units.scale[j] = cmp.Or(column.StdDev, 1)
		}
	}
	f.source.reset(points, weights, f.units)
	f.matchColumns(target)
	if dim > 1 {
		// Matching whole frames removes a difference in how columns vary together only a little at a time.
		match(stream, max(min(32*dim, 2048), 2*dim, 128))
		f.matchColumns(target)
	}
	return &f.Transport, cmp.Or(f.err, ctx.Err())
}

func unitsOf(stream *engine.Stream) units {
	u := units{centre: stream.Mean()}
	for j := range u.centre {
		u.scale = append(u.scale, stream.Divisor(j))
	}
	return u
}

// A fitter is a map in the making, with the source as far as its steps have carried it.
type fitter struct {
	Transport
	ctx    context.Context
	source sample
	err    error
}

// A sample is points that are held whole.
type sample struct {
	columns
	weights []float64
	slicer  slice.Slicer[float64]
	product project.Multiplier[float64]
}

func (s *sample) reset(points, weights []float64, u units) {
	s.load(points, u)
	if slices.ContainsFunc(weights, func(w float64) bool { return w != weights[0] }) {
		s.weights = weights
	}
}

func (s *sample) bandMeans(direction []float64) []float64 {
	s.slicer.Reset(slice.Cloud[float64]{Blocks: [][]float64{s.project(direction)}, Weights: s.weights}, slice.Directions{Dim: 1}, 1)
	return bandMeans(s.slicer.Sorted(0))
}

// addMoments adds factor·M·θ to dst for each direction θ of a frame, where M is the points' matrix of second moments.
func (s *sample) addMoments(dst, frame []float64, factor float64) {
	dim := len(s.values) / s.count
	var along []float64
	for direction := range slices.Chunk(frame, dim) {
		along = append(along, s.project(direction)...)
	}
	s.product.Reset(along, s.count)
	var products []float64
	stride := s.product.Times(&products, s.values, len(frame)/dim)
	for i := range dst {
		dst[i] += factor / float64(s.count) * products[i%dim*stride+i/dim]
	}
}

func (f *fitter) addStep(direction, wanted []float64) {
	if f.ctx.Err() == nil {
		s := move{direction, newCurve(f.source.bandMeans(direction), wanted)}
		f.source.carry(s)
		f.steps = append(f.steps, s)
	}
}

func (f *fitter) matchColumns(target *streamsw.Sketch) {
	stream := (*core.Sketch)(target).Stream()
	for j := 0; stream.ColumnSummaries && j < f.Dim(); j++ {
		column, err := stream.Column(j)
		if err != nil {
			f.err = err
			return
		}
		pieces := make([]quantile.Piece, column.Len())
		for i := range pieces {
			p := column.Piece(i)
			pieces[i] = quantile.Piece{Rank: p.Rank, Low: (p.Low - f.units.centre[j]) / f.units.scale[j], High: (p.High - f.units.centre[j]) / f.units.scale[j]}
		}
		axis := make([]float64, f.Dim())
		axis[j] = 1
		f.addStep(axis, bandMeans(&slice.Projection{Pieces: pieces}))
	}
}

// matchSummary takes the directions in a random order, since neighbours in a lattice are nearly the same.
func (f *fitter) matchSummary(target *engine.Stream, steps int) {
	var directions, wanted [][]float64
	target.EachProjection(f.units.centre, target.Projections, func(l int, projection *slice.Projection) {
		if !target.Directions.IsHeldOut(l) {
			directions, wanted = append(directions, target.Directions.Vector(l)), append(wanted, bandMeans(projection))
		}
	})
	order := rand.New(rand.NewPCG(target.Seed, 0)).Perm(len(directions))
	for i := range steps {
		f.addStep(directions[order[i%len(order)]], wanted[order[i%len(order)]])
	}
}

// matchRows takes random frames. In many columns those would miss most of a difference in covariance, so they are
// first turned towards it by two rounds of subspace iteration.
func (f *fitter) matchRows(stream *engine.Stream, steps int) {
	var target sample
	rows, weights := stream.ExactRows()
	target.reset(rows, weights, f.units)
	dim, size := f.Dim(), min(f.Dim(), 64)
	for round := 0; round*size < steps && f.ctx.Err() == nil; round++ {
		frame := sphere.Basis(sphere.Random(dim, size, stream.Seed+uint64(round)), dim, size)
		for turn := 0; turn < 2 && dim > 3; turn++ {
			turned := make([]float64, len(frame))
			f.source.addMoments(turned, frame, 1)
			target.addMoments(turned, frame, -1)
			frame = sphere.Basis(append(turned, frame...), dim, size)
		}
		for direction := range slices.Chunk(frame, dim) {
			f.addStep(direction, target.bandMeans(direction))
		}
	}
}
