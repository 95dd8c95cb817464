package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/knn"
)

const neighbors = 5

// classification is the paper's Table 2.
func classification(l *lab) {
	train, test := l.readClouds("train"), l.readClouds("test")
	var rows [][]string
	for _, paper := range []struct {
		directions       int
		full             float64
		sampling, stream [4]float64
	}{
		{5, 68.33, [4]float64{39.33, 51.67, 56, 61.33}, [4]float64{45.53, 45.33, 63.33, 68.67}},
		{10, 73.33, [4]float64{47.67, 55.33, 62, 68}, [4]float64{52.67, 69.33, 73, 73}},
		{50, 77.33, [4]float64{54, 63.67, 67.67, 73.33}, [4]float64{70, 73.67, 76.33, 77.67}},
		{100, 77.67, [4]float64{56.67, 62, 68, 72.67}, [4]float64{72.33, 76.67, 77.67, 77.67}},
	} {
		cell := func(m method, k int) string {
			var scores tally
			for run := range l.runs {
				rng := seeded(run, paper.directions)
				scores = append(scores, accuracy(m, k, train, test, randomDirections(3, l.size(paper.directions), rng), rng))
			}
			return fmt.Sprintf("%.1f", scores.mean())
		}
		for _, m := range append([]method{full}, streaming...) {
			row := []string{fmt.Sprint(paper.directions), string(m)}
			if m == full {
				rows = append(rows, append(row, slices.Repeat([]string{fmt.Sprintf("%s (%.1f)", cell(m, 0), paper.full)}, 4)...))
				continue
			}
			for i, k := range []int{5, 10, 20, 50} {
				theirs := map[method]string{
					sampling: fmt.Sprintf(" (%.1f)", paper.sampling[i]), kll: fmt.Sprintf(" (%.1f)", paper.stream[i]),
				}
				row = append(row, cell(m, k)+theirs[m])
			}
			rows = append(rows, row)
		}
	}
	l.paragraph("Percent of %d test clouds classified rightly by their %d nearest of %d, on random directions (%s). The paper's are in brackets.",
		len(test), neighbors, len(train), l.over())
	l.table([]string{"L", "Method", "k = 5", "k = 10", "k = 20", "k = 50"}, rows)
}

func accuracy(m method, k int, train, test []knn.Cloud, directions *streamsw.Directions, rng *rand.Rand) float64 {
	kept := func(clouds []knn.Cloud) []knn.Cloud {
		clouds = slices.Clone(clouds)
		for i := range clouds {
			clouds[i].Points = m.keep(clouds[i].Points, 3, k, rng)
		}
		return clouds
	}
	index := must(knn.New(3, m.options(k, directions, rng)))
	check(index.Add(kept(train)...))
	right := 0
	for i, found := range must(index.Search(kept(test), neighbors, 2)) {
		if knn.Vote(found) == test[i].Label {
			right++
		}
	}
	return 100 * float64(right) / float64(len(test))
}
