package centroid

import (
	"math"
	"math/bits"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// gather takes the values that found no bin, and joins those that would share one.
func (s *Summary) gather(values, weights []float64, to affine, scratch *Scratch) {
	cells, table := scratch.cells[:0], scratch.table(len(values))
	for i, v := range values {
		point := cluster{weightAt(weights, i), to.apply(v), to.variance}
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
func (s *Summary) gatherEqual(values, weights []float64, to affine, scratch *Scratch) int {
	room := min(len(values), 4*s.resolution())
	table, sums, taken, distinct := scratch.table(room), reuse.Resize(&scratch.costs, room), 0, 0
	clear(sums)
	for taken < len(values) && distinct < room {
		taken += table.countKnown(sums, values[taken:], after(weights, taken))
		if taken < len(values) {
			at := table.find(values[taken], distinct)
			sums[at] += weightAt(weights, taken)
			taken, distinct = taken+1, max(distinct, at+1)
		}
	}
	for i := range reuse.Resize(&scratch.cells, distinct) {
		scratch.cells[i] = cluster{sums[i], to.apply(table.keys[i]), to.variance}
	}
	s.absorb(scratch)
	return taken
}

// countKnown adds to sums up to the first value that is not found at the first probe, and returns how many.
func (t *hashTable) countKnown(sums, values, weights []float64) int {
	slots, keys, shift := t.slots, t.keys[:len(sums)], t.shift&63
	for i, v := range values {
		at := uint(slots[hash(v)>>shift] - 1)
		if at >= uint(len(keys)) || keys[at] != v {
			return i
		}
		sums[at] += weightAt(weights, i)
	}
	return len(values)
}

func weightAt(weights []float64, i int) float64 {
	if i < len(weights) {
		return weights[i]
	}
	return 1
}

// A hashTable finds the position of a key, by linear probing.
type hashTable struct {
	slots []int32 // a position plus one, or 0
	keys  []float64
	shift int
}

// table returns an empty table for positions below size.
func (scratch *Scratch) table(size int) hashTable {
	slots := reuse.Resize(&scratch.slots, powerOfTwoAbove(4*size))
	clear(slots)
	return hashTable{slots, reuse.Resize(&scratch.keys, size), bits.LeadingZeros64(uint64(len(slots) - 1))}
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
