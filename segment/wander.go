package segment

import (
	"math"
	"slices"
)

// strongStep is the strength at which a step is no longer suspected of being part of a wander.
const strongStep = 2

// withoutWandering drops the weak steps if a level that moves all the time explains the rows better. A noisy random
// walk or a slow wave is cut into a staircase, no one stair of which looks wrong by itself.
//
// The steps pay for their places, and a moving average for predicting each row from those before it.
func (t *track) withoutWandering(cuts cutList) cutList {
	strong := slices.DeleteFunc(slices.Clone(cuts), func(c cut) bool { return c.strength < strongStep })
	var kept cutList
	for i := range len(strong) + 1 {
		start, end := strong.segment(i, t.n)
		weak := cuts[cuts.index(start+1):cuts.index(end)]
		if len(weak) > 0 {
			weak = t.jumpsIfWandering(weak, start, end)
		}
		kept = append(append(kept, weak...), strong[i:min(i+1, len(strong))]...)
	}
	return kept
}

func (t *track) jumpsIfWandering(cuts cutList, start, end int) cutList {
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
	stepError *= rows / (rows - steps) // for the rows at the cuts
	smoothError, memory := math.Inf(1), 0
	for length := 2; length < end-start; length *= 2 {
		level, sum := (1-r)*(origin+t.mean(start, start+length)), 0.0
		for row := start + 1; row < end; row++ {
			miss := news(row) - level
			sum, level = sum+miss*miss, level+miss/float64(length)
		}
		if sum < smoothError {
			smoothError, memory = sum, length
		}
	}
	if rows*math.Log(smoothError/stepError) > 2*steps*math.Log(rows/steps) {
		return cuts
	}
	return slices.DeleteFunc(slices.Clone(cuts), func(c cut) bool { return !t.jumps(c.row, start, end, memory) })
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
