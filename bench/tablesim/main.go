// Command tablesim measures the false alarms and the power of the verdict on tables, and prints the tables of
// docs/drift-method.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"slices"

	"github.com/streamsw/streamsw/analysis"
	"github.com/streamsw/streamsw/dataset"
	"github.com/streamsw/streamsw/source"
)

type scenario struct {
	name string
	// cur is nil if nothing changes.
	ref, cur []column
	n, m     int
	weighted bool // by the last column
}

var (
	orders = []column{gaussian(0), blanked(0.1, prices), spend, shares(0.2), blanked(0.05, shares(0.5, 0.3, 0.15)), zipf(200, 0), ids, times}
	gappy  = slices.Repeat([]column{blanked(0.1, gaussian(0))}, 40)
	survey = slices.Repeat([]column{shares(0.3), blanked(0.2, shares(0.1, 0.2, 0.4, 0.2)), zipf(30, 0)}, 4)
)

func with(table []column, at int, c column) []column {
	return slices.Replace(slices.Clone(table), at, at+1, c)
}

var unchanged = []scenario{
	{name: "Orders", ref: orders, n: 1000, m: 1000},
	{name: "Orders", ref: orders, n: 3000, m: 100},
	{name: "Orders", ref: orders, n: 60, m: 50},
	{name: "Orders with a numeric id", ref: append(slices.Clone(orders), serial), n: 1000, m: 999},
	{name: "Orders with weights", ref: append(slices.Clone(orders), numbers((*rand.Rand).ExpFloat64)), n: 1000, m: 700, weighted: true},
	{name: "40 numbers, a tenth of cells blank", ref: gappy, n: 500, m: 500},
	{name: "12 columns of text", ref: survey, n: 1000, m: 400},
	{name: "Users with 20 rows each", ref: []column{perUser(gaussian(0)), perUser(shares(0.3, 0.3)), perUser(blanked(0.2, prices)), spend}, n: 3000, m: 2000},
	{name: "Counts, and text of 5,000 values", ref: []column{blanked(0.3, counts), zipf(5000, 0)}, n: 8000, m: 6000},
}

var changed = []scenario{
	{name: "A category from 20% to 27%", ref: orders, cur: with(orders, 3, shares(0.27)), n: 1000, m: 1000},
	{name: "A new value, 2% among 200 words", ref: with(orders, 5, spelt(zipf(200, 0))), cur: with(orders, 5, spelt(zipf(200, 0.02))), n: 1000, m: 1000},
	{name: "A new value, 2% among 200 codes", ref: orders, cur: with(orders, 5, zipf(200, 0.02)), n: 1000, m: 1000},
	{name: "Blanks from 10% to 16%", ref: orders, cur: with(orders, 1, blanked(0.16, prices)), n: 1000, m: 1000},
	{name: "A mean +0.2", ref: orders, cur: with(orders, 0, gaussian(0.2)), n: 1000, m: 1000},
	{name: "A mean +0.3 among the 40 numbers", ref: gappy, cur: with(gappy, 7, blanked(0.1, gaussian(0.3))), n: 500, m: 500},
}

func main() {
	trials := flag.Int("trials", 200, "trials of each unchanged case; a changed one has half")
	only := flag.String("run", "", "only the cases whose names match this `pattern`")
	flag.Parse()
	pattern := regexp.MustCompile(*only)
	printTable("Unchanged table", unchanged, *trials, pattern)
	printTable("Change", changed, *trials/2, pattern)
}

func printTable(title string, scenarios []scenario, trials int, only *regexp.Regexp) {
	fmt.Printf("| %s | Rows | From rows | From sketches |\n|---|--:|--:|--:|\n", title)
	var total [2]float64
	cases := 0.0
	for i, s := range scenarios {
		if !only.MatchString(s.name) {
			continue
		}
		var found [2]float64
		for trial := range trials {
			for how, drifts := range s.try(rand.New(rand.NewPCG(uint64(i), uint64(trial)))) {
				if drifts {
					found[how] += 100 / float64(trials)
				}
			}
		}
		fmt.Printf("| %s | %d, %d | %.1f%% | %.1f%% |\n", s.name, s.n, s.m, found[0], found[1])
		total, cases = [2]float64{total[0] + found[0], total[1] + found[1]}, cases+1
	}
	fmt.Printf("| All | | %.1f%% | %.1f%% |\n\n", total[0]/cases, total[1]/cases)
}

// try returns the verdicts from rows and from sketches.
func (s scenario) try(r *rand.Rand) [2]bool {
	if s.cur == nil {
		s.cur = s.ref
	}
	ref, cur := draw(r, s.ref, 0, s.n), draw(r, s.cur, s.n, s.m)
	// Few directions save time, and hardly matter beside the columns.
	ctx, opts := context.Background(), source.Options{Projections: 16, Threads: 1}
	if s.weighted {
		opts.Read.Weights = name(len(s.ref) - 1)
	}
	fromRows := must(analysis.Drift(ctx, ref, cur, analysis.DriftOptions{Options: opts}))
	first := source.Source{Sketch: must(analysis.Sketch(ctx, ref, analysis.SketchOptions{Options: opts})).Sketch}
	second := source.Source{Sketch: must(analysis.Sketch(ctx, cur, analysis.SketchOptions{Options: opts, Like: &first})).Sketch}
	return [2]bool{fromRows.Drift, must(analysis.Drift(ctx, first, second, analysis.DriftOptions{})).Drift}
}

func draw(r *rand.Rand, columns []column, start, rows int) source.Source {
	frame := new(dataset.Frame)
	for j, cells := range columns {
		frame.Columns = append(frame.Columns, cells(r, start, rows))
		frame.Columns[j].Name = name(j)
	}
	return source.Source{Frame: frame}
}

func name(column int) string { return fmt.Sprint("c", column) }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
