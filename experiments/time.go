package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/internal/base/show"
)

const (
	timeDirections = 1000
	// Full SW sorts every row along every direction, which beyond this many rows takes minutes.
	mostRowsInFull = 1_000_000
	// More centroids than this, on so many directions, take gigabytes while rows arrive.
	mostCentroids = 1000
)

// runningTime is the paper's Table 7, with memory and a larger n.
func runningTime(l *lab) {
	paperFull := map[int]string{50_000: "0.37", 100_000: "0.43", 1_000_000: "2.8", 2_000_000: "out of memory"}
	paperStream := map[int]map[int]string{
		100:    {50_000: "10.6", 100_000: "20.7", 1_000_000: "219", 2_000_000: "527"},
		1000:   {50_000: "9.1", 100_000: "12.7", 1_000_000: "64", 2_000_000: "132"},
		10_000: {50_000: "9.4", 100_000: "14.5", 1_000_000: "68", 2_000_000: "133"},
	}
	var rows [][]string
	for _, n := range []int{50_000, 100_000, 1_000_000, 2_000_000, 10_000_000} {
		inFull := "not run"
		if n <= mostRowsInFull {
			inFull = timeStreams(l, full, l.size(n), 0)
		}
		for _, k := range []int{100, 1000, 10_000} {
			if _, inPaper := paperFull[n]; !inPaper && k > 100 {
				continue
			}
			row := []string{show.Count(n), show.Count(k), paperFull[n], paperStream[k][n], inFull}
			for _, m := range streaming {
				cell := "not run"
				if m != centroid || k <= mostCentroids {
					cell = timeStreams(l, m, l.size(n), k)
				}
				row = append(row, cell)
			}
			rows = append(rows, row)
		}
	}
	l.paragraph("Seconds to take in two Gaussian streams of n rows and compare them on %s random directions, and megabytes held at their end "+
		"(%s; %d cores, %s/%s).", show.Count(timeDirections), l.over(), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH)
	l.table([]string{"n", "k", "Paper: full SW (GPU)", "Paper: Stream-SW", "Full SW", "Sampling", "KLL", "Centroid"}, rows)
}

func timeStreams(l *lab, m method, n, k int) string {
	var seconds, megabytes tally
	for run := range l.runs {
		directions := randomDirections(2, l.size(timeDirections), seeded(run, 0))
		before := liveBytes()
		a, first := takeStream(m, gaussians[0], n, k, directions, 2*run)
		b, second := takeStream(m, gaussians[1], n, k, directions, 2*run+1)
		megabytes = append(megabytes, max(0, liveBytes()-before)/1e6)
		start := time.Now()
		sw2(a, b)
		seconds = append(seconds, (first + second + time.Since(start)).Seconds())
	}
	return fmt.Sprintf("%.2f s, %.1f MB", seconds.mean(), megabytes.mean())
}

// takeStream returns the method's sketch of n fresh rows, and the time that it took apart from drawing them.
func takeStream(m method, source mixture, n, k int, directions *streamsw.Directions, seed int) (*streamsw.Sketch, time.Duration) {
	const batchRows = 10_000
	draws, rng := seeded(seed, 1), seeded(seed, 2)
	sketch := must(streamsw.New(2, m.options(k, directions, rng)))
	sample := reservoir{dim: 2, size: sampleSize(n, max(k, 1)), rng: rng}
	var taken time.Duration
	for left := n; left > 0; left -= batchRows {
		rows, start := source.draw(min(left, batchRows), draws), time.Now()
		if m == sampling {
			sample.add(rows)
		} else {
			check(sketch.Add(rows))
		}
		taken += time.Since(start)
	}
	check(sketch.Add(sample.rows))
	return sketch, taken
}

func liveBytes() float64 {
	runtime.GC()
	runtime.GC() // the second empties pools
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc)
}
