package kll

import (
	"math/bits"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// shrink[depth] is (2/3)^depth.
var shrink = func() (powers [64]float64) {
	powers[0] = 1
	for depth := 1; depth < len(powers); depth++ {
		powers[depth] = powers[depth-1] * 2 / 3
	}
	return powers
}()

// top is the lowest level at which k items would hold the whole weight. Levels from there up never compact.
// Deriving it from the weight, not from the highest item, keeps one heavy row from shrinking every capacity.
func (s *Sketch[T]) top() int {
	return bits.Len64((max(s.weight, 1) - 1) / uint64(s.k))
}

// capacity is the size at which a level that lies depth below the top may compact.
func (s *Sketch[T]) capacity(depth int) int {
	return max(2, int(float64(s.k)*shrink[depth])+1)
}

// budget is the paper's bound on the number of items. It exceeds the sum of the capacities, so a sketch above it
// always has a level to compact.
func (s *Sketch[T]) budget() int {
	return 3*s.k + 2*(s.top()+1)
}

// span is where a level lies in s.items.
func (s *Sketch[T]) span(level int) (start, end int) {
	lanes := kernel.Lanes[T]()
	end = len(s.items)
	for _, size := range s.sizes[:level] {
		end -= size * lanes
	}
	return end - s.sizes[level]*lanes, end
}

// insert merges a sorted run into a level.
func (s *Sketch[T]) insert(run []T, level int, scratch *Scratch[T]) {
	for len(s.sizes) <= level {
		s.sizes = append(s.sizes, 0)
	}
	start, end := s.span(level)
	s.sizes[level] += len(run) / kernel.Lanes[T]()
	if start < end {
		kernel.Merge(reuse.Resize(&scratch.merged, end-start+len(run)), s.items[start:end], run)
		run = scratch.merged
	}
	s.items = slices.Replace(s.items, start, end, run...)
}

// isFull reports whether a level below the top may compact.
func (s *Sketch[T]) isFull(level int) bool {
	return level < len(s.sizes) && s.sizes[level] >= s.capacity(s.top()-level)
}

// compress compacts levels below end only while so many more items would pass the budget. The lowest goes first,
// which loses least.
func (s *Sketch[T]) compress(end, more int, scratch *Scratch[T]) {
	lanes, room := kernel.Lanes[T](), s.budget()-more
	for level := 0; level < end && s.Len() > room; level++ {
		if !s.isFull(level) {
			continue
		}
		// An odd item, the largest, stays behind, so no weight is lost.
		start, _ := s.span(level)
		half := s.sizes[level] / 2 * lanes
		kernel.Halve(reuse.Resize(&scratch.half, half), s.items[start:start+2*half], uint16(s.toss()))
		s.items = append(s.items[:start], s.items[start+2*half:]...)
		s.sizes[level] %= 2
		s.insert(scratch.half, level+1, scratch)
	}
}
