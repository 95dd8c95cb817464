// Command driftsim measures the size and power of the two-sample test, and prints the tables of docs/drift.md.
package main

import (
	"cmp"
	"errors"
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
	table  = flag.String("table", "", "print only this table: unchanged, changes or tail")
	only   = flag.String("only", "", "run the scenarios whose names match this regular expression")
	effort = flag.Float64("effort", 1, "multiply the number of trials by this")
	seed   = flag.Uint64("seed", 1, "random seed")
	rows   = flag.Bool("rows", true, "also test from rows, which takes most of the time")
)

func main() {
	flag.Parse()
	wanted, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	for i, t := range []struct {
		name, title, figures string
		scenarios            []scenario
		measure              func(scenario, *rand.Rand) (string, error)
	}{
		{"unchanged", "Unchanged data", "From rows | From sketches |\n|---|--:|--:|--:|--:|--:|", unchanged, scenario.rejections},
		{"changes", "Change", "From rows | From sketches |\n|---|--:|--:|--:|--:|--:|", changes, scenario.rejections},
		{"tail", "Unchanged data", "p ≤ 0.01 | p ≤ 0.001 | p ≤ 0.0001 | Least p |\n|---|--:|--:|--:|--:|--:|--:|--:|", windows, scenario.tail},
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
			figures, err := t.measure(s, rand.New(rand.NewPCG(*seed, uint64(100*i+j))))
			if err != nil {
				log.Fatalf("%s: %v", s.name, err)
			}
			fmt.Printf("| %s | %d | %d, %d | %d | %s |\n", s.name, s.dim, s.n, s.m, s.trials, figures)
		}
	}
}

// rejections tests each pair of samples at the level 0.05 from their rows, and again from their sketches alone.
func (s scenario) rejections(r *rand.Rand) (string, error) {
	var found [2]float64
	for range s.trials {
		ref, refErr := s.newSketch()
		cur, curErr := s.newSketch()
		if err := cmp.Or(refErr, curErr); err != nil {
			return "", err
		}
		for i := range found {
			c, err := drift.NewComparison(ref, cur, drift.Options{Block: s.block})
			if err == nil && i == 0 {
				err = errors.Join(c.AddReference(s.ref.draw(r, s.n, s.dim)), c.AddCurrent(s.cur.draw(r, s.m, s.dim)))
			}
			var result drift.Result
			if err == nil && (i == 1 || *rows) {
				result, err = c.Result()
			}
			if err != nil {
				return "", err
			}
			if result.Drift {
				found[i] += 100 / float64(s.trials)
			}
		}
	}
	if !*rows {
		return fmt.Sprintf("| %.1f%%", found[1]), nil
	}
	return fmt.Sprintf("%.1f%% | %.1f%%", found[0], found[1]), nil
}

// tail counts the small p-values from sketches. As in a timeline, one reference serves several windows.
func (s scenario) tail(r *rand.Rand) (figures string, err error) {
	const windowsPerReference = 20
	var ref *streamsw.Sketch
	pValues := make([]float64, s.trials)
	for i := range pValues {
		if i%windowsPerReference == 0 {
			if ref, err = s.sketch(s.ref.draw(r, s.n, s.dim)); err != nil {
				return "", err
			}
		}
		cur, err := s.sketch(s.cur.draw(r, s.m, s.dim))
		if err != nil {
			return "", err
		}
		c, err := drift.NewComparison(ref, cur, drift.Options{Block: s.block})
		if err != nil {
			return "", err
		}
		result, err := c.Result()
		if err != nil {
			return "", err
		}
		pValues[i] = result.PValue
	}
	slices.Sort(pValues)
	for _, level := range []float64{1e-2, 1e-3, 1e-4} {
		count, _ := slices.BinarySearch(pValues, level)
		figures += fmt.Sprintf("%d | ", count)
	}
	return figures + fmt.Sprintf("%.0e", pValues[0]), nil
}

// newSketch has few directions in few columns, to be quick. As in the command, wide rows get no summaries of columns.
func (s scenario) newSketch() (*streamsw.Sketch, error) {
	directions := cmp.Or(s.directions, min(8*s.dim, 256))
	return streamsw.New(s.dim, streamsw.Options{Method: s.method, ColumnSummaries: s.dim <= 100, Projections: directions, Threads: 1})
}

func (s scenario) sketch(rows, weights []float64) (*streamsw.Sketch, error) {
	sketch, err := s.newSketch()
	if err != nil {
		return nil, err
	}
	return sketch, sketch.AddWeighted(rows, weights)
}
