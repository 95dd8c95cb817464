// Command accuracy prints the table of error against bytes in docs/accuracy.md.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/streamsw/streamsw"
)

const (
	rows       = 100_000
	dim        = 2
	directions = 16
	draws      = 10
)

// A pair draws one value for side 0 or 1.
type pair struct {
	name  string
	value func(r *rand.Rand, side float64) float64
}

var pairs = []pair{
	{"3 apart", func(r *rand.Rand, side float64) float64 { return r.NormFloat64() + 3*side }},
	{"0.05 apart", func(r *rand.Rand, side float64) float64 { return r.NormFloat64() + 0.05*side }},
	{"Equal", func(r *rand.Rand, _ float64) float64 { return r.NormFloat64() }},
	{"Log-normal", func(r *rand.Rand, side float64) float64 { return math.Exp((1 + 0.1*side) * r.NormFloat64()) }},
	{"Outliers", func(r *rand.Rand, side float64) float64 {
		return r.NormFloat64() + 50*side*math.Floor(r.Float64()+1e-4)
	}},
	{"Clusters", func(r *rand.Rand, side float64) float64 {
		return 0.2*r.NormFloat64() + 5*min(2, math.Floor(3*r.Float64()+0.03*side))
	}},
}

// A contender is a summary of about the given bytes for each direction.
type contender struct {
	method streamsw.Method // Exact stands for a random sample
	k      int
}

var contenders = []contender{
	{streamsw.Centroid, 12}, {streamsw.KLL, 10}, {streamsw.Exact, 50},
	{streamsw.Centroid, 50}, {streamsw.KLL, 60}, {streamsw.Exact, 200},
	{streamsw.Centroid, 200}, {streamsw.KLL, 270}, {streamsw.Exact, 800},
	{streamsw.Centroid, 800}, {streamsw.KLL, 1100}, {streamsw.Exact, 3200},
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// measure returns the distance, and the bytes for each direction that the first side takes.
func (c contender) measure(sides [2][]float64, seed uint64) (distance, bytes float64) {
	var sketches [2]*streamsw.Sketch
	for i, values := range sides {
		opts := streamsw.Options{Method: c.method, K: c.k, Projections: directions, Seed: seed}
		if c.method == streamsw.Exact {
			values = values[:c.k*dim] // the rows are independent, so the first are a random sample
		}
		sketches[i] = must(streamsw.New(dim, opts))
		must(0, sketches[i].Add(values))
	}
	bytes = 4 * float64(c.k)
	if c.method != streamsw.Exact {
		bytes = float64(len(must(sketches[0].MarshalBinary()))) / directions
	}
	return must(streamsw.Distance(sketches[0], sketches[1], 2)).Distance, bytes
}

func main() {
	errors, sizes := make([][]float64, len(contenders)), make([]float64, len(contenders))
	header := "| Summary | Bytes a direction |"
	for column, p := range pairs {
		header += " " + p.name + " |"
		for i := range errors {
			errors[i] = append(errors[i], 0)
		}
		for seed := range uint64(draws) {
			random := rand.New(rand.NewPCG(seed, 1))
			var sides [2][]float64
			for i := range 2 * rows * dim {
				sides[i%2] = append(sides[i%2], p.value(random, float64(i%2)))
			}
			exact, _ := contender{streamsw.Exact, rows}.measure(sides, seed)
			for i, c := range contenders {
				distance, bytes := c.measure(sides, seed)
				errors[i][column] += math.Abs(distance/exact-1) / draws
				sizes[i] += bytes / draws / float64(len(pairs))
			}
		}
	}
	fmt.Println(header + "\n|---|" + strings.Repeat("--:|", len(pairs)+1))
	for i, c := range contenders {
		name := fmt.Sprintf("%s, k = %d", c.method, c.k)
		if c.method == streamsw.Exact {
			name = fmt.Sprintf("sample of %d", c.k)
		}
		fmt.Printf("| %s | %.0f |", name, sizes[i])
		for _, e := range errors[i] {
			fmt.Printf(" %.*f%% |", min(4, max(0, 1-int(math.Floor(math.Log10(100*e+1e-9))))), 100*e)
		}
		fmt.Println()
	}
}
