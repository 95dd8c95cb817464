// Command driftsim measures the size and power of the two-sample test, and prints the tables of docs/drift.md.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/streamsw/streamsw"
	"github.com/streamsw/streamsw/drift"
)

type scenario struct {
	name             string
	ref, cur         source
	dim, n, m, block int
	trials           int
}

var unchanged = []scenario{
	{"Gaussian", gaussian, gaussian, 4, 500, 500, 1, 400},
	{"Log-normal", logNormal, logNormal, 4, 3000, 20, 1, 400},
	{"Cauchy", cauchy, cauchy, 3, 1000, 200, 1, 400},
	{"Counts", counts, counts, 3, 1000, 300, 1, 200},
	{"Log-normal, scaled", logNormal, logNormal, 3, 30_000, 20_000, 1, 150},
	{"Log-normal, scaled", logNormal, logNormal, 3, 30_000, 20, 1, 150},
	{"Binary with 0.2% ones, scaled", binary(0.002), binary(0.002), 3, 30_000, 30_000, 1, 150},
	{"Gaussian, scaled", gaussian, gaussian, 50, 9000, 9000, 1, 60},
	{"Importance weights on one side", reweighted, gaussian, 3, 1000, 500, 1, 300},
	{"AR(1) 0.8, dependence ignored", autoregressive(0.8), autoregressive(0.8), 3, 4000, 4000, 1, 20},
	{"AR(1) 0.8, `--block 200`", autoregressive(0.8), autoregressive(0.8), 3, 4000, 4000, 200, 300},
}

var changes = []scenario{
	{"One mean +0.15", gaussian, shifted(0.15), 8, 2000, 2000, 1, 40},
	{"One mean +1", gaussian, shifted(1), 8, 20_000, 20, 1, 40},
	{"One deviation ×1.1", gaussian, widened(1.1), 8, 2000, 2000, 1, 40},
	{"All correlations 0.05", gaussian, correlated(8, 0.05), 8, 2000, 2000, 1, 40},
	{"All correlations 0.2", gaussian, correlated(8, 0.2), 8, 2000, 2000, 1, 40},
	{"One correlation 0.6", gaussian, correlated(2, 0.6), 50, 2000, 2000, 1, 40},
	{"One mean +0.007", gaussian, shifted(0.007), 2, 1_000_000, 1_000_000, 1, 10},
	{"One row in 10,000 far out", gaussian, outliers(1e-4), 2, 500_000, 500_000, 1, 10},
}

func main() {
	only := flag.String("only", "", "run the scenarios whose names contain this")
	effort := flag.Float64("effort", 1, "multiply the number of trials by this")
	seed := flag.Uint64("seed", 1, "random seed")
	flag.Parse()
	for i, table := range [][]scenario{unchanged, changes} {
		fmt.Printf("\n| %s | Columns | Rows | Trials | From rows | From sketches |\n|---|--:|--:|--:|--:|--:|\n",
			[]string{"Unchanged data", "Change"}[i])
		for j, s := range table {
			if !strings.Contains(s.name, *only) {
				continue
			}
			s.trials = max(int(*effort*float64(s.trials)), 1)
			if err := s.printRow(rand.New(rand.NewPCG(*seed, uint64(100*i+j)))); err != nil {
				log.Fatal(err)
			}
		}
	}
}

func (s scenario) printRow(r *rand.Rand) error {
	var found [2]float64
	for range s.trials {
		results, err := s.trial(r)
		if err != nil {
			return err
		}
		for i, result := range results {
			if result.Drift {
				found[i] += 100 / float64(s.trials)
			}
		}
	}
	fmt.Printf("| %s | %d | %d, %d | %d | %.1f%% | %.1f%% |\n", s.name, s.dim, s.n, s.m, s.trials, found[0], found[1])
	return nil
}

// trial tests one pair of samples from their rows, and again from their sketches alone.
func (s scenario) trial(r *rand.Rand) (results [2]drift.Result, err error) {
	refRows, refWeights := s.ref.draw(r, s.n, s.dim)
	curRows, curWeights := s.cur.draw(r, s.m, s.dim)
	// Few directions keep this quick; the test from rows does not use them.
	opts := streamsw.Options{ColumnSummaries: true, Projections: min(8*s.dim, 64), Threads: 1}
	ref, refErr := streamsw.New(s.dim, opts)
	cur, curErr := streamsw.New(s.dim, opts)
	if err := cmp.Or(refErr, curErr); err != nil {
		return results, err
	}
	for i := range results {
		c, err := drift.NewComparison(ref, cur, drift.Options{Block: s.block})
		if err == nil && i == 0 {
			err = errors.Join(c.AddReference(refRows, unlessEqual(refWeights)), c.AddCurrent(curRows, unlessEqual(curWeights)))
		}
		if err == nil {
			results[i], err = c.Result()
		}
		if err != nil {
			return results, err
		}
	}
	return results, nil
}

func unlessEqual(weights []float64) []float64 {
	if slices.Min(weights) == slices.Max(weights) {
		return nil
	}
	return weights
}
