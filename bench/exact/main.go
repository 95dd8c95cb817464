// Command exact calls the library's exact distance in a loop, on one thread. bench/exact.py times it.
package main

import (
	"flag"
	"log"
	"math/rand/v2"

	"github.com/streamsw/streamsw"
)

var (
	rows, others = flag.Int("rows", 1000, "rows of the first cloud"), flag.Int("others", 1000, "rows of the second")
	dim, count   = flag.Int("dim", 3, "columns"), flag.Int("directions", 256, "directions")
	calls        = flag.Int("calls", 1, "calls")
	single       = flag.Bool("float32", false, "use float32")
	gradient     = flag.Bool("gradient", false, "take the gradient of the first cloud")
)

func main() {
	flag.Parse()
	run := loop[float64]
	if *single {
		run = loop[float32]
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func loop[T float32 | float64]() error {
	random := rand.New(rand.NewPCG(1, 1))
	a, b := streamsw.Cloud[T]{Points: make([]T, *rows**dim)}, streamsw.Cloud[T]{Points: make([]T, *others**dim)}
	for _, points := range [][]T{a.Points, b.Points} {
		for i := range points {
			points[i] = T(random.NormFloat64())
		}
	}
	if *gradient {
		a.Gradient = make([]T, len(a.Points))
	}
	directions, err := streamsw.NewDirections(*dim, *count, streamsw.Random, 1)
	for i := 0; i < *calls && err == nil; i++ {
		_, err = streamsw.ExactDistance(a, b, directions, streamsw.ExactOptions{Threads: 1})
	}
	return err
}
