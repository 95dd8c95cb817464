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

type scenario struct {
	name      string
	ref, cur  source
	dim, n, m int
	trials    int
	setting   setting
}

// A setting is what differs from the defaults.
type setting struct {
	block  int
	method streamsw.Method
}

var (
	plain   = setting{}
	kll     = setting{method: streamsw.KLL}
	blocked = setting{block: 200}
	ar      = autoregressive(0.8)
	topics  = embeddings(384, 0)
)

var unchanged = []scenario{
	{"Gaussian", gaussian, gaussian, 4, 500, 500, 400, plain},
	{"Gaussian", gaussian, gaussian, 3, 6, 6, 400, plain},
	{"Log-normal", logNormal, logNormal, 4, 3000, 20, 400, plain},
	{"Cauchy", cauchy, cauchy, 3, 1000, 200, 400, plain},
	{"Counts", counts, counts, 3, 1000, 300, 400, plain},
	{"Joint t, 3 degrees of freedom", jointT, jointT, 20, 1000, 100, 200, plain},
	{"Log-normal, scaled", logNormal, logNormal, 3, 30_000, 20_000, 200, plain},
	{"Log-normal, scaled", logNormal, logNormal, 3, 30_000, 20, 200, plain},
	{"Binary with 0.2% ones, scaled", binary(0.002), binary(0.002), 3, 30_000, 30_000, 200, plain},
	{"Gaussian, scaled", gaussian, gaussian, 50, 9000, 9000, 100, plain},
	{"Embeddings", topics, topics, 384, 500, 500, 200, plain},
	{"Gaussian, KLL", gaussian, gaussian, 4, 5000, 5000, 200, kll},
	{"Importance weights on one side", reweighted, gaussian, 3, 1000, 500, 400, plain},
	{"AR(1) 0.8, `--block 200`", ar, ar, 3, 4000, 4000, 400, blocked},
	{"AR(1) 0.8, dependence ignored", ar, ar, 3, 4000, 4000, 20, plain},
}

var changes = []scenario{
	{"One mean +0.15", gaussian, shifted(0.15), 8, 2000, 2000, 100, plain},
	{"One mean +1", gaussian, shifted(1), 8, 20_000, 20, 100, plain},
	{"One deviation ×1.1", gaussian, widened(1.1), 8, 2000, 2000, 100, plain},
	{"All correlations 0.05", gaussian, correlated(8, 0.05), 8, 2000, 2000, 100, plain},
	{"All correlations 0.2", gaussian, correlated(8, 0.2), 8, 2000, 2000, 40, plain},
	{"One correlation 0.6", gaussian, correlated(2, 0.6), 50, 2000, 2000, 40, plain},
	{"One correlation 0.17", gaussian, correlated(2, 0.17), 20, 2000, 2000, 100, plain},
	{"One mean +0.007", gaussian, shifted(0.007), 2, 1_000_000, 1_000_000, 20, plain},
	{"One row in 10,000 far out", gaussian, outliers(1e-4), 2, 500_000, 500_000, 20, plain},
	{"Embeddings, 15% on a new topic", topics, embeddings(384, 0.15), 384, 1000, 1000, 50, plain},
	{"All means +0.035", gaussian, allChanged(0.035, 1), 384, 500, 500, 50, plain},
	{"All deviations ×1.02", gaussian, allChanged(0, 1.02), 384, 500, 500, 50, plain},
	{"One mean +0.15, KLL", gaussian, shifted(0.15), 8, 2000, 2000, 100, kll},
	{"One mean +0.2, random weights", randomWeights, shifted(0.2), 8, 2000, 2000, 100, plain},
	{"AR(1) 0.8, one mean +0.3, `--block 200`", ar, ar.shiftedBy(0.3), 3, 4000, 4000, 100, blocked},
}

var (
	only   = flag.String("only", "", "run the scenarios whose names match this regular expression")
	effort = flag.Float64("effort", 1, "multiply the number of trials by this")
	seed   = flag.Uint64("seed", 1, "random seed")
	alpha  = flag.Float64("alpha", 0.05, "the level of the tests")
	rows   = flag.Bool("rows", true, "also test from rows, which takes most of the time")
)

func main() {
	flag.Parse()
	wanted, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	for i, table := range [][]scenario{unchanged, changes} {
		fmt.Printf("\n| %s | Columns | Rows | Trials | From rows | From sketches |\n|---|--:|--:|--:|--:|--:|\n",
			[]string{"Unchanged data", "Change"}[i])
		for j, s := range table {
			if !wanted.MatchString(s.name) {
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
	fromRows := ""
	if *rows {
		fromRows = fmt.Sprintf("%.1f%%", found[0])
	}
	fmt.Printf("| %s | %d | %d, %d | %d | %s | %.1f%% |\n", s.name, s.dim, s.n, s.m, s.trials, fromRows, found[1])
	return nil
}

// trial tests one pair of samples from their rows, and again from their sketches alone.
func (s scenario) trial(r *rand.Rand) (results [2]drift.Result, err error) {
	refRows, refWeights := s.ref.draw(r, s.n, s.dim)
	curRows, curWeights := s.cur.draw(r, s.m, s.dim)
	// Few directions in few columns keep this quick. As in the command, wide rows get no summaries of their columns.
	opts := streamsw.Options{Method: s.setting.method, ColumnSummaries: s.dim <= 100, Projections: min(8*s.dim, 256), Threads: 1}
	ref, refErr := streamsw.New(s.dim, opts)
	cur, curErr := streamsw.New(s.dim, opts)
	if err := cmp.Or(refErr, curErr); err != nil {
		return results, err
	}
	for i := range results {
		c, err := drift.NewComparison(ref, cur, drift.Options{Alpha: *alpha, Block: s.setting.block})
		if err == nil && i == 0 {
			err = errors.Join(c.AddReference(refRows, unlessEqual(refWeights)), c.AddCurrent(curRows, unlessEqual(curWeights)))
		}
		if err == nil && (i == 1 || *rows) {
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
