package main

import "github.com/streamsw/streamsw"

// A scenario compares n rows of ref with m rows of cur.
type scenario struct {
	name      string
	ref, cur  source
	dim, n, m int
	trials    int
	setting
}

// A setting is what differs from the defaults.
type setting struct {
	block, directions int
	method            streamsw.Method
	sorted            bool // by the first column
}

var (
	plain   = setting{}
	few     = setting{directions: 4}
	kll     = setting{method: streamsw.KLL}
	inOrder = setting{sorted: true}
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
	{"Log-normal", logNormal, logNormal, 3, 30_000, 20_000, 200, plain},
	{"Log-normal", logNormal, logNormal, 3, 30_000, 20, 200, plain},
	{"Binary with 0.2% ones", binary(0.002), binary(0.002), 3, 30_000, 30_000, 200, plain},
	{"Gaussian", gaussian, gaussian, 50, 9000, 9000, 100, plain},
	{"Embeddings", topics, topics, 384, 500, 500, 200, plain},
	{"Gaussian, KLL", gaussian, gaussian, 4, 5000, 5000, 200, kll},
	{"Random weights on one side", randomWeights, gaussian, 3, 1000, 500, 400, plain},
	{"Importance weights on one side", reweighted, gaussian, 3, 1000, 500, 400, plain},
}

var changes = []scenario{
	{"One mean +0.15", gaussian, shifted(0.15), 8, 2000, 2000, 100, plain},
	{"One mean +1", gaussian, shifted(1), 8, 20_000, 20, 100, plain},
	{"One deviation ×1.1", gaussian, widened(1.1), 8, 2000, 2000, 100, plain},
	{"All correlations 0.05", gaussian, correlated(8, 0.05), 8, 2000, 2000, 100, plain},
	{"All correlations 0.2", gaussian, correlated(8, 0.2), 8, 2000, 2000, 40, plain},
	{"One correlation 0.6", gaussian, correlated(2, 0.6), 50, 2000, 2000, 40, plain},
	{"One correlation 0.15", gaussian, correlated(2, 0.15), 20, 2000, 2000, 100, plain},
	{"One mean +0.007", gaussian, shifted(0.007), 2, 1_000_000, 1_000_000, 20, plain},
	{"One row in 10,000 far out", gaussian, outliers(1e-4), 2, 500_000, 500_000, 20, plain},
	{"Embeddings, 15% on a new topic", topics, embeddings(384, 0.15), 384, 1000, 1000, 50, plain},
	{"All means +0.035", gaussian, allChanged(0.035, 1), 384, 500, 500, 50, plain},
	{"All deviations ×1.01", gaussian, allChanged(0, 1.01), 384, 500, 500, 50, plain},
	{"One mean +0.15, KLL", gaussian, shifted(0.15), 8, 2000, 2000, 100, kll},
	{"One mean +0.15, random weights", randomWeights, shifted(0.15), 8, 2000, 2000, 100, plain},
}

var dependent = []scenario{
	{"AR(1) 0.3", autoregressive(0.3), autoregressive(0.3), 3, 4000, 4000, 400, plain},
	{"AR(1) 0.8", ar, ar, 3, 4000, 4000, 400, plain},
	{"AR(1) 0.8", ar, ar, 3, 300, 300, 400, plain},
	{"AR(1) 0.8", ar, ar, 3, 20_000, 200, 400, plain},
	{"AR(1) 0.95", autoregressive(0.95), autoregressive(0.95), 3, 4000, 4000, 400, plain},
	{"AR(1) 0.995", autoregressive(0.995), autoregressive(0.995), 3, 4000, 4000, 400, plain},
	{"AR(1) 0.9999", autoregressive(0.9999), autoregressive(0.9999), 3, 4000, 4000, 400, plain},
	{"Users with about 20 rows each", users(20), users(20), 3, 4000, 4000, 400, plain},
	{"Users with about 20 rows each", users(20), users(20), 128, 2000, 2000, 100, setting{directions: 64}},
	{"Sorted by one of three correlated columns", correlated(3, 0.5), correlated(3, 0.5), 3, 2000, 2000, 400, inOrder},
	{"AR(1) 0.8, `--block 200`", ar, ar, 3, 4000, 4000, 400, setting{block: 200}},
	{"AR(1) 0.8, `--block 1`", ar, ar, 3, 4000, 4000, 50, setting{block: 1}},
	{"Changed: AR(1) 0.8, one mean +0.3", ar, ar.shiftedBy(0.3), 3, 4000, 4000, 100, plain},
	{"Changed: users, one mean +0.7", users(20), users(20).shiftedBy(0.7), 3, 4000, 4000, 100, plain},
	{"Changed: sorted, one mean +0.15", gaussian, shifted(0.15), 3, 2000, 2000, 100, inOrder},
	{"AR(1) 0.99999", autoregressive(0.99999), autoregressive(0.99999), 3, 4000, 4000, 400, plain},
}

// small samples are the hardest for the smallest p-values.
var small = []scenario{
	{"Gaussian", gaussian, gaussian, 3, 300, 300, 20_000, few},
	{"Gaussian", gaussian, gaussian, 3, 12, 12, 20_000, few},
	{"Log-normal", logNormal, logNormal, 3, 1000, 3, 20_000, few},
	{"Log-normal", logNormal, logNormal, 3, 1000, 60, 20_000, few},
	{"Cauchy", cauchy, cauchy, 3, 1000, 20, 20_000, few},
	{"Counts", counts, counts, 3, 1000, 10, 20_000, few},
	{"Binary with 2% ones", binary(0.02), binary(0.02), 3, 2000, 50, 20_000, few},
	{"Joint t, 3 degrees of freedom", jointT, jointT, 16, 150, 10, 10_000, setting{directions: 32}},
	{"Embeddings", embeddings(128, 0), embeddings(128, 0), 128, 150, 10, 10_000, setting{directions: 32}},
}
