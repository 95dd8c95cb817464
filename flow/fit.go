package flow

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
	"github.com/streamsw/streamsw/internal/numeric/project"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/sphere"
	"github.com/streamsw/streamsw/internal/numeric/stats"
	"github.com/streamsw/streamsw/internal/summary/core"
	"github.com/streamsw/streamsw/internal/summary/engine"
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
	matchAcross := f.matchSummary
	if stream.Method == engine.Exact {
		matchAcross = f.matchRows
	}
	columns, err := f.columnGoals(stream)
	if err != nil {
		return nil, err
	}
	f.source.reset(points, weights, f.units)
	f.match(columns...)
	if dim > 1 {
		// Matching whole frames removes a difference in how columns vary together only a little at a time.
		matchAcross(stream, max(min(32*dim, 2048), 2*dim, 96))
		f.match(columns...)
	}
	return &f.Transport, ctx.Err()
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
}

// A sample is points that are held whole.
type sample struct {
	columns
	weights []float64
	sorter  keysort.Sorter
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
	along := s.project(direction)
	if s.weights == nil {
		s.sorter.SortKeys(along)
		return bandMeans(&slice.Projection{Values: along})
	}
	s.slicer.Reset(slice.Cloud[float64]{Blocks: [][]float64{along}, Weights: s.weights}, slice.Directions{Dim: 1}, 1)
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

// A goal is the target's band means along a direction.
type goal struct{ direction, means []float64 }

// match adds a step for each goal.
func (f *fitter) match(goals ...goal) {
	for i := 0; i < len(goals) && f.ctx.Err() == nil; i++ {
		step := move{goals[i].direction, newCurve(f.source.bandMeans(goals[i].direction), goals[i].means)}
		f.source.carry(step)
		f.steps = append(f.steps, step)
	}
}

// columnGoals also settles the columns' scales, if the target's directions leave those free.
func (f *fitter) columnGoals(target *engine.Stream) (goals []goal, _ error) {
	for j := 0; target.ColumnSummaries && j < f.Dim(); j++ {
		column, err := target.Column(j)
		if err != nil {
			return nil, err
		}
		if target.Method == engine.Exact {
			f.units.scale[j] = cmp.Or(stats.BulkOf(column, target.Rows()).Deviation, 1)
		}
		g := goal{make([]float64, f.Dim()), bandMeans(&slice.Projection{Pieces: column.Pieces()})}
		g.direction[j] = 1
		for r, mean := range g.means {
			g.means[r] = (mean - f.units.centre[j]) / f.units.scale[j]
		}
		goals = append(goals, g)
	}
	return goals, nil
}

// matchSummary goes through the target's directions, and again if need be. In many columns they come as frames. In few,
// neighbours are nearly the same, so they are shuffled.
func (f *fitter) matchSummary(target *engine.Stream, steps int) {
	var goals []goal
	target.EachProjection(f.units.centre, func(l int, projection *slice.Projection) {
		if !target.Directions.IsHeldOut(l) {
			goals = append(goals, goal{target.Directions.Vector(l), bandMeans(projection)})
		}
	})
	if !target.Directions.AreSparse() {
		rand.New(rand.NewPCG(target.Seed, 0)).Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
	}
	for i := range max(steps, 128) {
		f.match(goals[i%len(goals)])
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
			f.match(goal{direction, target.bandMeans(direction)})
		}
	}
}
