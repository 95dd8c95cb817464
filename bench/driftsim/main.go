// Command driftsim measures the size and power of the two-sample test, and prints the tables of docs/drift-method.md.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"slices"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

var (
	table  = flag.String("table", "", "print only this table: unchanged, changes, dependent or tail")
	only   = flag.String("only", "", "run the scenarios whose names match this regular expression")
	effort = flag.Float64("effort", 1, "multiply the number of trials by this")
	seed   = flag.Uint64("seed", 1, "random seed")
)

func main() {
	flag.Parse()
	wanted := must(regexp.Compile(*only))
	for i, t := range []struct {
		name, title, figures string
		scenarios            []scenario
		measure              func(scenario, *rand.Rand) string
	}{
		{"unchanged", "Unchanged data", "Drift | Cannot tell |\n|---|--:|--:|--:|--:|--:|", unchanged, scenario.rejections},
		{"changes", "Change", "Drift | Cannot tell |\n|---|--:|--:|--:|--:|--:|", changes, scenario.rejections},
		{"dependent", "Dependent rows", "Drift | Cannot tell |\n|---|--:|--:|--:|--:|--:|", dependent, scenario.rejections},
		{"tail", "Unchanged data", "p ≤ 0.01 | p ≤ 0.001 | p ≤ 0.0001 | Least p |\n|---|--:|--:|--:|--:|--:|--:|--:|", small, scenario.tail},
	} {
		if *table != "" && *table != t.name {
			continue
		}
		fmt.Printf("\n| %s | Columns | Rows | Trials | %s\n", t.title, t.figures)
		for j, s := range t.scenarios {
			if !wanted.MatchString(s.name) {
				continue
			}
			s.trials = max(int(*effort*float64(s.trials)), 1)
			figures := t.measure(s, rand.New(rand.NewPCG(*seed, uint64(100*i+j))))
			fmt.Printf("| %s | %d | %d, %d | %d | %s |\n", s.name, s.dim, s.n, s.m, s.trials, figures)
		}
	}
}

// rejections tests each pair of samples at the level 0.05.
func (s scenario) rejections(r *rand.Rand) string {
	var found, unsure float64
	for range s.trials {
		result := s.compare(r, s.sketch(s.ref.draw(r, s.n, s.dim)))
		if result.Drift {
			found++
		} else if result.CannotTell {
			unsure++
		}
	}
	return fmt.Sprintf("%.1f%% | %.0f%%", 100*found/float64(s.trials), 100*unsure/float64(s.trials))
}

// compare tests new current rows against a reference.
func (s scenario) compare(r *rand.Rand, ref *streamsw.Sketch) drift.Result {
	cur := s.sketch(s.cur.draw(r, s.m, s.dim))
	return must(must(drift.NewComparison(ref, cur, drift.Options{Block: s.block})).Result())
}

// tail counts the small p-values. To save time, one reference serves several samples.
func (s scenario) tail(r *rand.Rand) (figures string) {
	const samplesPerReference = 20
	var ref *streamsw.Sketch
	pValues := make([]float64, s.trials)
	for i := range pValues {
		if i%samplesPerReference == 0 {
			ref = s.sketch(s.ref.draw(r, s.n, s.dim))
		}
		pValues[i] = s.compare(r, ref).PValue
	}
	slices.Sort(pValues)
	for _, level := range []float64{1e-2, 1e-3, 1e-4} {
		count, _ := slices.BinarySearch(pValues, level)
		figures += fmt.Sprintf("%d | ", count)
	}
	return figures + fmt.Sprintf("%.0e", pValues[0])
}

// sketch has few directions in few columns, to be quick. As in the command, wide rows get no summaries of columns.
func (s scenario) sketch(rows, weights []float64) *streamsw.Sketch {
	if s.sorted {
		list := slices.SortedFunc(slices.Chunk(rows, s.dim), func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
		rows = slices.Concat(list...)
	}
	directions := cmp.Or(s.directions, min(8*s.dim, 256))
	sketch := must(streamsw.New(s.dim, streamsw.Options{Method: s.method, ColumnSummaries: s.dim <= 100, Projections: directions, Threads: 1}))
	return must(sketch, sketch.AddWeighted(rows, weights))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
