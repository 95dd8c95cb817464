package transport

import (
	"math"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

// Euclidean is Between for p = 2 and two sorted samples with equal weights. It returns 0 if their squares are out of range.
func Euclidean(a, b, slopesA, slopesB []float64) (distance, factor float64) {
	var cost [1]float64
	factor = Squares(cost[:], a, b, slopesA, slopesB)
	if !(cost[0] > leastCost && cost[0] < mostCost) {
		return 0, 0
	}
	distance = math.Sqrt(cost[0])
	return distance, factor / distance
}

// Squares is the cost for p = 2 between sorted samples with equal weights, for len(costs) of them side by side: one, or
// an item's worth. Their ranks fall alike, so one merge serves all. Here slope·factor is half the derivative of a cost.
// Nothing guards the squares' range, so the caller must look at the costs.
func Squares[T kernel.Float](costs []float64, a, b, slopesA, slopesB []T) (factor float64) {
	lanes := len(costs)
	n, m := len(a)/lanes, len(b)/lanes
	clear(costs)
	factor = 1 / float64(n)
	if n == m {
		matchedSquares(costs, a, b)
		kernel.Subtract(slopesA, a, b)
		kernel.Subtract(slopesB, b, a)
	} else {
		factor /= float64(m)
		mergedSquares(costs, a, b, slopesA, slopesB)
	}
	for lane := range costs {
		costs[lane] *= factor
	}
	return factor
}

// squaresRun is the values that are summed in their own precision. Short runs keep the digits of float32.
const squaresRun = 256 * kernel.PanelWidth

// MeanSquares sets dst to the mean square of each lane of items.
func MeanSquares[T kernel.Float](dst []float64, items []T) {
	var zeros [squaresRun]T
	clear(dst)
	for run := range slices.Chunk(items, len(zeros)) {
		matchedSquares(dst, run, zeros[:])
	}
	for lane := range dst {
		dst[lane] /= float64(len(items) / len(dst))
	}
}

func matchedSquares[T kernel.Float](costs []float64, a, b []T) {
	var buffer [kernel.PanelWidth]T
	sums := buffer[:kernel.Lanes[T]()]
	for start := 0; start < len(a); start += squaresRun {
		end := min(start+squaresRun, len(a))
		kernel.SquaredDistances(sums, a[start:end], b[start:end])
		for lane, sum := range sums {
			costs[lane&(len(costs)-1)] += float64(sum)
		}
	}
}

// mergedSquares counts ranks in units of 1/(n·m), so a value of a holds m of them and a value of b holds n.
func mergedSquares[T kernel.Float](costs []float64, a, b, slopesA, slopesB []T) {
	lanes := len(costs)
	n, m := len(a)/lanes, len(b)/lanes
	clear(slopesA)
	clear(slopesB)
	for i, j, leftA, leftB := 0, 0, m, n; i < len(a); {
		shared := min(leftA, leftB)
		x, y, mass := a[i:][:lanes], b[j:][:lanes], float64(shared)
		for lane := range costs {
			gap := x[lane] - y[lane]
			costs[lane] += mass * float64(gap*gap)
		}
		if slopesA != nil {
			addGaps(slopesA[i:][:lanes], x, y, T(mass))
		}
		if slopesB != nil {
			addGaps(slopesB[j:][:lanes], y, x, T(mass))
		}
		if leftA -= shared; leftA == 0 {
			i, leftA = i+lanes, m
		}
		if leftB -= shared; leftB == 0 {
			j, leftB = j+lanes, n
		}
	}
}

func addGaps[T kernel.Float](dst, a, b []T, mass T) {
	for lane := range dst {
		dst[lane] += mass * (a[lane] - b[lane])
	}
}
