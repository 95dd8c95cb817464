// Command ingest prints the seconds that the library takes to sketch float32 rows from memory on one thread, from
// New to the encoded bytes. bench/core.py calls it.
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/streamsw/streamsw"
)

func main() {
	dim, rows, batch := flag.Int("dim", 2, "columns"), flag.Int("rows", 1_000_000, "rows"), flag.Int("batch", 1000, "rows in each Add")
	method := flag.String("method", "centroid", "summary")
	flag.Parse()

	random, values := rand.New(rand.NewPCG(1, 1)), make([]float32, *rows**dim)
	for i := range values {
		values[i] = float32(random.NormFloat64())
	}
	var times []float64
	for range 3 {
		start := time.Now()
		sketch, err := streamsw.New(*dim, streamsw.Options{Method: streamsw.Method(*method), Threads: 1})
		check(err)
		for part := range slices.Chunk(values, *batch**dim) {
			check(sketch.Add32(part))
		}
		_, err = sketch.MarshalBinary()
		check(err)
		times = append(times, time.Since(start).Seconds())
	}
	fmt.Println(slices.Min(times))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
