// Package kll is the quantile sketch of Karnin, Lang and Liberty, "Optimal Quantile Approximation in Streams"
// (2016), for several streams at once.
//
// The streams are the lanes of a vector. Each receives as many items as the others, so all compact at the same
// moments, and one vector minimum and maximum is a compare-exchange in all of them.
package kll

import (
	"math"
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

// MaxWeight is the greatest total weight.
const MaxWeight = math.MaxInt64

// Groups of thinGroup items are sorted in registers. That is at least a level's capacity only far below the top.
const (
	thinGroup = 8
	thinDepth = 8
)

// A Sketch summarises kernel.Lanes[T]() streams. An item at level h stands for 2^h values.
type Sketch[T kernel.Float] struct {
	k      int
	weight uint64
	random uint64
	items  []T   // [item][lane]; the highest level first, each level sorted
	sizes  []int // items at each level, from level 0
}

// Scratch is working memory, for one goroutine at a time.
type Scratch[T kernel.Float] struct {
	run, half, merged []T
	coins             []uint16
}

// New returns an empty sketch whose top level holds up to k items.
func New[T kernel.Float](k int, seed uint64) Sketch[T] {
	return Sketch[T]{k: k, random: seed}
}

// Clone returns a copy that shares nothing with s.
func (s *Sketch[T]) Clone() Sketch[T] {
	c := *s
	c.items, c.sizes = slices.Clone(s.items), slices.Clone(s.sizes)
	return c
}

// Weight is the total weight of each stream.
func (s *Sketch[T]) Weight() uint64 { return s.weight }

// Len is the number of items kept for each stream.
func (s *Sketch[T]) Len() int { return len(s.items) / kernel.Lanes[T]() }

// Add takes the items of tile, which it scrambles. weights is nil, or a whole number for each item.
func (s *Sketch[T]) Add(tile []T, weights []float64, scratch *Scratch[T]) {
	// Shards that share a seed must not share coins, or their errors would add up instead of cancelling.
	s.random ^= math.Float64bits(float64(tile[0]))
	if weights == nil {
		s.addRun(tile, 0, scratch)
		return
	}
	// A weight is a sum of powers of two, and each is a level.
	var levels uint64
	for _, w := range weights {
		levels |= uint64(w)
	}
	lanes := kernel.Lanes[T]()
	for levels != 0 {
		level := bits.Len64(levels) - 1
		levels &^= 1 << level
		scratch.run = scratch.run[:0]
		for i, w := range weights {
			if uint64(w)>>level&1 == 1 {
				scratch.run = append(scratch.run, tile[i*lanes:(i+1)*lanes]...)
			}
		}
		s.addRun(scratch.run, level, scratch)
	}
}

// addRun sorts run once and halves it on its own, down to the level where it fits or meets a full one. Lower levels
// make room first, since they lose less.
func (s *Sketch[T]) addRun(run []T, level int, scratch *Scratch[T]) {
	lanes := kernel.Lanes[T]()
	count := len(run) / lanes
	s.weight += uint64(count) << level
	top := s.top()
	for count > 2*thinGroup && count%thinGroup == 0 && top-level >= thinDepth && s.capacity(top-level) <= thinGroup {
		scratch.coins = slices.Grow(scratch.coins[:0], count/thinGroup+3)
		for len(scratch.coins) < count/thinGroup {
			c := s.toss()
			scratch.coins = append(scratch.coins, uint16(c), uint16(c>>16), uint16(c>>32), uint16(c>>48))
		}
		kernel.Thin(run[:count/2*lanes], run[:count*lanes], scratch.coins[:count/thinGroup])
		count, level = count/2, level+1
	}
	kernel.Sort(run[:count*lanes])
	for count%2 == 0 && level < top && count >= s.capacity(top-level) {
		s.compress(level, count, scratch)
		if s.Len()+count <= s.budget() || s.isFull(level) {
			break
		}
		kernel.Halve(run[:count/2*lanes], run[:count*lanes], uint16(s.toss()))
		count, level = count/2, level+1
	}
	s.insert(run[:count*lanes], level, scratch)
	s.compress(top, 0, scratch)
}

// Merge adds other's items. The sum of both weights must not exceed MaxWeight.
func (s *Sketch[T]) Merge(other *Sketch[T], scratch *Scratch[T]) {
	for level := range other.sizes {
		start, end := other.span(level)
		s.insert(other.items[start:end], level, scratch)
	}
	s.weight += other.weight
	s.random += bits.RotateLeft64(other.random, 23)
	s.compress(s.top(), 0, scratch)
}

// Transform multiplies every value by 2^exponent and adds its lane's shift. Lanes beyond shifts get none.
func (s *Sketch[T]) Transform(exponent int, shifts []float64) {
	lanes := kernel.Lanes[T]()
	for i, v := range s.items {
		moved := math.Ldexp(float64(v), exponent)
		if lane := i % lanes; lane < len(shifts) {
			moved += shifts[lane]
		}
		s.items[i] = T(moved)
	}
}

// AppendLane appends one stream's items, times unit, with their weights as payload, in no particular order.
func (s *Sketch[T]) AppendLane(dst []keysort.Entry, lane int, unit float64) []keysort.Entry {
	for level := range s.sizes {
		start, end := s.span(level)
		for i := start + lane; i < end; i += kernel.Lanes[T]() {
			dst = append(dst, keysort.Entry{Key: float64(s.items[i]) * unit, Payload: float64(uint64(1) << level)})
		}
	}
	return dst
}

// toss returns 64 fair coins (SplitMix64).
func (s *Sketch[T]) toss() uint64 {
	s.random += 0x9e3779b97f4a7c15
	z := s.random
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
