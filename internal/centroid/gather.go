package centroid

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/internal/kernel"
)

// gather takes the values that found no bin, and joins those that would share one.
func gather[T kernel.Float](s *Summary, values []T, weights []float64, to affine, scratch *Scratch) {
	cells, table := scratch.cells[:0], scratch.table(len(values))
	for i, v := range values {
		point := cluster{weight: 1, mean: to.apply(float64(v))}
		if weights != nil {
			point.weight = weights[i]
		}
		key := point.mean
		if bin := key / s.grid.width; math.Abs(bin) < 0x1p52 {
			key = math.Floor(bin) * s.grid.width
		}
		if at := table.find(key, len(cells)); at < len(cells) {
			cells[at] = join(cells[at], point)
		} else {
			cells = append(cells, point)
		}
	}
	scratch.cells = cells
	s.absorb(scratch)
}

// gatherEqual takes values while the summary has no bins, and joins only equal ones. It stops once there are enough
// distinct values to choose a width of bins from, and returns how many it took.
func gatherEqual[T kernel.Float](s *Summary, values []T, weights []float64, to affine, scratch *Scratch) int {
	room := min(len(values), 4*s.resolution())
	table, cells, taken := scratch.table(room), resized(&scratch.cells, room), 0
	// Ties are many, so this loop probes in place, and keeps to the batch's own units.
	slots, shift, distinct := table.slots, table.shift&63, 0
	for ; taken < len(values) && distinct < room; taken++ {
		value, weight := float64(values[taken]), 1.0
		if weights != nil {
			weight = weights[taken]
		}
		at := int(slots[hash(value)>>shift]) - 1
		if at < 0 || cells[at].mean != value {
			if at = table.find(value, distinct); at == distinct {
				cells[at] = cluster{mean: value}
				distinct++
			}
		}
		cells[at].weight += weight
	}
	scratch.cells = cells[:distinct]
	for i := range scratch.cells {
		cells[i].mean = to.apply(cells[i].mean)
	}
	s.absorb(scratch)
	return taken
}

// A hashTable finds the position of a key, by linear probing.
type hashTable struct {
	slots []int32 // a position plus one, or 0
	keys  []float64
	shift int
}

// table returns an empty table for positions below size.
func (scratch *Scratch) table(size int) hashTable {
	slots := resized(&scratch.slots, powerOfTwoAbove(4*size))
	clear(slots)
	return hashTable{slots, resized(&scratch.keys, size), bits.LeadingZeros64(uint64(len(slots) - 1))}
}

func powerOfTwoAbove(n int) int { return 1 << bits.Len(uint(n)) }

func hash(key float64) uint64 {
	word := math.Float64bits(key)
	return (word ^ word>>32) * 0x9e3779b97f4a7c15
}

// find returns the position of key. A new key gets the position next.
func (t *hashTable) find(key float64, next int) int {
	for slot := int(hash(key) >> (t.shift & 63)); ; slot = (slot + 1) & (len(t.slots) - 1) {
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
