package main

import (
	"log"
	"math"
	"math/rand/v2"

	"github.com/streamsw/streamsw"
)

// A method is one way to reduce a data set before distances are taken.
type method string

const (
	full     method = "Full SW"
	sampling method = "Sampling"
	kll      method = "KLL" // the paper's Stream-SW
	centroid method = "Centroid"
)

// streaming are the methods that work in bounded memory, in the order of the tables' columns.
var streaming = []method{sampling, kll, centroid}

// options are those of the method's sketches. A sample is held whole.
func (m method) options(k int, directions *streamsw.Directions, rng *rand.Rand) streamsw.Options {
	kind := map[method]streamsw.Method{full: streamsw.Exact, sampling: streamsw.Exact, kll: streamsw.KLL, centroid: streamsw.Centroid}
	return streamsw.Options{Method: kind[m], K: k, Directions: directions, Seed: rng.Uint64()}
}

// keep returns the rows that the method passes on to its sketch.
func (m method) keep(rows []float64, dim, k int, rng *rand.Rand) []float64 {
	if m != sampling {
		return rows
	}
	r := reservoir{dim: dim, size: sampleSize(len(rows)/dim, k), rng: rng}
	r.add(rows)
	return r.rows
}

func (m method) sketch(rows []float64, k int, directions *streamsw.Directions, rng *rand.Rand) *streamsw.Sketch {
	sketch := must(streamsw.New(directions.Dim(), m.options(k, directions, rng)))
	check(sketch.Add(m.keep(rows, directions.Dim(), k, rng)))
	return sketch
}

// distance returns the method's estimate of SW2, the root.
func (m method) distance(x, y []float64, k int, directions *streamsw.Directions, rng *rand.Rand) float64 {
	return sw2(m.sketch(x, k, directions, rng), m.sketch(y, k, directions, rng))
}

func sw2(a, b *streamsw.Sketch) float64 { return must(streamsw.Distance(a, b, 2)).Distance }

// sampleSize is the number of rows that the sampling baseline keeps of n: the paper's bound on a KLL sketch's size.
func sampleSize(n, k int) int {
	return min(n, max(1, int(3*float64(k)+2*math.Log2(3*float64(n)/(2*float64(k))))+1))
}

// A reservoir is a uniform sample, without replacement, of the rows seen so far (Vitter's algorithm R).
type reservoir struct {
	dim, size, seen int
	rows            []float64
	rng             *rand.Rand
}

func (r *reservoir) add(rows []float64) {
	for ; len(rows) > 0; rows = rows[r.dim:] {
		if r.seen++; r.seen <= r.size {
			r.rows = append(r.rows, rows[:r.dim]...)
		} else if slot := r.rng.IntN(r.seen); slot < r.size {
			copy(r.rows[slot*r.dim:], rows[:r.dim])
		}
	}
}

// randomDirections are the paper's Monte Carlo directions.
func randomDirections(dim, count int, rng *rand.Rand) *streamsw.Directions {
	return must(streamsw.NewDirections(dim, count, streamsw.Random, rng.Uint64()))
}

// seeded returns the generator of one run in one setting.
func seeded(run, setting int) *rand.Rand { return rand.New(rand.NewPCG(uint64(run), uint64(setting))) }

// check and must end the program on an error.
func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
