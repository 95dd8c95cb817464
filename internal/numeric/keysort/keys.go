package keysort

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/kernel"
)

const (
	lanes      = kernel.PanelWidth / 2 // buckets that are sorted side by side
	laneHeight = 32                    // keys in each, which the kernel sorts in registers
	laneLoad   = 16                    // the mean number of keys in a bucket; few then outgrow a lane
)

// SortKeys orders numbers that have no payload, in under half the time of Sort.
func (s *Sorter) SortKeys(keys []float64) { s.sortKeys(keys, 0) }

func (s *Sorter) sortKeys(keys []float64, depth int) {
	if len(keys) <= smallRun || depth == maxDepth {
		slices.Sort(keys)
		return
	}
	var low, high [1]float64
	if kernel.Extremes(low[:], high[:], keys); low == high {
		return
	}
	buckets := (len(keys)/(laneLoad*lanes) + 1) * lanes
	if len(keys) > cachedRun {
		buckets = streamedBuckets
	}
	to := spread{low[0], (float64(buckets) - 0.5) / (high[0] - low[0])}
	if !to.isUsable() {
		slices.Sort(keys)
		return
	}
	ends := reuse.Resize(&s.ends[depth], buckets)
	if len(keys) <= cachedRun && s.sortInLanes(keys, ends, to) {
		return
	}
	clear(ends)
	spare := append(s.spareKeys[:0], keys...)
	s.spareKeys = spare
	for _, key := range spare {
		ends[to.bucket(key)]++
	}
	toStarts(ends)
	for _, key := range spare {
		end := &ends[to.bucket(key)]
		keys[*end] = key
		*end++
	}
	start := 0
	for _, end := range ends {
		s.sortKeys(keys[start:end], depth+1)
		start = end
	}
}

// sortInLanes gives each bucket a lane of its own. It leaves keys as they are, and reports false, if many find theirs full.
func (s *Sorter) sortInLanes(keys []float64, sizes []int, to spread) bool {
	const groupSize = lanes * laneHeight
	grid := reuse.Resize(&s.lanes, len(sizes)*laneHeight)
	grid[0] = math.Inf(1)
	for filled := 1; filled < len(grid); filled *= 2 {
		copy(grid[filled:], grid[:filled])
	}
	clear(sizes)
	var extra [smallRun]float64
	extras := 0
	for _, key := range keys {
		if b := to.bucket(key); sizes[b] < laneHeight {
			grid[b/lanes*groupSize+uint(sizes[b])*lanes+b%lanes] = key
			sizes[b]++
		} else if extras++; extras <= len(extra) {
			extra[extras-1] = key
		} else {
			return false
		}
	}
	sorted := 0
	for first := 0; first < len(sizes); first += lanes {
		group := (*[groupSize]float64)(grid[first*laneHeight:])
		kernel.Sort(group[:])
		for lane, size := range sizes[first : first+lanes] {
			// Copying the padding too, where there is room, keeps the loop's length steady.
			out := keys[sorted:min(sorted+laneHeight, len(keys))]
			for i := range out {
				out[i] = group[uint8(i*lanes+lane)]
			}
			sorted += size
		}
	}
	for _, key := range extra[:extras] {
		at, _ := slices.BinarySearch(keys[:sorted], key)
		copy(keys[at+1:], keys[at:sorted])
		keys[at], sorted = key, sorted+1
	}
	return true
}
