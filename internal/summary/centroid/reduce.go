package centroid

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
	"github.com/streamsw/streamsw/internal/numeric/keysort"
)

type cluster struct{ weight, mean, variance float64 }

// join is the union of two clusters. Working in shares keeps it finite for any weights, and equal points stay exact.
func join(a, b cluster) cluster {
	weight := a.weight + b.weight
	inverse := 1 / weight
	shareA, shareB, gap := a.weight*inverse, b.weight*inverse, b.mean-a.mean
	mean := a.mean + shareB*gap
	if shareB > 0.999 {
		mean = b.mean - shareA*gap // a light, distant a must not round b's mean
	}
	return cluster{weight, mean, shareA*(a.variance+shareB*gap*gap) + shareB*b.variance}
}

// sortCells returns the cells in order of their means, with equal means joined.
func (scratch *Scratch) sortCells() []cluster {
	entries := reuse.Resize(&scratch.entries, len(scratch.cells))
	for i := range entries {
		entries[i] = keysort.Entry{Key: scratch.cells[i].mean, Payload: float64(i)}
	}
	scratch.sorter.Sort(entries)
	sorted := scratch.sorted[:0]
	for i, e := range entries {
		c := scratch.cells[int(e.Payload)]
		if i > 0 && entries[i-1].Key == e.Key {
			sorted[len(sorted)-1] = join(sorted[len(sorted)-1], c)
		} else {
			sorted = append(sorted, c)
		}
	}
	scratch.sorted = sorted
	return sorted
}

// mergeSorted appends more to sorted, and keeps the order of their means.
func mergeSorted(sorted, more []cluster) []cluster {
	i := len(sorted) - 1
	sorted = append(sorted, more...)
	for j := len(more) - 1; j >= 0; j-- {
		for ; i >= 0 && sorted[i].mean > more[j].mean; i-- {
			sorted[i+j+1] = sorted[i]
		}
		sorted[i+j+1] = more[j]
	}
	return sorted
}

// reduce joins neighbours among sorted clusters until between target and target+leeway remain. It follows Ward's
// rule, least added squared error first, but takes a batch of the cheapest pairs in each sweep and needs no heap.
func reduce(clusters []cluster, target, leeway int, total float64, scratch *Scratch) []cluster {
	for len(clusters) > target+leeway {
		costs := scratch.joinCosts(clusters, total)
		excess := len(clusters) - target
		// Sweeps grow careful towards the end, where a poor join is no longer swallowed by a later one.
		limit := scratch.cheapest(costs[:len(clusters)-1], min(excess/2+1, len(clusters)/2))
		pairs := scratch.choosePairs(costs[:len(clusters)], limit)
		clusters = joinPairs(clusters, pairs[:min(len(pairs), excess)])
	}
	return clusters
}

// choosePairs returns the first of each pair that costs at most limit and no more than the next. No two overlap.
func (scratch *Scratch) choosePairs(costs []float64, limit float64) []int32 {
	pairs, found, taken := reuse.Resize(&scratch.slots, len(costs)), 0, 0
	for i := range len(costs) - 1 {
		taken = oneIf(costs[i] <= limit) & oneIf(costs[i] <= costs[i+1]) &^ taken
		pairs[found] = int32(i)
		found += taken
	}
	return pairs[:found]
}

// joinPairs joins each listed cluster with the next, in place.
func joinPairs(clusters []cluster, pairs []int32) []cluster {
	for _, i := range pairs {
		clusters[i] = join(clusters[i], clusters[i+1])
		clusters[i+1].weight = -1
	}
	kept := 0
	for i := range clusters {
		from, to := &clusters[i], &clusters[kept]
		kept += oneIf(from.weight >= 0)
		to.weight, to.mean, to.variance = from.weight, from.mean, from.variance
	}
	return clusters[:kept]
}

// oneIf lets a loop count without a branch, where the branch would go either way at random.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// never is above every cost.
const never = 0x1p1023

// joinCosts returns the squared error, as a share of total, that joining each cluster with the next would add.
func (scratch *Scratch) joinCosts(clusters []cluster, total float64) []float64 {
	costs, share := reuse.Resize(&scratch.costs, len(clusters)+1), 1/total
	previous := &clusters[0]
	for i := range clusters[1:] {
		c := &clusters[i+1]
		gap := c.mean - previous.mean
		costs[i] = previous.weight * share * (c.weight / (previous.weight + c.weight)) * gap * gap
		previous = c
	}
	costs[len(clusters)-1], costs[len(clusters)] = never, never
	return costs
}

// cheapest returns one of the costs, with about count of them at or below it.
func (scratch *Scratch) cheapest(costs []float64, count int) float64 {
	// An odd stride does not fall in step with the period of a lattice.
	stride := count/16 | 1
	sample := scratch.sample[:0]
	for i := stride / 2; i < len(costs); i += stride {
		sample = append(sample, costs[i])
	}
	scratch.sample = sample
	return nth(sample, (count-1)*len(sample)/len(costs))
}

// nth returns the value that would stand at position n if values were sorted, and reorders them.
func nth(values []float64, n int) float64 {
	for len(values) > 1 {
		pivot := values[n]
		below := partition(values, pivot)
		if n < below {
			values = values[:below]
			continue
		}
		values, n = values[below:], n-below
		equal := partition(values, math.Nextafter(pivot, math.Inf(1)))
		if n < equal || equal == 0 {
			return pivot
		}
		values, n = values[equal:], n-equal
	}
	return values[0]
}

// partition moves the values below pivot to the front, and returns how many they are.
func partition(values []float64, pivot float64) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		below += oneIf(v < pivot)
	}
	return below
}
