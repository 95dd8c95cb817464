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
	lanes          = kernel.PanelWidth / 2 // buckets that are sorted side by side
	cellsPerBucket = 16                    // on average; there are fewer where keys are dense
	// Buckets are few enough to be written to in streams. Beyond packedRun keys they are all too full.
	leastBucket, mostBucket = 32, 256
	packedRun               = 1 << 18
	sampledKeys             = 256
)

// A span is a run of keys, by its place in the result.
type span struct{ start, end uint32 }

func (s span) len() int { return int(s.end - s.start) }

// SortKeys orders numbers that have no payload, faster than Sort.
func (s *Sorter) SortKeys(keys []float64) { s.sortKeys(keys, 0) }

func (s *Sorter) sortKeys(keys []float64, depth int) {
	if len(keys) <= smallRun || depth == maxDepth || len(keys) > math.MaxInt32 {
		slices.Sort(keys)
		return
	}
	low, high := s.spreadOf(keys, depth)
	if low == high {
		return
	}
	size := min(max(leastBucket, len(keys)/256), mostBucket)
	cells := len(keys)/size*cellsPerBucket + leastBucket
	if len(keys) > packedRun {
		cells = streamedBuckets
	}
	to := spread{low, float64(cells-1) / (high - low)}
	if !to.isUsable() {
		slices.Sort(keys)
		return
	}
	cellBuckets, scattered := reuse.Resize(&s.cells, cells), reuse.Resize(&s.scattered, len(keys)+size)
	clear(cellBuckets)
	kernel.CountCells(cellBuckets, keys, to.low, to.scale)
	s.pack(cellBuckets, uint32(size))
	kernel.Scatter(scattered, s.places, cellBuckets, keys, to.low, to.scale)
	for i := range size {
		scattered[len(keys)+i] = math.Inf(1)
	}

	crowded, group := s.crowded[depth][:0], make([]span, 0, lanes)
	start := uint32(0)
	for _, end := range s.places {
		if bucket := (span{start, end}); bucket.len() > size {
			crowded = append(crowded, bucket)
			copy(keys[start:end], scattered[start:])
		} else if group = append(group, bucket); len(group) == lanes {
			s.sortGroup(keys, group)
			group = group[:0]
		}
		start = end
	}
	s.sortGroup(keys, group)
	s.crowded[depth] = crowded
	for _, run := range crowded {
		s.sortKeys(keys[run.start:run.end], depth+1)
	}
}

// spreadOf returns the keys' range. At first that of a sample will do, which saves a pass and ignores far tails.
func (s *Sorter) spreadOf(keys []float64, depth int) (low, high float64) {
	var ends [2]float64
	if stride := len(keys) / sampledKeys; depth == 0 && stride >= 16 {
		sample := reuse.Resize(&s.group, sampledKeys)
		for i := range sample {
			sample[i] = keys[i*stride]
		}
		kernel.Extremes(ends[:1], ends[1:], sample)
		if ends[0] < ends[1] {
			margin := (ends[1] - ends[0]) / 8
			return ends[0] - margin, ends[1] + margin
		}
	}
	kernel.Extremes(ends[:1], ends[1:], keys)
	return ends[0], ends[1]
}

// pack turns each cell's size into its bucket, and lists where each bucket starts.
func (s *Sorter) pack(cells []uint32, bucketSize uint32) {
	places := append(s.places[:0], 0)
	var done, held uint32
	for c, size := range cells {
		if held+size > bucketSize && held > 0 && size > 0 {
			places, held = append(places, done), 0
		}
		cells[c], done, held = uint32(len(places)-1), done+size, held+size
	}
	s.places = places
}

// sortGroup sorts up to an item's worth of scattered buckets into keys. The greater keys that follow one pad it.
func (s *Sorter) sortGroup(keys []float64, buckets []span) {
	longest := 0
	for _, bucket := range buckets {
		longest = max(longest, bucket.len())
	}
	// Whole items keep the runs aligned, and an odd number of them keeps the runs in different sets of the cache.
	stride := (reuse.RoundUp(longest, lanes)/lanes | 1) * lanes
	runs, group := reuse.Resize(&s.runs, stride*lanes), reuse.Resize(&s.group, longest*lanes)
	for lane, bucket := range buckets {
		copy(runs[lane*stride:][:longest], s.scattered[bucket.start:])
	}
	kernel.Transpose(group, lanes, runs, stride, lanes, longest)
	kernel.Sort(group)
	kernel.Transpose(runs, stride, group, lanes, longest, lanes)
	for lane, bucket := range buckets {
		copy(keys[bucket.start:bucket.end], runs[lane*stride:])
	}
}
