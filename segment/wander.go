package segment

import (
	"math"
	"slices"
)

// withoutWandering drops the steps among some rows, but for jumps, if a level that moves all the time explains the rows
// better. A noisy random walk or a slow wave is cut into a staircase, no one stair of which looks wrong by itself.
func (t *track) withoutWandering(cuts cutList, start, end int) (kept cutList, wanderingRows int) {
	if len(cuts) < 2 {
		return cuts, 0
	}
	if memory := t.betterAverage(cuts, start, end); memory > 0 {
		return slices.DeleteFunc(slices.Clone(cuts), func(c cut) bool { return !t.jumps(c.row, start, end, memory) }), end - start
	}
	// One true step can outweigh the wandering on both of its sides. The middle is preferred, which bounds the depth.
	middle := cuts[len(cuts)/8 : len(cuts)-len(cuts)/8]
	i := cuts.index(slices.MaxFunc(middle, byStrength).row)
	before, rowsBefore := t.withoutWandering(cuts[:i], start, cuts[i].row)
	after, rowsAfter := t.withoutWandering(cuts[i+1:], cuts[i].row, end)
	return slices.Concat(before, cuts[i:i+1], after), rowsBefore + rowsAfter
}

// betterAverage returns the memory of a moving average that describes the rows more briefly than the steps do, or 0.
// The steps pay for their places and heights, and the average for predicting each row from those before it.
func (t *track) betterAverage(cuts cutList, start, end int) (memory int) {
	segment := func(i int) (int, int) {
		a, b := cuts.segment(i, end)
		return max(a, start), b
	}
	var within moments
	for i := range len(cuts) + 1 {
		within = within.plus(t.moments(segment(i)))
	}
	r := max(0, 1-within.squaredSteps/within.squares/2)
	news := func(row int) float64 { return t.values[row] - r*t.values[row-1] }

	stepError, origin := t.floor, t.values[t.n/2]
	for i := range len(cuts) + 1 {
		a, b := segment(i)
		mean := (1 - r) * (origin + t.mean(a, b))
		for row := a + 1; row < b; row++ {
			stepError += (news(row) - mean) * (news(row) - mean)
		}
	}
	rows, steps := float64(end-start-1), float64(len(cuts))
	least := stepError * rows / (rows - steps) * math.Exp(3*steps*math.Log(rows/steps)/rows)
	for length := 2; length < end-start; length *= 3 {
		level, sum, weight := (1-r)*(origin+t.mean(start, start+length)), 0.0, 1/float64(length)
		for row := start + 1; row < end && sum < least; row++ {
			miss := news(row) - level
			sum, level = sum+miss*miss, level+miss*weight
		}
		if sum < least {
			least, memory = sum, length
		}
	}
	return memory
}

// withLeaps adds the rows at which a wandering signal moves far more than it otherwise does, and stays there.
func (t *track) withLeaps(cuts cutList) cutList {
	sizes := make([]float64, t.n-1)
	for i := range sizes {
		sizes[i] = math.Abs(t.values[i+1] - t.values[i])
	}
	sorted := sortedSample(sizes)
	least := max(10*sorted[len(sorted)/2], 3*sorted[len(sorted)*49/50])
	for row := shortestSegment; least > 0 && row <= t.n-shortestSegment; row++ {
		if sizes[row-1] <= least {
			continue
		}
		lasting := math.Abs(median(t.values[row:][:shortestSegment]) - median(t.values[row-shortestSegment:row]))
		if start, end := cuts.segment(cuts.index(row), t.n); lasting > max(least, sizes[row-1])/2 && min(row-start, end-row) >= shortestSegment {
			cuts = cuts.with(cut{row: row, strength: sizes[row-1] / least, signal: t.signal, settled: true})
		}
	}
	return cuts
}

// jumps reports whether the blocks on the two sides of a row differ far more than neighbouring blocks do elsewhere.
func (t *track) jumps(row, start, end, block int) bool {
	const leastBlocks = 24
	for block = min(block, (end-start)/leastBlocks); block > 0; block /= 2 {
		before, after := max(2, (row-start)/block), max(2, (end-row)/block)
		noise := float64(before-1)*t.contrastVariance(start, row, min(before, row-start)) +
			float64(after-1)*t.contrastVariance(row, end, min(after, end-row))
		if t.gain(max(start, row-block), row, min(end, row+block))*float64(before+after-2) > 2.5*t.chances*noise {
			return true
		}
	}
	return false
}

// isWandering reports whether a column has no steady level between the cuts.
func (s *series) isWandering(t *track, j int, cuts cutList) bool {
	c := s.columns[j]
	return c.sways || c.wanders && s.load(t, &signal{change: Level, column: j, raw: true}, 0, s.n).wanders(cuts)
}

// wanders reports whether most rows lie in segments whose quarters differ far more than their short blocks foretell.
func (t *track) wanders(cuts cutList) bool {
	const excess = 12
	rows := 0
	for i := range len(cuts) + 1 {
		start, end := cuts.segment(i, t.n)
		if end-start < 20 {
			continue
		}
		noise := max(t.contrastVariance(start, end, min(64, end-start)), min(1, float64(end-start)/200)*t.moments(start, end).variance())
		if t.blockVariance(start, end, 4) > excess*noise {
			rows += end - start
		}
	}
	return 2*rows > t.n
}
