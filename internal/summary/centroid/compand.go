package centroid

import (
	"math"

	"github.com/streamsw/streamsw/internal/base/reuse"
)

// compand joins many narrow, sorted cells into at most k clusters, several times as fast as [reduce]. The best
// clusters take equal shares of the cube root of the density (Panter and Dite, 1951), which also predicts their error.
// It reports false where the cells are too few or too lumpy for that to hold, and leaves them unchanged.
func compand(cells []cluster, k int, total float64, scratch *Scratch) ([]cluster, bool) {
	const fewestClusters, lightestShare, tolerance = 16, 0x1p-36, 1.8
	if k < fewestClusters || len(cells) < 5*k/2 {
		return nil, false
	}
	// A gap's length is the cube root of its square times the weight beside it.
	lengths, share, sum := reuse.Resize(&scratch.costs, len(cells)-1), 1/total, 0.0
	lightest := uint64(math.MaxUint64)
	for i := range lengths {
		a, b := &cells[i], &cells[i+1]
		gap, lighter := b.mean-a.mean, min(math.Float64bits(a.weight), math.Float64bits(b.weight))
		lightest, lengths[i] = min(lightest, lighter), cubeRoot(math.Float64frombits(lighter)*share*gap*gap)
		sum += lengths[i]
	}
	step, wide, shared := shareOut(lengths, sum, k)
	if shared == 0 || math.Float64frombits(lightest)*share < lightestShare {
		return nil, false
	}

	ends, found := reuse.Resize(&scratch.slots, len(cells)), 0
	passed, cuts, perStep := 0.0, 0, 1/step
	for i, length := range lengths {
		isWide := length > wide
		if isWide {
			length = 0
		}
		passed += length
		next := min(int(passed*perStep), shared-1)
		ends[found] = int32(i + 1)
		found += oneIf(isWide) | oneIf(next != cuts)
		cuts = next
	}
	ends[found] = int32(len(cells))

	clusters, start, added := reuse.Resize(&scratch.sorted, found+1), int32(0), 0.0
	for i, end := range ends[:found+1] {
		var between float64
		clusters[i], between = joinRun(cells[start:end], share)
		start, added = end, added+between
	}
	return clusters, added <= tolerance*float64(shared)*step*step*step/12
}

// shareOut spends one of k clusters on each gap longer than wide, and shares the other gaps among the rest, step for
// each. shared is their number, or 0 if too few are left.
func shareOut(lengths []float64, sum float64, k int) (step, wide float64, shared int) {
	// To join two cells across a gap of more than ∛⅓ steps adds more error than another cluster would take away.
	const worthCutting = 0.7
	step = sum / float64(k)
	for range 8 {
		wide, shared, sum = worthCutting*step, k, 0
		for _, length := range lengths {
			if length > wide {
				shared--
			} else {
				sum += length
			}
		}
		previous := step
		if step = sum / float64(shared); shared < k/4 || !(step > 0) {
			break
		} else if step > 0.85*previous {
			return step, wide, shared
		}
	}
	return 0, 0, 0
}

// joinRun returns the union of cells, and the squared error that it adds, with their weights times share.
func joinRun(cells []cluster, share float64) (union cluster, added float64) {
	first, weight, sum, within := cells[0].mean, 0.0, 0.0, 0.0
	for i := range cells {
		c := &cells[i]
		weight += c.weight
		sum += c.weight * share * (c.mean - first)
		within += c.weight * share * c.variance
	}
	inverse := 1 / (weight * share)
	mean := first + sum*inverse
	for i := range cells {
		gap := cells[i].mean - mean
		added += cells[i].weight * share * gap * gap
	}
	return cluster{weight, mean, (within + added) * inverse}, added
}

// cubeRoot divides the exponent by three, which is right to 4% for x above 0.
func cubeRoot(x float64) float64 {
	const bias = (1023*2/3 - 0.03306) * (1 << 20)
	return math.Float64frombits((uint64(uint32(math.Float64bits(x)>>32)/3) + uint64(math.Floor(bias))) << 32)
}
