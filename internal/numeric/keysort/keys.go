package keysort

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

// SortKeys counts the keys in narrow cells of equal width, packs neighbouring cells into buckets that are nearly full,
// and has the kernel sort the buckets side by side. A cell that is too full for a bucket is sorted the same way.

const (
	lanes      = kernel.PanelWidth / 2 // buckets that are sorted side by side
	bucketSize = 32                    // the kernel sorts so many in registers
	groupSize  = lanes * bucketSize
	// Keys beyond packedRun do not stay in cache, so they are first spread over a few wide cells.
	packedRun = 1 << 17
)

// A span is a run of keys, by its place in the result.
type span struct{ start, end uint32 }

// SortKeys orders numbers that have no payload, in a third of the time of Sort.
func (s *Sorter) SortKeys(keys []float64) { s.sortKeys(keys, 0) }

func (s *Sorter) sortKeys(keys []float64, depth int) {
	if len(keys) <= smallRun || depth == maxDepth || len(keys) > math.MaxInt32/8 {
		slices.Sort(keys)
		return
	}
	var low, high [1]float64
	if kernel.Extremes(low[:], high[:], keys); low == high {
		return
	}
	cells := len(keys)/3 + bucketSize
	if len(keys) > packedRun {
		cells = streamedBuckets
	}
	to := spread{low[0], (float64(cells) - 0.5) / (high[0] - low[0])}
	if !to.isUsable() {
		slices.Sort(keys)
		return
	}
	places := reuse.Resize(&s.places, cells)
	count(places, keys, to)
	crowded := s.pack(places, uint32(len(keys)), s.crowded[depth][:0])
	s.crowded[depth] = crowded

	grid := reuse.Resize(&s.grid, len(keys)+reuse.RoundUp(len(s.buckets), lanes)*bucketSize)
	groups := grid[len(keys):]
	fill(groups, math.Inf(1))
	scatter(grid, places, keys, to)
	for first := 0; first < len(s.buckets); first += lanes {
		group := (*[groupSize]float64)(groups[first*bucketSize:])
		kernel.Sort(group[:])
		takeLanes(keys, group, s.buckets[first:min(first+lanes, len(s.buckets))])
	}
	for _, run := range crowded {
		copy(keys[run.start:run.end], grid[run.start:])
	}
	for _, run := range crowded {
		s.sortKeys(keys[run.start:run.end], depth+1)
	}
}

//go:noinline
func count(sizes []uint32, keys []float64, to spread) {
	clear(sizes)
	for _, key := range keys {
		sizes[to.bucket(key)]++
	}
}

// pack turns each cell's size into its place in the grid, lists where each bucket starts in the result, and appends
// the crowded cells. Those keep their places in the result, and the buckets' groups follow the n keys.
func (s *Sorter) pack(cells []uint32, n uint32, crowded []span) []span {
	buckets := s.buckets[:0]
	var done, place, room uint32
	for c, size := range cells {
		if size > room {
			if size > bucketSize {
				cells[c], crowded = done, append(crowded, span{done, done + size})
				done, room = done+size, 0
				continue
			}
			b := uint32(len(buckets))
			buckets, place, room = append(buckets, done), n+b/lanes*groupSize+b%lanes, bucketSize
		}
		cells[c] = place
		done, place, room = done+size, place+size*lanes, room-size
	}
	s.buckets = buckets
	return crowded
}

//go:noinline
func scatter(grid []float64, places []uint32, keys []float64, to spread) {
	for _, key := range keys {
		place := &places[to.bucket(key)]
		at, step := *place, uint32(lanes)
		if uint(at) < uint(len(keys)) {
			step = 1
		}
		grid[at], *place = key, at+step
	}
}

// takeLanes copies whole lanes, so that no loop's length varies. What follows a bucket overwrites its padding.
func takeLanes(keys []float64, group *[groupSize]float64, starts []uint32) {
	for lane, start := range starts {
		from, to := (*[groupSize - lanes + 1]float64)(group[lane:]), keys[start:]
		if len(to) < bucketSize {
			for i := range to {
				to[i] = from[i*lanes]
			}
			continue
		}
		for i := 0; i < bucketSize; i += 8 {
			out, in := (*[8]float64)(to[i:]), (*[7*lanes + 1]float64)(from[i*lanes:])
			out[0], out[1], out[2], out[3] = in[0], in[lanes], in[2*lanes], in[3*lanes]
			out[4], out[5], out[6], out[7] = in[4*lanes], in[5*lanes], in[6*lanes], in[7*lanes]
		}
	}
}

func fill(values []float64, value float64) {
	if len(values) > 0 {
		values[0] = value
	}
	for filled := 1; filled < len(values); {
		filled += copy(values[filled:], values[:min(filled, groupSize)])
	}
}
