package main

// #include "shim.h"
import "C"

import (
	"cmp"
	"math"
	"slices"
	"unsafe"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/slice"
	"github.com/streamsw/streamsw/internal/numeric/transport"
)

// streamswExact runs a small comparison on the caller's thread, and returns NaN if it fails.
//
//export streamswExact
func streamswExact(c *C.streamsw_comparison) C.double {
	distance := math.NaN()
	_ = guard(func() error {
		found, err := compare(c, nil)
		if err == nil {
			distance = found
		}
		return err
	})
	return C.double(distance)
}

func exact(r *request) (any, error) {
	var c C.streamsw_comparison
	copy(asBytes(unsafe.Slice(&c, 1)), r.bytes(r.Data))
	distance, err := compare(&c, func() bool { return r.ctx.Err() != nil })
	r.output = asBytes([]float64{distance})
	return nil, err
}

func compare(c *C.streamsw_comparison, stop func() bool) (float64, error) {
	if c.item_size == 4 {
		return compareAs[float32](c, stop)
	}
	return compareAs[float64](c, stop)
}

func compareAs[T kernel.Float](c *C.streamsw_comparison, stop func() bool) (float64, error) {
	pair := slice.Pair[T]{
		A: sideOf[T](&c.a, c.dim), B: sideOf[T](&c.b, c.dim), Dim: int(c.dim), Order: float64(c.order), RawWeights: true,
		Directions: at[float64](unsafe.Pointer(c.directions), c.count*c.dim*(1+c.circular)),
		Distances:  at[float64](unsafe.Pointer(c.costs), c.count),
		Stop:       stop,
	}
	pair.Slicing.Spherical = c.circular != 0
	if pair.Directions == nil {
		pair.Mix = slices.Repeat([]float64{1}, pair.Dim)
	}
	distance, err := slice.Compare(pair)
	for l, root := range pair.Distances {
		pair.Distances[l] = transport.Power(root, pair.Order)
	}
	return distance, err
}

func sideOf[T kernel.Float](s *C.streamsw_side, dim C.int64_t) slice.Side[T] {
	return slice.Side[T]{
		Points: at[T](s.points, s.rows*dim), Weights: at[float64](unsafe.Pointer(s.weights), s.rows),
		Gradient: at[T](s.gradient, s.rows*dim), WeightGradient: at[float64](unsafe.Pointer(s.weight_gradient), s.rows),
	}
}

func at[T any](address unsafe.Pointer, count C.int64_t) []T {
	if address == nil {
		return nil
	}
	return unsafe.Slice((*T)(address), count)
}

// plan returns the monotone coupling of two vectors, each followed by its weights, which exact has accepted.
func plan(r *request) (any, error) {
	type move struct {
		mass     float64
		from, to int64
	}
	a, orderA := steps(r.floats(r.Arrays[0]), r.floats(r.Arrays[1]))
	b, orderB := steps(r.floats(r.Arrays[2]), r.floats(r.Arrays[3]))
	var moves []move
	transport.Plan(a, b, func(i, j int, mass float64) {
		moves = append(moves, move{max(0, mass), int64(orderA[i]), int64(orderB[j])})
	})
	r.output = asBytes(moves)
	return nil, nil
}

// steps returns the ranks at which the sorted values end, and each one's place among the given.
func steps(values, weights []float64) (pieces []transport.Piece, order []int) {
	for i := range values {
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	rank := 0.0
	for place, i := range order {
		if weights == nil {
			rank = float64(place+1) / float64(len(values))
		} else {
			rank += weights[i]
		}
		pieces = append(pieces, transport.Piece{Rank: rank})
	}
	return pieces, order
}
