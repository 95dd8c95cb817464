// Package keysort sorts finite numbers with a payload by spreading them over buckets of equal width, which is
// several times as fast as comparing them.
package keysort

import (
	"cmp"
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// An Entry is a key and a number that travels with it, such as a weight or a position.
type Entry struct{ Key, Payload float64 }

const (
	smallRun        = 24      // insertion sort wins up to here
	cachedRun       = 1 << 14 // up to here a run fits the cache, and gets a bucket or two for each entry
	streamedBuckets = 512     // a longer run is spread over as many as can be written to in streams
	maxDepth        = 6       // keys spread over many orders of magnitude fall back to comparison
)

// A Sorter keeps its buffers between calls. The zero value is ready to use.
type Sorter struct {
	spare []Entry
	ends  [maxDepth][]int

	// For SortKeys.
	cells, places          []uint32
	crowded                [maxDepth][]span
	scattered, runs, group []float64
}

// Sort orders entries by key. Equal keys keep their order.
func (s *Sorter) Sort(entries []Entry) {
	if len(entries) > smallRun {
		s.spare = slices.Grow(s.spare[:0], len(entries))
	}
	s.sort(entries, 0)
}

func (s *Sorter) sort(entries []Entry, depth int) {
	if len(entries) <= smallRun {
		insertionSort(entries)
		return
	}
	low, high := entries[0].Key, entries[0].Key
	for _, e := range entries {
		if e.Key < low {
			low = e.Key
		}
		if e.Key > high {
			high = e.Key
		}
	}
	if low == high {
		return
	}
	buckets := 2 * len(entries)
	if len(entries) > cachedRun {
		buckets = streamedBuckets
	}
	to := spread{low, float64(buckets-1) / (high - low)}
	if depth == maxDepth || !to.isUsable() {
		slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Compare(a.Key, b.Key) })
		return
	}

	ends := reuse.Resize(&s.ends[depth], buckets)
	clear(ends)
	spare := s.spare[:len(entries)]
	copy(spare, entries)
	for _, e := range spare {
		ends[to.bucket(e.Key)]++
	}
	toStarts(ends)
	for _, e := range spare {
		end := &ends[to.bucket(e.Key)]
		entries[*end] = e
		*end++
	}

	// Stretches of small buckets are nearly in order already.
	start, unsorted := 0, 0
	for _, end := range ends {
		if end-start > smallRun {
			insertionSort(entries[unsorted:start])
			s.sort(entries[start:end], depth+1)
			unsorted = end
		}
		start = end
	}
	insertionSort(entries[unsorted:])
}

// A spread sends keys to buckets of equal width.
type spread struct{ low, scale float64 }

func (to spread) bucket(key float64) uint { return uint(int((key - to.low) * to.scale)) }

// isUsable is false if the keys' range is too wide or too narrow for float64.
func (to spread) isUsable() bool { return to.scale != 0 && !math.IsInf(to.scale, 0) }

// toStarts turns the sizes of buckets into their starts.
func toStarts(sizes []int) {
	total := 0
	for b, size := range sizes {
		sizes[b] = total
		total += size
	}
}

// SortNearly is Sort for entries that are as a rule only a few places from their own.
func (s *Sorter) SortNearly(entries []Entry) {
	moves := 0
	for i := range entries {
		if moves += insert(entries, i); moves > 8*len(entries) {
			s.Sort(entries)
			return
		}
	}
}

func insertionSort(entries []Entry) {
	for i := 1; i < len(entries); i++ {
		if entries[i].Key < entries[i-1].Key {
			insert(entries, i)
		}
	}
}

// insert moves entry i into the sorted ones before it, and returns by how many places.
func insert(entries []Entry, i int) int {
	e, j := entries[i], i
	for ; j > 0 && e.Key < entries[j-1].Key; j-- {
		entries[j] = entries[j-1]
	}
	entries[j] = e
	return i - j
}
