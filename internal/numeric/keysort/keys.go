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
	to := spread{low, (float64(cells) - 0.5) / (high - low)}
	if !to.isUsable() {
		slices.Sort(keys)
		return
	}
	cellBuckets := reuse.Resize(&s.cells, cells)
	keyCells := reuse.Resize(&s.keyCells, len(keys))
	count(cellBuckets, keyCells, keys, to)
	s.pack(cellBuckets, uint32(size))
	scattered := reuse.Resize(&s.scattered, len(keys)+size)
	scatter(scattered, s.places, cellBuckets, keyCells, keys)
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
		if kernel.Extremes(ends[:1], ends[1:], sample); ends[0] < ends[1] {
			margin := (ends[1] - ends[0]) / 8
			return ends[0] - margin, ends[1] + margin
		}
	}
	kernel.Extremes(ends[:1], ends[1:], keys)
	return ends[0], ends[1]
}

// count finds each key's cell, and the cells' sizes. Keys beyond the spread go to the cells at its ends.
//
//go:noinline
func count(sizes []uint32, cells []uint16, keys []float64, to spread) {
	clear(sizes)
	last := float64(len(sizes) - 1)
	cells = cells[:len(keys)]
	for i, key := range keys {
		position := (key - to.low) * to.scale
		if !(position > 0) {
			position = 0
		} else if position > last {
			position = last
		}
		cells[i] = uint16(int(position))
		sizes[cells[i]]++
	}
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

// scatter leaves each bucket's place at its end.
//
//go:noinline
func scatter(dst []float64, places, cellBuckets []uint32, cells []uint16, keys []float64) {
	cells = cells[:len(keys)]
	for i, key := range keys {
		place := &places[cellBuckets[cells[i]]]
		dst[*place] = key
		*place++
	}
}

// sortGroup sorts up to an item's worth of scattered buckets into keys. The greater keys that follow one pad it.
func (s *Sorter) sortGroup(keys []float64, buckets []span) {
	var starts [lanes]uint32
	longest := 0
	for lane, bucket := range buckets {
		starts[lane], longest = bucket.start, max(longest, bucket.len())
	}
	group := reuse.Resize(&s.group, longest*lanes)
	for lane := 0; lane < lanes && longest > 0; lane += 4 {
		from := s.scattered
		putFour(group[lane:], from[starts[lane]:][:longest], from[starts[lane+1]:], from[starts[lane+2]:], from[starts[lane+3]:])
	}
	kernel.Sort(group)
	for lane, bucket := range buckets {
		takeLane(keys[bucket.start:bucket.end], group, lane)
	}
}

//go:noinline
func putFour(items, a, b, c, d []float64) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	for i := range a {
		item := (*[4]float64)(items[i*lanes : i*lanes+4])
		item[0], item[1], item[2], item[3] = a[i], b[i], c[i], d[i]
	}
}

//go:noinline
func takeLane(dst, items []float64, lane int) {
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		out, in := (*[8]float64)(dst[i:i+8]), (*[7*lanes + 1]float64)(items[i*lanes+lane:])
		out[0], out[1], out[2], out[3] = in[0], in[lanes], in[2*lanes], in[3*lanes]
		out[4], out[5], out[6], out[7] = in[4*lanes], in[5*lanes], in[6*lanes], in[7*lanes]
	}
	for ; i < len(dst); i++ {
		dst[i] = items[i*lanes+lane]
	}
}
