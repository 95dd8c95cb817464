package scan

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw/internal/kernel"
)

// shuffled yields so many rows, from one random order of the cloud after another. Drawing with replacement would
// put a row twice in one window, which a real stream never does.
func shuffled(c Cloud, rows int, rng *rand.Rand) iter.Seq[[]float32] {
	return func(yield func([]float32) bool) {
		for left := rows; left > 0; left -= c.Len() {
			for _, i := range rng.Perm(c.Len())[:min(left, c.Len())] {
				if !yield(c.at(i)) {
					return
				}
			}
		}
	}
}

// replayed yields the cloud's rows in their own order, from one of them on.
func replayed(c Cloud, first int) iter.Seq[[]float32] {
	return slices.Chunk(c.Points[first*c.Width:], c.Width)
}

// targets summarises the reference for each level. An exact window of w rows is compared with the means of the
// reference's w equal slices, which gives the squared Wasserstein distance less a constant. A longer one is compared
// with the mean summary of random windows of the reference, so that the summary's bias cancels.
func targets(c Cloud, levels int, rng *rand.Rand) []Floats[float32] {
	sums := make([][]float64, levels)
	for level := range sums {
		sums[level] = make([]float64, items(level)*c.Width)
	}
	counts := make([]float64, levels)
	addSlices(sums[:min(levels, exactLevels)], counts, c)

	windows, order := newWindows(c.Width, levels, plainOverlap), slices.Collect(shuffled(c, c.Len(), rng))
	for _, point := range order { // a first lap fills the windows, so that in the second all rows count alike
		windows.push(point)
	}
	for _, point := range order {
		for level, fresh := exactLevels, windows.push(point); level < fresh; level++ {
			counts[level]++
			for i, x := range windows.latest(level) {
				sums[level][i] += float64(x)
			}
		}
	}

	means := make([]Floats[float32], levels)
	for level := range means {
		for _, sum := range sums[level] {
			means[level] = append(means[level], float32(sum/counts[level]))
		}
	}
	return means
}

// addSlices sums the sorted projections over each level's equal slices, splitting a row that lies on a border.
func addSlices(sums [][]float64, counts []float64, c Cloud) {
	n := c.Len()
	sorted := make([]float32, n*lanes)
	for panel := range c.Width / lanes {
		for i := range n {
			copy(sorted[i*lanes:][:lanes], c.at(i)[panel*lanes:])
		}
		kernel.Sort(sorted)
		for level := range sums {
			w := items(level)
			counts[level] = float64(n)
			for at := 0; at < n*w; { // a row is w units long, and a slice n
				row, slice := at/w, at/n
				end := min((row+1)*w, (slice+1)*n)
				sum := sums[level][(panel*w+slice)*lanes:][:lanes]
				for lane, x := range sorted[row*lanes:][:lanes] {
					sum[lane] += float64(end-at) * float64(x)
				}
				at = end
			}
		}
	}
}

// A trial is a stream without a change: each level's statistic at each of its renewals, once its window is full.
type trial [][]float32

func runTrial(stream iter.Seq[[]float32], targets []Floats[float32], o overlap) trial {
	windows, t := newWindows(len(targets[0]), len(targets), o), make(trial, len(targets))
	for point := range stream {
		for level, fresh := 0, windows.push(point); level < fresh && windows.Clock >= 1<<level; level++ {
			t[level] = append(t[level], kernel.SquaredDistance(windows.latest(level), targets[level]))
		}
	}
	return t
}

// alarms counts those that a Scanner with these thresholds would raise if it were cleared after each.
func (t trial) alarms(thresholds []float64, d Dependence) int {
	type crossing struct{ row, window int }
	var crossings []crossing
	for level, values := range t {
		for i, value := range values {
			if float64(value) > thresholds[level] {
				crossings = append(crossings, crossing{1<<level + i<<d.overlap().strideShift(level), 1 << level})
			}
		}
	}
	slices.SortFunc(crossings, func(a, b crossing) int { return a.row - b.row })
	count, cleared := 0, 0
	for _, c := range crossings {
		if c.row-cleared >= max(c.window, int(d.pause())+1) {
			count, cleared = count+1, c.row
		}
	}
	return count
}
