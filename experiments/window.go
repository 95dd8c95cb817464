package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/streamsw/streamsw"
)

const windowRows = 100

// A sortedRecording has all its rows sorted once along every direction. The distance between two sets of rows then
// takes one pass and no sorting, which the baseline's thousand draws need.
type sortedRecording struct {
	values [][]float64
	order  [][]int
}

func sortRecording(rows []float64, directions *streamsw.Directions) (s sortedRecording) {
	for l := range directions.Len() {
		vector := directions.Vector(l)
		var values []float64
		for row := range slices.Chunk(rows, len(vector)) {
			values = append(values, floats.Dot(row, vector))
		}
		order := make([]int, len(values))
		floats.Argsort(values, order)
		s.values, s.order = append(s.values, values), append(s.order, order)
	}
	return s
}

// distance returns the exact SW2 between the first and the second half of the listed rows.
func (s sortedRecording) distance(rows []int) float64 {
	n, half := len(s.order[0]), len(rows)/2
	sides := make([]uint8, n) // 0 for a row that is not listed
	for i, row := range rows {
		sides[row] = uint8(1 + i/half)
	}
	dealt, sum := make([]float64, n), 0.0
	for l, order := range s.order {
		next := [3]int{2 * half, 0, half}
		for r, row := range order {
			dealt[next[sides[row]]] = s.values[l][r]
			next[sides[row]]++
		}
		for r, v := range dealt[:half] {
			sum += (v - dealt[half+r]) * (v - dealt[half+r])
		}
	}
	return math.Sqrt(sum / float64(half*len(s.order)))
}

// slidingWindow is the paper's baseline: 100 rows drawn from the reference against the last 100 rows. Its threshold
// is the 95% point of the distance between the earlier and the later half of 200 rows drawn from the reference.
func slidingWindow(l *lab, rows []float64, rng *rand.Rand) (ratios []float64) {
	directions := randomDirections(joints, l.size(changeDirections), rng)
	reference := sortRecording(rows[:referenceRows*joints], directions)
	null := make([]float64, l.size(1000))
	for i := range null {
		null[i] = reference.distance(slices.Sorted(slices.Values(rng.Perm(referenceRows)[:2*windowRows])))
	}
	slices.Sort(null)
	threshold := stat.Quantile(0.95, stat.Empirical, null, nil)

	recording, compared := sortRecording(rows, directions), rng.Perm(referenceRows)[:2*windowRows]
	for seen := firstTest; seen <= len(rows)/joints; seen++ {
		for i := range windowRows {
			compared[windowRows+i] = seen - windowRows + i
		}
		ratios = append(ratios, recording.distance(compared)/threshold)
	}
	return ratios
}
