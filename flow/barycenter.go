package flow

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/memory"
	"github.com/streamsw/streamsw/internal/base/option"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/summary/engine"
	"github.com/streamsw/streamsw/quantile"
)

const (
	barycenterSteps     = 200
	mostBarycenterBands = 4096
)

// Barycenter returns so many row-major points whose squared distances of order 2 to the sets have the least weighted
// sum. The sets must be comparable. weights has one entry a set and any positive sum; nil weighs them equally.
//
// The points flow towards the mean of the sets' quantile functions, from a normal cloud with their means and deviations.
func Barycenter(ctx context.Context, sets []*streamsw.Sketch, weights []float64, points int) ([]float64, error) {
	streams, err := linearStreams(sets...)
	if err != nil {
		return nil, err
	}
	shares, err := sharesOf(weights, len(sets))
	if err != nil {
		return nil, err
	}
	o, bands := &streams[0].Config, min(points, mostBarycenterBands)
	if points < 1 {
		return nil, option.Errorf("Points", "`Points` must be at least 1, not %d", points)
	}
	if need := 40*float64(bands*o.Projections) + float64(points)*float64(64*o.Dim()+1024); !memory.Fits(need) {
		return nil, memory.Refuse("Points", fmt.Sprintf("`Points` %d in %d columns", points, o.Dim()), need, "take fewer")
	}
	if err := o.Directions.CheckSpan(); err != nil {
		return nil, err
	}
	gradient := &pairGradient{pair: slice.Pair[float64]{
		Target: meanQuantiles(streams, shares, bands), Dim: o.Dim(), Directions: o.Directions.Vectors(), Scale: o.Scale, Order: 2, Threads: o.Threads,
	}}
	f, err := begin(normalCloud(sets, shares, points), gradient, o, Options{})
	for i, moved := 0, true; err == nil && moved && i < barycenterSteps; i++ {
		if err = ctx.Err(); err == nil {
			moved, err = f.Step()
		}
	}
	if err != nil {
		return nil, err
	}
	return f.now.points, nil
}

func sharesOf(weights []float64, sets int) ([]float64, error) {
	if sets == 0 {
		return nil, fmt.Errorf("%w: there are no sets", streamsw.ErrEmpty)
	}
	if weights == nil {
		weights = slices.Repeat([]float64{1}, sets)
	}
	total := 0.0
	for _, w := range weights {
		total += w
	}
	if len(weights) != sets || slices.Min(weights) < 0 || !(total > 0) || math.IsInf(total, 1) {
		return nil, fmt.Errorf("%w: each of the %d sets needs a weight of 0 or more, and their sum must be above 0", streamsw.ErrWeight, sets)
	}
	shares := make([]float64, sets)
	for i, w := range weights {
		shares[i] = w / total
	}
	return shares, nil
}

// meanQuantiles averages the quantile functions along each direction, as steps over equal bands.
func meanQuantiles(streams []*engine.Stream, shares []float64, bands int) *slice.Target {
	functions, means := make([][]quantile.Piece, streams[0].Projections), make([]float64, bands)
	for l := range functions {
		functions[l] = make([]quantile.Piece, bands)
	}
	for i, stream := range streams {
		stream.EachProjection(make([]float64, stream.Dim()), func(l int, projection *slice.Projection) {
			projection.Means(means, nil)
			for r, mean := range means {
				sum := functions[l][r].Low + shares[i]*mean
				functions[l][r] = quantile.Piece{Rank: float64(r+1) / float64(bands), Low: sum, High: sum}
			}
		})
	}
	return slice.NewTarget(functions)
}

func normalCloud(sets []*streamsw.Sketch, shares []float64, count int) []float64 {
	dim := sets[0].Dim()
	means, deviations := make([]float64, dim), make([]float64, dim)
	for i, set := range sets {
		for j, column := range set.Columns() {
			means[j] += shares[i] * column.Mean
			deviations[j] += shares[i] * column.StdDev
		}
	}
	random, points := rand.New(rand.NewPCG(sets[0].Options().Seed, 0)), make([]float64, count*dim)
	for i := range points {
		points[i] = means[i%dim] + deviations[i%dim]*random.NormFloat64()
	}
	return points
}
