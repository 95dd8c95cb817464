package centroid

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/internal/kernel"
)

// gather takes values that the grid cannot: distant or weighted ones, and all while the summary is exact. It joins
// those that share a bin, found by hashing, or while there are no bins those that are equal. It returns how many it
// took: fewer than all only when the summary stops being exact, so that the rest can go to a grid.
func gather[T kernel.Float](s *Summary, values []T, weights []float64, to affine, scratch *Scratch) int {
	if len(values) == 0 {
		return 0
	}
	cells, room, perWidth := scratch.cells[:0], len(values), 0.0
	if s.grid.width > 0 {
		perWidth = 1 / s.grid.width
	} else {
		cells, s.clusters = append(cells, s.clusters...), s.clusters[:0]
		room = min(len(cells)+len(values), max(len(cells)+1, 4*s.resolution()))
	}
	table := scratch.table(room)
	for i, c := range cells {
		table.find(math.Float64bits(c.mean), i)
	}
	taken := 0
	for ; taken < len(values) && len(cells) < room; taken++ {
		point := cluster{weight: 1, mean: to.apply(float64(values[taken]))}
		if weights != nil {
			point.weight = weights[taken]
		}
		key := point.mean
		if perWidth > 0 {
			key = math.Floor(key * perWidth)
		}
		switch i := table.find(math.Float64bits(key), len(cells)); {
		case i == len(cells):
			cells = append(cells, point)
		case perWidth == 0 && cells[i].variance == 0:
			cells[i].weight += point.weight
		default:
			cells[i] = join(cells[i], point)
		}
	}
	scratch.cells = cells
	s.absorb(scratch)
	return taken
}

// A hashTable finds the position of a key, by linear probing.
type hashTable struct {
	slots []int32 // a position plus one, or 0
	keys  []uint64
	shift uint
}

// table returns an empty table for positions below size.
func (scratch *Scratch) table(size int) hashTable {
	length := bits.Len(uint(size)) + 2
	clear(resized(&scratch.slots, 1<<length))
	return hashTable{scratch.slots, resized(&scratch.keys, size), uint(64 - length)}
}

// find returns the position of key. A new key gets the position next.
func (t *hashTable) find(key uint64, next int) int {
	for slot := int((key ^ key>>32) * 0x9e3779b97f4a7c15 >> (t.shift & 63)); ; slot = (slot + 1) & (len(t.slots) - 1) {
		position := int(t.slots[slot]) - 1
		if position < 0 {
			t.slots[slot], t.keys[next] = int32(next+1), key
			return next
		}
		if t.keys[position] == key {
			return position
		}
	}
}
