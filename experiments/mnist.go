package main

import (
	"fmt"
	"math"

	"github.com/streamsw/streamsw/internal/base/show"
	"gonum.org/v1/gonum/floats"
)

// mnist is the paper's Table 6. Its columns M and L are read as the number of directions and k.
func mnist(l *lab) {
	const pixels = 28 * 28
	zeros, ones := l.readRows("zeros.npy", pixels, 1), l.readRows("ones.npy", pixels, 1)
	floats.Scale(1.0/255, zeros)
	floats.Scale(1.0/255, ones)

	var rows [][]string
	for _, c := range []struct {
		directions int
		paper      map[int][2]string
	}{
		{100, map[int][2]string{100: {"3467 ± 2563", "301 ± 184"}, 200: {"2054 ± 1509", "144 ± 58"}}},
		{1000, map[int][2]string{100: {"3720 ± 2776", "249 ± 60"}, 200: {"2152 ± 1530", "102 ± 33"}}},
	} {
		sizes, errs := []int{100, 200}, map[int]map[method]tally{100: {}, 200: {}}
		for run := range l.runs {
			rng := seeded(run, c.directions)
			directions := randomDirections(pixels, l.size(c.directions), rng)
			truth := full.distance(zeros, ones, 0, directions, rng)
			for _, k := range sizes {
				for _, m := range streaming {
					errs[k][m] = append(errs[k][m], 1e6*math.Abs(m.distance(zeros, ones, k, directions, rng)-truth))
				}
			}
		}
		for _, k := range sizes {
			rows = append(rows, []string{
				show.Count(c.directions), fmt.Sprint(k), c.paper[k][0], c.paper[k][1],
				errs[k][sampling].format("%.0f"), errs[k][kll].format("%.0f"), errs[k][centroid].format("%.2f"),
			})
		}
	}
	l.paragraph("Absolute error of SW2 against full SW on the same random directions, in millionths (%s).", l.over())
	l.table([]string{"L", "k", "Paper: sampling", "Paper: Stream-SW", "Sampling", "KLL", "Centroid"}, rows)
}
