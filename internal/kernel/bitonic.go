package kernel

import (
	"math/bits"
	"unsafe"
)

// A sequence is items read forwards or backwards, for the vector paths' bitonic sort. Sorting a backward sequence
// leaves its items descending in memory, so the assembly needs to know only one direction.
//
// Any length works as if it were padded with +Inf to a power of two: comparators never move that padding, so those
// that touch it are left out.
type sequence struct {
	first unsafe.Pointer
	step  int // bytes from one item to the next
	is32  bool
}

func forward[T Float](items []T) sequence { return sequence{at(items, 0), itemBytes, Is32[T]()} }

func (s sequence) item(i int) unsafe.Pointer { return unsafe.Add(s.first, i*s.step) }

func ceilPowerOfTwo(n int) int { return 1 << bits.Len(uint(n-1)) }

// sort sorts the first n items.
func (s sequence) sort(n int) {
	switch {
	case n < 2:
	case n > 8 && n != 16 && n != 32:
		half := ceilPowerOfTwo(n) / 2
		sequence{s.item(half - 1), -s.step, s.is32}.sort(half)
		sequence{s.item(half), s.step, s.is32}.sort(n - half)
		s.clean(n)
	case s.is32:
		sortLeafF32(s.first, s.step, n)
	default:
		sortLeafF64(s.first, s.step, n)
	}
}

// clean sorts n items that first fall and then rise.
func (s sequence) clean(n int) { s.cleanBlocks(n, bits.Len(uint(n-1))) }

// cleanBlocks sorts bitonic blocks of 2^level items. Each pass splits them into up to 16 smaller ones, all bitonic and
// in order among themselves. Those of a long sequence are finished one by one, while they are in the cache.
func (s sequence) cleanBlocks(n, level int) {
	const cachedItems = 256
	for level > 0 {
		blocks, rest := n>>level, n&(1<<level-1)
		stages := min(level, 3)
		switch {
		case rest == 0 && 1<<level <= cachedItems && (level == 4 || level > 6):
			stages = 4 // which saves a pass; sixteen wires further apart would not fit one set of the cache
		case level == 4:
			stages = 2 // a last pass of one stage would do little but load and store
		}
		level -= stages
		gap := 1 << level
		s.pass(0, gap, gap, blocks, 1<<stages)

		if rest > 0 {
			// In the unfinished block, the first few groups have one wire more than the others.
			wires, longer := rest>>level, rest&(gap-1)
			s.pass(n-rest, gap, longer, 1, wires+1)
			s.pass(n-rest+longer, gap, gap-longer, 1, wires)
		}

		if n > cachedItems {
			piece := max(gap, cachedItems)
			for start := 0; start < n; start += piece {
				sequence{s.item(start), s.step, s.is32}.cleanBlocks(min(piece, n-start), level)
			}
			return
		}
	}
}

// pass cleans, in each of some blocks, run neighbouring groups of wires that lie gap items apart.
func (s sequence) pass(start, gap, run, blocks, wires int) {
	if run == 0 || blocks == 0 || wires < 2 {
		return
	}
	if s.step < 0 {
		start += run - 1 // the assembly takes a run in order of address
	}
	if s.is32 {
		cleanPassF32(s.item(start), gap*s.step, run, blocks, wires)
	} else {
		cleanPassF64(s.item(start), gap*s.step, run, blocks, wires)
	}
}
